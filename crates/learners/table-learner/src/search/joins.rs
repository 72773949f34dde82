//! Tables in which two others meet, as subscriptions and messages do in an inbox.
//!
//! Such a table is filled from both sides and emptied by a third kind, and no part of that gains much alone.

use itertools::Itertools;

use super::change::{Move, Op, free_place};
use super::edits::{fullest_removals, offers, open_tables};
use crate::record::shape::Sort;
use crate::theory::fit::Fit;
use crate::theory::options::Offer;
use crate::theory::table::{Action, Edit, Place, Role, Table};
use crate::theory::term::{Demand, Rows, Term};
use crate::tuning::MAX_COLUMNS;

/// Each takes the rows that either of two tables gains, perhaps those of one more kind, and loses those that a kind shows.
pub(super) fn joined(fit: &Fit) -> Vec<Move> {
    let kinds = fit.record.kinds().collect_vec();
    let mut moves = Vec::new();
    let Some(free) = free_place(&fit.tables).filter(|_| fit.errors() > 0) else { return moves };
    let sides = open_tables(fit).filter(|(_, table)| {
        table.role == Role::Plain && table.columns.len() > 1 && table.columns.iter().all_unique()
    });
    for ((left, one), (right, other)) in sides.clone().cartesian_product(sides) {
        let Ok(&shared) = one.columns.iter().filter(|sort| other.columns.contains(sort)).exactly_one() else {
            continue;
        };
        if one.columns.last() != Some(&shared) && other.columns.last() == Some(&shared) {
            continue;
        }
        let join = Table::new(one.columns.iter().chain(&other.columns).copied().unique().collect(), []);
        if join.columns.len() > MAX_COLUMNS {
            continue;
        }
        let adds_to = |table: &Table, kind: usize| {
            table.edits.iter().any(|edit| edit.kind == kind && matches!(edit.action, Action::Add(..)))
        };
        let fillings = offers(fit, &kinds).cartesian_product([(one, right), (other, left)]);
        let fillings = fillings.filter_map(|((kind, offer), (added, source))| {
            Some((adds_to(added, kind), filling(fit, &join, shared, source, kind, &offer)?))
        });
        let (sure, possible): (Vec<_>, Vec<_>) = fillings.partition(|(is_sure, _)| *is_sure);
        let shows_rows = |(_, offer): &(usize, Offer<'_>)| {
            join.columns.iter().all(|&sort| offer.of(sort).next().is_some())
        };
        for (kind, offer) in offers(fit, &kinds).filter(shows_rows) {
            for (removal, more) in fullest_removals(&join, &offer)
                .into_iter()
                .cartesian_product(possible.iter().map(Some).chain([None]))
            {
                let edits =
                    sure.iter().chain(more).map(|(_, edit)| edit.clone()).chain([Edit::new(kind, removal)]);
                moves.push(Op::Put(free, join.with_edits(edits)).into());
            }
        }
    }
    moves
}

/// `kind` adds to `join` for each row of `source` that has its value of the `shared` sort.
fn filling(
    fit: &Fit,
    join: &Table,
    shared: Sort,
    source: usize,
    kind: usize,
    offer: &Offer<'_>,
) -> Option<Edit> {
    let column = |sort: Sort| fit.tables[source].columns.iter().position(|&column_sort| column_sort == sort);
    let term = |&sort: &Sort| {
        column(sort).filter(|_| sort != shared).map(|at| Term::Bound(at as u8)).or(offer.of(sort).next())
    };
    let pattern = [Demand::new(column(shared)?, offer.of(shared).next()?)].into_iter().collect();
    let action = Action::Add(join.columns.iter().map(term).collect::<Option<_>>()?, Place::Back);
    Some(Edit { source: Some((None, Rows { table: source, pattern })), ..Edit::new(kind, action) })
}
