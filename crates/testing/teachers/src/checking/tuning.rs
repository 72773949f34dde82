//! How many tests of each kind a hypothesis gets. `--effort` scales every number of tests.

/// The most steps of a draft, its refusals included, where those are noisy. At one flip in a thousand, most such runs still have none.
pub(super) const NOISY_LENGTH: usize = 400;
/// Aimed tests that are likely to pass are so many times as long, since few steps are lost after a difference.
pub(super) const LONG_TEST_STRETCHES: usize = 3;
/// The share of its exploring tests that a hypothesis gets, however many the ones before it had.
pub(super) const LEAST_EXPLORING: f64 = 0.5;
/// The share for a model that was tested before, which is more likely to have changed than to have missed something.
pub(crate) const KNOWN_MODEL_EXPLORING: f64 = 0.1;
/// An earlier model counts as such while it predicts this share of the steps.
pub(crate) const KNOWN_MODEL_AGREEMENT: f64 = 0.9;

/// The default bound on the share of random runs that differ, after learning and in a test of a given model.
pub(crate) const LEARNED_ERROR_BOUND: f64 = 0.02;
pub(crate) const KNOWN_MODEL_ERROR_BOUND: f64 = 0.06;
/// The steps of a system without a reset that stand in for one exploring test.
pub(super) const ONE_RUN_STEPS: f64 = 30.0;

/// How many tests may go into shortening one counterexample.
pub(super) const SHORTENING_TESTS: usize = 300;

/// How often a loop is repeated. It is past 1,000 and 1,024, the largest limits that are common.
pub(super) const REPEATS: usize = 1030;
