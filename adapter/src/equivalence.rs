//! Local equivalence queries: one global query, whose counterexample goes to the components that it concerns.

use coala_lstar_wildcard::Answer;
use coala_lts_core::{Equivalence, Lts, Model, Stop, Teacher, Trace};

use crate::Adapter;

/// A word on which one component's hypothesis is wrong, or, if it is not accepted, may be.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LocalCounterexample {
    /// The position of the component's alphabet in the distribution.
    pub component: usize,
    /// The word.
    pub trace: Trace,
    /// Whether the system accepts it. A refused one may be spurious.
    pub accepted: bool,
}

impl Adapter {
    /// Judges one hypothesis for each alphabet. None means that the teacher accepted their composition.
    ///
    /// The teacher is asked only if no observation refutes them. No counterexample at all comes back when the
    /// distribution itself is refuted.
    pub fn equivalence(
        &mut self,
        teacher: &mut dyn Teacher,
        hypotheses: &[Lts],
    ) -> Result<Option<Vec<LocalCounterexample>>, Stop> {
        let alphabets = self.distribution.alphabets();
        if !hypotheses.iter().map(Lts::alphabet).eq(alphabets.iter().cloned()) {
            return Err(Stop::Unsuitable("the hypotheses' alphabets are not the distribution's".to_owned()));
        }
        let mut wrong = self.tree.disagreement(hypotheses);
        if wrong.is_none() {
            let model =
                Model::new(teacher.alphabet().clone(), hypotheses.iter().cloned().map(Into::into).collect())?;
            let Equivalence::Counterexample(trace) = teacher.equivalence(&model)? else { return Ok(None) };
            self.tree.record_counterexample(&model, &trace)?;
            self.monitor.update(&self.tree);
            wrong = self.tree.disagreement(hypotheses);
        }
        let Some((node, action)) = wrong else {
            return Err(Stop::no_difference());
        };
        let (trace, accepted) = (self.tree.trace_with(node, action), self.tree.child(node, action).is_some());
        let mut found = Vec::new();
        for (component, lts) in
            hypotheses.iter().enumerate().filter(|(_, lts)| lts.actions().contains(&action))
        {
            let trace = lts.alphabet().project(&trace);
            // Where one more test can tell, a spurious counterexample is never handed out.
            if lts.after(&trace).is_some() != accepted
                && (accepted || self.member(teacher, component, &trace)? != Answer::Prefix(trace.len()))
            {
                found.push(LocalCounterexample { component, trace, accepted });
            }
        }
        found.retain(|_| self.models());
        Ok(Some(found))
    }
}
