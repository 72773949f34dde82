//! Components that are likely to be right. One joins the hypothesis only when it explains a refusal that was seen.

use coala_lts_core::Component;

use crate::knowledge::evidence::{Evidence, RefusalId};
use crate::knowledge::hypothesis::Hypothesis;
use crate::knowledge::part::Part;

#[derive(Default)]
pub(crate) struct Suggestions(Vec<Component>);

impl Suggestions {
    pub fn extend(&mut self, components: impl IntoIterator<Item = Component>) {
        self.0.extend(components);
    }

    /// Explains what it can of the unexplained refusals. A suggestion that is used, or refuted, is gone.
    pub fn apply(&mut self, hypothesis: &mut Hypothesis, evidence: &Evidence) {
        for refusal in hypothesis.unexplained() {
            while !hypothesis.is_explained(refusal) {
                let Some(at) = self.0.iter().position(|component| refuses(component, evidence, refusal))
                else {
                    break;
                };
                Part::check(self.0.remove(at), evidence)
                    .into_iter()
                    .for_each(|part| _ = hypothesis.add(part));
            }
        }
    }
}

fn refuses(component: &Component, evidence: &Evidence, refusal: RefusalId) -> bool {
    let (node, action) = evidence.refusal(refusal);
    let run = || {
        evidence
            .tree
            .trace_with(node, action)
            .into_iter()
            .try_fold(component.initial(), |s, a| component.step(s, a))
    };
    component.actions().contains(&action) && run().is_none()
}
