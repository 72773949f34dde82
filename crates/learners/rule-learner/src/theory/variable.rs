//! A variable as the search sees it: one table for all its copies.

use std::collections::BTreeMap;

use crate::record::Record;
use crate::record::shape::Relation;
use crate::tuning::{
    BOUND_BITS, COUNTER_BITS, EXCEPTION_BITS, FOREIGN_BITS, GUARD_BITS, INDEX_BITS, MOVE_BITS, VALUE_BITS,
};

pub(crate) type VariableId = u32;

/// An exchange as one copy sees it.
pub(crate) type Symbol = (usize, Relation);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Column {
    /// For each value, the next.
    Map(Vec<u8>),
    Add(i8),
    /// A counter goes back to its first value.
    Restart,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    /// It starts at value 0.
    Automaton { values: usize },
    Counter {
        initial: u16,
        ceiling: u16,
        /// Whether a step past one end leads to the other.
        wraps: bool,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Variable {
    pub shape: usize,
    pub kind: Kind,
    /// Only the symbols that change it.
    pub moves: BTreeMap<Symbol, Column>,
    /// What some symbols do in place of that, where their guards hold.
    pub guarded: BTreeMap<Symbol, (Guard, Column)>,
}

/// That the input's own copy of another automaton has one of some values. That automaton has no guards itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Guard {
    pub source: VariableId,
    /// A set, as bits.
    pub values: u32,
}

impl Guard {
    #[inline]
    pub fn admits(self, value: u16) -> bool {
        self.values >> value & 1 == 1
    }
}

impl Column {
    pub fn is_idle(&self) -> bool {
        matches!(self, Self::Map(targets) if targets.iter().zip(0..).all(|(&target, value)| target == value))
            || *self == Self::Add(0)
    }

    /// The value that most others go to, if setting it and naming the exceptions is the shorter description.
    pub fn constant(targets: &[u8]) -> Option<u8> {
        let count = |wanted: u8| targets.iter().filter(|&&target| target == wanted).count();
        let commonest = targets.iter().copied().max_by_key(|&target| count(target))?;
        let staying = targets.iter().zip(0..).filter(|(target, value)| *target == value).count();
        (count(commonest) > staying).then_some(commonest)
    }

    /// What it costs as the move that a guard chooses.
    pub fn guarded_cost(&self) -> f64 {
        GUARD_BITS + if self.is_idle() { 0.0 } else { self.cost() }
    }

    fn cost(&self) -> f64 {
        let Self::Map(targets) = self else { return MOVE_BITS + 1.0 };
        let (constant, bits) = (Self::constant(targets), (targets.len() as f64).log2());
        let exceptions =
            targets.iter().zip(0..).filter(|&(&target, value)| target != constant.unwrap_or(value));
        MOVE_BITS + bits * (1.0 + EXCEPTION_BITS * exceptions.count() as f64)
    }
}

/// What it costs to say how the exchanges of one verb move a variable. If all do alike, that is said once.
pub(crate) fn cost_of_verb<'a>(
    relation: Relation,
    columns: impl Iterator<Item = Option<&'a Column>> + Clone,
) -> f64 {
    let one = |column: &Column| column.cost() + if relation == Relation::OWN { 0.0 } else { FOREIGN_BITS };
    match columns.clone().next().flatten() {
        Some(first) if columns.clone().all(|column| column == Some(first)) => one(first),
        _ => columns.flatten().map(one).sum(),
    }
}

impl Variable {
    pub fn new(shape: usize, kind: Kind, moves: BTreeMap<Symbol, Column>) -> Self {
        Self { shape, kind, moves, guarded: BTreeMap::new() }
    }

    /// An automaton that the symbols of `chain` take one step further each.
    pub fn chain(shape: usize, chain: &[Symbol]) -> Self {
        let mut variable = Self::new(shape, Kind::Automaton { values: chain.len() + 1 }, BTreeMap::new());
        for (&symbol, value) in chain.iter().zip(0..) {
            variable.redirect(symbol, value, value + 1);
        }
        variable
    }

    /// An automaton with the given next value for each symbol and value.
    pub fn tabulated(
        shape: usize,
        values: usize,
        symbols: impl IntoIterator<Item = Symbol>,
        next: impl Fn(Symbol, u8) -> u8,
    ) -> Self {
        let column =
            |symbol| (symbol, Column::Map((0..values as u8).map(|value| next(symbol, value)).collect()));
        let moves = symbols.into_iter().map(column).filter(|(_, column)| !column.is_idle()).collect();
        Self::new(shape, Kind::Automaton { values }, moves)
    }

    /// The number of an automaton's values. None for a counter.
    pub fn values(&self) -> Option<usize> {
        if let Kind::Automaton { values } = self.kind { Some(values) } else { None }
    }

    /// An automaton's next value.
    pub fn next(&self, symbol: Symbol, value: u8) -> u8 {
        if let Some(Column::Map(targets)) = self.moves.get(&symbol) {
            targets[usize::from(value)]
        } else {
            value
        }
    }

    pub fn targets(&self, symbol: Symbol) -> Vec<u8> {
        (0..self.values().unwrap_or(0) as u8).map(|value| self.next(symbol, value)).collect()
    }

    pub fn set(&mut self, symbol: Symbol, column: Column) {
        if column.is_idle() {
            self.moves.remove(&symbol)
        } else {
            self.moves.insert(symbol, column)
        };
    }

    pub fn redirect(&mut self, symbol: Symbol, from: u8, to: u8) {
        let mut targets = self.targets(symbol);
        targets[usize::from(from)] = to;
        self.set(symbol, Column::Map(targets));
    }

    /// What `symbol` does where no guard holds.
    pub fn column(&self, symbol: Symbol) -> Column {
        let idle = || self.values().map_or(Column::Add(0), |_| Column::Map(self.targets(symbol)));
        self.moves.get(&symbol).cloned().unwrap_or_else(idle)
    }

    pub fn consults(&self, source: VariableId) -> bool {
        self.guarded.values().any(|(guard, _)| guard.source == source)
    }

    /// The verbs and relations that move it.
    pub fn groups(&self, record: &Record) -> Vec<(usize, Relation)> {
        let mut groups: Vec<_> = self
            .moves
            .keys()
            .chain(self.guarded.keys())
            .map(|&(exchange, relation)| (record.exchanges[exchange].verb, relation))
            .collect();
        groups.sort_unstable();
        groups.dedup();
        groups
    }

    pub fn cost(&self, record: &Record) -> f64 {
        let of_kind = match self.kind {
            Kind::Automaton { values } => VALUE_BITS * values as f64,
            Kind::Counter { initial, ceiling, .. } => {
                COUNTER_BITS + BOUND_BITS * (f64::from(initial > 0) + f64::from(ceiling < u16::MAX))
            }
        };
        let of_group = |(verb, relation)| {
            cost_of_verb(
                relation,
                record.movers(verb).map(move |exchange| self.moves.get(&(exchange, relation))),
            )
        };
        of_kind
            + INDEX_BITS * record.shape(self.shape).sorts.len() as f64
            + self.groups(record).into_iter().map(of_group).sum::<f64>()
            + self.guarded.values().map(|(_, column)| column.guarded_cost()).sum::<f64>()
    }
}
