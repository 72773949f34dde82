//! Proves bounds on counters by place invariants: weighted sums that no action increases.

use std::collections::BTreeMap;

use coala_lts_core::{Action, Counter};
use microlp::{ComparisonOp, OptimizationDirection, Problem};

/// In every reachable state, the sum of these counters' values, each times its weight, is at most `total`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Bound {
    pub weights: BTreeMap<usize, u64>,
    pub total: u64,
}

impl Bound {
    /// The most that `counter` can hold, if this bounds it.
    pub fn most(&self, counter: usize) -> Option<u64> {
        self.weights.get(&counter).map(|weight| self.total / weight)
    }
}

/// For each action, the counters that it changes and by how much.
fn changes(counters: &[Counter]) -> BTreeMap<Action, Vec<(usize, i64)>> {
    let mut changes = BTreeMap::<_, Vec<_>>::new();
    for (index, counter) in counters.iter().enumerate() {
        for (action, effect) in counter.effects().filter(|(_, effect)| effect.give != effect.take) {
            changes.entry(action).or_default().push((index, i64::from(effect.give) - i64::from(effect.take)));
        }
    }
    changes
}

/// The tightest bound on the sum of `chosen` that an invariant gives, checked in exact arithmetic.
pub(crate) fn bound(counters: &[Counter], chosen: &[usize]) -> Option<Bound> {
    let mut problem = Problem::new(OptimizationDirection::Minimize);
    let weight = |(index, counter): (usize, &Counter)| {
        problem.add_var(f64::from(counter.initial()) + 1e-3, (f64::from(chosen.contains(&index)), 1e6))
    };
    let weights: Vec<_> = counters.iter().enumerate().map(weight).collect();
    let changes = changes(counters);
    for change in changes.values() {
        problem.add_constraint(
            change.iter().map(|&(index, by)| (weights[index], by as f64)),
            ComparisonOp::Le,
            0.0,
        );
    }
    let solution = problem.solve().ok()?.into_solution().ok()?;
    [1.0, 2.0, 12.0, 840.0].into_iter().find_map(|scale| {
        let whole: Vec<i128> = weights
            .iter()
            .map(|&weight| (solution.var_value(weight) * scale).round().max(0.0) as i128)
            .collect();
        let holds = changes
            .values()
            .all(|change| change.iter().map(|&(index, by)| whole[index] * i128::from(by)).sum::<i128>() <= 0);
        let total: i128 =
            whole.iter().zip(counters).map(|(weight, counter)| weight * i128::from(counter.initial())).sum();
        let weights = whole
            .iter()
            .enumerate()
            .filter(|(_, weight)| **weight > 0)
            .map(|(index, &weight)| (index, weight as u64));
        holds.then_some(Bound { weights: weights.collect(), total: total.try_into().ok()? })
    })
}
