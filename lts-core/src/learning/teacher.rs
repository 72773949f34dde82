//! All that a learner may know of a system.

use crate::{Action, Alphabet, Behaviour, Model, RuleModel, Signature, Stop, Trace, Watch};
use coala_signature::index_type;

index_type! {
    /// The answer to one step: [`OK`](Self::OK), [`NO`](Self::NO), or the number of a Mealy machine's output.
    Reply
}

impl Reply {
    /// The action happened.
    pub const OK: Self = Self(0);
    /// The action was refused.
    pub const NO: Self = Self(1);
    /// A Mealy machine refused the input, and so gave no output.
    pub const NO_OUTPUT: Self = Self(u32::MAX);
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
    /// One output for each input of a Mealy machine, but none after a refusal that
    /// [ends the test](Teacher::ends_at_refusal).
    Outputs,
}

impl Answers {
    /// The reply to a step that is refused.
    pub fn refusal(self) -> Reply {
        if self == Self::Outputs { Reply::NO_OUTPUT } else { Reply::NO }
    }
}

/// The most states of the components that stand in for rules, before a teacher that knows only components.
const MAX_STAND_IN_STATES: usize = 1_000_000;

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

    /// The same inputs, with their indices.
    fn signature(&self) -> Signature {
        Signature::new(self.alphabet().clone())
    }

    /// What its replies tell.
    fn answers(&self) -> Answers;

    /// Runs each test from the initial state, in parallel where it can.
    fn run(&mut self, tests: &[Trace]) -> Result<Vec<Vec<Reply>>, Stop>;

    /// Looks for a difference between `hypothesis` and the system.
    fn equivalence(&mut self, hypothesis: &Model) -> Result<Equivalence, Stop>;

    /// The same for a hypothesis of variables and rules.
    fn equivalence_of_rules(&mut self, hypothesis: &RuleModel) -> Result<Equivalence, Stop> {
        self.equivalence(&hypothesis.to_components(MAX_STAND_IN_STATES)?)
    }

    /// Whether a test has no replies after its first refusal.
    fn ends_at_refusal(&self) -> bool {
        self.answers() != Answers::EveryStep
    }

    /// If not, there is only one run, and every test must be a prefix or a continuation of it.
    fn can_reset(&self) -> bool {
        true
    }

    /// That one run, with all that equivalence queries have added to it.
    fn run_so_far(&self) -> Trace {
        Trace::new()
    }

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

    /// The most steps of a test whose length the learner is free to choose.
    fn longest_test(&self) -> usize {
        usize::MAX
    }

    /// What a long computation polls to stop in time.
    fn watch(&self) -> Watch {
        Watch::default()
    }

    /// Takes note of the learner's best model so far, in case the run ends early.
    fn propose(&mut self, _hypothesis: &Model) {}

    /// The same for a model of variables and rules.
    fn propose_rules(&mut self, _hypothesis: &RuleModel) {}

    /// Runs one test.
    fn run_one(&mut self, test: &[Action]) -> Result<Vec<Reply>, Stop> {
        Ok(self.run(&[test.to_vec()])?.pop().unwrap_or_default())
    }

    /// The position of the first step of `test` to which `model` gives another reply than `replies` has.
    fn first_difference(&self, model: &dyn Behaviour, test: &[Action], replies: &[Reply]) -> Option<usize> {
        let (mut state, refusal) = (model.initial(), self.answers().refusal());
        test.iter().zip(replies).position(|(&step, &reply)| {
            let Some(action) = model.react(&mut state, step) else { return reply != refusal };
            reply == refusal
                || model.alphabet().exchange(action).is_some_and(|(_, text)| text != self.output(reply))
        })
    }
}
