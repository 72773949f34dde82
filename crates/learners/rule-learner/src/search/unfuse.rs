//! Takes an automaton apart into one that moves by itself, and a flag whose moves look at that one.

use std::collections::BTreeSet;

use super::reshape::Used;
use crate::record::shape::Relation;
use crate::theory::VariableId;
use crate::theory::variable::{Column, Guard, Symbol, Variable};

/// For each value, the number of its class. The first value is in class 0.
pub(super) type Classes = Vec<u8>;

/// A move that the record has taken: its symbol, and the values before and after.
type Taken = (Symbol, u8, u8);

pub(super) struct Unfusing {
    shape: usize,
    values: u8,
    symbols: Vec<Symbol>,
    taken: Vec<Taken>,
}

impl Unfusing {
    /// None for a counter, and for an automaton with guards.
    pub fn new(variable: &Variable, used: &Used<'_>) -> Option<Self> {
        let values = variable.values().filter(|_| variable.guarded.is_empty())? as u8;
        let symbols: Vec<Symbol> = variable.moves.keys().copied().collect();
        let cells = symbols.iter().flat_map(|&symbol| (0..values).map(move |from| (symbol, from)));
        let taken = cells.filter(|&(symbol, from)| used.has_taken(symbol, from));
        let taken = taken.map(|(symbol, from)| (symbol, from, variable.next(symbol, from))).collect();
        Some(Self { shape: variable.shape, values, symbols, taken })
    }

    /// The ways to put two values in one class so that several are left, and a class and a symbol tell the next.
    pub fn partitions(&self) -> BTreeSet<Classes> {
        let pairs = (0..self.values).flat_map(|one| (0..one).map(move |other| (one, other)));
        pairs
            .map(|pair| self.closure(pair))
            .filter(|classes| classes.iter().any(|&class| class > 0))
            .collect()
    }

    fn closure(&self, pair: (u8, u8)) -> Classes {
        let (mut classes, mut due): (Classes, _) = ((0..self.values).collect(), Some(pair));
        while let Some((one, other)) = due {
            let [one, other] = [one, other].map(|value| classes[usize::from(value)]);
            let (kept, gone) = (one.min(other), one.max(other));
            for class in &mut classes {
                *class = if *class == gone { kept } else { *class - u8::from(*class > gone) };
            }
            due = self.parting(&classes);
        }
        classes
    }

    /// Two values in different classes, to which one symbol leads from one class.
    fn parting(&self, classes: &Classes) -> Option<(u8, u8)> {
        let class = |value: u8| classes[usize::from(value)];
        self.taken.chunk_by(|one, other| one.0 == other.0).find_map(|moves| {
            let mut pairs = moves.iter().flat_map(|one| moves.iter().map(move |other| (one, other)));
            let (one, other) = pairs
                .find(|(one, other)| class(one.1) == class(other.1) && class(one.2) != class(other.2))?;
            Some((one.2, other.2))
        })
    }

    fn moves(&self, symbol: Symbol) -> impl Iterator<Item = (u8, u8)> + '_ {
        self.taken.iter().filter(move |taken| taken.0 == symbol).map(|&(_, from, to)| (from, to))
    }

    /// The automaton that moves by itself.
    pub fn source(&self, classes: &Classes) -> Variable {
        let class = |value: u8| classes[usize::from(value)];
        let next = |symbol, from_class| {
            self.moves(symbol)
                .find(|&(from, _)| class(from) == from_class)
                .map_or(from_class, |(_, to)| class(to))
        };
        let count = classes.iter().max().map_or(1, |&last| usize::from(last) + 1);
        Variable::tabulated(self.shape, count, self.symbols.iter().copied(), next)
    }

    /// A flag for the values in `set`, with guards on the automaton of `classes`. With another `shape` than the
    /// automaton's own, the flag has no index, and all copies share it.
    pub fn flag(&self, set: u32, shape: usize, source: VariableId, classes: &Classes) -> Variable {
        let flag = |value: u8| ((set >> value ^ set) & 1) as u8;
        let mut variable = Variable::tabulated(shape, 2, [], |_, value| value);
        for &symbol in self.symbols.iter().filter(|symbol| shape == self.shape || symbol.1 == Relation::OWN) {
            let changes = || self.moves(symbol).filter(|&(from, to)| flag(from) != flag(to));
            let mut targets = vec![0, 1];
            changes().for_each(|(from, to)| targets[usize::from(flag(from))] = flag(to));
            let values = changes().fold(0, |values, (from, _)| values | 1 << classes[usize::from(from)]);
            if self.moves(symbol).all(|(from, to)| targets[usize::from(flag(from))] == flag(to)) {
                variable.set(symbol, Column::Map(targets));
            } else {
                variable.guarded.insert(symbol, (Guard { source, values }, Column::Map(targets)));
            }
        }
        variable
    }
}
