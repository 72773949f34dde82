//! The order of the tests for one hypothesis, with data and without. What fails most cheaply comes first.

/// One kind of test. A model that has nothing for it passes at once.
#[derive(Clone, Copy)]
pub(crate) enum Stage {
    /// The few tests that a wrong model is likeliest to fail.
    Aimed,
    /// Runs that show its rules in situations that none has.
    Exploring,
    /// Those that tell it from the same with one flaw, where exploring has not.
    Separating,
    /// Counters and tables are driven far past their usual size.
    Limits,
    /// The runs behind the error bound. They come late, since each hypothesis needs fresh ones.
    Random,
    /// Loops are repeated, which takes the most steps.
    Repetition,
}

pub(crate) const STAGES: [Stage; 6] =
    [Stage::Aimed, Stage::Exploring, Stage::Separating, Stage::Limits, Stage::Random, Stage::Repetition];
