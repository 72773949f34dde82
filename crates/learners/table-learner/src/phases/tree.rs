//! The tree of all runs, in which an input's arguments count only by some tests of them.

use std::collections::{BTreeMap, BTreeSet};

use coala_lsharp::merging;
use itertools::{Itertools, izip};

use crate::record::{Record, Step};
use crate::theory::fit::Fit;
use crate::theory::moment::Moment;
use crate::theory::test::Test;

/// An input, and a bit for each of its tests.
pub(super) type Symbol = (usize, u64);

/// A kind of reply, and a number for it with those of its values that are always constants.
type Reply = (usize, usize);

pub(super) type Edge = merging::Edge<Symbol, Reply>;
pub(super) type Nodes = merging::Nodes<Symbol, Reply>;

/// For each step, a number for its reply. A value in it counts if it is always a constant, as the bit of a frame is.
fn replies(record: &Record) -> Vec<usize> {
    let values = |step: usize| {
        record.fields(step).iter().enumerate().skip(record.lexicon.arguments[record.steps[step].input].len())
    };
    let steps = || record.steps.iter().enumerate();
    let free = steps().flat_map(|(at, step)| {
        values(at).filter(|(_, cell)| !record.constants.contains(cell)).map(|(field, _)| (step.kind, field))
    });
    let free: BTreeSet<_> = free.collect();
    let mut numbers = BTreeMap::new();
    let number = |(at, step): (usize, &Step)| {
        let constants = values(at).filter(|(field, _)| !free.contains(&(step.kind, *field))).collect_vec();
        let next = numbers.len();
        *numbers.entry((step.kind, constants)).or_insert(next)
    };
    steps().map(number).collect()
}

/// The symbol of each step. `tests` are those that matter to each input.
pub(super) fn symbols(fit: &Fit, tests: &[Vec<Test>]) -> Vec<Symbol> {
    let histories = fit.histories();
    let symbol = |(at, step): (usize, &Step)| {
        let moment = Moment::new(&fit.record, &histories, at);
        (
            step.input,
            tests[step.input]
                .iter()
                .zip(0..u64::BITS)
                .map(|(test, bit)| u64::from(test.holds(&moment)) << bit)
                .sum(),
        )
    };
    fit.record.steps.iter().enumerate().map(symbol).collect()
}

/// None if two runs with the same symbols have different replies.
pub(super) fn of_runs(record: &Record, symbols: &[Symbol]) -> Option<Nodes> {
    let steps = izip!(&record.steps, symbols, replies(record)).collect_vec();
    let runs = steps.chunk_by(|_, (next, ..)| next.age > 0);
    merging::tree(runs.map(|run| run.iter().map(|&(step, &symbol, reply)| (symbol, (step.kind, reply)))))
}
