//! The tests that the learner runs by itself, and the memory of them.

mod indices;
mod witness;

use coala_lts_core::{Action, RuleModel, Stop, Teacher, Trace};
use fastrand::Rng;

use crate::record::{Record, Run};
use crate::tuning::{FIRST_LENGTHS, FIRST_RUNS, FIRST_RUNS_PER_VERB};

/// All runs so far. Only some are in the record, but a theory must be right on all.
#[derive(Default)]
pub(crate) struct Archive {
    pub runs: Vec<Run>,
    /// How many of them the learner has asked for itself.
    pub asked: usize,
}

pub(crate) struct Lab<'a> {
    pub teacher: &'a mut dyn Teacher,
    pub archive: &'a mut Archive,
    pub rng: &'a mut Rng,
}

impl Lab<'_> {
    pub fn run_all(&mut self, tests: &[Trace]) -> Result<Vec<Run>, Stop> {
        let cut = |test: &Trace| test[..test.len().min(self.teacher.longest_test())].to_vec();
        let replies = self.teacher.run(&tests.iter().map(cut).collect::<Vec<_>>())?;
        let runs: Vec<Run> =
            tests.iter().zip(&replies).map(|(test, replies)| Run::new(test, replies)).collect();
        self.archive.asked += tests.len();
        self.archive.runs.extend_from_slice(&runs);
        Ok(runs)
    }

    pub fn run(&mut self, test: &[Action]) -> Result<Run, Stop> {
        Ok(self.run_all(&[test.to_vec()])?.pop().unwrap_or_else(|| Run::new(&[], &[])))
    }

    /// `run` up to the first step that `model` gets wrong.
    pub fn mispredicted(&self, model: &RuleModel, run: &Run) -> Option<Run> {
        self.teacher.first_difference(model, &run.inputs, &run.replies).map(|step| run.prefix(step + 1))
    }

    /// The shortest run so far whose last step `model` gets wrong.
    pub fn shortest_error(&self, model: &RuleModel) -> Option<Run> {
        let mut shortest: Option<Run> = None;
        for run in &self.archive.runs {
            let length =
                shortest.as_ref().map_or(usize::MAX, |run| run.inputs.len() - 1).min(run.inputs.len());
            let step = self.teacher.first_difference(model, &run.inputs[..length], &run.replies);
            shortest = step.map(|step| run.prefix(step + 1)).or(shortest);
        }
        shortest
    }

    /// The inputs whose indices are among those of `trace` and a few more, as many as the record has room for.
    fn inputs_near(&mut self, record: &Record, trace: &[Action]) -> Vec<Action> {
        let mut inputs: Vec<Action> = self.teacher.alphabet().actions().collect();
        for (number, sort) in record.symmetry.sorts.iter().enumerate() {
            let (mut values, size) = (record.symmetry.used(number, trace), record.sizes[number]);
            let room = if size == sort.size() { size } else { size - 1 - usize::from(sort.is_ring) };
            // The fewer indices a run has, the more often its steps meet.
            let wanted = self.rng.usize(1..=room).min(self.rng.usize(1..=room));
            while values.len() < wanted {
                let neighbour = self.rng.choice(&values).filter(|_| sort.is_ring);
                let step = if self.rng.bool() { 1 } else { sort.size() - 1 };
                let value =
                    neighbour.map_or(self.rng.usize(..sort.size()), |value| (value + step) % sort.size());
                values.extend(Some(value).filter(|value| !values.contains(value)));
            }
            inputs.retain(|&input| sort.index.value(input).is_none_or(|value| values.contains(&value)));
        }
        inputs
    }

    /// A random word in which some of `inputs` are far commoner than others.
    fn word(&mut self, inputs: &[Action]) -> Trace {
        let weighted: Vec<Action> =
            inputs.iter().flat_map(|&input| vec![input; 1 << self.rng.u32(..4)]).collect();
        (0..self.rng.usize(FIRST_LENGTHS)).filter_map(|_| self.rng.choice(&weighted).copied()).collect()
    }

    /// The random runs to start from. Each verb opens one of them.
    pub fn first_runs(&mut self, record: &Record) -> Result<Vec<Run>, Stop> {
        let verbs = &record.symmetry.verbs;
        let test = |verb: &crate::record::symmetry::Verb| {
            let inputs = self.inputs_near(record, &[verb.first]);
            [vec![verb.first], self.word(&inputs)].concat()
        };
        let tests: Vec<Trace> =
            verbs.iter().cycle().take(FIRST_RUNS + FIRST_RUNS_PER_VERB * verbs.len()).map(test).collect();
        // In small batches, so that a budget which runs out here leaves something to fit.
        let batches = tests.chunks(self.teacher.batch_size().max(1)).map(|batch| self.run_all(batch));
        Ok(batches.collect::<Result<Vec<_>, _>>()?.concat())
    }
}
