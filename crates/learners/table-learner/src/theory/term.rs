//! The ways to name a value, and to select rows.

use super::few::Few;
use crate::tuning::{DETAIL_BITS, MAX_COLUMNS, SPAN_BITS};

/// The most columns that one pattern looks at.
pub(crate) const MAX_DEMANDS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Term {
    /// An argument, or a value of the reply.
    Field(u8),
    /// A column of the row that an edit is done for, or that is listed.
    Bound(u8),
    /// The last column of the first row of a table, among those that begin with this field if there is one.
    Via(u8, Option<u8>),
    /// One of the lexicon's.
    Constant(u16),
    Number(i16),
    /// It stands only in the last column of a timed table.
    Life(Life),
}

/// The time that a row is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Life {
    Endless,
    Span(i32),
    /// An argument, and one more if the row is still there at its deadline.
    Argument(u8, bool),
    /// Until the clock, which is the sum in a table, is next at a multiple of this period.
    Until(u8, i32),
}

impl Term {
    pub fn field(field: usize) -> Self {
        Self::Field(field as u8)
    }

    pub fn bits(self) -> f64 {
        match self {
            Self::Field(_) | Self::Bound(_) | Self::Life(Life::Endless | Life::Argument(_, false)) => 0.0,
            Self::Life(Life::Span(_) | Life::Until(..)) => SPAN_BITS,
            _ => DETAIL_BITS,
        }
    }

    /// The table that it reads, as a set.
    pub fn reads(self) -> u64 {
        if let Self::Via(table, _) | Self::Life(Life::Until(table, _)) = self { 1 << table } else { 0 }
    }
}

/// That a column has a value, or that it has another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Default, PartialOrd, Ord, Hash)]
pub(crate) struct Demand {
    pub column: u8,
    pub term: Term,
    pub is: bool,
}

impl Demand {
    pub fn new(column: usize, term: Term) -> Self {
        Self { column: column as u8, term, is: true }
    }
}

impl Default for Term {
    fn default() -> Self {
        Self::Field(0)
    }
}

pub(crate) type Row = Few<Term, MAX_COLUMNS>;
pub(crate) type Pattern = Few<Demand, MAX_DEMANDS>;

impl Pattern {
    /// The rows that begin with `keys`, of which there are at most [`MAX_DEMANDS`].
    pub fn beginning(keys: &[Term]) -> Self {
        keys.iter().enumerate().map(|(column, &term)| Demand::new(column, term)).collect()
    }

    pub fn looks_at(&self, column: usize) -> bool {
        self.iter().any(|demand| usize::from(demand.column) == column)
    }

    /// Its terms, if it asks for just the first so many columns.
    pub fn keys(&self) -> Option<Vec<Term>> {
        (0..self.len())
            .map(|column| {
                Some(self.iter().find(|demand| demand.is && usize::from(demand.column) == column)?.term)
            })
            .collect()
    }
}

/// Some rows of a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Rows {
    pub table: usize,
    pub pattern: Pattern,
}

impl Rows {
    /// Of two that fit alike, the one that uses an argument is the likelier.
    pub fn bits(&self) -> f64 {
        self.pattern
            .iter()
            .map(|demand| demand.term.bits() + if demand.is { -DETAIL_BITS / 8.0 } else { DETAIL_BITS })
            .sum()
    }

    pub fn reads(&self) -> u64 {
        self.pattern.iter().fold(1 << self.table, |tables, demand| tables | demand.term.reads())
    }
}

/// One of some rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Which {
    First,
    Last,
    /// The one at a field's value, where the first is at the second number.
    At(u8, i8),
    Least(u8),
    Greatest(u8),
}

impl Which {
    pub fn bits(self) -> f64 {
        DETAIL_BITS
            * match self {
                Self::First => 0.0,
                Self::Last => 0.5,
                Self::At(..) | Self::Least(_) | Self::Greatest(_) => 3.0,
            }
    }
}
