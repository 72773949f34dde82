//! What a tree or an edit can ask.

use super::moment::Moment;
use super::term::{Demand, Rows, Term, Which};
use crate::record::{Cell, NOTHING};
use crate::tuning::{DETAIL_BITS, SPLIT_BITS};

/// A number that the tables and the arguments give.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Amount {
    Zero,
    Count(Rows),
    Sum(Rows, u8),
    /// The time that the first of some rows has left, which is in this column.
    TimeLeft(Rows, u8),
    /// The position of the first of the rows that meets a demand.
    Position(Rows, Demand),
}

/// An amount, and perhaps a field that is added to it or taken from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Measure {
    pub amount: Amount,
    pub field: Option<(u8, i8)>,
}

impl Amount {
    #[inline]
    pub fn at(&self, moment: &Moment<'_>) -> Cell {
        match self {
            Self::Zero => 0,
            Self::Count(rows) => moment.rows(rows).count() as Cell,
            Self::Sum(rows, column) => moment.sum(rows, *column),
            Self::TimeLeft(rows, timer) => {
                moment.rows(rows).next().map_or(0, |row| row[usize::from(*timer)].max(0))
            }
            Self::Position(rows, demand) => moment
                .rows(rows)
                .position(|row| row[usize::from(demand.column)] == moment.term(demand.term))
                .unwrap_or(0) as Cell,
        }
    }

    pub fn rows(&self) -> Option<&Rows> {
        match self {
            Self::Zero => None,
            Self::Count(rows) | Self::Sum(rows, _) | Self::TimeLeft(rows, _) | Self::Position(rows, _) => {
                Some(rows)
            }
        }
    }
}

impl Measure {
    /// Its value, given that of its amount.
    #[inline]
    pub fn with(&self, amount: Cell, fields: &[Cell]) -> Cell {
        amount.saturating_add(
            self.field.map_or(0, |(field, sign)| fields[usize::from(field)] * Cell::from(sign)),
        )
    }

    pub fn at(&self, moment: &Moment<'_>) -> Cell {
        self.with(self.amount.at(moment), moment.fields)
    }

    pub fn bits(&self) -> f64 {
        let details = u8::from(self.field.is_some()) + u8::from(matches!(self.amount, Amount::Position(..)));
        self.amount.rows().map_or(0.0, Rows::bits) + DETAIL_BITS * f64::from(details)
    }

    pub fn reads(&self) -> u64 {
        self.amount.rows().map_or(0, Rows::reads)
    }
}

/// What it costs to name a number.
pub(crate) fn number_bits(number: Cell) -> f64 {
    2.0 * (number.unsigned_abs().max(1) as f64).log2()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Test {
    AtLeast(Measure, Cell),
    /// The first or the last of some rows meets a demand. Without a row its value is nothing, as in the model's language.
    End(Which, Rows, Demand),
    Equal(Term, Term),
    /// The code in the last column of the first of some rows is in a set. Without a row it is 0.
    Among(Rows, u64),
}

impl Test {
    pub fn exists(rows: Rows) -> Self {
        Self::AtLeast(Measure { amount: Amount::Count(rows), field: None }, 1)
    }

    #[inline]
    pub fn holds(&self, moment: &Moment<'_>) -> bool {
        match self {
            Self::AtLeast(measure, least) => measure.at(moment) >= *least,
            Self::End(which, rows, demand) => {
                let row = moment.pick(*which, moment.rows(rows), |row| *row);
                row.map_or(NOTHING, |row| row[usize::from(demand.column)]) == moment.term(demand.term)
            }
            Self::Equal(one, other) => moment.term(*one) == moment.term(*other),
            Self::Among(rows, set) => set >> code(moment, rows) & 1 == 1,
        }
    }

    pub fn bits(&self) -> f64 {
        SPLIT_BITS
            + match self {
                Self::AtLeast(measure, least) => {
                    measure.bits()
                        + number_bits(*least)
                        + if (0..2).contains(least) { 0.0 } else { 2.0 * DETAIL_BITS }
                }
                Self::End(which, rows, _) => 4.0 * DETAIL_BITS + which.bits() + rows.bits(),
                Self::Equal(..) => -DETAIL_BITS,
                Self::Among(rows, set) => rows.bits() + DETAIL_BITS * f64::from(set.count_ones() - 1),
            }
    }

    pub fn reads(&self) -> u64 {
        match self {
            Self::AtLeast(measure, _) => measure.reads(),
            Self::End(_, rows, demand) => rows.reads() | demand.term.reads(),
            Self::Equal(one, other) => one.reads() | other.reads(),
            Self::Among(rows, _) => rows.reads(),
        }
    }
}

pub(crate) fn code(moment: &Moment<'_>, rows: &Rows) -> usize {
    moment.rows(rows).next().map_or(0, |row| row[row.len() - 1] as usize % 64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::record::{Lexicon, Record};
    use crate::testing::signature;
    use crate::theory::moment::History;
    use crate::theory::term::Pattern;

    #[test]
    fn the_end_of_no_rows_is_nothing_as_a_failed_lookup_is() {
        let record = Record::new(&mut Lexicon::new(signature(&["GET /items"])), std::iter::empty());
        let empty = History { width: 1, spans: vec![(0, 0)], ..History::default() };
        let moment = Moment { record: &record, histories: &[&empty], step: 0, fields: &[], bound: &[] };
        let rows = Rows { table: 0, pattern: Pattern::empty() };
        for which in [Which::First, Which::Last] {
            let is = |term: Term| Test::End(which, rows, Demand::new(0, term)).holds(&moment);
            assert!(is(Term::Via(0, None)) && !is(Term::Number(0)));
        }
    }
}
