//! One move of the search.

use std::sync::Arc;

use crate::theory::fit::Tables;
use crate::theory::table::{Edit, Role, Table};
use crate::tuning::MAX_TABLES;

#[derive(Clone)]
pub(super) enum Op {
    Insert(usize, Edit),
    Delete(usize, Edit),
    Put(usize, Table),
}

#[derive(Clone)]
pub(super) struct Move(pub Vec<Op>);

impl From<Op> for Move {
    fn from(op: Op) -> Self {
        Self(vec![op])
    }
}

/// Where a new table goes, if there is room.
pub(super) fn free_place(tables: &Tables) -> Option<usize> {
    Some(tables.iter().position(|table| table.is_free()).unwrap_or(tables.len()))
        .filter(|&place| place < MAX_TABLES)
}

/// Whether an edit reads the table at `at`, so that its columns must stay as they are.
pub(super) fn is_read(tables: &Tables, at: usize) -> bool {
    tables.iter().any(|table| table.reads >> at & 1 == 1)
}

/// Whether the columns of the table at `at` may be dropped or reordered.
pub(super) fn is_rearrangeable(tables: &Tables, at: usize) -> bool {
    let mut edits = tables
        .iter()
        .enumerate()
        .flat_map(|(edited, table)| table.edits.iter().map(move |edit| (edited, edit)));
    matches!(tables[at].role, Role::Plain | Role::Timed)
        && edits.all(|(edited, edit)| edit.reads() >> at & 1 == 0 || edited == at && edit.copies_within(at))
}

impl Move {
    pub fn replacing(table: usize, old: &Edit, new: Edit) -> Self {
        Self(vec![Op::Delete(table, old.clone()), Op::Insert(table, new)])
    }

    pub fn forgetting(table: usize) -> Self {
        Op::Put(table, Table::default()).into()
    }

    /// Whether it only adds and drops edits, and so still makes sense after other such moves.
    pub fn keeps_columns(&self) -> bool {
        self.0.iter().all(|op| !matches!(op, Op::Put(..)))
    }

    pub fn applied(&self, tables: &Tables) -> Tables {
        let mut tables = tables.clone();
        for op in &self.0 {
            let (Op::Insert(at, _) | Op::Delete(at, _) | Op::Put(at, _)) = *op;
            tables.resize_with(tables.len().max(at + 1), Arc::default);
            let edits = tables[at].edits.iter();
            tables[at] = Arc::new(match op {
                Op::Insert(_, new) => tables[at].with_edits(edits.chain([new]).cloned()),
                Op::Delete(_, old) => tables[at].with_edits(edits.filter(|edit| *edit != old).cloned()),
                Op::Put(_, table) => table.clone(),
            });
        }
        // No edit may read a table that has gone.
        loop {
            let gone: u64 = (0..tables.len()).filter(|&at| tables[at].is_free()).map(|at| 1 << at).sum();
            let Some(reader) = tables.iter_mut().find(|table| gone != 0 && table.reads & gone != 0) else {
                return tables;
            };
            *reader = Arc::new(
                reader.with_edits(reader.edits.iter().filter(|edit| edit.reads() & gone == 0).cloned()),
            );
        }
    }
}
