//! Moves of several parts, none of which gains anything alone.

use itertools::Itertools;

use super::change::{Move, Op, free_place, is_read};
use super::edits::{fullest_removals, offers, open_tables, starts};
use crate::record::shape::Sort;
use crate::theory::fit::Fit;
use crate::theory::options::Offer;
use crate::theory::table::{Action, Edit, Place, Role, Table};
use crate::theory::term::{Demand, MAX_DEMANDS, Pattern, Term, Which};
use crate::tuning::MAX_COLUMNS;

/// A default mostly stands early in its list, so only so many are tried.
const FIRST_VALUES: usize = 4;

/// Tables that get a column, and tables for the records of a list.
pub(super) fn reshaped(fit: &Fit, _: &[usize]) -> Vec<Move> {
    let mut moves = Vec::new();
    let all = fit.record.kinds().collect_vec();
    let sorts = offers(fit, &all)
        .flat_map(|(_, offer)| offer.terms)
        .map(|(_, sort)| sort)
        .chain([Sort::Word])
        .unique()
        .collect_vec();
    for (at, table) in open_tables(fit)
        .filter(|(at, table)| !is_read(&fit.tables, *at) && matches!(table.role, Role::Plain | Role::Timed))
    {
        for (&sort, is_key) in sorts.iter().cartesian_product([true, false]) {
            let term = |edit: &Edit, taken: &[Term]| {
                let offer = Offer::of_kind(&fit.record.lexicon, &fit.tables, edit.kind);
                offer.values(&Table::new(vec![sort], []), 0).into_iter().find(|term| {
                    !taken.contains(term) && (term.bits() == 0.0 || !is_key && sort != Sort::Number)
                })
            };
            moves.extend(widened(table, sort, is_key, term).map(|wider| Op::Put(at, wider).into()));
        }
    }
    moves.extend(
        free_place(&fit.tables)
            .into_iter()
            .flat_map(|free| listed(fit, &all).into_iter().map(move |table| Op::Put(free, table).into())),
    );
    moves
}

/// `table` with a column in front, which is then a key of each edit, or at the back.
fn widened(
    table: &Table,
    sort: Sort,
    is_key: bool,
    term: impl Fn(&Edit, &[Term]) -> Option<Term>,
) -> Option<Table> {
    let is_full = |edit: &Edit| matches!(edit.action, Action::Remove(_, pattern) | Action::Keep { pattern, .. } if pattern.len() == MAX_DEMANDS);
    if table.columns.len() == MAX_COLUMNS
        || if is_key { table.edits.iter().any(is_full) } else { table.role == Role::Timed }
    {
        return None;
    }
    let shift = u8::from(is_key);
    let edit = |edit: &Edit| {
        let pattern = |old: &Pattern| -> Pattern {
            let key = term(edit, &old.iter().map(|demand| demand.term).collect_vec())
                .filter(|_| is_key)
                .map(|term| Demand::new(0, term));
            key.into_iter()
                .chain(old.iter().map(|demand| Demand { column: demand.column + shift, ..*demand }))
                .collect()
        };
        let action = match edit.action {
            Action::Add(row, place) if is_key => Action::Add(
                [term(edit, &row)?].into_iter().chain(row.iter().copied()).collect(),
                match place {
                    Place::Bump(0) => Place::Replace(1),
                    Place::Replace(keys) => Place::Replace(keys + 1),
                    Place::Bump(keys) => Place::Bump(keys + 1),
                    place => place,
                },
            ),
            Action::Add(row, Place::Once) => Action::Add(
                row.with(term(edit, &row)?)?,
                if row.is_empty() { Place::Bump(0) } else { Place::Replace(row.len()) },
            ),
            Action::Add(row, place) if !matches!(place, Place::Sum(_)) => {
                Action::Add(row.with(term(edit, &row)?)?, place)
            }
            Action::Remove(which @ (None | Some(Which::First | Which::Last | Which::At(..))), old) => {
                Action::Remove(which, pattern(&old))
            }
            Action::Keep { last, count, pattern: old } => {
                Action::Keep { last, count, pattern: pattern(&old) }
            }
            action @ Action::Age(_) => action,
            action @ Action::Set(..) if !is_key => action,
            Action::Add(..) | Action::Remove(..) | Action::Set(..) | Action::Copy(_) => return None,
        };
        Some(Edit { action, ..edit.clone() })
    };
    let columns =
        if is_key { [&[sort], &table.columns[..]].concat() } else { [&table.columns[..], &[sort]].concat() };
    Some(Table { role: table.role, ..Table::new(columns, table.edits.iter().filter_map(edit)) })
}

/// Tables with the columns of a listed record, perhaps after a key. A status in them starts as a constant.
fn listed(fit: &Fit, kinds: &[usize]) -> Vec<Table> {
    let lexicon = &fit.record.lexicon;
    let mut tables = Vec::new();
    for item in
        fit.record.kinds().map(|kind| &lexicon.kinds[kind].listed).filter(|item| item.len() > 1).unique()
    {
        for (kind, offer) in offers(fit, kinds) {
            let owners =
                offer.terms.iter().map(|(_, sort)| *sort).unique().map(|sort| [&item[..], &[sort]].concat());
            for columns in
                [item.clone()].into_iter().chain(owners).filter(|columns| columns.len() <= MAX_COLUMNS)
            {
                let rows = offer
                    .rows(&Table::new(columns.clone(), []))
                    .into_iter()
                    .cartesian_product([Place::Back, Place::Replace(1)]);
                tables.extend(rows.map(|(row, place)| {
                    Table::new(columns.clone(), [Edit::new(kind, Action::Add(row, place))])
                }));
            }
        }
    }
    tables
}

/// A table becomes a lens, or a new one is, and another table is kept by what that lens shows.
pub(super) fn lenses(fit: &Fit, kinds: &[usize]) -> Vec<Move> {
    let is_lenslike = |table: &Table| {
        (1..=2).contains(&table.columns.len())
            && table.columns.iter().all_unique()
            && matches!(table.role, Role::Plain | Role::Lens)
    };
    let mut lenses = open_tables(fit)
        .filter(|(_, table)| is_lenslike(table))
        .map(|(at, table)| (at, table.clone()))
        .collect_vec();
    for (free, (kind, offer)) in
        free_place(&fit.tables).into_iter().cartesian_product(offers(fit, kinds).collect_vec())
    {
        let new = starts(kind, &offer).into_iter().filter(is_lenslike);
        lenses.extend(new.filter(|table| matches!(table.edits[0].action, Action::Add(row, place) if place == [Place::Bump(0), Place::Replace(1)][row.len() - 1])).map(|table| (free, table)));
    }
    let started = lenses
        .iter()
        .flat_map(|(at, lens)| with_first_values(fit, lens).into_iter().map(move |lens| (*at, lens)));
    lenses.extend(started.collect_vec());
    let mut moves = Vec::new();
    for (at, lens) in lenses {
        let put = Op::Put(at, Table { role: Role::Lens, ..lens.clone() });
        let others = open_tables(fit).filter(|(other, table)| {
            *other != at && !is_read(&fit.tables, *other) && table.role == Role::Plain
        });
        let seen = others
            .filter_map(|(other, table)| Some(Op::Put(other, seen_through(table, at, &lens)?)))
            .collect_vec();
        moves.extend(seen.iter().map(|op| Move(vec![put.clone(), op.clone()])));
        moves.push(Move([vec![put.clone()], seen].concat()));
        moves.push(put.into());
    }
    moves
}

/// A variable may start with any of its listed values, as a store does with one of its databases selected.
fn with_first_values(fit: &Fit, lens: &Table) -> Vec<Table> {
    let sort = lens.columns.iter().exactly_one().ok().filter(|sort| matches!(sort, Sort::Parameter(_)));
    let constants = sort.into_iter().flat_map(|&sort| fit.record.lexicon.constants_of(sort));
    let started = |constant: usize| {
        Table { first: Some(constant as u16), ..lens.clone() }.with_edits(lens.edits.clone())
    };
    constants
        .take(FIRST_VALUES)
        .map(started)
        .filter(|started| started.first.is_some() && started.first != lens.first)
        .collect()
}

/// `table` with a key for what a lens of one column holds, or with each value that a lens of two maps replaced.
fn seen_through(table: &Table, at: usize, lens: &Table) -> Option<Table> {
    let (from, to) = match lens.columns[..] {
        [sort] => return widened(table, sort, true, |_, _| Some(Term::Via(at as u8, None))),
        [from, to] => (from, to),
        _ => return None,
    };
    let column = table.columns.iter().position(|&sort| sort == from)?;
    let term = |position: usize, term: Term| match term {
        _ if position != column => Some(term),
        Term::Field(field) => Some(Term::Via(at as u8, Some(field))),
        _ => None,
    };
    let pattern = |old: &Pattern| {
        old.iter()
            .map(|demand| Some(Demand { term: term(demand.column.into(), demand.term)?, ..*demand }))
            .collect::<Option<Pattern>>()
    };
    let action = |action: Action| {
        Some(match action {
            Action::Add(row, place) => Action::Add(
                row.iter().enumerate().map(|(position, &old)| term(position, old)).collect::<Option<_>>()?,
                place,
            ),
            Action::Remove(which, old) => Action::Remove(which, pattern(&old)?),
            Action::Keep { last, count, pattern: old } => {
                Action::Keep { last, count, pattern: pattern(&old)? }
            }
            Action::Set(..) | Action::Copy(_) | Action::Age(_) => return None,
        })
    };
    let mut columns = table.columns.clone();
    columns[column] = to;
    Some(Table::new(
        columns,
        table.edits.iter().filter_map(|edit| Some(Edit { action: action(edit.action)?, ..edit.clone() })),
    ))
}

/// A new table, with a kind that empties it or with the removals of a like table.
pub(super) fn paired(fit: &Fit, kinds: &[usize]) -> Vec<Move> {
    let Some(free) = free_place(&fit.tables) else { return Vec::new() };
    let mut tables = Vec::new();
    let mut moves = Vec::new();
    for (kind, offer) in offers(fit, kinds) {
        let is_usual = |table: &Table| {
            matches!(table.edits[0].action, Action::Add(_, Place::Back | Place::Once | Place::Replace(1)))
        };
        tables.extend(starts(kind, &offer).into_iter().filter(is_usual));
    }
    moves.extend(super::clocks::started(fit, free, &tables));
    for table in tables {
        let with = |more: Vec<Edit>| {
            Move::from(Op::Put(free, table.with_edits(table.edits.iter().cloned().chain(more))))
        };
        moves.push(with(Vec::new()));
        for (kind, offer) in offers(fit, kinds).filter(|(kind, _)| *kind != table.edits[0].kind) {
            moves.extend(
                fullest_removals(&table, &offer)
                    .into_iter()
                    .map(|action| with(vec![Edit::new(kind, action)])),
            );
        }
        for (_, like) in open_tables(fit) {
            let Some(column) = table.columns.iter().position(|sort| like.columns.first() == Some(sort))
            else {
                continue;
            };
            let removal = |edit: &Edit| {
                let key = match edit.action {
                    Action::Remove(None, pattern) => pattern.keys()?.first().copied(),
                    Action::Add(row, _) => Some(row[0]),
                    _ => return None,
                };
                (edit.source.is_none() && edit.kind != table.edits[0].kind).then(|| {
                    Edit::new(
                        edit.kind,
                        Action::Remove(None, key.map(|key| Demand::new(column, key)).into_iter().collect()),
                    )
                })
            };
            // Its rows go with those of the like table, or whenever those change.
            moves.push(with(
                like.edits
                    .iter()
                    .filter(|edit| matches!(edit.action, Action::Remove(..)))
                    .filter_map(removal)
                    .collect(),
            ));
            moves.push(with(like.edits.iter().filter_map(removal).collect()));
        }
    }
    moves
}
