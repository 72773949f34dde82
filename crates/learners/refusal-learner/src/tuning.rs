//! The tuned numbers of the refusal learner, and what each trades. The solvers keep their own tolerances and limits
//! of work, and `theory/cost.rs` has the prices in bits.

// Walks.

/// The first walks are this long, and each that passes adds this fraction. Short ones give short surprises.
pub(crate) const FIRST_REACH: usize = 8;
/// Fitting takes time in proportion to the tree, so walks are only this long, and longer for each pool.
pub(crate) const WALK: usize = 40;
pub(crate) const STEPS_PER_TOKEN: usize = 6;
pub(crate) const MAX_WALK: usize = 4000;
/// A pool counts up to so many tokens towards the length of a walk.
pub(crate) const MAX_TOKENS: u64 = 500;
/// Doubts are looked for along at least so many pairs of paths, each extended by at most so many steps.
pub(crate) const PATHS: usize = 40;
pub(crate) const PATH_EXTENSION: usize = 100;
/// About how many pairs of a position and an action those paths may hold.
pub(crate) const MAX_SITES: usize = 400_000;
/// However wide the alphabet, the paths for doubts have room for so many steps.
pub(crate) const LEAST_PATH_STEPS: usize = 3000;

// Doubts.

/// Against the quota: a claim of two components gets this fraction, one of an automaton this fraction, and one about an
/// action that was never seen this multiple, as it is the likeliest to be wrong.
pub(crate) const JOINT_DIVISOR: usize = 4;
pub(crate) const AUTOMATON_DIVISOR: usize = 6;
pub(crate) const UNSEEN_FACTOR: usize = 3;
/// How many candidates a claim keeps, beside those that bring a feature that no other has.
pub(crate) const SAMPLE: usize = 16;
/// So many sites of a claim compete for that sample, and half as many more each time that their number doubles.
pub(crate) const SAMPLED_OFFERS: usize = 64;
/// A counter's values from this one up count as one.
pub(crate) const COUNTER_LEVELS: usize = 4;

// One round.

/// Where a refusal keeps the state, many doubts fit in one test, so a claim gets so many times more.
pub(crate) const PACKED_QUOTA_FACTOR: usize = 3;
/// So many walks in a row must pass before the doubts, and before an equivalence query.
pub(crate) const FIRST_WALKS: usize = 2;
pub(crate) const LAST_WALKS: usize = 10;
/// The tests that a new claim is due. It grows with the hypotheses that the teacher refutes.
pub(crate) const QUOTA: usize = 12;
/// The teacher is asked after this many tests, even if the hypothesis still changes.
pub(crate) const OVERDUE: usize = 300;
/// The first hypothesis waits so many more tests for each action, since it has every constraint still to find.
pub(crate) const FIRST_OVERDUE_PER_ACTION: usize = 20;
/// The steps that follow a doubted action.
pub(crate) const TAIL: usize = 8;
/// A round ends after this many walks, so that the fallback gets its turn.
pub(crate) const MAX_WALKS: usize = 200;

// Shortening and repair.

/// A counter to which an action gives so much is run dry, in so many steps.
pub(crate) const LARGE_WEIGHT: u32 = 4;
pub(crate) const DRY_RUN_STEPS: usize = 400;
/// A refit may add so many bits. A dearer one is no repair.
pub(crate) const REFIT_BITS: f64 = 200.0;
/// A repair this cheap is about one new transition and state. It is taken without looking further.
pub(crate) const SMALL_PRICE: f64 = 12.0;
/// Moves are fitted this many at a time, whatever the number of cores, so that the result does not depend on it.
pub(crate) const CHUNK: usize = 8;
/// The cache of projections is emptied when it holds more table entries than this.
pub(crate) const MAX_CACHED: usize = 40_000_000;
/// A counter costs at least this many bits for each unit of effect, until effects get implausibly large.
pub(crate) const BITS_PER_WEIGHT: f64 = 4.0;
/// How many of the shallowest occurrences of an action are kept, as lead-ins and to check read arcs.
pub(crate) const MAX_OCCURRENCES: usize = 64;

// Counters.

/// The weight of the changes by which a broken counter is first mended.
pub(crate) const REACH: f64 = 3.0;
/// The bits by which a mended counter may grow before a fresh fit is tried, and before part of it is given up.
pub(crate) const DOUBTFUL: f64 = 8.0;
pub(crate) const IMPLAUSIBLE: f64 = 12.0;
/// The weight up to which a counter is light, and the mean value up to which it is tight.
pub(crate) const LIGHT: f64 = 3.0;
pub(crate) const TIGHT: f64 = 0.8;
/// So many new counters in one repair, or so many that refuse one action, are suspected of being one.
pub(crate) const GATHER_EVERY: usize = 4;
pub(crate) const GATHER_FROM: usize = 3;
/// How many counters are tried for an extension.
pub(crate) const EXTENSIONS: usize = 6;
/// How many steps that bounded one fit are the first inequalities of the next.
pub(crate) const MAX_HINTS: usize = 24;

// Counters against automata.

/// The first contest comes when so many counters have drifted, and one more for every four actions.
pub(crate) const FIRST_CONTEST: usize = 6;
/// A counter that breaks with a mean value this high has drifted, as one does that mimics an automaton.
pub(crate) const DRIFTING_MEAN: f64 = 8.0;
/// Against the counters' cost: what the automata may cost at first, and what they must get down to.
pub(crate) const RIVAL_BUDGET: f64 = 2.0;
pub(crate) const RIVAL_WINS: f64 = 0.9;
/// Counters with large weights look poor until they are found, so automata must win so many contests.
pub(crate) const WINS: usize = 3;
/// From so many refuted hypotheses on, each doubling brings a contest, and one win is enough.
pub(crate) const REFUTED: usize = 16;
/// With more actions, a contest is too slow to hold on suspicion alone.
pub(crate) const FEW_ACTIONS: usize = 40;

// Simplifying.

/// The least saving that counts, so that the search ends.
pub(crate) const SAVING: f64 = 0.1;
/// The hypothesis is simplified whenever its cost has grown by this factor.
pub(crate) const GROWTH: f64 = 1.1;
/// An automaton of so many states that has most of the actions suggests a system that does not split.
pub(crate) const ENTANGLED_STATES: usize = 11;

// The fallback.

/// After so many tests, and so many more for each action, the fallback gets turns in any case.
pub(crate) const PATIENCE: usize = 500;
pub(crate) const PATIENCE_PER_ACTION: usize = 300;
/// Towards that patience, a refuted hypothesis counts as so many tests, and so many steps as one.
pub(crate) const TESTS_PER_REFUTATION: usize = 100;
pub(crate) const STEPS_PER_TEST: usize = 50;
/// Its share of the tests is half the square of how late the search is, up to this. More would starve a slow search.
pub(crate) const MAX_LATENESS: usize = 4;
/// After so many rounds with an entangled hypothesis, the fallback leads: it gets `SPRINT_TESTS` a round, for
/// as long as it has found fewer than `SPRINT` states for each one of that hypothesis.
pub(crate) const ENTANGLED_ROUNDS: usize = 4;
pub(crate) const SPRINT: usize = 8;
pub(crate) const SPRINT_TESTS: usize = 1500;

// The last pass.

/// The most states of an automaton made from counters.
pub(crate) const MAX_STATES: usize = 24;
/// A counter that can hold more stays a counter.
pub(crate) const MAX_VALUE: u64 = 2;

// Mealy machines.

/// A test is filled up to this length with its own group's inputs, and then gets a few of any group.
pub(crate) const SHORTEST_TEST: usize = 16;
pub(crate) const FOREIGN_INPUTS: usize = 4;
/// Walks before an equivalence query, with one more for every two groups, and their steps for each input.
pub(crate) const MEALY_WALKS: usize = 3;
pub(crate) const STEPS_PER_INPUT: usize = 12;
/// The longest such walk. Longer ones make counterexamples that are slow to bisect.
pub(crate) const MAX_MEALY_WALK: usize = 2000;
/// L# first pauses after so many tests, and then so often while they double, to show its best model.
pub(crate) const FIRST_PAUSE: usize = 64;
pub(crate) const PAUSES_PER_DOUBLING: usize = 4;
/// How many steps of old tests are read in search of a shorter disagreement.
pub(crate) const ENOUGH_STEPS: usize = 50_000;
