//! The traits that a user implements to have a system learned.

use crate::Parameter;

/// Any failure of a system. The system is reset and tried again a bounded number of times.
pub type SystemError = Box<dyn std::error::Error + Send + Sync>;

/// A deterministic system that accepts or refuses actions.
pub trait System: Send {
    /// The names of its actions.
    fn actions(&self) -> Vec<String>;

    /// What `{name}` in those names stands for. With any parameters, `step` gets whole lines with their values.
    fn parameters(&self) -> Vec<Parameter> {
        Vec::new()
    }

    /// Returns to the initial state.
    fn reset(&mut self) -> Result<(), SystemError>;

    /// Tries `action`, and tells whether it happened.
    fn step(&mut self, action: &str) -> Result<bool, SystemError>;

    /// Whether a refused action changes nothing, so that a test can go on after it.
    fn refusal_keeps_state(&self) -> bool {
        false
    }

    /// If not, `reset` is never called, and the system is learned along one long run.
    fn can_reset(&self) -> bool {
        true
    }
}

/// A deterministic system that answers every input with an output.
pub trait MealySystem: Send {
    /// The names of its inputs.
    fn inputs(&self) -> Vec<String>;

    /// What `{name}` in those names stands for. With any parameters, `step` gets whole lines with their values.
    fn parameters(&self) -> Vec<Parameter> {
        Vec::new()
    }

    /// Returns to the initial state.
    fn reset(&mut self) -> Result<(), SystemError>;

    /// Comes after `reset`, with all inputs of the run, unless there are parameters. It is for a system that can only
    /// answer whole runs, and keeps the outputs for `step`.
    fn foresee(&mut self, _inputs: &mut dyn Iterator<Item = &str>) -> Result<(), SystemError> {
        Ok(())
    }

    /// Gives it `input`, and returns its output.
    fn step(&mut self, input: &str) -> Result<String, SystemError>;

    /// Gives it all of `inputs` at the same instant, and returns their outputs in that order. None if it cannot.
    fn together(&mut self, _inputs: &[&str]) -> Result<Option<Vec<String>>, SystemError> {
        Ok(None)
    }

    /// What it shows before its first input, if it is a Moore machine.
    fn initial_output(&self) -> Option<String> {
        None
    }

    /// If not, `reset` is never called, and the system is learned along one long run.
    fn can_reset(&self) -> bool {
        true
    }
}
