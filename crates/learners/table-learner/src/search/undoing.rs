//! A kind that takes back what others have added to a sum, as cancelling an order puts its lines back in stock. Neither
//! the table that remembers those amounts nor the edit for each of its rows gains anything alone.

use crate::tuning::MAX_COLUMNS;
use itertools::Itertools;

use super::change::{Move, Op, free_place};
use super::edits::{offers, open_tables};
use crate::record::shape::Sort;
use crate::theory::fit::Fit;
use crate::theory::options::Offer;
use crate::theory::table::{Action, Edit, Place, Table};
use crate::theory::term::{Pattern, Row, Rows, Term};

/// For each edit that changes a sum, and each other argument of its kind by which one of `kinds` may take that back.
pub(super) fn undone(fit: &Fit, kinds: &[usize]) -> Vec<Move> {
    let Some(free) = free_place(&fit.tables) else { return Vec::new() };
    let mut moves = Vec::new();
    for (at, table) in open_tables(fit).filter(|(_, table)| table.columns.len() < MAX_COLUMNS) {
        for edit in table.edits.iter().filter(|edit| edit.source.is_none()) {
            let Action::Add(row, Place::Sum(sign)) = edit.action else { continue };
            let offer = Offer::of_kind(&fit.record.lexicon, &[], edit.kind);
            let owners =
                offer.terms.iter().filter(|(term, sort)| !row.contains(term) && *sort != Sort::Number);
            for (&(owner, sort), (kind, undoer)) in owners.cartesian_product(offers(fit, kinds).collect_vec())
            {
                let Some(key) = undoer.of(sort).next().filter(|_| kind != edit.kind) else { continue };
                let remembered =
                    Action::Add([owner].into_iter().chain(row.iter().copied()).collect(), Place::Back);
                let ledger =
                    Table::new([&[sort], &table.columns[..]].concat(), [Edit::new(edit.kind, remembered)]);
                let rows = Pattern::beginning(&[key]);
                let each = Row::from_iter((1..=row.len() as u8).map(Term::Bound));
                let back = Edit {
                    source: Some((None, Rows { table: free, pattern: rows })),
                    ..Edit::new(kind, Action::Add(each, Place::Sum(-sign)))
                };
                let others = table.edits.iter().filter(|other| other.kind != kind).cloned();
                let sums = Op::Put(at, table.with_edits(others.chain([back])));
                let emptied = ledger.with_edits(
                    ledger.edits.iter().cloned().chain([Edit::new(kind, Action::Remove(None, rows))]),
                );
                moves.extend([ledger, emptied].map(|ledger| Move(vec![Op::Put(free, ledger), sums.clone()])));
            }
        }
    }
    moves
}
