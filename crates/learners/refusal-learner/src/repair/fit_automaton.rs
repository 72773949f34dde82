//! Fits an automaton to refusals by red-blue state merging on a projection of the tree.
//!
//! The result refuses whatever was not seen, which makes bold claims that are cheap to test.

use coala_lts_core::{Lts, Projection, Sample, Watch};

use crate::knowledge::cost;
use crate::knowledge::evidence::{Evidence, RefusalId};

/// Whether no accepted trace has the projection of `refusal`, so that an automaton can explain it.
pub(crate) fn separates(projection: &Projection, evidence: &Evidence, refusal: RefusalId) -> bool {
    let (node, action) = evidence.refusal(refusal);
    projection.step(projection.image(node), action).is_none()
}

/// An automaton cheaper than `bound` that accepts `projection` and refuses all of `targets`.
pub(crate) fn fit(
    projection: &Projection,
    evidence: &Evidence,
    targets: &[RefusalId],
    bound: f64,
    watch: &Watch,
) -> Option<Lts> {
    let width = projection.alphabet().len();
    if cost::of_automaton(width, 1, 0) >= bound
        || !targets.iter().all(|&id| separates(projection, evidence, id))
    {
        return None;
    }
    let mut sample = Sample::of(projection);
    for (node, action) in targets.iter().map(|&id| evidence.refusal(id)) {
        sample.note(projection.image(node), action, false);
    }
    sample.merged(|states, transitions| cost::of_automaton(width, states, transitions), bound, 0, watch)
}
