//! The tables as they stand before one step.

use super::few::Few;
use super::term::{Life, MAX_DEMANDS, Pattern, Rows, Term, Which};
use crate::record::{Cell, NOTHING, Record};

/// A table's rows before each step of a record. A table without columns has rows of one idle cell.
#[derive(Clone, Default)]
pub(crate) struct History {
    pub width: usize,
    /// The kinds that add to it.
    pub fillers: Vec<usize>,
    pub cells: Vec<Cell>,
    pub spans: Vec<(u32, u32)>,
}

impl History {
    #[inline]
    pub fn at(&self, step: usize) -> &[Cell] {
        let (start, end) = self.spans[step];
        &self.cells[start as usize..end as usize]
    }

    /// Its rows before each step, without repeats in a row.
    pub fn snapshots(&self) -> impl Iterator<Item = std::slice::ChunksExact<'_, Cell>> {
        (0..self.spans.len())
            .filter(|&step| step == 0 || self.spans[step] != self.spans[step - 1])
            .map(|step| self.at(step).chunks_exact(self.width))
    }

    pub fn most_rows(&self) -> usize {
        self.spans.iter().map(|(start, end)| (end - start) as usize).max().unwrap_or(0) / self.width.max(1)
    }
}

/// A pattern with its values.
pub(crate) struct Filter(Few<(u8, bool, Cell), MAX_DEMANDS>);

impl Filter {
    #[inline]
    pub fn admits(&self, row: &[Cell]) -> bool {
        self.0.iter().all(|&(column, is, value)| (row[usize::from(column)] == value) == is)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Moment<'a> {
    pub record: &'a Record,
    pub histories: &'a [&'a History],
    pub step: usize,
    pub fields: &'a [Cell],
    pub bound: &'a [Cell],
}

impl<'a> Moment<'a> {
    #[inline]
    pub fn new(record: &'a Record, histories: &'a [&'a History], step: usize) -> Self {
        Self { record, histories, step, fields: record.fields(step), bound: &[] }
    }

    #[inline]
    pub fn term(&self, term: Term) -> Cell {
        match term {
            Term::Field(field) => self.fields[usize::from(field)],
            Term::Bound(column) => self.bound[usize::from(column)],
            Term::Constant(constant) => self.record.constants[usize::from(constant)],
            Term::Number(number) => number.into(),
            Term::Life(life) => self.life(life),
            Term::Via(table, key) => {
                let row = self
                    .all(table.into())
                    .find(|row| key.is_none_or(|key| row[0] == self.fields[usize::from(key)]));
                row.map_or(NOTHING, |row| row[row.len() - 1])
            }
        }
    }

    #[inline]
    pub fn all(&self, table: usize) -> std::slice::ChunksExact<'a, Cell> {
        self.histories[table].at(self.step).chunks_exact(self.histories[table].width)
    }

    #[inline]
    pub fn filter(&self, pattern: &Pattern) -> Filter {
        Filter(pattern.iter().map(|demand| (demand.column, demand.is, self.term(demand.term))).collect())
    }

    #[inline]
    pub fn rows(&self, rows: &Rows) -> impl DoubleEndedIterator<Item = &'a [Cell]> + use<'a> {
        let filter = self.filter(&rows.pattern);
        self.all(rows.table).filter(move |row| filter.admits(row))
    }

    fn life(&self, life: Life) -> Cell {
        match life {
            Life::Endless => NOTHING,
            Life::Span(span) => span.into(),
            Life::Argument(field, is_inclusive) => self.fields[usize::from(field)] + Cell::from(is_inclusive),
            Life::Until(clock, period) => {
                let now = self.sum(&Rows { table: clock.into(), pattern: Pattern::empty() }, 0);
                Cell::from(period) - now.rem_euclid(period.into())
            }
        }
    }

    pub fn sum(&self, rows: &Rows, column: u8) -> Cell {
        self.rows(rows)
            .map(|row| row[usize::from(column)])
            .filter(|&cell| cell != NOTHING)
            .fold(0, Cell::saturating_add)
    }

    /// `row` gives the cells of an item.
    #[inline]
    pub fn pick<'r, T>(
        &self,
        which: Which,
        mut items: impl DoubleEndedIterator<Item = T>,
        row: impl Fn(&T) -> &'r [Cell],
    ) -> Option<T> {
        match which {
            Which::First => items.next(),
            Which::Last => items.next_back(),
            Which::At(field, first) => {
                items.nth((self.fields[usize::from(field)] - Cell::from(first)).try_into().ok()?)
            }
            Which::Least(column) => items.min_by_key(|item| row(item)[usize::from(column)]),
            Which::Greatest(column) => items.rev().max_by_key(|item| row(item)[usize::from(column)]),
        }
    }
}
