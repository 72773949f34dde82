//! Whether a model can take some steps in order, and whether the real system then does.

use coala_lts_core::{Search, Watch};
use coala_symbolic::Scenario;
use coala_teachers::{Deviation, Options, Source};

use super::kind::Bounds;
use super::{Specification, typed};
use crate::Error;

/// What [`Specification::check`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Checked {
    /// An exhaustive search shows that the model cannot take the steps.
    Proved,
    /// A shortest trace that takes them.
    Found(Vec<String>),
    /// There is none within the limit on states. The text says why decision diagrams gave no answer.
    Undecided(Option<String>),
}

impl Specification {
    /// Looks for a trace with the steps of `never` in order, and none of `unless` between them.
    ///
    /// A step is an action, an input, or `INPUT/OUTPUT`, in which `*` matches any text.
    pub fn check(
        &self,
        never: &[String],
        unless: &[String],
        bounds: &Bounds,
        watch: &Watch,
    ) -> Result<Checked, Error> {
        let model = self.finite(bounds)?.behaviour;
        let answer = Scenario::new(&*model, never, unless)
            .map_err(Error::question)?
            .search(bounds.max_states, watch)?;
        Ok(match answer.search {
            Search::Same => Checked::Proved,
            Search::Different(difference) => Checked::Found(typed(model.alphabet(), &difference.trace)),
            Search::Unfinished => Checked::Undecided(answer.limit.map(|limit| limit.to_string())),
        })
    }

    /// Runs `trace` once on a real system, and tells where that first answers otherwise than the model.
    pub fn confirm(
        &self,
        trace: &[String],
        source: Source,
        options: Options,
    ) -> Result<Option<Deviation>, Error> {
        let (expected, answers) = (self.run(trace)?.answers, crate::play(source, options, trace)?);
        let step = (0..answers.len()).find(|&step| answers[step].as_ref() != expected.get(step));
        step.map(|step| self.0.deviation(&trace[..=step], answers[step].as_deref().unwrap_or("no")))
            .transpose()
    }
}
