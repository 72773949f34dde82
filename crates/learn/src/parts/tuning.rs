//! The tuned numbers of learning in parts, and what each trades.

/// Up to so many inputs are learned as one. That takes seconds, and gives one set of tables.
pub(crate) const MOST_IN_ONE: usize = 20;
/// A resource takes in the lone reads and writes below it while it then has at most so many inputs.
pub(crate) const MOST_ANSWERED: usize = 12;
/// Lone reads or writes that it cannot take in are put together, so many at a time. They share their set-up, and their fate.
pub(crate) const BATCH: usize = 6;
/// A part follows no further input once it has so many in all.
pub(crate) const MOST_INPUTS: usize = 24;

/// A part over HTTP is given up after so many tests, and so many more for each of its inputs.
pub(crate) const TESTS: u64 = 60;
pub(crate) const TESTS_PER_INPUT: u64 = 12;

/// The rounds of mixed runs after which parts are learned again. Later ones only mark replies as shared.
pub(crate) const REFINEMENTS: usize = 2;
/// The mixed runs of the first round over HTTP. Each has every input, so later rounds have one. Elsewhere they are random.
pub(crate) const FIRST_MIXED_RUNS: usize = 2;
pub(crate) const RANDOM_MIXED_RUNS: usize = 60;
/// Over HTTP, following what parts lack may take this share of the steps that the first learning took, or else so many. It makes
/// the whole more exact, but a guard no stronger.
pub(crate) const REFINING_SHARE: f64 = 0.05;
pub(crate) const LEAST_REFINING_STEPS: u64 = 3_000;
/// A part that follows more is expected to take so many times the steps that it took before.
pub(crate) const RELEARNING: u64 = 2;

/// The most surprises of a whole service. Each part's likeliest come first.
pub(crate) const MOST_SURPRISES: usize = 50;
