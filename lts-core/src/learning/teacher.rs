//! All that a learner may know of a system.

use crate::actions::action::index_type;
use crate::{Action, Alphabet, Model, Stop, Trace, Watch};

index_type! {
    /// The answer to one step: [`OK`](Self::OK), [`NO`](Self::NO), or the number of a Mealy machine's output.
    Reply
}

impl Reply {
    /// The action happened.
    pub const OK: Self = Self(0);
    /// The action was refused.
    pub const NO: Self = Self(1);
}

/// What the replies to a test tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answers {
    /// One `OK` for each step if the whole test ran, and no replies at all otherwise.
    YesNo,
    /// One reply for each step, up to and including the first `NO`.
    Prefix,
    /// One reply for each step. A refused step changes nothing.
    EveryStep,
    /// One output for each input of a Mealy machine.
    Outputs,
}

/// The answer to an equivalence query.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Equivalence {
    /// No difference was found.
    Accepted,
    /// The system and the hypothesis agree on all of this trace but its last step.
    /// For a Mealy machine it is a trace of inputs.
    Counterexample(Trace),
}

/// Runs tests and judges hypotheses.
pub trait Teacher {
    /// What a test is made of: the system's actions, or a Mealy machine's inputs.
    fn alphabet(&self) -> &Alphabet;

    /// What its replies tell.
    fn answers(&self) -> Answers;

    /// Runs each test from the initial state, in parallel where it can.
    fn run(&mut self, tests: &[Trace]) -> Result<Vec<Vec<Reply>>, Stop>;

    /// Looks for a difference between `hypothesis` and the system.
    fn equivalence(&mut self, hypothesis: &Model) -> Result<Equivalence, Stop>;

    /// Whether an equivalence query searches the system itself, where other teachers can only test it.
    fn is_exact(&self) -> bool {
        false
    }

    /// The text of a Mealy machine's reply.
    fn output(&self, _reply: Reply) -> &str {
        ""
    }

    /// How many tests are worth sending at once.
    fn batch_size(&self) -> usize {
        1
    }

    /// What a long computation polls to stop in time.
    fn watch(&self) -> Watch {
        Watch::default()
    }

    /// Takes note of the learner's best model so far, in case the run ends early.
    fn propose(&mut self, _hypothesis: &Model) {}

    /// Runs one test.
    fn run_one(&mut self, test: &[Action]) -> Result<Vec<Reply>, Stop> {
        Ok(self.run(&[test.to_vec()])?.pop().unwrap_or_default())
    }
}
