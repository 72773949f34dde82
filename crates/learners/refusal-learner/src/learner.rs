//! The entry point.

use coala_lsharp::Fallback;
use coala_lts_core::{ActionSet, Answers, Component, Model, Stop, Teacher};

use crate::last_pass::polish;
use crate::mealy;
use crate::round::Search;
use crate::theory::Theory;
use crate::tuning::{
    ENTANGLED_ROUNDS, MAX_LATENESS, PATIENCE, PATIENCE_PER_ACTION, SPRINT, SPRINT_TESTS, STEPS_PER_TEST,
    TESTS_PER_REFUTATION,
};

/// Learns the cheapest set of automata and counters that explains a system's refusals.
#[derive(Clone, Debug, Default)]
pub struct RefusalLearner {
    seed: u64,
    hint: Vec<ActionSet>,
    suggestions: Vec<Component>,
}

impl RefusalLearner {
    /// A learner whose random choices follow `seed`.
    pub fn new(seed: u64) -> Self {
        Self { seed, ..Self::default() }
    }

    /// Suggests the components' alphabets. A wrong suggestion costs tests, but the result is still right.
    pub fn with_hint(self, alphabets: Vec<ActionSet>) -> Self {
        Self { hint: alphabets, ..self }
    }

    /// Suggests whole components, such as those of an earlier model. Each is tested like one of the learner's own.
    pub fn with_suggestions(self, components: Vec<Component>) -> Self {
        Self { suggestions: components, ..self }
    }

    /// Learns until `teacher` accepts a hypothesis.
    pub fn learn(&self, teacher: &mut dyn Teacher) -> Result<Model, Stop> {
        teacher.alphabet().check(&self.hint)?;
        if teacher.answers() == Answers::Outputs {
            return mealy::learn(teacher, &self.hint, self.seed);
        }
        let actions = teacher.alphabet().len();
        let mut search = Search::new(Theory::new(teacher.alphabet(), &self.hint, teacher.watch()), self.seed);
        teacher.alphabet().check(&self.suggestions.iter().map(Component::alphabet).collect::<Vec<_>>())?;
        search.theory.suggestions.extend(self.suggestions.iter().cloned());
        let mut fallback = Fallback::new(teacher.alphabet().actions().collect());
        let mut entangled = 0;
        let model = loop {
            let before = search.tests;
            if let Some(model) = search.round(teacher)? {
                break model;
            }
            // Rounds count too, so that the fallback's turn comes even if the search needs no tests.
            let spent = search.tests - before + 1;
            entangled = if search.theory.is_entangled() { entangled + 1 } else { 0 };
            let lateness = (search.tests
                + TESTS_PER_REFUTATION * search.refuted
                + search.theory.evidence.tree.nodes() / STEPS_PER_TEST)
                / (PATIENCE + PATIENCE_PER_ACTION * actions);
            let turn = match entangled >= ENTANGLED_ROUNDS {
                true if fallback.states() < SPRINT * search.theory.model().component_states() => SPRINT_TESTS,
                false if lateness == 0 => continue,
                _ => (spent * lateness.clamp(1, MAX_LATENESS).pow(2)).div_ceil(2),
            };
            if let Some(model) = fallback.turn(teacher, &search.theory.evidence.tree, turn)? {
                break model;
            }
        };
        polish(&model, &teacher.watch())
    }
}
