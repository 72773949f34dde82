//! Chooses the discrepancy for a counterexample to the distribution.

use coala_distribution::Counterexample;
use coala_lts_core::{ActionSet, ObservationTree, Projection};

/// A small discrepancy that tells the negative trace from every accepted one, not only from the given ones.
///
/// A choice is for good, so among the smallest it takes the one with the most actions that were seen to
/// switch the refused one, and then the one with the latest action of the negative trace.
pub(crate) fn discrepancy(mut counterexample: Counterexample, tree: &ObservationTree) -> ActionSet {
    let (node, last) = (tree.descend(&counterexample.negative), counterexample.negative.last().copied());
    let Some(action) = last else { return ActionSet::new() };
    counterexample.positives.push(tree.trace(node));
    // A step that switches the action on or off proves that the two depend on each other.
    let switches = tree.steps_from(1).filter(|&(child, parent, _)| {
        matches!((tree.allows(parent, action), tree.allows(child, action)), (Some(before), Some(after)) if before != after)
    });
    let linked: ActionSet = switches.map(|(.., step)| step).collect();
    let recency = |step| counterexample.negative.iter().rposition(|&other| other == step);
    let mut counterexample = counterexample.clone();
    loop {
        let merit = |set: &ActionSet| {
            let latest = set.without(action).iter().filter_map(recency).max().unwrap_or(0);
            (1000 * set.intersection(&linked).len() + latest) as i64
        };
        let chosen = counterexample.smallest_discrepancy(merit);
        let projection = Projection::new(tree, &chosen);
        let twins = tree.steps_from(1).filter(|&(_, parent, step)| {
            step == action && projection.image(parent) == projection.image(node)
        });
        match twins.map(|(twin, ..)| twin).min_by_key(|&twin| tree.depth(twin)) {
            Some(twin) => counterexample.positives.push(tree.trace(twin)),
            None => return chosen,
        }
    }
}
