//! The tuned numbers of `auto`, and what each trades.

/// Names are worth a test for indices if one index is in this share of them.
pub(super) const INDEXED_SHARE: f64 = 0.6;
/// Tests bear that out while they leave indices in this share. A few actions may look alike by chance.
pub(super) const LASTING_SHARE: f64 = 0.45;
/// What rules may spend before components have a turn, once tests have borne out an index: tests, and units of work.
pub(super) const INDEXED_TESTS: f64 = 2500.0;
pub(super) const INDEXED_WORK: f64 = 5e9;
/// They lose that lead if after this work, a fifth of a second, their unfinished theory has at most so many states,
/// and no finished one has had more.
pub(super) const QUICK_WORK: f64 = 3e7;
pub(super) const SMALL_STATES: usize = 32;
/// They get it if a counterexample has a loop of up to so many steps, so many times.
pub(super) const LONGEST_LOOP: usize = 6;
pub(super) const REPETITIONS: usize = 10;

/// An automaton of so many states is hard to read and dear to test, so rules are worth a try.
pub(super) const LARGE_AUTOMATON: usize = 20;
/// The tests that each transition of such an automaton will cost at least, with an exact teacher and without.
pub(super) const EXACT_TESTS_PER_CELL: f64 = 2.0;
pub(super) const LIVE_TESTS_PER_CELL: f64 = 20.0;
/// The same for each action of any system.
pub(super) const EXACT_TESTS_PER_ACTION: f64 = 20.0;
pub(super) const LIVE_TESTS_PER_ACTION: f64 = 40.0;
/// After so many tests for each action, components that need automata are late, and rules get a share too.
pub(super) const LATE_TESTS_PER_ACTION: f64 = 150.0;
/// The share of the components' expected tests that rules may spend. It is what `auto` loses where rules fail.
pub(super) const SHARE: f64 = 0.12;
/// The units of work that come with each such test: about what the components' own tests take in time.
pub(super) const WORK_PER_TEST: f64 = 1e5;
/// Rules that take less than this share of the components' bits are winning, and may spend as much as those would.
pub(super) const WINNING: f64 = 0.25;

/// After so many rounds that leave a reply unexplained, they get no more than this work: about four seconds. An
/// unfinished theory is always short.
pub(super) const UNEXPLAINED_ROUNDS: usize = 3;
pub(super) const STUCK_WORK: f64 = 8e8;
/// That does not hold for rules that have had so many models fit for the teacher. They suit the system, and only need luck.
pub(super) const CREDIBLE_MODELS: usize = 3;
/// The bits for a transition's output, beside those for its target, and for a counter's effect.
pub(super) const OUTPUT_BITS: f64 = 2.0;
pub(super) const EFFECT_BITS: f64 = 7.0;
