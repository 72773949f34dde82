//! The two ways in which traces differ.

use std::collections::BTreeSet;

use coala_lts_core::{Action, ActionSet};
use itertools::Itertools;

/// The actions that occur a different number of times in the two traces.
pub fn multiplicity_discrepancies(one: &[Action], other: &[Action]) -> ActionSet {
    let counts = [one, other].map(|trace| trace.iter().counts());
    one.iter().chain(other).filter(|action| counts[0].get(action) != counts[1].get(action)).copied().collect()
}

/// The pairs of actions, the lower first, that occur equally often in the two traces but in another order.
pub fn order_discrepancies(one: &[Action], other: &[Action]) -> BTreeSet<[Action; 2]> {
    let equal =
        one.iter().copied().collect::<ActionSet>().difference(&multiplicity_discrepancies(one, other));
    let reordered = |pair: &[Action; 2]| {
        let within = |action: &&Action| pair.contains(action);
        !one.iter().filter(within).eq(other.iter().filter(within))
    };
    equal.iter().collect_vec().into_iter().array_combinations().filter(reordered).collect()
}
