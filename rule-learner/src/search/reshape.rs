//! Automata made from others: split, merged, fused, projected, and written more simply.

use std::collections::{BTreeMap, BTreeSet};

use super::gradient::{Table, usage};
use crate::record::Record;
use crate::theory::track::Track;
use crate::theory::variable::{Column, Symbol, Variable};
use crate::tuning::MAX_VALUES;

/// `variable` with one more value: a twin of where `symbol` leads from `from`, which only that step enters.
pub(super) fn split(variable: &Variable, symbol: Symbol, from: u8) -> Option<Variable> {
    let values = variable.values().filter(|&values| values < MAX_VALUES)?;
    let (original, twin) = (variable.next(symbol, from), values as u8);
    let next = |step: Symbol, value: u8| {
        let targets = variable.targets(step);
        match variable.next(step, if value == twin { original } else { value }) {
            _ if (step, value) == (symbol, from) => twin,
            // A step that left the original alone leaves the twin alone, unless it sets a constant.
            target if value == twin && target == original && Column::constant(&targets) != Some(original) => {
                twin
            }
            target => target,
        }
    };
    Some(Variable::tabulated(
        variable.shape,
        values + 1,
        variable.moves.keys().copied().chain([symbol]),
        next,
    ))
}

/// An automaton on the record, with how often each of its moves was taken.
pub(super) struct Used<'a> {
    record: &'a Record,
    variable: &'a Variable,
    usage: Table<u32>,
}

impl<'a> Used<'a> {
    pub fn new(record: &'a Record, track: &'a Track) -> Self {
        Self { record, variable: &track.variable, usage: usage(record, track) }
    }

    /// The automaton whose values are classes of this one's, written as simply as the record allows.
    ///
    /// Where the members of a class disagree about a move, the most used decides. Unreached classes go.
    pub fn quotient(&self, class: impl Fn(u8) -> u8) -> Variable {
        let values = 0..self.variable.values().unwrap_or(1) as u8;
        let groups = self.variable.groups(self.record);
        let symbols =
            groups.iter().flat_map(|&(verb, relation)| self.record.movers(verb).map(move |e| (e, relation)));
        let mut known = BTreeMap::<(Symbol, u8), (u32, u8)>::new();
        for (symbol, value) in symbols.flat_map(|symbol| values.clone().map(move |value| (symbol, value))) {
            let taken = (self.usage.get(symbol, value)[0], class(self.variable.next(symbol, value)));
            if taken.0 > known.get(&(symbol, class(value))).map_or(0, |most| most.0) {
                known.insert((symbol, class(value)), taken);
            }
        }
        let mut order = vec![class(0)];
        for at in 0.. {
            let Some(&from) = order.get(at) else { break };
            let targets: BTreeSet<u8> =
                known.iter().filter(|(key, _)| key.1 == from).map(|(_, to)| to.1).collect();
            order.extend(targets.into_iter().filter(|target| !order.contains(target)).collect::<Vec<_>>());
        }
        let number = |class: u8| order.iter().position(|&own| own == class).unwrap_or(0) as u8;
        let seen = |symbol: Symbol| {
            order.iter().map(|&from| known.get(&(symbol, from)).map(|to| number(to.1))).collect()
        };
        let mut result = Variable::tabulated(self.variable.shape, order.len(), [], |_, value| value);
        for (verb, relation) in groups {
            let symbols: Vec<Symbol> =
                self.record.movers(verb).map(|exchange| (exchange, relation)).collect();
            let columns = completed(&symbols.iter().copied().map(seen).collect::<Vec<_>>());
            symbols.into_iter().zip(columns).for_each(|(symbol, column)| result.set(symbol, column));
        }
        result
    }
}

/// The simplest columns for the exchanges of one verb that agree with the targets that are known.
fn completed(known: &[Vec<Option<u8>>]) -> Vec<Column> {
    let complete = |known: &[Option<u8>]| {
        let staying =
            known.iter().zip(0..).map(|(target, value)| target.unwrap_or(value)).collect::<Vec<u8>>();
        let constants = known.iter().flatten().map(|&to| known.iter().map(|own| own.unwrap_or(to)).collect());
        let columns = [staying].into_iter().chain(constants).map(Column::Map);
        columns
            .min_by(|one, other| {
                cost(std::slice::from_ref(one)).total_cmp(&cost(std::slice::from_ref(other)))
            })
            .unwrap_or(Column::Add(0))
    };
    let apart: Vec<Column> = known.iter().map(|known| complete(known)).collect();
    let common = (0..known.first().map_or(0, Vec::len)).map(|value| {
        let mut targets = known.iter().filter_map(|known| known[value]);
        let first = targets.next();
        targets.all(|target| Some(target) == first).then_some(first)
    });
    let together = common.collect::<Option<Vec<_>>>().map(|common| vec![complete(&common); known.len()]);
    together.filter(|together| cost(together) < cost(&apart)).unwrap_or(apart)
}

fn cost(columns: &[Column]) -> f64 {
    let moving = columns.iter().map(|column| Some(column).filter(|column| !column.is_idle()));
    crate::theory::variable::cost_of_verb(crate::record::shape::Relation::OWN, moving)
}

/// One automaton for two of the same shape, with the pairs of values that the record shows.
pub(super) fn fused(record: &Record, one: &Track, other: &Track) -> Option<Variable> {
    let (left, right) = (&one.variable, &other.variable);
    left.values().and(right.values()).filter(|_| left.shape == right.shape)?;
    let mut pairs = vec![(0, 0)];
    for pair in (0..record.steps.len()).flat_map(|at| one.at(at).iter().zip(other.at(at))) {
        let pair = (*pair.0 as u8, *pair.1 as u8);
        if !pairs.contains(&pair) {
            pairs.push(pair);
            (pairs.len() <= MAX_VALUES).then_some(())?;
        }
    }
    let next = |symbol: Symbol, value: u8| {
        let (own, others) = pairs[usize::from(value)];
        let target = (left.next(symbol, own), right.next(symbol, others));
        pairs.iter().position(|&pair| pair == target).map_or(value, |at| at as u8)
    };
    Some(Variable::tabulated(
        left.shape,
        pairs.len(),
        left.moves.keys().chain(right.moves.keys()).copied(),
        next,
    ))
}
