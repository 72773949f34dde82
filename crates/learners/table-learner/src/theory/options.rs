//! The terms, patterns and rows that some fields offer for a table.

use std::sync::Arc;

use super::table::{Role, Table};
use super::term::{Demand, Life, Pattern, Row, Term, Which};
use crate::record::Lexicon;
use crate::record::shape::Sort;
use crate::tuning::{MAX_FILLINGS, MAX_PATTERNS};

/// Terms, each with its sort.
#[derive(Clone)]
pub(crate) struct Offer<'a> {
    pub lexicon: &'a Lexicon,
    pub terms: Vec<(Term, Sort)>,
}

impl<'a> Offer<'a> {
    /// `fields`, and what the lenses among `tables` make of them.
    pub fn new(lexicon: &'a Lexicon, tables: &[Arc<Table>], fields: &[Sort]) -> Self {
        let mut terms: Vec<_> =
            fields.iter().enumerate().map(|(field, &sort)| (Term::field(field), sort)).collect();
        for (at, lens) in tables.iter().enumerate().filter(|(_, table)| table.role == Role::Lens) {
            match lens.columns[..] {
                [sort] => terms.push((Term::Via(at as u8, None), sort)),
                [key, .., sort] => terms.extend(
                    (0..)
                        .zip(fields)
                        .filter(|(_, field_sort)| **field_sort == key)
                        .map(|(field, _)| (Term::Via(at as u8, Some(field)), sort)),
                ),
                [] => {}
            }
        }
        Self { lexicon, terms }
    }

    /// What an edit of `kind` may use. A number in a reply follows from the tables, and so is nothing to keep.
    pub fn of_kind(lexicon: &'a Lexicon, tables: &[Arc<Table>], kind: usize) -> Self {
        let replied = &lexicon.kinds[kind];
        let arguments = lexicon.arguments[lexicon.kinds[kind].input].len();
        let mut offer = Self::new(lexicon, tables, &replied.fields);
        offer.terms.retain(|&(term, sort)| {
            sort != Sort::Number || !matches!(term, Term::Field(field) if usize::from(field) >= arguments)
        });
        offer.without_echoes(kind)
    }

    pub fn without_echoes(mut self, kind: usize) -> Self {
        let echoes = &self.lexicon.kinds[kind].echoes;
        self.terms.retain(|(term, _)| !matches!(term, Term::Field(field) | Term::Via(_, Some(field)) if echoes[usize::from(*field)]));
        self
    }

    /// The same with the columns of a source's row that `pattern` leaves open.
    pub fn with_bound(&self, columns: &[Sort], pattern: &Pattern) -> Self {
        let bound = columns.iter().enumerate().filter(|(column, _)| !pattern.looks_at(*column));
        Self {
            terms: bound
                .map(|(column, &sort)| (Term::Bound(column as u8), sort))
                .chain(self.terms.iter().copied())
                .collect(),
            ..*self
        }
    }

    pub fn of(&self, sort: Sort) -> impl Iterator<Item = Term> + '_ {
        self.terms.iter().filter(move |(_, term_sort)| *term_sort == sort).map(|(term, _)| *term)
    }

    /// The fields that are numbers.
    pub fn numbers(&self) -> impl Iterator<Item = u8> + '_ {
        self.of(Sort::Number)
            .filter_map(|term| if let Term::Field(field) = term { Some(field) } else { None })
    }

    /// Edits write only listed values, but a test may also look for a special one, such as the name `admin`.
    fn constants(&self, table: &Table, column: usize, is_test: bool) -> Vec<Term> {
        match table.columns[column] {
            Sort::Word if table.is_coded() => (1..table.codes())
                .filter(|_| table.role == Role::Status)
                .map(|code| Term::Number(code as i16))
                .collect(),
            sort if self.lexicon.is_listed(sort) || is_test && !self.lexicon.is_id(sort) => self
                .lexicon
                .constants_of(sort)
                .map(|at| Term::Constant(at as u16))
                .take(MAX_FILLINGS)
                .collect(),
            _ => Vec::new(),
        }
    }

    /// The arguments that may be a span of time: amounts, and those whose listed values are all numbers.
    pub fn spans(&self) -> impl Iterator<Item = u8> + '_ {
        self.terms.iter().filter_map(|&(term, sort)| match term {
            Term::Field(field) if self.lexicon.is_amount(sort) => Some(field),
            _ => None,
        })
    }

    /// The times that a row of `table` may get: that of another row, an argument, or one that the table has.
    fn lives(&self, table: &Table) -> Vec<Term> {
        let known = table.lives();
        let is_inclusive = known.iter().any(|life| matches!(life, Life::Argument(_, true)));
        let fixed = known.iter().copied().filter(|life| matches!(life, Life::Span(_) | Life::Until(..)));
        let lives =
            self.spans().map(|field| Life::Argument(field, is_inclusive)).chain(fixed).chain([Life::Endless]);
        self.of(Sort::Number)
            .filter(|term| matches!(term, Term::Bound(_)))
            .chain(lives.map(Term::Life))
            .collect()
    }

    /// What may be written in a column.
    pub fn values(&self, table: &Table, column: usize) -> Vec<Term> {
        if table.timer() == Some(column) {
            return self.lives(table);
        }
        let numbers = [0, 1].map(Term::Number).into_iter().filter(|_| table.columns[column] == Sort::Number);
        self.of(table.columns[column]).chain(self.constants(table, column, false)).chain(numbers).collect()
    }

    /// Patterns with few demands first. With `others`, they are for tests, and one demand may be for another value.
    pub fn patterns(&self, table: &Table, others: bool) -> Vec<Pattern> {
        let demands = |column: usize| {
            let equal = self.of(table.columns[column]).map(move |term| Demand::new(column, term));
            let constants = self.constants(table, column, others);
            let either_way = equal.flat_map(|demand| {
                [demand, Demand { is: false, ..demand }].into_iter().take(1 + usize::from(others))
            });
            either_way
                .chain(constants.into_iter().map(move |term| Demand::new(column, term)))
                .collect::<Vec<_>>()
        };
        let demands: Vec<Demand> =
            (0..table.timer().unwrap_or(table.columns.len())).flat_map(demands).collect();
        let mut patterns = vec![Pattern::empty()];
        let mut next = 0;
        while let Some(&start) = patterns.get(next).filter(|_| patterns.len() < MAX_PATTERNS) {
            let goes_with = |new: &&Demand| {
                start.iter().all(|old| old.column < new.column && old.term != new.term && (old.is || new.is))
            };
            patterns.extend(demands.iter().filter(goes_with).filter_map(|&demand| start.with(demand)));
            next += 1;
        }
        patterns
    }

    /// Rows for `table`, in which no field stands twice.
    pub fn rows(&self, table: &Table) -> Vec<Row> {
        rows((0..table.columns.len()).map(|column| self.values(table, column)))
    }

    /// The ways to pick one of a table's rows.
    pub fn picks(&self, table: &Table) -> Vec<Which> {
        let ordered = (0..).zip(&table.columns).filter(|(_, sort)| !self.lexicon.is_listed(**sort)).take(3);
        let extremes = ordered.flat_map(|(column, _)| [Which::Least(column), Which::Greatest(column)]);
        [Which::First, Which::Last]
            .into_iter()
            .chain(extremes)
            .chain(self.numbers().flat_map(|field| [Which::At(field, 0), Which::At(field, 1)]))
            .collect()
    }
}

/// The first few ways to take one term from each list.
pub(crate) fn rows(columns: impl Iterator<Item = Vec<Term>>) -> Vec<Row> {
    columns.fold(vec![Row::empty()], |starts, terms| {
        let longer = |start: Row| {
            terms
                .iter()
                .filter(move |term| matches!(term, Term::Number(_)) || !start.contains(term))
                .filter_map(move |&term| start.with(term))
        };
        starts.into_iter().flat_map(longer).take(MAX_FILLINGS).collect()
    })
}
