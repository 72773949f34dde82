//! The tuned numbers of the rule learner, and what each trades.

// What a model costs, in bits.

/// A value of a variable. Dearer values give many small variables, and cheaper ones a few fused ones.
pub(crate) const VALUE_BITS: f64 = 6.0;
/// A counter, which is worth three values: a chain of four or more becomes one.
pub(crate) const COUNTER_BITS: f64 = 20.0;
/// A counter's ceiling, or a start above zero.
pub(crate) const BOUND_BITS: f64 = 8.0;
/// Each index of a variable, so that of two equal explanations the one with fewer copies wins.
pub(crate) const INDEX_BITS: f64 = 1.0;
/// Naming an exchange that moves a variable.
pub(crate) const MOVE_BITS: f64 = 6.0;
/// Each value that a move treats apart, for each bit that names a value.
pub(crate) const EXCEPTION_BITS: f64 = 1.2;
/// A move or a condition that reaches across to another index.
pub(crate) const FOREIGN_BITS: f64 = 2.0;
/// A move that looks at another variable, on top of the move. It is dear, since a guard can patch nearly any error.
pub(crate) const GUARD_BITS: f64 = 14.0;
/// A rule, a condition, each further value in it, and counting to more than one.
pub(crate) const RULE_BITS: f64 = 4.0;
pub(crate) const CONDITION_BITS: f64 = 8.0;
pub(crate) const CHOICE_BITS: f64 = 1.5;
pub(crate) const QUORUM_BITS: f64 = 5.0;
/// A rule that is sometimes wrong, on top of the entropy of its outputs. It makes the last errors worth mending.
pub(crate) const MIXED_BITS: f64 = 20.0;
/// The least saving that counts, so that every search ends.
pub(crate) const SAVING: f64 = 0.05;

// The size of what is searched.

/// The most values of a variable. Past that, L# is the better tool.
pub(crate) const MAX_VALUES: usize = 16;
/// Up to so many values, every set of them can be a condition. Above it, single values can, and up to the
/// second number pairs too.
pub(crate) const ALL_SETS: usize = 5;
pub(crate) const ALL_PAIRS: usize = 8;
/// The most values of a variable that merging guesses. A larger one mostly retells the runs, or stands in for a counter.
pub(crate) const MAX_MERGED: usize = 8;
/// The most conditions of a rule, and rules of an input. More are not readable, and hint at a missing variable.
pub(crate) const MAX_CONDITIONS: usize = 5;
pub(crate) const MAX_RULES: usize = 48;
/// The first choices of a rule list that the last fit tries in every way.
pub(crate) const BRANCHINGS: usize = 3;
/// The edits of a variable that are priced exactly, of those that the backward pass likes best.
pub(crate) const EXACT_EDITS: usize = 6;
/// The same for the edits that give a move a guard.
pub(crate) const EXACT_GUARDS: usize = 3;
/// The most edits in one polish.
pub(crate) const MAX_EDITS: usize = 24;
/// Every start gets so many edits against the witness's last input, so many starts get all that pay there, and so
/// many are then polished against all inputs. More of each finds better variables, more slowly.
pub(crate) const FIRST_EDITS: usize = 1;
pub(crate) const SEMIFINALISTS: usize = 8;
pub(crate) const FINALISTS: usize = 3;
/// The last steps of a witness from which variables are proposed.
pub(crate) const CAUSES: usize = 6;
/// The highest ceiling that is tried for a counter which stops without a sign.
pub(crate) const MAX_CEILING: u16 = 32;
/// How often a finished theory is derived again from nothing, in search of a cleaner one.
pub(crate) const DERIVATIONS: usize = 2;
/// The work that those may take together: about half a second.
pub(crate) const DERIVATION_WORK: u64 = 100_000_000;
/// That is done again only once the cost has grown by this factor.
pub(crate) const REGROWTH: f64 = 1.25;

/// Past so many rounds that only add exceptions, rarer kinds of variable are tried, and at twice that the theory is
/// cleaned. Both are slow, and wasted while the first variables are still being found.
pub(crate) const STALLS: usize = 4;

// Indices.

/// The most indices of a system and of one variable, and the most guesses that are tested.
pub(crate) const MAX_SORTS: usize = 4;
pub(crate) const MAX_DIMENSIONS: usize = 3;
pub(crate) const MAX_GUESSES: usize = 8;
/// The values of an index that are fitted at first: three that act, and one for all the others. A ring needs a gap.
pub(crate) const FIRST_VALUES: usize = 4;
pub(crate) const FIRST_RING: usize = 6;
/// Variables with one index twice are proposed only up to so many values, since their number is its square.
pub(crate) const MAX_PAIRED: usize = 32;
/// An index that has lost values so often is no index.
pub(crate) const MAX_SPLITS: usize = 4;

// Tests.

/// The first random runs: so many, and so many more for each input, of these lengths.
pub(crate) const FIRST_RUNS: usize = 12;
pub(crate) const FIRST_RUNS_PER_VERB: usize = 1;
pub(crate) const FIRST_LENGTHS: std::ops::Range<usize> = 20..100;
/// The most tests that go into shortening one witness.
pub(crate) const SHORTENING_TESTS: usize = 80;
/// Runs of a witness with other inputs mixed in, and the steps that follow it there.
pub(crate) const VARIATIONS: usize = 4;
pub(crate) const TAIL: usize = 24;
/// A witness that stays mispredicted counts double each time, at most so often.
pub(crate) const MAX_DOUBLINGS: usize = 6;

// The guarantee.

/// L# gets turns after so many rounds, and so many more for each input, and then so many tests for each round.
pub(crate) const PATIENCE: usize = 40;
pub(crate) const PATIENCE_PER_INPUT: usize = 4;
pub(crate) const FALLBACK_TESTS: usize = 200;

// Logs.

/// The steps that are fitted at first, and that each round adds from runs that are mispredicted. Those are cut so
/// many steps after their first error.
pub(crate) const SAMPLE_STEPS: usize = 2000;
pub(crate) const ADDED_STEPS: usize = 1000;
pub(crate) const STEPS_PAST_ERROR: usize = 20;
/// The most steps of one run that are fitted.
pub(crate) const LONGEST_RUN: usize = 200_000;
/// Growth ends after so many errors in a row that nothing explains, and tries rarer variables after half as many.
pub(crate) const FAILURES: usize = 6;
/// The work of all rounds at one level of doubt: about ten seconds. The last level, which mostly meets noise, gets less.
pub(crate) const GROWTH_WORK: u64 = 2_500_000_000;
pub(crate) const LAST_LEVEL_WORK: u64 = 400_000_000;
/// The most theories that are grown from nothing, while their work stays below this, and what a stray record costs one.
pub(crate) const STARTS: usize = 10;
pub(crate) const STARTS_WORK: u64 = 2_000_000_000;
pub(crate) const STRAY_BITS: f64 = 9.0;
/// A kind of error is pursued if it comes so often, and in this share of its verb's steps. The levels go from what no
/// stray records could add up to, down to every error.
pub(crate) const DOUBTS: [(usize, f64); 3] = [(6, 0.004), (3, 0.001), (1, 0.0)];
/// A kind of error must stand so many standard deviations above noise, or the search spends its time on that.
pub(crate) const ABOVE_NOISE: f64 = 6.0;
/// More wrong replies than this share tell of a poor model, and not of noise.
pub(crate) const MOST_NOISE: f64 = 0.015;
/// In a log with stray records, fewer steps than this are no reason for a rule.
pub(crate) const LEAST_SUPPORT: usize = 3;
/// Other indices are tried if more than this share of the steps is unexplained.
pub(crate) const STRAY_SHARE: f64 = 0.005;
/// The random steps for each input with which a run without resets begins, and the share by which each
/// counterexample lengthens it.
pub(crate) const ONE_RUN_STEPS_PER_INPUT: usize = 100;
pub(crate) const ONE_RUN_GROWTH: f64 = 0.5;

// Attempts. A theory that began with the wrong variables is patched for ever, where a right one needs only a few repairs.

/// Once the teacher has refuted so many of an attempt's models, rarer kinds of variable are tried for each witness.
pub(crate) const REFUTATIONS: usize = 2;
/// Such an attempt is given up after this work, about two seconds, since its rounds get ever slower.
pub(crate) const ATTEMPT_WORK: f64 = 4e8;
/// Any attempt is given up after so many witnesses in a row that leave a reply unexplained.
pub(crate) const ATTEMPT_UNEXPLAINED: f64 = 12.0;
/// Both hold for up to so many verbs, and grow in step with more, as the theory does.
pub(crate) const ATTEMPT_VERBS: f64 = 5.0;
/// Each attempt gets so many times what the last one had of both, so that a large theory is reached too.
pub(crate) const ATTEMPT_GROWTH: f64 = 1.15;
