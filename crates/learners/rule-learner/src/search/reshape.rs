//! Automata made from others: split, merged, fused, projected, and written more simply.

use std::collections::{BTreeMap, BTreeSet};

use super::gradient::{Table, usage};
use crate::record::Record;
use crate::theory::track::Track;
use crate::theory::variable::{Column, Kind, Symbol, Variable};
use crate::tuning::MAX_VALUES;

/// `variable` with one more value: a twin of where `symbol` leads from `from`, which only that step enters.
pub(super) fn split(variable: &Variable, symbol: Symbol, from: u8) -> Option<Variable> {
    let values = variable.values().filter(|&values| values < MAX_VALUES)?;
    let (original, twin) = (variable.next(symbol, from), values as u8);
    let widened = |targets: &[u8]| {
        let target = targets[usize::from(original)];
        // A step that left the original alone leaves the twin alone, unless it sets a constant.
        let stays = target == original && Column::constant(targets) != Some(original);
        Column::Map([targets, &[if stays { twin } else { target }]].concat())
    };
    let mut result = Variable { kind: Kind::Automaton { values: values + 1 }, ..variable.clone() };
    for column in result.moves.values_mut().chain(result.guarded.values_mut().map(|(_, column)| column)) {
        if let Column::Map(targets) = column {
            *column = widened(targets);
        }
    }
    result.redirect(symbol, from, twin);
    Some(result)
}

/// An automaton on the record, with how often each of its moves was taken.
pub(super) struct Used<'a> {
    record: &'a Record,
    track: &'a Track,
    usage: Table<u32>,
}

impl<'a> Used<'a> {
    pub fn new(record: &'a Record, track: &'a Track) -> Self {
        Self { record, track, usage: usage(record, track) }
    }

    /// Whether `symbol` has come at the value `from`, where no guard held.
    pub fn has_taken(&self, symbol: Symbol, from: u8) -> bool {
        self.usage.get(self.track.rows.plain(symbol), from)[0] > 0
    }

    /// The automaton whose values are classes of this one's, written as simply as the record allows.
    ///
    /// Where the members of a class disagree about a move, the most used decides. Unreached classes go.
    pub fn quotient(&self, class: impl Fn(u8) -> u8) -> Variable {
        let Track { variable, rows, .. } = self.track;
        let (values, table, groups) =
            (variable.values().unwrap_or(1), rows.table(variable), variable.groups(self.record));
        let symbols =
            groups.iter().flat_map(|&(verb, relation)| self.record.movers(verb).map(move |e| (e, relation)));
        let columns_so_far = symbols
            .map(|symbol| rows.plain(symbol))
            .chain(variable.guarded.keys().map(|&symbol| rows.guarded(symbol)));
        let mut known = BTreeMap::<(usize, u8), (u32, u8)>::new();
        for (row, value) in columns_so_far.flat_map(|row| (0..values as u8).map(move |value| (row, value))) {
            let taken = (self.usage.get(row, value)[0], class(table[row * values + usize::from(value)]));
            if taken.0 > known.get(&(row, class(value))).map_or(0, |most| most.0) {
                known.insert((row, class(value)), taken);
            }
        }
        let mut order = vec![class(0)];
        for at in 0.. {
            let Some(&from) = order.get(at) else { break };
            let targets: BTreeSet<u8> =
                known.iter().filter(|(key, _)| key.1 == from).map(|(_, to)| to.1).collect();
            order.extend(targets.into_iter().filter(|target| !order.contains(target)).collect::<Vec<_>>());
        }
        let number = |class: u8| order.iter().position(|&ordered| ordered == class).unwrap_or(0) as u8;
        let seen =
            |row: usize| order.iter().map(|&from| known.get(&(row, from)).map(|to| number(to.1))).collect();
        let mut result =
            Variable::new(variable.shape, Kind::Automaton { values: order.len() }, BTreeMap::new());
        for (verb, relation) in groups {
            let symbols: Vec<Symbol> =
                self.record.movers(verb).map(|exchange| (exchange, relation)).collect();
            let columns =
                completed(&symbols.iter().map(|&symbol| seen(rows.plain(symbol))).collect::<Vec<_>>());
            symbols.into_iter().zip(columns).for_each(|(symbol, column)| result.set(symbol, column));
        }
        for (&symbol, &(guard, _)) in &variable.guarded {
            result.guarded.extend(
                completed(&[seen(rows.guarded(symbol))]).pop().map(|column| (symbol, (guard, column))),
            );
        }
        result
    }
}

/// The simplest columns for the exchanges of one verb that agree with the targets that are known.
fn completed(known: &[Vec<Option<u8>>]) -> Vec<Column> {
    let complete = |known: &[Option<u8>]| {
        let staying =
            known.iter().zip(0..).map(|(target, value)| target.unwrap_or(value)).collect::<Vec<u8>>();
        let constants =
            known.iter().flatten().map(|&to| known.iter().map(|target| target.unwrap_or(to)).collect());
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
    left.values()
        .and(right.values())
        .filter(|_| left.shape == right.shape && left.guarded.is_empty() && right.guarded.is_empty())?;
    let mut pairs = vec![(0, 0)];
    for pair in (0..record.steps.len()).flat_map(|at| one.at(at).iter().zip(other.at(at))) {
        let pair = (*pair.0 as u8, *pair.1 as u8);
        if !pairs.contains(&pair) {
            pairs.push(pair);
            if pairs.len() > MAX_VALUES {
                return None;
            }
        }
    }
    let next = |symbol: Symbol, value: u8| {
        let (mine, others) = pairs[usize::from(value)];
        let target = (left.next(symbol, mine), right.next(symbol, others));
        pairs.iter().position(|&pair| pair == target).map_or(value, |at| at as u8)
    };
    Some(Variable::tabulated(
        left.shape,
        pairs.len(),
        left.moves.keys().chain(right.moves.keys()).copied(),
        next,
    ))
}
