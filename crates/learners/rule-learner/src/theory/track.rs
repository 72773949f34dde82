//! A variable run over the record: its value at each step.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::features::{self, Feature};
use super::variable::VariableId;
use super::variable::{Column, Kind, Symbol, Variable};
use crate::record::Record;
use crate::record::shape::Relation;

pub(crate) type Tracks = BTreeMap<VariableId, Arc<Track>>;

pub(crate) struct Track {
    pub variable: Variable,
    pub cost: f64,
    pub copies: usize,
    pub rows: Rows,
    /// For each step and copy, the value before it.
    values: Vec<u16>,
    /// For each verb.
    features: Vec<OnceLock<Vec<Feature>>>,
}

/// Numbers a variable's columns: first one for each symbol, and then, if it has guards, one more for each.
pub(crate) struct Rows {
    width: usize,
    symbols: usize,
    /// For each step, the relations whose guards hold, as bits. Empty if there is no guard.
    switched: Vec<u64>,
}

impl Rows {
    /// Takes the guards that make no difference out of `variable`: those that always or never hold, and those on an
    /// automaton that is gone.
    fn new(variable: &mut Variable, record: &Record, sources: &Tracks) -> Self {
        let mut switched = vec![0; if variable.guarded.is_empty() { 0 } else { record.steps.len() }];
        for (symbol @ (exchange, relation), (guard, column)) in std::mem::take(&mut variable.guarded) {
            let verb = record.exchanges[exchange].verb;
            let Some(source) = sources.get(&guard.source).filter(|source| source.can_guard(record, verb))
            else {
                continue;
            };
            let steps =
                record.verbs[verb].steps.iter().filter(|&&at| record.steps[at].exchange as usize == exchange);
            let (holding, failing): (Vec<usize>, Vec<_>) =
                steps.partition(|&&at| guard.admits(source.own(record, at)));
            if holding.is_empty() || column == variable.column(symbol) {
                continue;
            }
            if failing.is_empty() {
                variable.set(symbol, column);
            } else {
                holding.into_iter().for_each(|at| switched[at] |= 1 << relation.0);
                variable.guarded.insert(symbol, (guard, column));
            }
        }
        let width = record.shape(variable.shape).width();
        Self { width, symbols: record.exchanges.len() * width, switched }
    }

    pub fn len(&self) -> usize {
        self.symbols * if self.switched.is_empty() { 1 } else { 2 }
    }

    pub fn plain(&self, (exchange, relation): Symbol) -> usize {
        exchange * self.width + usize::from(relation.0)
    }

    pub fn guarded(&self, symbol: Symbol) -> usize {
        self.symbols + self.plain(symbol)
    }

    /// The row that applies to `symbol` at a step.
    #[inline]
    pub fn at(&self, step: usize, symbol: Symbol) -> usize {
        let holds = self.switched.get(step).is_some_and(|switched| switched >> symbol.1.0 & 1 == 1);
        self.plain(symbol) + if holds { self.symbols } else { 0 }
    }

    /// The rows that are not idle.
    fn columns<'a>(&self, variable: &'a Variable) -> impl Iterator<Item = (usize, &'a Column)> {
        let plain = variable.moves.iter().map(|(&symbol, column)| (self.plain(symbol), column));
        plain.chain(variable.guarded.iter().map(|(&symbol, (_, column))| (self.guarded(symbol), column)))
    }

    /// An automaton's next value, at `row * values + value`.
    pub fn table(&self, variable: &Variable) -> Vec<u8> {
        let values = variable.values().unwrap_or(1);
        let mut table = (0..values as u8).collect::<Vec<u8>>().repeat(self.len());
        for (row, column) in self.columns(variable) {
            if let Column::Map(targets) = column {
                table[row * values..][..values].copy_from_slice(targets);
            }
        }
        table
    }
}

impl Track {
    /// `sources` are the automata that its guards may look at.
    pub fn new(mut variable: Variable, record: &Record, sources: &Tracks) -> Self {
        let rows = Rows::new(&mut variable, record, sources);
        let values = match variable.kind {
            Kind::Automaton { values } => {
                let table = rows.table(&variable);
                run(record, &variable, &rows, 0, |row, value| table[row * values + usize::from(value)].into())
            }
            Kind::Counter { initial, ceiling, wraps } => {
                let mut columns = vec![&Column::Add(0); rows.len()];
                rows.columns(&variable).for_each(|(row, column)| columns[row] = column);
                run(record, &variable, &rows, initial, |row, value| match columns[row] {
                    Column::Add(amount) if wraps => {
                        (i32::from(value) + i32::from(*amount)).rem_euclid(i32::from(ceiling) + 1) as u16
                    }
                    Column::Add(amount) => value.saturating_add_signed((*amount).into()).min(ceiling),
                    _ => initial,
                })
            }
        };
        record.note_work(values.len());
        let features = std::iter::repeat_with(OnceLock::new).take(record.verbs.len()).collect();
        let copies = record.shape(variable.shape).copies;
        Self { cost: variable.cost(record), variable, copies, rows, values, features }
    }

    /// Each copy's value before a step.
    #[inline]
    pub fn at(&self, step: usize) -> &[u16] {
        &self.values[step * self.copies..][..self.copies]
    }

    /// Whether it is an automaton without guards, of which each input of `verb` has exactly one copy of its own.
    pub fn can_guard(&self, record: &Record, verb: usize) -> bool {
        let is_one = |(relation, slots): &(Relation, std::ops::Range<usize>)| {
            *relation == Relation::OWN && slots.len() == 1
        };
        self.variable.values().is_some()
            && self.variable.guarded.is_empty()
            && record.shape(self.variable.shape).groups[verb].iter().any(is_one)
    }

    /// The value of that copy before a step.
    #[inline]
    pub fn own(&self, record: &Record, step: usize) -> u16 {
        let relations = record.shape(self.variable.shape).relations(record.steps[step].case as usize);
        self.at(step)[relations.iter().position(|&relation| relation == Relation::OWN).unwrap_or(0)]
    }

    /// The conditions that tell some samples of `verb` from others.
    pub fn features(&self, record: &Record, verb: usize) -> &[Feature] {
        self.features[verb].get_or_init(|| features::of(self, record, verb))
    }
}

fn run(
    record: &Record,
    variable: &Variable,
    rows: &Rows,
    initial: u16,
    next: impl Fn(usize, u16) -> u16,
) -> Vec<u16> {
    let shape = record.shape(variable.shape);
    let copies = shape.copies;
    let mut values = vec![initial; record.steps.len() * copies];
    for span in record.spans.iter().filter(|span| span.len() > 1) {
        let (steps, values) = (&record.steps[span.start..span.end - 1], &mut values[span.start * copies..]);
        if shape.sorts.is_empty() && variable.guarded.is_empty() {
            let mut value = initial;
            for (step, after) in steps.iter().zip(&mut values[1..]) {
                value = next(step.exchange as usize, value);
                *after = value;
            }
            continue;
        }
        for (at, step) in steps.iter().enumerate() {
            let (before, after) = values[at * copies..].split_at_mut(copies);
            for ((after, &before), &relation) in
                after.iter_mut().zip(&*before).zip(shape.relations(step.case as usize))
            {
                *after = next(rows.at(span.start + at, (step.exchange as usize, relation)), before);
            }
        }
    }
    values
}
