//! Moves that add or replace one edit, or start a table with one.

use itertools::Itertools;

use super::change::{Move, Op, free_place};
use crate::record::shape::Sort;
use crate::theory::facts::argument_tests;
use crate::theory::fit::Fit;
use crate::theory::options::Offer;
use crate::theory::table::{Action, Edit, Place, Role, Table};
use crate::theory::term::{Demand, MAX_DEMANDS, Pattern, Row, Rows, Term, Which};
use crate::theory::test::Test;
use crate::tuning::MAX_COLUMNS;

/// Every capacity up to this one is tried. Larger ones start as a share of the most rows, and are then moved.
const SMALL_CAPACITY: usize = 12;
/// A new table takes any so many of a kind's fields, or all of them.
const FEW_COLUMNS: usize = 3;

/// The tables that may get new edits.
pub(super) fn open_tables(fit: &Fit) -> impl Iterator<Item = (usize, &Table)> + Clone {
    fit.tables
        .iter()
        .map(|table| &**table)
        .enumerate()
        .filter(|(_, table)| !table.is_free() && table.role != Role::Phase)
}

/// Those of `kinds` that may have edits, each with what its fields offer.
pub(super) fn offers<'a>(
    fit: &'a Fit,
    kinds: &'a [usize],
) -> impl Iterator<Item = (usize, Offer<'a>)> + Clone {
    let lexicon = &fit.record.lexicon;
    let kinds =
        kinds.iter().copied().filter(|&kind| lexicon.may_edit(kind) && fit.record.kinds().contains(&kind));
    kinds.map(|kind| (kind, Offer::of_kind(lexicon, &fit.tables, kind)))
}

/// Where a row of `table` may go. The time that it has left is no amount to add to.
pub(super) fn places_in(table: &Table) -> Vec<Place> {
    let mut places = places(&table.columns);
    places.retain(|place| table.role != Role::Timed || !matches!(place, Place::Sum(_) | Place::Once));
    places
}

fn places(columns: &[Sort]) -> Vec<Place> {
    let keys = (1..columns.len()).filter(|&keys| keys <= 2 || keys + 1 == columns.len() && keys < 4);
    let mut places = vec![Place::Back, Place::Once];
    places.extend(
        [Place::Front, Place::Bump(0), Place::Bump(columns.len().min(2))]
            .into_iter()
            .filter(|_| !columns.is_empty()),
    );
    places.extend(keys.flat_map(|keys| [Place::Replace(keys), Place::Bump(keys)]));
    places.extend(
        [Place::Sum(1), Place::Sum(-1)].into_iter().filter(|_| columns.last() == Some(&Sort::Number)),
    );
    places.into_iter().unique().collect()
}

fn removals(table: &Table, offer: &Offer<'_>) -> Vec<Action> {
    let actions_on = |pattern: Pattern| {
        let is_amount = |column: usize| table.columns[column] == Sort::Number && !pattern.looks_at(column);
        let is_open = |which: &Which| !matches!(which, Which::Least(column) | Which::Greatest(column) if !is_amount((*column).into()));
        let picks = offer.picks(table).into_iter().filter(is_open).take(if table.columns.is_empty() {
            1
        } else {
            usize::MAX
        });
        [None].into_iter().chain(picks.map(Some)).map(|which| Action::Remove(which, pattern)).collect_vec()
    };
    offer.patterns(table, false).into_iter().flat_map(actions_on).collect()
}

/// The removals, of all rows or of the first, that use the most of what a kind has.
pub(super) fn fullest_removals(table: &Table, offer: &Offer<'_>) -> Vec<Action> {
    let size = |action: &Action| {
        if let Action::Remove(None | Some(Which::First), pattern) = action { 1 + pattern.len() } else { 0 }
    };
    removals(table, offer).into_iter().max_set_by_key(size).into_iter().take(2).collect()
}

/// A fixed number in a row starts a count, or is added to one. Anywhere else it would be a status in disguise.
pub(super) fn suits(row: &Row, place: Place) -> bool {
    match (row.iter().position(|term| matches!(term, Term::Number(_))), row.last()) {
        (None, _) => true,
        (Some(at), Some(Term::Number(number))) if at + 1 == row.len() => {
            matches!(place, Place::Sum(_)) && *number == 1
                || place == if at == 0 { Place::Bump(0) } else { Place::Replace(at) }
        }
        _ => false,
    }
}

fn actions(table: &Table, offer: &Offer<'_>) -> Vec<Action> {
    let additions = offer
        .rows(table)
        .into_iter()
        .cartesian_product(places_in(table))
        .filter(|(row, place)| suits(row, *place))
        .map(|(row, place)| Action::Add(row, place));
    let keys = table.columns.first().into_iter().flat_map(|&sort| offer.of(sort));
    let cells = (1..table.columns.len()).flat_map(|column| {
        offer.values(table, column).into_iter().map(move |term| Demand::new(column, term))
    });
    let settings = keys.cartesian_product(cells.collect_vec()).map(|(key, demand)| Action::Set(key, demand));
    removals(table, offer).into_iter().chain(additions).chain(settings).collect()
}

/// `edit` beside those of its kind, and in place of each.
fn insertions(at: usize, table: &Table, edit: Edit) -> impl Iterator<Item = Move> {
    let rivals = table.edits.iter().filter(|old| old.kind == edit.kind && **old != edit);
    rivals
        .map(|old| Move::replacing(at, old, edit.clone()))
        .collect_vec()
        .into_iter()
        .chain([Op::Insert(at, edit).into()])
}

/// One capacity for all kinds that add in one place, or for one of them.
fn capacities(at: usize, table: &Table, most: usize) -> Vec<Move> {
    let adders = table.edits.iter().filter_map(|edit| {
        if let Action::Add(row, place) = edit.action { Some((edit.kind, row, place)) } else { None }
    });
    let counts = (1..most).filter(|&count| {
        count <= SMALL_CAPACITY || count % most.div_ceil(SMALL_CAPACITY) == 0 || count + 1 == most
    });
    let mut moves = Vec::new();
    for ((count, drops_oldest), keys) in
        counts.cartesian_product([true, false]).cartesian_product(0..=table.columns.len().min(1))
    {
        let keep = |(kind, row, place): (usize, Row, Place)| {
            let action = Action::Keep {
                last: drops_oldest != (place == Place::Front),
                count,
                pattern: Pattern::beginning(&row[..keys]),
            };
            let old =
                table.edits.iter().filter(move |edit| edit.kind == kind && edit.action.is_like(&action));
            old.map(|old| Op::Delete(at, old.clone()))
                .chain([Op::Insert(at, Edit::new(kind, action))])
                .collect_vec()
        };
        let all = adders
            .clone()
            .filter(|(_, row, _)| !row.iter().any(|term| matches!(term, Term::Bound(_))))
            .map(keep)
            .collect_vec();
        moves.extend(all.iter().cloned().chain([all.concat()]).map(Move));
    }
    moves
}

/// The columns that a new table may take from `offer`. Keys lead, so ids come first, a replied one before all, and numbers last.
fn column_sets(kind: usize, offer: &Offer<'_>) -> Vec<Vec<(Term, Sort)>> {
    let lexicon = offer.lexicon;
    let arguments = offer.lexicon.arguments[offer.lexicon.kinds[kind].input].len();
    let is_replied = |term: Term| matches!(term, Term::Field(field) if usize::from(field) >= arguments);
    let mut terms = offer.terms.iter().copied().take(MAX_COLUMNS).collect_vec();
    terms.sort_by_key(|&(term, sort)| {
        (sort == Sort::Number, !lexicon.is_id(sort), !(lexicon.is_id(sort) && is_replied(term)))
    });
    let few = if terms.len() > FEW_COLUMNS + 2 { FEW_COLUMNS - 1 } else { FEW_COLUMNS };
    let sets = (0..=few).flat_map(|size| terms.iter().copied().combinations(size).collect_vec());
    sets.chain((terms.len() > few).then(|| terms.clone())).collect()
}

fn started(kind: usize, columns: &[(Term, Sort)], place: Place) -> Table {
    let row = columns.iter().map(|(term, _)| *term).collect();
    Table::new(columns.iter().map(|(_, sort)| *sort).collect(), [Edit::new(kind, Action::Add(row, place))])
}

/// The tables that one edit of `kind` can start.
pub(super) fn starts(kind: usize, offer: &Offer<'_>) -> Vec<Table> {
    let table_of = |columns: Vec<(Term, Sort)>| {
        let sorts = columns.iter().map(|(_, sort)| *sort).collect_vec();
        let places =
            places(&sorts).into_iter().filter(|place| !matches!(place, Place::Front | Place::Bump(1..)));
        places.map(|place| started(kind, &columns, place)).collect_vec()
    };
    column_sets(kind, offer).into_iter().flat_map(table_of).collect()
}

/// What programs do to all rows with some name, in one table or in each: remove them, or give them another name.
fn sweeping(fit: &Fit, kind: usize, offer: &Offer<'_>) -> Vec<Move> {
    let mut moves = Vec::new();
    for (&(old, sort), &(new, _)) in offer
        .terms
        .iter()
        .cartesian_product(&offer.terms)
        .filter(|(one, other)| one.1 == other.1 && one.1 != Sort::Number)
    {
        let named = |column: usize, name: Term| Pattern::from_iter([Demand::new(column, name)]);
        let ops = |(at, table): (usize, &Table), gone: &[Term]| {
            let column = table.columns.iter().position(|&column_sort| column_sort == sort)?;
            let row = (0..table.columns.len())
                .map(|at| if at == column { new } else { Term::Bound(at as u8) })
                .collect();
            let renamed = Edit {
                source: Some((None, Rows { table: at, pattern: named(column, old) })),
                ..Edit::new(kind, Action::Add(row, Place::Back))
            };
            let earlier = table
                .edits
                .iter()
                .filter(|edit| edit.kind == kind && old != new)
                .map(|edit| Op::Delete(at, edit.clone()));
            let edits = gone
                .iter()
                .map(|&name| Edit::new(kind, Action::Remove(None, named(column, name))))
                .chain((old != new).then_some(renamed));
            Some(earlier.chain(edits.map(|edit| Op::Insert(at, edit))).collect_vec())
        };
        for gone in [&[old][..], &[old, new], &[new]].into_iter().take(if old == new { 1 } else { 3 }) {
            let each = open_tables(fit).filter_map(|table| ops(table, gone)).collect_vec();
            moves.extend(each.iter().cloned().chain([each.concat()]).map(Move));
        }
    }
    moves
}

/// A kind that shows one row takes that out, and puts another in. Taking out *all* rows is one edit with the addition, so
/// it would be found first, and no change of one edit leads from there to here.
fn exchanges(fit: &Fit, (at, table): (usize, &Table), kind: usize, offer: &Offer<'_>) -> Vec<Move> {
    let lexicon = &fit.record.lexicon;
    let mut moves = Vec::new();
    let replied = &lexicon.kinds[kind].fields[lexicon.arguments[lexicon.kinds[kind].input].len()..];
    if fit.errors() == 0
        || table.role != Role::Plain
        || !replied.iter().any(|sort| table.columns.contains(sort))
    {
        return moves;
    }
    let others = table.edits.iter().filter(|edit| edit.kind != kind).cloned();
    let picks = offer.picks(table).into_iter().filter(|which| !matches!(which, Which::At(..)));
    for (row, which) in offer
        .rows(table)
        .into_iter()
        .filter(|row| row.len() <= MAX_DEMANDS && suits(row, Place::Back))
        .cartesian_product(picks)
    {
        let actions = [
            Action::Remove(Some(which), Pattern::beginning(&row[..row.len() - 1])),
            Action::Add(row, Place::Back),
        ];
        moves.push(
            Op::Put(
                at,
                table.with_edits(others.clone().chain(actions.map(|action| Edit::new(kind, action)))),
            )
            .into(),
        );
    }
    moves
}

/// What programs do with an amount: take it from one sum and add it to another. Either edit alone mends little, and a
/// patch would beat it. The table's other amounts become sums too.
fn transfers(at: usize, table: &Table, kind: usize, offer: &Offer<'_>) -> Vec<Move> {
    let summed = |edit: &Edit| match edit.action {
        Action::Add(row, Place::Back | Place::Front) => {
            Edit { action: Action::Add(row, Place::Sum(1)), ..edit.clone() }
        }
        _ => edit.clone(),
    };
    let others = table.edits.iter().filter(|edit| edit.kind != kind).map(summed);
    let has_amount =
        |row: &Row| table.columns.last() == Some(&Sort::Number) && matches!(row.last(), Some(Term::Field(_)));
    let pairs = offer
        .rows(table)
        .into_iter()
        .filter(has_amount)
        .permutations(2)
        .filter(|pair| pair[0].last() == pair[1].last());
    let transfer = |pair: Vec<Row>| {
        let edits = [(pair[0], -1), (pair[1], 1)]
            .map(|(row, sign)| Edit::new(kind, Action::Add(row, Place::Sum(sign))));
        Op::Put(at, table.with_edits(others.clone().chain(edits))).into()
    };
    pairs.map(transfer).collect()
}

/// The rows of a table that have no partner among the keys of another go: on one kind, or on all whose inputs begin alike.
fn orphans(fit: &Fit, kinds: &[usize]) -> Vec<Move> {
    let lexicon = &fit.record.lexicon;
    let tables = open_tables(fit).filter(|(_, table)| !table.columns.is_empty());
    let verb =
        |kind: &usize| lexicon.signature.inputs().names()[lexicon.kinds[*kind].input].split(' ').next();
    let may_edit = |kind: &usize| lexicon.may_edit(*kind);
    let groups = fit.record.kinds().filter(may_edit).into_group_map_by(verb).into_values().sorted();
    let groups = groups.chain(kinds.iter().copied().filter(may_edit).map(|kind| vec![kind])).collect_vec();
    let mut moves = Vec::new();
    for ((at, table), (parents, other)) in
        tables.clone().cartesian_product(tables).filter(|(one, other)| one.0 != other.0)
    {
        let refers =
            |column: &usize| table.columns[*column] == other.columns[0] && lexicon.is_id(other.columns[0]);
        for (column, group) in (0..table.columns.len()).filter(refers).cartesian_product(&groups) {
            let named = |at: usize| Pattern::from_iter([Demand::new(at, Term::Bound(column as u8))]);
            let sweeps = group.iter().map(|&kind| Edit {
                source: Some((None, Rows { table: at, pattern: Pattern::empty() })),
                guard: vec![(Test::exists(Rows { table: parents, pattern: named(0) }), false)],
                ..Edit::new(kind, Action::Remove(None, named(column)))
            });
            let old = table
                .edits
                .iter()
                .filter(|edit| group.contains(&edit.kind))
                .map(|edit| Op::Delete(at, edit.clone()));
            let new = sweeps.map(|edit| Op::Insert(at, edit));
            moves.extend([Move(new.clone().collect()), Move(old.chain(new).collect())]);
        }
    }
    moves
}

/// Edits that read nothing, transfers, sweeps, and new tables.
pub(super) fn plain(fit: &Fit, kinds: &[usize]) -> Vec<Move> {
    let mut moves = Vec::new();
    let histories = fit.histories();
    for (kind, offer) in offers(fit, kinds) {
        for (at, table) in open_tables(fit) {
            moves.extend(
                actions(table, &offer)
                    .into_iter()
                    .flat_map(|action| insertions(at, table, Edit::new(kind, action))),
            );
            moves.extend(exchanges(fit, (at, table), kind, &offer));
            moves.extend(transfers(at, table, kind, &offer));
        }
        moves.extend(
            free_place(&fit.tables)
                .into_iter()
                .flat_map(|at| starts(kind, &offer).into_iter().map(move |table| Op::Put(at, table).into())),
        );
    }
    moves.extend(offers(fit, kinds).flat_map(|(kind, offer)| sweeping(fit, kind, &offer)));
    moves.extend(orphans(fit, kinds));
    moves.extend(super::joins::joined(fit));
    moves.extend(super::undoing::undone(fit, &fit.record.kinds().collect_vec()));
    moves.extend(super::clocks::timed(fit, kinds));
    moves.extend(open_tables(fit).flat_map(|(at, table)| capacities(at, table, histories[at].most_rows())));
    moves
}

/// Each way to select rows of a table with columns, and what `offer` then has.
fn sources<'a>(fit: &'a Fit, offer: &'a Offer<'a>) -> impl Iterator<Item = (Rows, Offer<'a>)> {
    open_tables(fit).filter(|(_, table)| !table.is_coded()).flat_map(move |(at, table)| {
        let patterns =
            offer.patterns(table, false).into_iter().filter(|pattern| pattern.len() < table.columns.len());
        patterns.map(move |pattern| (Rows { table: at, pattern }, offer.with_bound(&table.columns, &pattern)))
    })
}

/// Edits that are done for rows of a table, that have a condition, or that copy.
pub(super) fn reading(fit: &Fit, kinds: &[usize]) -> Vec<Move> {
    let mut moves = Vec::new();
    let histories = fit.histories();
    for (kind, offer) in offers(fit, kinds) {
        let scene = fit.scene(&histories, fit.record.lexicon.kinds[kind].input);
        let exists = open_tables(fit).flat_map(|(table, searched)| {
            offer
                .patterns(searched, false)
                .into_iter()
                .map(move |pattern| Test::exists(Rows { table, pattern }))
        });
        let steps = &fit.record.inputs[scene.input].steps;
        let varies = |test: &Test| {
            let of_kind = steps.iter().filter(|&&step| fit.record.steps[step].kind == kind);
            !of_kind
                .map(|&step| test.holds(&crate::theory::moment::Moment::new(&fit.record, &histories, step)))
                .all_equal()
        };
        let guards = exists.chain(argument_tests(&offer)).filter(varies).collect_vec();
        let finer = open_tables(fit)
            .map(|(at, _)| Some(at))
            .chain([None])
            .flat_map(|table| scene.tests(table).tests)
            .map(|(test, _)| test);
        let finer = finer.filter(varies).chain(guards.iter().copied()).unique().collect_vec();
        for (at, table) in open_tables(fit) {
            for (rows, bound) in sources(fit, &offer) {
                // A table that repeats its own rows only counts steps.
                let is_new = |action: &Action| {
                    rows.table != at
                        || !matches!(action, Action::Add(row, _) if is_same_row(row, &rows.pattern))
                };
                let per_row = actions(table, &bound)
                    .into_iter()
                    .filter(|action| action.uses_source() && is_new(action))
                    .cartesian_product([None, Some(Which::First), Some(Which::Last)]);
                moves.extend(per_row.flat_map(|(action, which)| {
                    insertions(at, table, Edit { source: Some((which, rows)), ..Edit::new(kind, action) })
                }));
            }
            // A count has few edits, so it can afford to try each under any condition, such as a phase.
            let guards = if table.columns.is_empty() { &finer } else { &guards };
            for ((action, &test), is) in
                actions(table, &offer).into_iter().cartesian_product(guards).cartesian_product([true, false])
            {
                moves
                    .push(Op::Insert(at, Edit { guard: vec![(test, is)], ..Edit::new(kind, action) }).into());
            }
            for ((old, &test), is) in table
                .edits
                .iter()
                .filter(|edit| edit.kind == kind)
                .cartesian_product(&finer)
                .cartesian_product([true, false])
            {
                moves.push(Move::replacing(
                    at,
                    old,
                    Edit { guard: [&old.guard[..], &[(test, is)]].concat(), ..old.clone() },
                ));
            }
            let twins = open_tables(fit).filter(|(other, twin)| {
                *other != at && twin.columns == table.columns && !twin.is_coded() && !table.is_coded()
            });
            moves.extend(twins.map(|(other, _)| Op::Insert(at, Edit::new(kind, Action::Copy(other))).into()));
        }
    }
    moves.extend(snapshots(fit, kinds));
    moves
}

fn is_same_row(row: &Row, pattern: &Pattern) -> bool {
    (0..).zip(row.iter()).all(|(column, &term)| {
        term == Term::Bound(column) || pattern.contains(&Demand::new(column.into(), term))
    })
}

/// One kind saves a table and another restores it. Neither gains anything alone.
fn snapshots(fit: &Fit, kinds: &[usize]) -> Vec<Move> {
    let Some(free) = free_place(&fit.tables) else { return Vec::new() };
    let pairs = offers(fit, kinds)
        .filter(|(_, offer)| offer.terms.len() < 2)
        .map(|(kind, _)| kind)
        .collect_vec()
        .into_iter()
        .permutations(2);
    let snapshot = |((at, table), pair): ((usize, &Table), Vec<usize>)| {
        let saved = Table::new(table.columns.clone(), [Edit::new(pair[0], Action::Copy(at))]);
        Move(vec![Op::Put(free, saved), Op::Insert(at, Edit::new(pair[1], Action::Copy(free)))])
    };
    open_tables(fit)
        .filter(|(_, table)| !table.is_coded())
        .cartesian_product(pairs.collect_vec())
        .map(snapshot)
        .collect()
}
