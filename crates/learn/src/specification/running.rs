//! One trace on a model.

use super::Specification;
use crate::Error;

/// How far a trace got on a model.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Walk {
    /// What a Moore machine shows before its first input.
    pub initial_output: Option<String>,
    /// The output of each step before the first refusal, or `ok` where there are no outputs.
    pub answers: Vec<String>,
    /// The rule that gave each, if the model has rules.
    pub rules: Vec<String>,
    /// The parts that refuse the next action.
    pub refusers: Vec<String>,
    /// The inputs or actions that are not refused where it ended.
    pub enabled: Vec<String>,
}

impl Specification {
    /// Takes the steps of `trace`, up to the first that is refused.
    pub fn run(&self, trace: &[String]) -> Result<Walk, Error> {
        self.kind.run(trace)
    }
}
