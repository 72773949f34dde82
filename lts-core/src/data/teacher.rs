//! All that a learner may know of a system whose inputs or replies carry data.

use coala_rules::DataModel;
use coala_signature::{Run, Signature};

use crate::{Stop, Watch};

/// Runs tests with data, and judges hypotheses. Every run that it makes is added to [`runs`](Self::runs).
pub trait DataTeacher {
    /// The system's inputs.
    fn signature(&self) -> &Signature;

    /// Whether inputs have outputs, or only happen and are refused.
    fn has_outputs(&self) -> bool;

    /// All runs so far, in order.
    fn runs(&self) -> &[Run];

    /// The parameters whose made-up words vary in length and case.
    fn varied(&self) -> Vec<usize> {
        Vec::new()
    }

    /// For each input that chooses its reply, the positions of some runs that differ only in their last reply.
    fn choices(&self) -> Vec<std::ops::Range<usize>> {
        Vec::new()
    }

    /// Makes so many random runs.
    fn sample(&mut self, runs: usize) -> Result<(), Stop>;

    /// Adds these runs.
    fn ask(&mut self, tests: &[Vec<coala_signature::Step>]) -> Result<(), Stop>;

    /// Makes the runs that look after each write of `model`, and at each of its limits. Tells whether any were left to make.
    fn look(&mut self, _model: &DataModel) -> Result<bool, Stop> {
        Ok(false)
    }

    /// Tests `model`, first where one of its `rivals` says otherwise. If it is not accepted, some run shows why.
    fn accepts(&mut self, model: &DataModel, rivals: &[DataModel]) -> Result<bool, Stop>;

    /// Cuts a run that `model` gets wrong down towards the steps that matter, in so many tests at most. Then it
    /// runs those again in other company.
    fn narrow(&mut self, model: &DataModel, run: &Run, tests: u64) -> Result<(), Stop>;

    /// Takes note of the learner's best model so far, in case the run ends early.
    fn propose(&mut self, model: &DataModel);

    /// Takes note of the limits that the learner has reached as it gives up, each as a phrase.
    fn note_limits(&mut self, _limits: Vec<String>) {}

    /// Where the teacher wants models that keep only what explains much, the place for them, the simplest first.
    fn thrifty_models(&mut self) -> Option<&mut Vec<DataModel>> {
        None
    }

    /// What a long computation polls to stop in time.
    fn watch(&self) -> Watch;
}

/// How a learner of tables has ended.
#[derive(Clone, Debug)]
pub enum Ending {
    /// The teacher has accepted this model.
    Accepted(DataModel),
    /// The learner has given up, and this is the simplest model that nearly fits.
    Approximate(DataModel),
}
