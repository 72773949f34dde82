//! A table, and the edits that each kind of exchange makes to it.

use std::sync::Arc;

use itertools::Itertools;

use super::term::{Demand, Life, Pattern, Row, Rows, Term, Which};
use super::test::{Test, number_bits};
use crate::record::shape::Sort;
use crate::tuning::{
    ALTERING_BITS, COLUMN_BITS, DETAIL_BITS, EDIT_BITS, LENS_BITS, READING_BITS, REPEATED_BITS, SPLIT_BITS,
    TABLE_BITS,
};

/// Where a row goes. A number says how many of its columns are its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Place {
    Back,
    Front,
    /// At the back, unless it is there.
    Once,
    /// In place of the row with its key.
    Replace(usize),
    /// At the back, and the rows with its key go.
    Bump(usize),
    /// Its last column is added to that of the row with its others, or taken from it.
    Sum(i8),
}

/// They take effect in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Action {
    Copy(usize),
    /// So much time passes for each row of a timed table.
    Age(Term),
    Remove(Option<Which>, Pattern),
    Add(Row, Place),
    /// Sets a column of the row that begins with a key.
    Set(Term, Demand),
    Keep {
        last: bool,
        count: usize,
        pattern: Pattern,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Edit {
    pub kind: usize,
    /// Of two edits of one variable, the one with the higher rank wins.
    pub rank: u8,
    pub action: Action,
    /// It is done for each of some rows, or for one of them.
    pub source: Option<(Option<Which>, Rows)>,
    pub guard: Vec<(Test, bool)>,
    /// Whether its input's name suggests it. It then costs nothing, and stays until a reply speaks against it.
    pub is_guessed: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    #[default]
    Plain,
    /// Terms may look through it: from a token to its user, or to the user who is logged in.
    Lens,
    /// Its last column holds a code for the status of its key.
    Status,
    /// Its one row holds a code for the phase of a protocol.
    Phase,
    /// Its last column holds the time that each row has left.
    Timed,
}

/// One without edits is a free place in a theory.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Table {
    pub columns: Vec<Sort>,
    pub role: Role,
    /// If it is guessed, so many of its first columns name a row. A few runs may well get by with fewer.
    pub keys: usize,
    /// Ascending.
    pub edits: Vec<Edit>,
    /// The tables that those read, as a set.
    pub reads: u64,
    /// The constant of the lexicon that it starts with, for as long as it is one variable.
    pub first: Option<u16>,
}

impl Action {
    pub fn terms(&self) -> Row {
        match self {
            Self::Copy(_) => Row::empty(),
            Self::Age(by) => [*by].into_iter().collect(),
            Self::Remove(_, pattern) | Self::Keep { pattern, .. } => {
                pattern.iter().map(|demand| demand.term).collect()
            }
            Self::Add(row, _) => *row,
            Self::Set(key, demand) => [*key, demand.term].into_iter().collect(),
        }
    }

    pub fn uses_source(&self) -> bool {
        self.terms().iter().any(|term| matches!(term, Term::Bound(_)))
    }

    /// Whether the two are ways to do one thing, so that one may replace the other.
    pub fn is_like(&self, other: &Self) -> bool {
        std::mem::discriminant(self) == std::mem::discriminant(other)
    }

    fn bits(&self) -> f64 {
        let details = match self {
            Self::Add(_, Place::Back | Place::Sum(_)) | Self::Copy(_) | Self::Age(_) => 0.0,
            Self::Set(..) => 0.5,
            Self::Add(_, Place::Once) => 0.125,
            Self::Add(_, Place::Replace(_) | Place::Bump(0)) => 0.25,
            Self::Add(_, Place::Front | Place::Bump(_)) => 1.0,
            Self::Remove(which, pattern) => {
                which.map_or(0.0, |which| 0.5 + which.bits()) - pattern.len() as f64 / 4.0
            }
            Self::Keep { count, .. } => number_bits(*count as i64) / 4.0,
        };
        EDIT_BITS + DETAIL_BITS * details + self.terms().iter().map(|term| term.bits()).sum::<f64>()
    }
}

impl Edit {
    pub fn new(kind: usize, action: Action) -> Self {
        Self { kind, rank: 0, action, source: None, guard: Vec::new(), is_guessed: false }
    }

    fn bits(&self) -> f64 {
        if self.is_guessed && self.guard.is_empty() {
            return 0.0;
        }
        let source = self.source.map_or(0.0, |(which, rows)| {
            READING_BITS + rows.bits() + which.map_or(0.0, |which| DETAIL_BITS + which.bits())
        });
        self.action.bits()
            + source
            + self.guard.iter().map(|(test, _)| READING_BITS + test.bits() - SPLIT_BITS).sum::<f64>()
    }

    /// Whether it reads the table at `at` only to add a row for each of some of its rows, as a renaming does.
    pub fn copies_within(&self, at: usize) -> bool {
        self.guard.is_empty()
            && matches!((self.source, self.action), (Some((None, rows)), Action::Add(..)) if rows.table == at)
    }

    /// The tables that it reads, as a set.
    pub fn reads(&self) -> u64 {
        let copied = if let Action::Copy(table) = self.action { 1 << table } else { 0 };
        let others =
            self.guard.iter().map(|(test, _)| test.reads()).chain(self.source.map(|(_, rows)| rows.reads()));
        others.chain(self.action.terms().iter().map(|term| term.reads())).fold(copied, |all, read| all | read)
    }
}

pub(crate) fn bits(tables: &[Arc<Table>]) -> f64 {
    tables.iter().enumerate().map(|(at, table)| table.bits(&tables[..at])).sum()
}

impl Table {
    pub fn new(columns: Vec<Sort>, edits: impl IntoIterator<Item = Edit>) -> Self {
        Self { columns, ..Self::default() }.with_edits(edits)
    }

    /// The same table with other edits.
    pub fn with_edits(&self, edits: impl IntoIterator<Item = Edit>) -> Self {
        let mut edits: Vec<Edit> = edits.into_iter().collect();
        edits.sort();
        edits.dedup();
        let is_variable = edits.iter().all(|edit| matches!(edit.action, Action::Add(_, Place::Bump(0))));
        Self {
            columns: self.columns.clone(),
            role: self.role,
            keys: self.keys,
            first: self.first.filter(|_| is_variable),
            reads: edits.iter().fold(0, |all, edit| all | edit.reads()),
            edits,
        }
    }

    pub fn is_free(&self) -> bool {
        self.edits.is_empty()
    }

    pub fn is_guessed(&self) -> bool {
        self.edits.iter().any(|edit| edit.is_guessed && matches!(edit.action, Action::Add(..)))
    }

    /// The column with the time that each row has left, if it has one.
    pub fn timer(&self) -> Option<usize> {
        (self.role == Role::Timed).then(|| self.columns.len() - 1)
    }

    /// The times that its edits give to rows, without repeats.
    pub fn lives(&self) -> Vec<Life> {
        let terms = self.edits.iter().flat_map(|edit| edit.action.terms().to_vec());
        terms
            .filter_map(|term| if let Term::Life(life) = term { Some(life) } else { None })
            .unique()
            .collect()
    }

    pub fn is_coded(&self) -> bool {
        matches!(self.role, Role::Status | Role::Phase)
    }

    /// How many codes its edits use, with 0.
    pub fn codes(&self) -> usize {
        let code = |edit: &Edit| {
            if let Some(Term::Number(code)) = edit.action.terms().last() { *code as usize } else { 0 }
        };
        1 + self.edits.iter().map(code).max().unwrap_or(0)
    }

    /// An edit that one of the `earlier` tables has too costs little, since programs treat like things alike.
    fn bits(&self, earlier: &[Arc<Self>]) -> f64 {
        let is_guessed = self.is_guessed();
        let declaring = if is_guessed { 0.0 } else { TABLE_BITS }
            + COLUMN_BITS * self.columns.len() as f64
            + self.first.map_or(0.0, |_| DETAIL_BITS)
            + if self.role == Role::Lens && !is_guessed { LENS_BITS } else { 0.0 };
        let is_sweep_again = |edit: &Edit| {
            let mut before = self.edits.iter().take_while(|other| other.kind < edit.kind);
            edit.source.is_some()
                && !edit.guard.is_empty()
                && before.any(|other| (other.action, &other.guard) == (edit.action, &edit.guard))
        };
        let is_repeated = |edit: &Edit| {
            matches!(edit.action, Action::Remove(..))
                && (earlier.iter().any(|table| table.edits.binary_search(edit).is_ok())
                    || is_sweep_again(edit))
        };
        let edits = self.edits.iter().map(|edit| match edit.action {
            _ if is_repeated(edit) => REPEATED_BITS.min(edit.bits()),
            Action::Add(..) => edit.bits(),
            _ if is_guessed && !edit.is_guessed => ALTERING_BITS + edit.bits(),
            _ => edit.bits(),
        });
        let has = |is_its: fn(Place) -> bool| {
            self.edits.iter().any(|edit| matches!(edit.action, Action::Add(_, place) if is_its(place)))
        };
        let is_mixed = has(|place| matches!(place, Place::Sum(_)))
            && has(|place| matches!(place, Place::Back | Place::Front | Place::Once));
        if self.is_free() {
            0.0
        } else {
            declaring + edits.sum::<f64>() + if is_mixed { DETAIL_BITS } else { 0.0 }
        }
    }

    /// The same table, whose place is `at`, with just these of its columns, in this order. Edits that make no sense then are dropped.
    pub fn rearranged(&self, at: usize, kept: &[usize]) -> Self {
        let column =
            |old: u8| kept.iter().position(|&position| position == usize::from(old)).map(|new| new as u8);
        let pattern = |old: &Pattern| {
            let mut demands: Vec<Demand> = old
                .iter()
                .filter_map(|demand| Some(Demand { column: column(demand.column)?, ..*demand }))
                .collect();
            demands.sort();
            demands.into_iter().collect()
        };
        let keys = |old: usize| kept.iter().take_while(|&&position| position < old).count();
        let is_timed = self.timer().is_some_and(|timer| kept.last() == Some(&timer));
        let action = |action: Action| {
            Some(match action {
                Action::Age(_) if is_timed => action,
                Action::Age(_) => return None,
                Action::Copy(_) | Action::Remove(Some(Which::Least(_) | Which::Greatest(_)), _) => {
                    return None;
                }
                Action::Remove(which, old) => Action::Remove(which, pattern(&old)),
                Action::Keep { last, count, pattern: old } => {
                    Action::Keep { last, count, pattern: pattern(&old) }
                }
                Action::Set(key, demand) => Action::Set(
                    key,
                    Demand { column: column(demand.column).filter(|_| column(0) == Some(0))?, ..demand },
                ),
                Action::Add(row, place) => Action::Add(
                    kept.iter().map(|&old| row[old]).collect(),
                    match place {
                        Place::Replace(old) if keys(old) == kept.len() => Place::Once,
                        Place::Replace(old) if keys(old) > 0 => Place::Replace(keys(old)),
                        Place::Replace(old) | Place::Bump(old) => Place::Bump(keys(old)),
                        Place::Sum(_) if kept.last() != Some(&(row.len() - 1)) => return None,
                        place => place,
                    },
                ),
            })
        };
        let edit = |edit: &Edit| match (edit.source, action(edit.action)?) {
            (Some((None, rows)), Action::Add(row, place)) if rows.table == at => {
                let term = |&term: &Term| {
                    if let Term::Bound(old) = term { column(old).map(Term::Bound) } else { Some(term) }
                };
                let source = Some((None, Rows { pattern: pattern(&rows.pattern), ..rows }));
                Some(Edit {
                    action: Action::Add(row.iter().map(term).collect::<Option<_>>()?, place),
                    source,
                    ..edit.clone()
                })
            }
            (_, action) => Some(Edit { action, ..edit.clone() }),
        };
        let edits = self.edits.iter().filter_map(edit);
        let role = if is_timed { Role::Timed } else { Role::Plain };
        Self {
            role,
            keys: keys(self.keys),
            ..Self::new(kept.iter().map(|&old| self.columns[old]).collect(), edits)
        }
    }
}
