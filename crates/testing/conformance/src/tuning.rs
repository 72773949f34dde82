//! The tuned numbers of the tests that stand in for an equivalence query. `--effort` scales every number of tests.

/// A number of tests that grows in step with a model.
#[derive(Clone, Copy)]
pub(super) struct Quota {
    base: f64,
    per_claim: f64,
}

impl Quota {
    pub fn of(self, claims: usize) -> f64 {
        self.base + self.per_claim * claims as f64
    }
}

// Aimed tests. Most models run out of near misses long before these quotas.

/// Where a test can try many refusals or outputs, and where it can try only one refusal.
pub(super) const AIMED: Quota = Quota { base: 200.0, per_claim: 4.0 };
pub(super) const AIMED_ONE_REFUSAL: Quota = Quota { base: 600.0, per_claim: 60.0 };
/// The share of those that walks may take. The rest is kept for the search of the model's states.
pub(super) const WALKED_SHARE: f64 = 0.5;
/// A draft is run only if it gains nearly as much as the best recent one. The bar sinks by this factor with each draft
/// below it, so a higher number costs time and saves tests.
pub(super) const SINKING: f64 = 0.95;
/// Aiming ends after so many drafts in a row without a gain.
pub(super) const PATIENCE: usize = 300;
/// The work of the drafts for one test, and of those that find nothing at the end, in words of memory looked at: about
/// three milliseconds, and half a second. Only wide models get there before the bar has sunk, or patience is over.
pub(super) const WORK_PER_TEST: usize = 1_000_000;
pub(super) const LAST_WORK: usize = 150_000_000;
/// Where a test can try only one refusal, a draft yields many tests. So each test adds only so many, of so much work.
pub(super) const DRAFTS_PER_ENDING: usize = 3;
pub(super) const WORK_PER_ENDING: usize = 100_000;
/// Then the states of the model are looked at one by one, up to so many states times inputs and parts. That takes about
/// as long again. In a larger model, the claims that no test has shown share as many more.
pub(super) const SWEPT_CELLS: usize = 20_000_000;
/// The most steps of a draft after its lead-in. Longer ones cost time, and gain little more.
pub(super) const LONGEST_DRAFT: usize = 400;
/// For how many claims one counts that says an action never happens. Nearly every model that passed and was wrong had one.
pub(super) const BOLD_WEIGHT: usize = 12;
/// The kin of such an action have an index within so many values of its own.
pub(super) const KIN_REACH: isize = 2;
/// What its near misses are worth: those beside its kin, and those of two facts. They are so many that at full worth they
/// would crowd out all others.
pub(super) const KIN_WORTH: f64 = 0.25;
pub(super) const PAIR_WORTH: f64 = 0.0625;
/// How many of the closest refusals of one claim are tried. A wrong claim nearly always fails at one of the first.
pub(super) const CLOSEST_REFUSALS: usize = 4;
/// In how many deadlocks an action that never happens is tried. Where one is missing, most deadlocks come of that.
pub(super) const PROBED_DEADLOCKS: usize = 16;
/// What a near miss of a refusal by two components is worth. Both must be wrong for it to matter.
pub(super) const JOINT_WORTH: f64 = 0.5;
/// The chances that a step of a draft leaves its walk for a gain. Each draft takes one of them.
pub(super) const GREEDS: [f64; 3] = [0.1, 0.6, 1.0];
/// The wrong targets that are tried for one transition, and the states of a component that are told apart.
pub(super) const WRONG_TARGETS: usize = 8;
pub(super) const MAX_LEVELS: usize = 64;

/// The values of a counting component are told apart up to about this one, although no claim depends on them.
pub(super) const SMALL_COUNT: u64 = 4;

// Exploring tests, which look for what no near miss describes.

pub(super) const EXPLORING_RULES: Quota = Quota { base: 200.0, per_claim: 2.0 };
pub(super) const EXPLORING: Quota = Quota { base: 40.0, per_claim: 1.0 };
pub(super) const EXPLORING_ONE_REFUSAL: Quota = Quota { base: 200.0, per_claim: 8.0 };
/// The drafts among which each is chosen.
pub(super) const EXPLORING_DRAFTS: usize = 4;
/// The refusals that are tried in a state that no test has seen. Each is a step.
pub(super) const PROBES_PER_STATE: usize = 16;
/// What a refusal in a known state is worth after new steps, if those are at most so many. It is less than any new state.
pub(super) const NEW_STEPS_WORTH: f64 = 1e-7;
pub(super) const SHALLOW: usize = 24;
/// One test in so many starts with one of the user's traces. More would crowd out the rest of the system.
pub(super) const USER_LEAD_IN_EVERY: u32 = 4;

// Counters.

/// A counter is driven to this value at most, in so many steps, and is given up after so many without progress.
pub(super) const PUSH_VALUE: u64 = 2048;
pub(super) const PUSH_STEPS: usize = 10_000;
pub(super) const PUSH_STALL: usize = 150;
/// An input that has happened so often in one test lies on a loop, most likely, and is left to repetition.
pub(super) const SMALL_POOL: usize = 16;

// Mealy machines, whose claims are their transitions.

/// An automaton of refusals with so many states is tested as a Mealy machine too, if it shares no action. Its states are
/// told apart by sequences, and claims would try too few of its wrong targets.
pub(super) const MACHINE_STATES: usize = 20;
/// The lower of these limits the aimed tests. Only machines with a state that has no way out come near them.
pub(super) const MEALY_AIMED: [Quota; 2] =
    [Quota { base: 200.0, per_claim: 80.0 }, Quota { base: 5000.0, per_claim: 16.0 }];
/// Exploring tests, and those for a lone machine with a state that has no way out, where a test soon ends.
pub(super) const MEALY_EXPLORING: Quota = Quota { base: 30.0, per_claim: 0.4 };
pub(super) const MEALY_EXPLORING_ONE_WAY: Quota = Quota { base: 30.0, per_claim: 9.0 };
/// The same for a machine with too many sequences to aim at.
pub(super) const MEALY_EXPLORING_LARGE: Quota = Quota { base: 30.0, per_claim: 1.5 };
/// The steps after which a test takes no further aim.
pub(super) const MEALY_LENGTH: usize = 500;
/// The steps for which a wrong target is followed, unless a test aims at it.
pub(super) const MEALY_MEMORY: usize = 12;
/// Machines are tested as one if their product has at most so many sequences of three transitions.
pub(super) const MEALY_JOINED_SEQUENCES: usize = 20_000;
/// The most sequences of two transitions, and of three, that tests aim at. Where steps have no way back, each test
/// checks only a few, so more would cost many times what learning the machine did.
pub(super) const MEALY_MAX_SEQUENCES: [usize; 2] = [20_000, 200_000];
