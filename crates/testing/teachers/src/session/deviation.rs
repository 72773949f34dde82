//! Tests a system against a given model, and describes where it deviates.

use std::time::Instant;

use coala_lts_core::{Action, Answers, Behaviour, Signature, Stop, Teacher};
use coala_surprises::Account;
use serde::{Deserialize, Serialize};

use super::{Session, read_traces};
use crate::{Differences, Error, Stats};

/// A run whose last step gets another answer than a model predicts.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Deviation {
    /// Its inputs or actions. Empty if the initial outputs differ.
    pub trace: Vec<String>,
    /// The model's last answer: an output, `ok` or `no`.
    pub expected: String,
    /// The system's.
    pub got: String,
    /// The rule or the components that gave the model's answer.
    #[serde(default)]
    pub at_fault: Vec<String>,
}

impl Deviation {
    /// The last step of `trace` is an input that the model lacks, and was answered by `got`.
    pub fn of_unknown_input(trace: Vec<String>, got: &str) -> Self {
        Self { trace, expected: "(no such input)".to_owned(), got: got.to_owned(), at_fault: Vec::new() }
    }

    /// A race of these inputs, with this kind of `harm`, as it is kept among accepted differences.
    #[doc(hidden)]
    pub fn of_race(inputs: Vec<String>, harm: &str) -> Self {
        Self {
            trace: inputs,
            expected: "the result of some order".to_owned(),
            got: harm.to_owned(),
            at_fault: Vec::new(),
        }
    }

    /// The last step of `trace`, which is in the inputs of `model`, was answered by `got`.
    pub fn new(model: &dyn Behaviour, trace: &[Action], got: &str) -> Self {
        let (alphabet, mut state) = (model.alphabet(), model.initial());
        let mut expected = alphabet.initial_output().unwrap_or_default();
        let mut at_fault = Vec::new();
        if let Some((&last, before)) = trace.split_last() {
            for &input in before {
                model.react(&mut state, input);
            }
            let answer = model.answer(&state, last);
            expected = answer.map_or("no", |action| alphabet.output(action));
            at_fault = model.deciders(&state, last);
            at_fault.dedup();
        }
        let trace = alphabet.stimuli().spell(trace.iter().copied());
        Self { trace, expected: expected.to_owned(), got: got.to_owned(), at_fault }
    }
}

/// How a [test of a model](Session::test) ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tested {
    /// The difference, shortened, if there is one.
    pub deviation: Option<Deviation>,
    /// Every cause, if the options ask for that.
    pub differences: Differences,
    /// What it cost, and without a difference what it showed.
    pub stats: Stats,
    /// Why it ended early, if it did.
    pub stop: Option<Stop>,
    /// The system's inputs that the model lacks, and that were therefore left out.
    pub left_out: Vec<String>,
}

impl Tested {
    /// A test that has found nothing.
    #[doc(hidden)]
    pub fn new(stats: Stats) -> Self {
        Self { deviation: None, differences: Differences::default(), stats, stop: None, left_out: Vec::new() }
    }

    /// Why a test that has found no difference still shows less than it seems to, each as a sentence.
    pub fn doubts(&self) -> Vec<String> {
        let never =
            self.stats.never_succeeded.iter().map(|failing| format!("`{}` never succeeded", failing.input));
        let lacking = self.left_out.iter().map(|input| format!("the model lacks `{input}`"));
        let outvoted = self
            .stats
            .outvoted
            .iter()
            .map(|rare| format!("`{}` gave {} now and then", rare.input, rare.reply));
        never.chain(lacking).chain(outvoted).collect()
    }
}

impl Session {
    /// Tests the system against a model of components or of rules, over the model's inputs. It keeps no journal.
    pub fn test(mut self, model: &dyn Behaviour) -> Result<Tested, Error> {
        let start = Instant::now();
        let inputs = model.alphabet().stimuli();
        let offered = self.alphabet().clone();
        if self.signature().has_parameters() {
            return Err(Error::Options(
                "the system has parameters, and the model has none; give a model with data".to_owned(),
            ));
        }
        let left_out = self.restrict(&Signature::new(inputs.clone()), model.alphabet().inputs().is_some())?;
        self.user_traces = read_traces(inputs, &self.runner.options)?;
        self.runner.stats.measure(model);
        let result = match (inputs.initial_output(), offered.initial_output()) {
            (Some(expected), Some(got)) if expected != got => Ok(Some(Deviation::new(model, &[], got))),
            _ => loop {
                match self.deviation(model) {
                    Err(Stop::Revised) => self.runner.restart(),
                    result => break result,
                }
            },
        };
        Ok(self.tested(start, Account::Finite(model, &Signature::new(inputs.clone())), result, left_out))
    }

    /// Ends a test of a model that began at `start`.
    pub(crate) fn tested(
        mut self,
        start: Instant,
        model: Account<'_>,
        result: Result<Option<Deviation>, Stop>,
        left_out: Vec<String>,
    ) -> Tested {
        let mut differences =
            result.as_ref().map(|first| self.all_differences(model, first.as_ref())).unwrap_or_default();
        let stop = result.as_ref().err().cloned();
        let mut deviation = result.ok().flatten();
        if let Some(rare) = self.rare_error(model).filter(|_| stop.is_none()) {
            let rare = differences.add_rare(model, &rare, &self.runner.options);
            self.runner.stats.mark_stopped(String::new());
            deviation.get_or_insert(rare);
        }
        Tested { differences, deviation, stats: self.finish(start, stop.as_ref()), stop, left_out }
    }

    /// From now on tests are over `signature`. Returns the system's inputs that it lacks.
    pub(crate) fn restrict(
        &mut self,
        signature: &Signature,
        has_outputs: bool,
    ) -> Result<Vec<String>, Error> {
        let offered = self.alphabet().clone();
        let inputs = signature.inputs();
        if self.runner.options.journal.is_some() {
            return Err(Error::Options("a test of a model keeps no journal; drop that option".to_owned()));
        } else if inputs.is_empty() {
            return Err(Error::Options(
                "the model has no inputs, so nothing can be tested; learn it again".to_owned(),
            ));
        } else if has_outputs != (self.answers() == Answers::Outputs) {
            return Err(Error::Options(
                "only one of the model and the system has outputs; give two of one kind".to_owned(),
            ));
        }
        let actions = offered
            .trace(inputs.names())
            .map_err(|error| Error::Options(format!("the model does not fit the system: {error}")))?;
        self.runner.pool.restrict(signature.clone(), actions);
        Ok(offered.names().iter().filter(|name| inputs.find(name).is_none()).cloned().collect())
    }

    fn deviation(&mut self, model: &dyn Behaviour) -> Result<Option<Deviation>, Stop> {
        let Some(mut trace) = self.refute(model, true)? else { return Ok(None) };
        if self.can_reset() {
            // A second run tells a difference from noise. After that, a budget that runs out only leaves it longer.
            match self.conform(model, |tests| tests.check(std::slice::from_ref(&trace))) {
                Ok(Some(_)) | Err(Stop::TestLimit | Stop::TimeLimit) => {}
                Ok(None) => return Err(Stop::Revised),
                Err(stop) => return Err(stop),
            }
            match self.conform(model, |tests| tests.shorten_for_people(trace.clone()).map(Some)) {
                Err(Stop::TestLimit | Stop::TimeLimit) => {}
                short => trace = short?.unwrap_or(trace),
            }
        }
        let replies = match self.runner.history.runs.first() {
            Some((_, replies)) if !self.can_reset() => replies.clone(),
            _ => self.runner.cache.leading(&trace),
        };
        let got = replies.get(trace.len() - 1).map_or("", |&reply| self.runner.spell(reply));
        Ok(Some(Deviation::new(model, &trace, got)))
    }
}
