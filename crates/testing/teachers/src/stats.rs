//! What a run cost, and how sure its result is.

use coala_conformance::repetition::Repetitions;
use coala_conformance::{Coverage, random_runs};
use coala_lts_core::{Behaviour, OpenField, Size};
use coala_surprises::Surprise;
use serde::{Deserialize, Serialize};

use crate::Deviation;

/// Enough points for a smooth plot.
const MAX_POINTS: usize = 512;

/// How sure a result is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// An exhaustive check found no difference.
    Proved,
    /// Tests found no difference.
    Tested,
    /// The run ended before either.
    #[default]
    Stopped,
    /// The model was fitted to logs, and no system was tested.
    Fitted,
    /// The learner ended by itself, and knows runs that the model gets wrong.
    Approximate,
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.pad(match self {
            Self::Proved => "proved",
            Self::Tested => "tested",
            Self::Stopped => "stopped",
            Self::Fitted => "fitted",
            Self::Approximate => "approximate",
        })
    }
}

/// The figures of one run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Stats {
    /// How sure the result is.
    pub verdict: Verdict,
    /// What the verdict rests on, as a sentence.
    pub evidence: String,
    /// With `tested`: with 95% confidence, at most this share of the documented random runs differs from the model.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error_bound: Option<f64>,
    /// The fresh random runs that the bound rests on.
    pub random_runs: u64,
    /// With `tested`: how many models with one flaw the tests have ruled out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub near_misses: Option<u64>,
    /// With `tested`, the model's claims that no test has shown, and with `fitted` the rules that rest on few steps.
    pub untested_claims: Vec<String>,
    /// With `tested`: the highest value to which a test has driven a counter.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub highest_count: Option<u64>,
    /// With `tested`: how far the model's loops were repeated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub repetition: Option<Repetition>,
    /// Of a model with data: the share of the values in fresh replies that it knew before it saw them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub explained: Option<f64>,
    /// Of a model with data: what it does not predict.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub open_fields: Option<Vec<OpenField>>,
    /// Of a model with data: its parts. One that was learned as a whole has one.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub parts: Vec<PartStats>,
    /// Of a model in parts: the inputs whose replies it predicts only in runs that keep to one part.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub shared: Vec<String>,
    /// The inputs that only ever failed. The model says nothing of what they do when they work.
    pub never_succeeded: Vec<NeverSucceeded>,
    /// The replies that lost a vote, in at most ten kinds, the commonest first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub outvoted: Vec<Outvoted>,
    /// The inputs that were taken to choose among their replies, and so got no vote.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub choices: Vec<String>,
    /// With `approximate`: the learner's limits that were reached.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub limits: Vec<String>,
    /// With `stopped`: the inputs that kept leading to new states, if a few did.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub growing_inputs: Vec<String>,
    /// The share of the system's answers that were outvoted, if any were.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noise: Option<f64>,
    /// The fields and patterns that were found to vary from run to run, and were masked.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub masked: Vec<String>,
    /// How the system of a system file was reset.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reset: Option<String>,
    /// With `fitted`: the share of steps predicted in the runs that were held out, if the log had enough.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub held_out_accuracy: Option<f64>,
    /// The share of those runs in which every step was predicted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub held_out_run_accuracy: Option<f64>,
    /// The share of those steps that have the commonest reply to their input.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stateless_accuracy: Option<f64>,
    /// From a log with data: its inputs, with holes for their values.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub found_inputs: Vec<String>,
    /// Their parameters, as a system would declare them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub found_parameters: Option<serde_json::Value>,
    /// With `fitted`: how many records cannot be read or contradict the model.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stray_records: Option<usize>,
    /// The lines of the first hundred of those.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub stray_lines: Vec<usize>,
    /// With `approximate`: the share of fresh random runs that the model gets right.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub accuracy: Option<f64>,
    /// With `approximate`: how often it is right about each kind of reply in those runs, the worst first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub accuracy_by_reply: Vec<ReplyAccuracy>,
    /// With `approximate`: the shortest runs that it gets wrong.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub wrong_runs: Vec<Deviation>,
    /// At most ten places where the system does not do what the rest of its behaviour suggests, the likeliest bug first.
    pub surprises: Vec<Surprise>,
    /// In a report of a search for races: each as a run, in which the guilty step is the first of those sent at once.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub races: Option<Vec<Surprise>>,
    /// The share of `tests` that went into surprises.
    pub surprise_tests: u64,
    /// Runs of the system, failed and repeated ones included. What the cache answered is not counted.
    pub tests: u64,
    /// Actions tried in those runs. Under yes-no answers, the full length of each.
    pub steps: u64,
    /// Of a model in parts: those steps, and the requests that log in, wait or clean up.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub requests: Option<u64>,
    /// The share of `tests` that stood in for equivalence queries.
    pub conformance_tests: u64,
    /// Runs read from the journal, which are not among `tests`.
    pub resumed_tests: u64,
    /// Hypotheses shown to the teacher, the last one too.
    pub equivalence_queries: u64,
    /// Answers that contradicted an earlier one.
    pub contradictions: u64,
    /// Runs that failed because the system died, hung or reported an error.
    pub failed_tests: u64,
    /// The model's components, or its variables.
    pub components: usize,
    /// Their states, where a counter counts as one.
    pub component_states: usize,
    /// Of a model of variables and rules, the variables, each index apart.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub variables: Option<usize>,
    /// Its rules.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rules: Option<usize>,
    /// Of a model with data, its tables and its variables with keys. They are not among `variables`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tables: Option<usize>,
    /// Wall time.
    pub seconds: f64,
    /// Wall time less the system's and the teacher's.
    pub learner_seconds: f64,
    /// How the model grew, in at most 512 points.
    pub curve: Vec<Progress>,
}

/// How sure one part of a model is, and what it cost when it was last learned or tested.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct PartStats {
    /// Its name.
    pub name: String,
    /// The inputs that it answers.
    pub inputs: Vec<String>,
    /// How sure it is.
    pub verdict: Verdict,
    /// What the verdict rests on, as a sentence.
    pub evidence: String,
    /// With `tested`: with 95% confidence, at most this share of its random runs differs from it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error_bound: Option<f64>,
    /// The share of the values in fresh replies that it knew before it saw them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub explained: Option<f64>,
    /// Its runs of the system.
    pub tests: u64,
    /// Their steps.
    pub steps: u64,
}

impl PartStats {
    /// Those of the part that answers `inputs`, from its session's `stats`.
    #[doc(hidden)]
    pub fn new(name: &str, inputs: Vec<String>, stats: &Stats) -> Self {
        let Stats { verdict, error_bound, explained, tests, steps, .. } = *stats;
        Self {
            name: name.to_owned(),
            inputs,
            verdict,
            evidence: stats.evidence.clone(),
            error_bound,
            explained,
            tests,
            steps,
        }
    }
}

/// An input that only ever failed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NeverSucceeded {
    /// Its name.
    pub input: String,
    /// One of its commonest replies.
    pub reply: String,
}

/// A reply that came now and then, where the same steps mostly led to another.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outvoted {
    /// The name of its input.
    pub input: String,
    /// One such reply.
    pub reply: String,
    /// The one that won against it.
    pub usual: String,
    /// How often such a reply lost.
    pub times: u64,
}

/// How well a model predicts one kind of reply to one input.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ReplyAccuracy {
    /// The input's name.
    pub input: String,
    /// One such reply of the system.
    pub reply: String,
    /// The steps that had such a reply.
    pub steps: u64,
    /// Those of them that the model got right.
    pub right: u64,
}

/// How far tests went round the loops of a model, in search of a hidden limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Repetition {
    /// How often in a row.
    pub times: usize,
    /// The kinds of step, each an input with one of its replies, that were repeated so often.
    pub repeated: usize,
    /// The kinds that were found in a loop.
    pub repeatable: usize,
}

/// One moment of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Progress {
    /// Runs of the system so far.
    pub tests: u64,
    /// Equivalence queries so far.
    pub equivalence_queries: u64,
    /// The components of the best model so far.
    pub components: usize,
    /// Their states.
    pub component_states: usize,
    /// Of a system in parts: those that are done in this round, and all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parts: Option<(usize, usize)>,
}

impl Progress {
    /// The moment at which `done` of `all` parts have had this `cost`.
    #[doc(hidden)]
    pub fn of_parts(cost: &Stats, done: usize, all: usize) -> Self {
        Self { parts: Some((done, all)), ..cost.progress() }
    }
}

impl Stats {
    pub(crate) fn progress(&self) -> Progress {
        let Self { tests, equivalence_queries, components, component_states, .. } = *self;
        Progress { tests, equivalence_queries, components, component_states, parts: None }
    }

    /// Takes back the verdict, and all that tests have shown of the hypothesis.
    pub(crate) fn mark_stopped(&mut self, evidence: String) {
        (self.verdict, self.evidence, self.error_bound, self.random_runs) =
            (Verdict::Stopped, evidence, None, 0);
        (self.near_misses, self.untested_claims, self.highest_count) = (None, Vec::new(), None);
        self.repetition = None;
    }

    pub(crate) fn note_repetition<T>(&mut self, plan: &Repetitions<T>) {
        let times = plan.times;
        let [repeated, repeatable] = plan.kinds;
        self.repetition = (repeatable > 0 && times > 0).then_some(Repetition { times, repeated, repeatable });
    }

    pub(crate) fn note_random_runs(&mut self, runs: usize, attempt: u64) {
        (self.error_bound, self.random_runs) = (Some(random_runs::shown(runs, attempt)), runs as u64);
    }

    /// Gives the verdict, and says what it rests on. `counts` says what was done with `highest_count`.
    pub(crate) fn mark_tested(&mut self, can_reset: bool, user_traces: usize, counts: &str) {
        let mut evidence = match can_reset {
            true => format!("no difference in {} tests", self.tests + self.resumed_tests),
            false => format!("no difference along one run of {} steps", self.steps),
        };
        evidence.extend((user_traces > 0).then(|| format!(", your {user_traces} traces among them")));
        evidence += &format!("; {} near misses ruled out", self.near_misses.unwrap_or(0));
        evidence.extend(self.highest_count.map(|highest| format!("; {counts} up to {highest}")));
        evidence.extend(self.repetition.map(|Repetition { times, repeated, repeatable }| {
            format!("; {repeated} of {repeatable} kinds of step that can repeat were repeated {times} times")
        }));
        (self.verdict, self.evidence) = (Verdict::Tested, evidence);
    }

    pub(crate) fn cover(&mut self, Coverage { near_misses, untested, highest_count }: Coverage) {
        (self.near_misses, self.untested_claims, self.highest_count) =
            (Some(near_misses), untested, highest_count);
    }

    /// Takes the size of a new best model.
    pub fn measure(&mut self, model: &dyn Behaviour) {
        self.resize(model.size().unwrap_or(Size::new(self.components, self.component_states)));
    }

    /// Takes a size.
    #[doc(hidden)]
    pub fn resize(&mut self, size: Size) {
        (self.components, self.component_states) = (size.parts, size.states);
        (self.variables, self.rules) =
            (size.rules.map(|_| size.parts - size.tables.unwrap_or(0)), size.rules);
        self.tables = size.tables;
        self.mark();
    }

    /// Adds this moment to the curve, and thins out a curve that is full.
    fn mark(&mut self) {
        let now = self.progress();
        if self.curve.last().is_some_and(|last| last.tests == now.tests) {
            self.curve.pop();
        }
        if self.curve.len() == MAX_POINTS {
            let gap = now.tests / (MAX_POINTS as u64 / 2) + 1;
            self.curve.dedup_by_key(|point| point.tests / gap);
        }
        self.curve.push(now);
    }
}
