//! What a user can choose, and the learner that comes of it.

use std::sync::Arc;

use coala_lstar_wildcard::LStar;
use coala_lts_core::{ActionSet, AnyModel, Behaviour, Log, Model, Stop, Teacher};
use coala_orchestrator::{Minimality, Orchestrator};
use coala_refusal_learner::RefusalLearner;
use coala_rule_learner::RuleLearner;
use coala_teachers::{Options, Progress};

use crate::earlier::Start;
use crate::{Learned, Specification, auto};

/// A learner.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Tables for a system with data, and else components or rules, whichever explain it more cheaply.
    #[default]
    Auto,
    /// Variables, and rules that read them.
    Rules,
    /// Automata and counters that explain the refusals.
    Refusal,
    /// The paper's algorithm, which refines a distribution.
    Coala,
    /// The paper's algorithm on a given distribution.
    Coal,
    /// Plain L*, which learns one automaton.
    Lstar,
    /// Tables, variables and rules, for inputs and replies with data.
    Tables,
    /// The same for each part of a system by itself, such as each resource of a service.
    Parts,
}

impl Algorithm {
    /// Every learner.
    pub const ALL: &'static [Self] = &[
        Self::Auto,
        Self::Tables,
        Self::Parts,
        Self::Rules,
        Self::Refusal,
        Self::Coala,
        Self::Coal,
        Self::Lstar,
    ];

    /// Its name on the command line and in `stats.json`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Tables => "tables",
            Self::Parts => "parts",
            Self::Rules => "rules",
            Self::Refusal => "refusal",
            Self::Coala => "coala",
            Self::Coal => "coal",
            Self::Lstar => "lstar",
        }
    }

    /// The learner of this name.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|algorithm| algorithm.name() == name)
    }

    pub(crate) fn needs_short_counterexamples(self) -> bool {
        matches!(self, Self::Coala | Self::Coal | Self::Lstar)
    }
}

/// How to [`learn`](crate::learn). Start from the default and set what you need.
#[derive(Default)]
#[non_exhaustive]
pub struct Settings {
    /// The learner.
    pub algorithm: Algorithm,
    /// The seed, the budgets, the journal, and how to treat a live system.
    pub options: Options,
    /// The components' alphabets, by name. [`Algorithm::Coal`] needs them, and for the others they are a start.
    pub distribution: Vec<Vec<String>>,
    /// Whether the paper's algorithms search for minimal hypotheses however long it takes.
    pub strict_minimality: bool,
    /// A model to start from, which may be wrong or lack some actions.
    pub earlier: Option<Arc<dyn Behaviour>>,
    /// The same, of any kind. It takes the place of `earlier`.
    pub start: Option<Specification>,
    /// Recorded runs to start from, where there is no earlier model.
    pub log: Option<Log>,
    /// Called after every batch of tests and every new hypothesis.
    pub on_progress: Option<Box<dyn FnMut(Progress)>>,
    /// Called early in the run for each input that has only had errors.
    pub on_warning: Option<Warner>,
    /// The parts to learn, as for [`Specification::only`]. The others of `start` stay as they are. Empty for all.
    pub only: Vec<String>,
    /// Called with the model so far, whenever a part has been learned.
    pub on_part: Option<Keeper>,
    /// Whether this is one part of a service, for which the search has only seconds.
    pub(crate) is_rationed: bool,
}

type Keeper = Box<dyn FnMut(&Learned)>;
type Warner = Box<dyn FnMut(&str)>;

impl Settings {
    pub(crate) fn run(
        &self,
        teacher: &mut dyn Teacher,
        alphabets: &[ActionSet],
        start: &Start,
    ) -> Result<AnyModel, Stop> {
        if let Some(model) = start.confirmed(teacher)? {
            return Ok(model);
        }
        let minimality = if self.strict_minimality { Minimality::Strict } else { Minimality::Bounded };
        let seed = self.options.seed;
        let distribution = || alphabets.iter().cloned().collect();
        let components = RefusalLearner::new(seed)
            .with_hint([alphabets, &start.groups].concat())
            .with_suggestions(start.components.clone());
        let lessons = start.lessons(teacher.alphabet(), &self.options);
        let rules = RuleLearner::new(seed).with_lessons(lessons.to_vec());
        let model: Model = match self.algorithm {
            Algorithm::Auto if teacher.can_reset() => {
                return auto::learn(teacher, &components, lessons, seed);
            }
            Algorithm::Auto | Algorithm::Rules | Algorithm::Tables | Algorithm::Parts => {
                return Ok(rules.learn(teacher)?.into());
            }
            Algorithm::Refusal => components.learn(teacher),
            Algorithm::Coala => {
                Orchestrator::refining(distribution()).with_minimality(minimality).learn(teacher)
            }
            Algorithm::Coal => Orchestrator::fixed(distribution()).with_minimality(minimality).learn(teacher),
            Algorithm::Lstar => LStar::default().learn(teacher),
        }?;
        Ok(model.into())
    }
}
