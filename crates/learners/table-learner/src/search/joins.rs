//! Tables in which two others meet, as subscriptions and messages do in an inbox.
//!
//! Such a table is filled from both sides and emptied by a third kind, and no part of that gains much alone.

use coala_rules::data::syntax::Order;
use itertools::Itertools;

use super::change::{Move, Op, free_place, is_read};
use super::edits::{fullest_removals, offers, open_tables};
use crate::record::shape::Sort;
use crate::theory::fit::Fit;
use crate::theory::options::Offer;
use crate::theory::table::{Action, Edit, Place, Role, Table};
use crate::theory::term::{Demand, Pattern, Rows, Term};
use crate::theory::tree::{Node, Tree};
use crate::theory::value::Predictor;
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

/// Where a list is only known to be in any order, a table gets a column with what another has for one of its ids. An
/// issue's labels may be sorted by their names.
pub(super) fn sort_keys(fit: &Fit) -> Vec<Move> {
    let is_weak = |tree: &Tree| matches!(tree.root, Node::Leaf(Predictor::List(_, _, Order::Any)));
    let weak = fit.trees.iter().flat_map(|trees| trees.iter()).filter(|tree| is_weak(tree));
    let unsorted = weak.fold(0, |tables, tree| tables | tree.reads);
    let lists = open_tables(fit).filter(|(at, table)| {
        unsorted >> at & 1 == 1 && table.role == Role::Plain && !is_read(&fit.tables, *at)
    });
    let mut moves = Vec::new();
    for ((at, list), (source, other)) in lists.cartesian_product(open_tables(fit)) {
        let is_key = |sort: &Sort| other.columns.first() == Some(sort) && fit.record.lexicon.is_id(*sort);
        let Some(key) = list.columns.iter().position(is_key).filter(|_| source != at) else { continue };
        for column in 1..other.columns.len() {
            let edits = list.edits.iter().map(|edit| with_lookup(edit, key, (source, column)));
            let columns = [&list.columns[..], &other.columns[column..=column]].concat();
            moves.extend(
                edits.collect::<Option<Vec<_>>>().map(|edits| Op::Put(at, Table::new(columns, edits)).into()),
            );
        }
    }
    moves
}

/// `edit`, whose new row ends in a `column` of the row of `source` that begins with its column `key`.
fn with_lookup(edit: &Edit, key: usize, (source, column): (usize, usize)) -> Option<Edit> {
    let Action::Add(row, place) = edit.action else { return Some(edit.clone()) };
    let rows = Rows { table: source, pattern: Pattern::beginning(&row[key..=key]) };
    let place = if place == Place::Once { Place::Replace(row.len()) } else { place };
    let action = Action::Add(row.with(Term::Bound(column as u8))?, place);
    (!edit.action.uses_source()).then(|| Edit { source: Some((None, rows)), ..Edit::new(edit.kind, action) })
}
