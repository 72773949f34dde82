//! For the reader: several sets of one sort of thing become one status of each thing, and several flags one variable.

use std::collections::{BTreeMap, BTreeSet};

use coala_rules::data::syntax::Order;
use coala_signature::Request;
use itertools::Itertools;

use super::change::{Move, Op, is_read, is_rearrangeable};
use super::edits::open_tables;
use crate::record::Cell;
use crate::record::shape::Sort;
use crate::theory::fit::Fit;
use crate::theory::table::{Action, Edit, Place, Role, Table};
use crate::theory::term::{Demand, Pattern, Rows, Term, Which};
use crate::theory::test::Test;
use crate::theory::tree::Node;
use crate::theory::value::Predictor;
use crate::tuning::DETAIL_BITS;

/// The most tables that become one status, and the most values of that.
const MAX_SETS: usize = 6;
const MAX_CODES: usize = 8;
/// The search may have told statuses apart by how often a row is there.
const MAX_COPIES: usize = 3;

/// `fit` with as many sets merged as can be, with the key of each table in front, and with rows added at the back.
pub(crate) fn polished(mut fit: Fit) -> Fit {
    while let Some(better) = unneeded(&fit)
        .or_else(|| plain(&fit))
        .or_else(|| narrowed(&fit))
        .or_else(|| merged(&fit))
        .or_else(|| overwritten(&fit))
        .or_else(|| keyed(&fit))
        .or_else(|| mirrored(&fit))
        .or_else(|| loosened(&fit))
        .or_else(|| unlooped(&fit))
    {
        fit = better;
    }
    super::clocks::rounded(fit)
}

pub(super) fn no_worse(fit: &Fit, change: &Move) -> Option<Fit> {
    Some(fit.with(change.applied(&fit.tables))).filter(|new| new.errors() <= fit.errors())
}

/// The same, if its rules are hardly longer.
fn no_longer(fit: &Fit, change: &Move) -> Option<Fit> {
    no_worse(fit, change).filter(|new| new.tree_cost() < fit.tree_cost() + DETAIL_BITS)
}

/// A guessed table that explains nothing goes.
fn unneeded(fit: &Fit) -> Option<Fit> {
    let mut guessed = open_tables(fit).filter(|(_, table)| table.is_guessed());
    guessed.find_map(|(at, _)| no_longer(fit, &Move::forgetting(at)))
}

/// A guessed table that nothing is looked up through is no lens.
fn plain(fit: &Fit) -> Option<Fit> {
    let mut lenses = open_tables(fit)
        .filter(|(at, table)| table.role == Role::Lens && table.is_guessed() && !is_read(&fit.tables, *at));
    lenses.find_map(|(at, table)| {
        no_longer(fit, &Op::Put(at, Table { role: Role::Plain, ..table.clone() }).into())
    })
}

/// A column that explains nothing goes.
fn narrowed(fit: &Fit) -> Option<Fit> {
    open_tables(fit).filter(|(at, _)| is_rearrangeable(&fit.tables, *at)).find_map(|(at, table)| {
        (table.keys..table.columns.len()).rev().find_map(|dropped| {
            let kept = (0..table.columns.len()).filter(|&column| column != dropped).collect_vec();
            no_longer(fit, &Op::Put(at, table.rearranged(at, &kept)).into())
        })
    })
}

fn merged(fit: &Fit) -> Option<Fit> {
    let sets = open_tables(fit).filter(|(at, table)| {
        table.columns.len() < 2
            && table.role == Role::Plain
            && !table.is_guessed()
            && !is_read(&fit.tables, *at)
    });
    let groups =
        sets.map(|(at, table)| (table.columns.first().copied(), at)).into_group_map().into_iter().sorted();
    groups.into_iter().find_map(|(key, group)| {
        let subsets = (2..=group.len().min(MAX_SETS))
            .rev()
            .flat_map(|size| group.iter().copied().take(MAX_SETS).combinations(size));
        subsets.cartesian_product([1, MAX_COPIES]).find_map(|(sets, copies)| {
            let forgotten = sets[1..].iter().flat_map(|&at| Move::forgetting(at).0);
            let status = status(fit, key, &sets, copies)?;
            // Sets that occur in every combination are independent, unless they are shorter to describe as one.
            let are_dependent = copies == 1 && status.codes() < 1 << sets.len();
            no_worse(fit, &Move(forgotten.chain([Op::Put(sets[0], status)]).collect()))
                .filter(|new| are_dependent || new.tree_cost() < fit.tree_cost())
        })
    })
}

/// A status is a combination of `sets` that occurs, with up to so many `copies` of its key in each. None if they take
/// more edits as one.
fn status(fit: &Fit, key: Option<Sort>, sets: &[usize], copies: usize) -> Option<Table> {
    let record = &fit.record;
    let histories = fit.histories();
    let mut combinations = vec![0];
    let mut code = |step: usize, value: Cell| {
        let held =
            |set: usize| histories[set].at(step).iter().filter(|&&cell| cell == value).take(copies).count();
        let combination = sets.iter().fold(0, |sum, &set| sum * (copies + 1) + held(set));
        combinations.extend(Some(combination).filter(|new| !combinations.contains(new)));
        combinations.iter().position(|&known| known == combination).unwrap_or(0)
    };
    let mut moves = BTreeMap::<(usize, Option<usize>), BTreeSet<(usize, usize)>>::new();
    for step in record.runs.iter().flat_map(|run| run.start..run.end - 1) {
        let kind = record.steps[step].kind;
        let fields = &record.lexicon.kinds[record.steps[step].kind].fields;
        let by_field = (0..fields.len())
            .filter(|&field| Some(fields[field]) == key)
            .map(Some)
            .chain(key.is_none().then_some(None));
        for field in by_field {
            let value = field.map_or(0, |field| record.fields(step)[field]);
            moves.entry((kind, field)).or_default().insert((code(step, value), code(step + 1, value)));
        }
    }
    if combinations.len() > MAX_CODES {
        return None;
    }
    let clears = |kind: usize, set: usize| {
        fit.tables[set].edits.contains(&Edit::new(kind, Action::Remove(None, Pattern::empty())))
    };
    let clearing = record
        .kinds()
        .filter(|&kind| key.is_some() && sets.iter().all(|&set| clears(kind, set)))
        .collect_vec();
    let mut edits =
        clearing.iter().map(|&kind| Edit::new(kind, Action::Remove(None, Pattern::empty()))).collect_vec();
    for (&(kind, field), moves) in moves.iter().filter(|((kind, _), _)| !clearing.contains(kind)) {
        let keys = field.map(Term::field);
        for target in moves.iter().filter(|(from, to)| from != to).map(|(_, to)| *to).unique() {
            let action = match target {
                0 => Action::Remove(None, Pattern::beginning(keys.as_slice())),
                _ => Action::Add(
                    keys.into_iter().chain([Term::Number(target as i16)]).collect(),
                    if keys.is_some() { Place::Replace(1) } else { Place::Bump(0) },
                ),
            };
            let sources: u64 = moves.iter().filter(|(_, to)| *to == target).map(|(from, _)| 1 << from).sum();
            let guard = (
                Test::Among(Rows { table: sets[0], pattern: Pattern::beginning(keys.as_slice()) }, sources),
                true,
            );
            edits.push(Edit {
                guard: moves.iter().any(|(_, to)| *to != target).then_some(guard).into_iter().collect(),
                ..Edit::new(kind, action)
            });
        }
    }
    let before: usize = sets.iter().map(|&set| fit.tables[set].edits.len()).sum();
    (edits.len() <= before).then(|| Table {
        role: Role::Status,
        ..Table::new(key.into_iter().chain([Sort::Word]).collect(), edits)
    })
}

/// A table of which only the latest row with each key matters keeps only that.
fn overwritten(fit: &Fit) -> Option<Fit> {
    let histories = fit.histories();
    let mut tables = open_tables(fit)
        .filter(|(_, table)| matches!(table.role, Role::Plain | Role::Timed) && table.columns.len() > 1);
    tables.find_map(|(at, table)| {
        let keys = if table.role == Role::Timed { 1 } else { table.columns.len() - 1 };
        let replacing = |edit: &Edit| match edit.action {
            Action::Add(row, Place::Back | Place::Front) => {
                Edit { action: Action::Add(row, Place::Replace(keys)), ..edit.clone() }
            }
            _ => edit.clone(),
        };
        let is_smaller = |new: &Fit| new.histories()[at].most_rows() < histories[at].most_rows();
        no_longer(fit, &Op::Put(at, table.with_edits(table.edits.iter().map(replacing))).into())
            .filter(is_smaller)
    })
}

/// A table of which only a later column tells the rows apart gets that column in front.
fn keyed(fit: &Fit) -> Option<Fit> {
    let histories = fit.histories();
    open_tables(fit).filter(|(at, _)| is_rearrangeable(&fit.tables, *at)).find_map(|(at, table)| {
        let is_key =
            |column: &usize| histories[at].snapshots().all(|rows| rows.map(|row| row[*column]).all_unique());
        let key = (0..table.columns.len())
            .find(is_key)
            .filter(|&key| key > 0 && table.keys == 0 && !table.columns[key..=key].contains(&Sort::Number))?;
        let order =
            [key].into_iter().chain((0..table.columns.len()).filter(|&column| column != key)).collect_vec();
        no_worse(fit, &Op::Put(at, table.rearranged(at, &order)).into())
            .filter(|new| new.histories()[at].cells.len() == histories[at].cells.len())
    })
}

/// A table is turned round if it is listed backwards, or else if the first input adds to its front.
fn mirrored(fit: &Fit) -> Option<Fit> {
    let turned = |edit: &Edit| {
        let action = match edit.action {
            Action::Add(row, Place::Front) => Action::Add(row, Place::Back),
            Action::Add(row, Place::Back) => Action::Add(row, Place::Front),
            Action::Remove(Some(Which::First), pattern) => Action::Remove(Some(Which::Last), pattern),
            Action::Remove(Some(Which::Last), pattern) => Action::Remove(Some(Which::First), pattern),
            Action::Keep { last, count, pattern } => Action::Keep { last: !last, count, pattern },
            action => action,
        };
        if edit.source.is_some() { edit.clone() } else { Edit { action, ..edit.clone() } }
    };
    let is_backwards = |table: &Table| {
        let adds = table
            .edits
            .iter()
            .filter(|edit| matches!(edit.action, Action::Add(..)) && edit.source.is_none())
            .collect_vec();
        let first = adds.iter().min_by_key(|edit| fit.record.lexicon.kinds[edit.kind].input);
        first.is_some_and(|edit| matches!(edit.action, Action::Add(_, Place::Front)))
    };
    let is_listed_backwards = |fit: &Fit| {
        fit.trees
            .iter()
            .flat_map(|trees| trees.iter())
            .any(|tree| matches!(tree.root, Node::Leaf(Predictor::List(_, _, Order::Backwards))))
    };
    let has_two_ends =
        |table: &Table| table.edits.iter().any(|edit| matches!(edit.action, Action::Add(_, Place::Front)));
    let mut tables = open_tables(fit)
        .filter(|(_, table)| is_backwards(table) || has_two_ends(table) && is_listed_backwards(fit));
    tables.find_map(|(at, table)| {
        no_worse(fit, &Op::Put(at, table.with_edits(table.edits.iter().map(turned))).into())
            .filter(|new| !is_listed_backwards(new))
    })
}

/// Whether `demand` asks for the key of a guessed table, or for the thing that the input of `kind` is about.
fn says_which(fit: &Fit, table: &Table, kind: usize, demand: &Demand) -> bool {
    let lexicon = &fit.record.lexicon;
    let request = Request::new(&lexicon.signature, lexicon.kinds[kind].input);
    usize::from(demand.column) < table.keys
        || request.key.iter().any(|&field| demand.term == Term::field(field))
}

/// A removal that names more than it needs to find its rows names less.
fn loosened(fit: &Fit) -> Option<Fit> {
    let mut edits = open_tables(fit).flat_map(|(at, table)| table.edits.iter().map(move |edit| (at, edit)));
    edits.find_map(|(at, edit)| {
        let Action::Remove(which, pattern) = edit.action else { return None };
        let (last, rest) = pattern.split_last()?;
        if edit.is_guessed && says_which(fit, &fit.tables[at], edit.kind, last) {
            return None;
        }
        let arguments = fit.record.lexicon.arguments[fit.record.lexicon.kinds[edit.kind].input].len();
        let is_from_reply = matches!(last.term, Term::Field(field) if usize::from(field) >= arguments);
        if !(if which.is_some() { is_from_reply } else { !rest.is_empty() }) {
            return None;
        }
        // The first row with the value that was replied may have been the last of all.
        [which, which.and(Some(Which::First)), which.and(Some(Which::Last))].into_iter().unique().find_map(
            |which| {
                let looser =
                    Edit { action: Action::Remove(which, rest.iter().copied().collect()), ..edit.clone() };
                let replayed = fit.replay(Move::replacing(at, edit, looser).applied(&fit.tables));
                replayed.is_idle().then(|| fit.refit(replayed))
            },
        )
    })
}

/// A guessed rename that takes nothing from its row, and has always found that, is not done for each.
fn unlooped(fit: &Fit) -> Option<Fit> {
    let edits = open_tables(fit).flat_map(|(at, table)| table.edits.iter().map(move |edit| (at, edit)));
    let mut loops =
        edits.filter(|(_, edit)| edit.is_guessed && edit.source.is_some() && !edit.action.uses_source());
    loops.find_map(|(at, edit)| {
        let replayed =
            fit.replay(Move::replacing(at, edit, Edit { source: None, ..edit.clone() }).applied(&fit.tables));
        replayed.is_idle().then(|| fit.refit(replayed))
    })
}
