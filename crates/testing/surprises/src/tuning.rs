//! The tuned numbers, and what each trades.

/// The most surprises of one run.
pub(crate) const MAX_SURPRISES: usize = 10;
/// The runs of the model that are searched. More find rarer cases, and cost only time.
pub(crate) const DRAFTS: usize = 1000;
/// Their replies may have so many bytes in all. Each pattern plays them, and one reply may be a whole document.
pub(crate) const DRAFT_BYTES: usize = 16 << 20;
/// The runs that show one thing and are cut down on the model. The shortest result counts.
pub(crate) const WITNESSES: usize = 12;
/// The most real tests that go into cutting down one run, and the most runs that get those.
pub(crate) const REAL_CUTS: u64 = 30;
pub(crate) const REAL_WITNESSES: usize = 4;
/// Where more kinds of failure than this have effects, that is the system's way, and only one is shown.
pub(crate) const HABIT: usize = 2;
/// An error is rare if the other errors of its input come so many times as often.
pub(crate) const RARE_ERROR: usize = 20;
/// The fewest inputs that must share a check for one without it to stand out, and the fewest values of an index.
pub(crate) const LEAST_ALIKE: usize = 2;
pub(crate) const LEAST_VALUES: usize = 3;
/// The drafts on which two values of an index are swapped.
pub(crate) const SWAPPED_DRAFTS: usize = 100;
/// The steps that are tried in looking for a known run within another.
pub(crate) const EMBEDDING_WORK: usize = 100_000;

/// The drafts in which each success is tried with the siblings of its input.
pub(crate) const REACHING_DRAFTS: usize = 200;

/// A number is the length of a list beside it if it is that in so many of ten replies. A wrong count stays wrong for the
/// rest of its run, and other numbers are seldom right by chance.
pub(crate) const COUNTING_TENTHS: usize = 3;
/// Two records with one id show one thing if they have so many keys in common.
pub(crate) const COMMON_KEYS: usize = 3;
/// The most surprises of each kind that real replies show by themselves.
pub(crate) const SIGHTINGS: usize = 2;
