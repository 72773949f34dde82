//! What an earlier model or a log gives a learner to start from. None of it is believed before it is tested.

use std::cell::OnceCell;
use std::sync::Arc;

use coala_lts_core::{
    Action, ActionSet, Alphabet, Answers, AnyModel, Behaviour, Component, DataTeacher, Ending, Equivalence,
    Form, Model, RuleModel, Stop, TableModel, Teacher, Trace,
};
use coala_rule_learner::RuleSearch;
use coala_table_learner::TableLearner;
use coala_teachers::{Options, Session, Source};

use crate::{Algorithm, Error, Settings};

/// The rounds and the work of a rehearsal: about ten seconds. A model that takes more has no short rules.
const REHEARSAL_ROUNDS: usize = 200;
const REHEARSAL_WORK: u64 = 2_000_000_000;
/// Nor has one with more states, or more rules as they are written. One round of it could take minutes.
const REHEARSED_STATES: usize = 64;
const REHEARSED_RULES: usize = 1000;
/// The tests of a rehearsal, after which its theory is given up.
const REHEARSAL_TESTS: u64 = 3000;

#[derive(Default)]
pub(crate) struct Start {
    /// The earlier model itself, if it has the system's actions and is of the kind that is wanted.
    model: Option<AnyModel>,
    /// The earlier model, if it is worth a rehearsal, and what has come of that.
    rehearsed: Option<Arc<dyn Behaviour>>,
    lessons: OnceCell<Vec<Trace>>,
    pub components: Vec<Component>,
    /// The inputs of each Mealy machine.
    pub groups: Vec<ActionSet>,
}

impl Start {
    pub fn new(settings: &Settings, system: &dyn Teacher) -> Result<Self, Error> {
        let earlier = match (&settings.earlier, &settings.log) {
            (Some(earlier), _) => Arc::clone(earlier),
            (None, Some(log)) => Arc::new(crate::logs::model_of(log, &settings.options)?),
            (None, None) => return Ok(Self::default()),
        };
        let inputs = system.alphabet();
        let has_outputs = system.answers() == Answers::Outputs;
        let twin = |input: Action| inputs.find(earlier.alphabet().stimuli().name(input));
        let mut start = Self::default();
        let form = earlier.form();
        match form {
            Form::Components(model) if model.alphabet().inputs().is_none() => {
                let whole = model
                    .components()
                    .iter()
                    .filter(|part| part.actions().iter().all(|&a| twin(a).is_some()));
                start.components =
                    whole.map(|part| part.renamed(|action| twin(action).unwrap_or(action))).collect();
            }
            Form::Components(model) if !shares_inputs(model) => {
                let group = |part: &Component| {
                    part.actions().iter().filter_map(|&a| twin(model.alphabet().stimulus(a))).collect()
                };
                start.groups = model.components().iter().map(group).collect();
            }
            _ if matches!(settings.algorithm, Algorithm::Auto | Algorithm::Rules) => {
                start.rehearsed = Some(Arc::clone(&earlier)).filter(|_| is_small(form));
            }
            _ => {}
        }
        let alphabet = earlier.alphabet();
        if alphabet.inputs().is_some() == has_outputs && alphabet.initial_output() == inputs.initial_output()
        {
            start.model = as_hypothesis(form, inputs, settings.algorithm);
        }
        Ok(start)
    }

    /// The tests that matter to the earlier model's rules, in these `inputs`.
    pub fn lessons(&self, inputs: &Alphabet, options: &Options) -> &[Trace] {
        self.lessons.get_or_init(|| {
            let Some(earlier) = &self.rehearsed else { return Vec::new() };
            let twin = |input: Action| inputs.find(earlier.alphabet().stimuli().name(input));
            let lessons = rehearse(Arc::clone(earlier), options).unwrap_or_default();
            lessons.into_iter().map(|lesson| lesson.into_iter().filter_map(twin).collect()).collect()
        })
    }

    /// The earlier model, if the teacher accepts it as it is.
    pub fn confirmed(&self, teacher: &mut dyn Teacher) -> Result<Option<AnyModel>, Stop> {
        let answer = match &self.model {
            Some(AnyModel::Components(model)) => teacher.equivalence(model)?,
            Some(AnyModel::Rules(model)) => teacher.equivalence_of_rules(model)?,
            _ => return Ok(None),
        };
        Ok(self.model.clone().filter(|_| answer == Equivalence::Accepted))
    }
}

/// Whether two Mealy components have an input in common, as those do that were made from rules.
fn shares_inputs(model: &Model) -> bool {
    model.alphabet().actions().any(|action| model.participants(action).nth(1).is_some())
}

fn is_small(model: Form<'_>) -> bool {
    match model {
        Form::Rules(model) => {
            model.variables().iter().all(|variable| variable.values.len() <= REHEARSED_STATES)
                && model.script().inputs.iter().map(|block| block.rules.len()).sum::<usize>()
                    <= REHEARSED_RULES
        }
        Form::Components(model) => {
            model.components().iter().all(|component| component.states() <= REHEARSED_STATES)
        }
        Form::Opaque => false,
    }
}

/// The options of a rehearsal.
fn staged(real: &Options) -> Options {
    let mut options = Options::default();
    (options.seed, options.watch, options.max_tests) =
        (real.seed, real.watch.uncounted(), Some(REHEARSAL_TESTS));
    options.surprises = false;
    options
}

fn as_hypothesis(earlier: Form<'_>, inputs: &Alphabet, algorithm: Algorithm) -> Option<AnyModel> {
    match earlier {
        Form::Rules(rules) if matches!(algorithm, Algorithm::Auto | Algorithm::Rules) => {
            RuleModel::new(rules.script().clone(), Some(inputs)).ok().map(Into::into)
        }
        Form::Components(model) if algorithm != Algorithm::Rules && model.alphabet().stimuli() == inputs => {
            Some(model.clone().into())
        }
        Form::Rules(_) | Form::Components(_) | Form::Opaque => None,
    }
}

/// Learns `earlier` as if it were the system, which costs no real test, and returns the tests that mattered.
fn rehearse(earlier: Arc<dyn Behaviour>, real: &Options) -> Result<Vec<Trace>, Error> {
    let mut stage = Session::new(Source::black_box(earlier, 1), staged(real))?;
    let mut search = RuleSearch::new(&stage, real.seed)?;
    for _ in 0..REHEARSAL_ROUNDS {
        // A budget that has run out will end the real run too, and any other failure only ends the rehearsal.
        let is_done =
            search.round(&mut stage).and_then(|is_ready| Ok(is_ready && search.submit(&mut stage)?));
        if is_done != Ok(false) || search.work() > REHEARSAL_WORK {
            break;
        }
    }
    Ok(search.lessons())
}

/// The table learner, which first learns an earlier model as if that were the system, and then starts from its theory.
pub(crate) struct Rehearsed<'a> {
    learner: TableLearner,
    earlier: Option<&'a TableModel>,
    options: Options,
}

impl<'a> Rehearsed<'a> {
    pub fn new(earlier: Option<&'a TableModel>, Settings { options, is_rationed, .. }: &Settings) -> Self {
        Self {
            learner: TableLearner::new(options.seed).rationed(*is_rationed),
            earlier,
            options: staged(options),
        }
    }

    pub fn learn(&mut self, teacher: &mut dyn DataTeacher) -> Result<Ending, Stop> {
        if let Some(Ok(stage)) = self
            .earlier
            .take()
            .map(|model| Session::new(Source::data(model.clone(), 1), self.options.clone()))
        {
            // However it ends, the real run begins.
            stage.learn_either(None, Some(&mut |stage| self.learner.learn(stage)), None);
        }
        self.learner.learn(teacher)
    }
}
