//! Local membership queries.

use coala_distribution::{Counterexample, Distribution, Monitor};
use coala_lstar_wildcard::Answer;
use coala_lts_core::{Action, ObservationTree, Stop, Teacher};

use crate::witness::Witnesses;

/// Everything observed, seen through a distribution. A component is the position of its alphabet there.
#[derive(Clone, Debug)]
pub struct Adapter {
    pub(crate) distribution: Distribution,
    pub(crate) tree: ObservationTree,
    pub(crate) monitor: Monitor,
    witnesses: Vec<Witnesses>,
}

impl Adapter {
    /// An adapter that has observed nothing.
    pub fn new(distribution: Distribution) -> Self {
        Self::over(distribution, ObservationTree::default())
    }

    fn over(distribution: Distribution, tree: ObservationTree) -> Self {
        let alphabets = distribution.alphabets();
        let witnesses =
            (0..alphabets.len()).map(|component| Witnesses::new(alphabets, component, &tree)).collect();
        Self { monitor: Monitor::new(&distribution, &tree), distribution, tree, witnesses }
    }

    /// Changes the distribution, and keeps the observations.
    pub fn redistribute(&mut self, distribution: Distribution) {
        *self = Self::over(distribution, std::mem::take(&mut self.tree));
    }

    /// The distribution.
    pub fn distribution(&self) -> &Distribution {
        &self.distribution
    }

    /// The observations.
    pub fn tree(&self) -> &ObservationTree {
        &self.tree
    }

    /// Whether the distribution models the observations. Any answer can end that.
    pub fn models(&self) -> bool {
        self.monitor.models()
    }

    /// Why the distribution does not model the observations, if it does not.
    pub fn counterexample(&self) -> Option<Counterexample> {
        self.monitor.counterexample(&self.tree)
    }

    /// Records that the system accepts the first `accepted` steps of `trace`, and refuses the next, if any.
    pub fn record_prefix(&mut self, trace: &[Action], accepted: usize) -> Result<(), Stop> {
        self.tree.record_prefix(trace, accepted)?;
        self.monitor.update(&self.tree);
        Ok(())
    }

    /// What the observations already say of a local word, or else the length of its known prefix.
    fn recall(&self, component: usize, word: &[Action]) -> Result<Answer, usize> {
        let (projection, mut known) = (&self.monitor.projections()[component], 0);
        for (accepted, &action) in word.iter().enumerate() {
            match projection.step(known, action) {
                Some(next) => known = next,
                None if self.monitor.proves_refusal(component, known, action) => {
                    return Ok(Answer::Prefix(accepted));
                }
                None => return Err(accepted),
            }
        }
        Ok(Answer::Prefix(word.len()))
    }

    /// How much of `word` lies in the projection of the system's language on a component's alphabet.
    ///
    /// The answer is right if the system is a product over the distribution. It is unknown if the others are
    /// not known to cooperate, if the word is not the component's, or if the distribution has been refuted.
    pub fn member(
        &mut self,
        teacher: &mut dyn Teacher,
        component: usize,
        word: &[Action],
    ) -> Result<Answer, Stop> {
        let alphabet = self.distribution.alphabets().get(component);
        let Some(alphabet) =
            alphabet.filter(|alphabet| self.models() && word.iter().all(|&a| alphabet.contains(a)))
        else {
            return Ok(Answer::Unknown);
        };
        let known = match self.recall(component, word) {
            Ok(answer) => return Ok(answer),
            Err(known) => known,
        };
        let trace = self.witnesses[component].weave(word, self.monitor.projections(), &self.tree);
        if alphabet.project(&trace).len() > known {
            self.tree.ask(teacher, &trace)?;
            self.monitor.update(&self.tree);
        }
        Ok(self.recall(component, word).ok().filter(|_| self.models()).unwrap_or(Answer::Unknown))
    }
}
