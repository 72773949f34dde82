//! The entry point.

use coala_lsharp::Fallback;
use coala_lts_core::{RuleModel, Stop, Teacher, Trace};

use crate::RuleSearch;
use crate::tuning::{FALLBACK_TESTS, PATIENCE, PATIENCE_PER_INPUT};

/// Learns the shortest variables and rules that it can find for a system's replies.
#[derive(Clone, Debug, Default)]
pub struct RuleLearner {
    seed: u64,
    lessons: Vec<Trace>,
}

impl RuleLearner {
    /// A learner whose random choices follow `seed`.
    pub fn new(seed: u64) -> Self {
        Self { seed, lessons: Vec::new() }
    }

    /// Starts from the [lessons](RuleSearch::lessons) of a similar system.
    pub fn with_lessons(self, lessons: Vec<Trace>) -> Self {
        Self { lessons, ..self }
    }

    /// Learns until `teacher` accepts a hypothesis.
    pub fn learn(&self, teacher: &mut dyn Teacher) -> Result<RuleModel, Stop> {
        let mut search = RuleSearch::new(teacher, self.seed)?;
        if !teacher.can_reset() {
            return crate::passive::one_run::learn(teacher, self.seed);
        }
        search.prepare(self.lessons.clone());
        let mut fallback = Fallback::new(teacher.alphabet().actions().collect());
        let (patience, mut rounds) = (PATIENCE + PATIENCE_PER_INPUT * teacher.alphabet().len(), 0usize);
        loop {
            let is_ready = search.round(teacher);
            teacher.propose_rules(search.model());
            if is_ready? && search.submit(teacher)? {
                return Ok(search.model().clone());
            }
            rounds += 1;
            // The longer the search has failed, the more of the tests go to L#.
            let tests = FALLBACK_TESTS * rounds.saturating_sub(patience);
            if tests > 0
                && let Some(model) = fallback.turn(teacher, &Default::default(), tests)?
            {
                return Ok(RuleModel::from_components(&model.named([Some("state".to_owned())]))?);
            }
        }
    }
}
