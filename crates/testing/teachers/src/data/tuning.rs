//! How many tests of each kind a hypothesis with data gets, and what each number trades.

/// The first runs that are made twice, to see whether the system answers alike.
pub(super) const RECHECKED: usize = 2;

/// The most runs that are made again with words of other lengths and cases, to see whether the system takes those.
pub(super) const PROBING_RUNS: usize = 3;

/// The share of the usual exploring tests that a model with records gets. Looking after each write covers much the same.
pub(super) const EXPLORING_WITH_RECORDS: f64 = 0.1;
/// And the share of those and of its busy runs, once an earlier hypothesis has passed them. Most of it is the same.
pub(super) const REPEATED_STAGE: f64 = 0.3;

/// Random runs that come first, while those still fail often. Choosing tests takes more time than they are worth then.
pub(super) const SCOUTS: usize = 20;
/// A stage ends after so many failures. More tell the learner more at once, but several often have one cause.
pub(super) const FAILURES: usize = 4;

/// The most tests that go into shortening a run that people will read, and the most steps for each of those on average.
pub(super) const SHORTENING_TESTS: u64 = 150;
pub(super) const SHORTENING_STEPS: u64 = 40;
/// The runs that are made around one that a learner has had shortened.
pub(super) const VARIATIONS: usize = 4;

/// The fresh runs that measure an approximate model, and how many of those that it gets wrong are shown.
pub(super) const MEASURING_RUNS: usize = 200;
pub(super) const SHOWN_RUNS: usize = 3;

/// A variable with so many words is a protocol's phase. Such a model is also tested as a Mealy machine, if that has at
/// most so many states.
pub(super) const LEAST_PHASES: usize = 3;
pub(super) const MACHINE_STATES: usize = 300;

/// The most bytes of one reply.
pub(super) const MAX_REPLY: usize = 1 << 20;

/// A part of a service gets so many random runs for each read and each write that it answers: when it is learned, when
/// it is tested again, and at least so many in all, in each case. They are for its bound: the stages before leave them next to
/// nothing to find.
pub(super) const PART_RUNS: [f64; 2] = [0.4, 1.0];
pub(super) const PART_RUNS_KNOWN: [f64; 2] = [0.1, 0.3];
pub(super) const LEAST_PART_RUNS: f64 = 5.0;
pub(super) const LEAST_PART_RUNS_KNOWN: f64 = 2.0;
/// Its busy runs for each read and each write: when it is learned, and when it is tested again.
pub(super) const PART_BUSY_RUNS: [f64; 2] = [0.0, 1.0];
pub(super) const PART_BUSY_RUNS_KNOWN: [f64; 2] = [0.0, 0.2];
/// Of those, a hypothesis gets at least this share anew for each earlier one that has failed. It is likelier to be a patchwork.
pub(super) const DOUBT_PER_FAILURE: f64 = 0.3;
/// The steps of one. Nearly all of them are of its own few inputs.
pub(super) const PART_BUSY_STEPS: usize = 32;
/// Its drafts are so many of its random runs.
pub(super) const PART_DRAFTS: usize = 300;
/// For a part, in place of the measuring runs, the shortening tests and the failures above.
pub(super) const PART_MEASURING_RUNS: usize = 5;
pub(super) const PART_SHORTENING_TESTS: u64 = 6;
pub(super) const PART_FAILURES: usize = 2;
/// The most random runs that its learner gets at a time. Its tours have shown the most.
pub(super) const PART_SAMPLE: [f64; 2] = [0.1, 0.7];

/// A model with records gets so many busy runs for each input, and at least so many, of so many steps.
pub(super) const BUSY_RUNS: f64 = 0.4;
pub(super) const LEAST_BUSY_RUNS: f64 = 6.0;
pub(super) const BUSY_STEPS: usize = 45;
/// With fewer successes than this, the rule for them does not pay yet.
pub(super) const FEW_SUCCESSES: usize = 12;
