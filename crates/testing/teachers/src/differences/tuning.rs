//! How far the search for every difference goes, and what each number trades.

/// A system with more causes, or with more ways to show them, is simply another system.
pub(super) const MAX_CAUSES: usize = 50;
pub(super) const MAX_WITNESSES: usize = 200;
/// The most tests that go into cutting down one run.
pub(super) const SHORTENING_TESTS: u64 = 150;
/// How often a test is sent again without a step of a known cause. More see further past common faults.
pub(super) const DETOURS: usize = 2;
/// The random runs against a model, beside those that are aimed.
pub(super) const RANDOM_RUNS: f64 = 200.0;
/// The runs of a comparison: a few, and more for each input. Nothing aims them but what they have shown so far.
pub(super) const COMPARED_RUNS: f64 = 200.0;
pub(super) const COMPARED_RUNS_PER_INPUT: f64 = 100.0;
/// Past so many differences that do not come again, and half of all runs, a system is too unsteady to tell anything.
pub(super) const MOST_UNSTEADY: u64 = 20;
/// The random runs that tell whether an accepted difference is there every time, or only in some states.
pub(super) const AGREEING_RUNS: usize = 30;
