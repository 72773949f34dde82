//! The tuned numbers of the search for races, and what each trades.

/// How often each pair is sent at once. Where requests are let go together, a race mostly shows in one try of two.
pub(super) const TRIES: f64 = 5.0;
/// Up to so many steps in all, pairs in which one excludes the other get more tries. A window within a process is narrow.
pub(super) const STEPS: f64 = 1600.0;
/// How much more often each order is run once a result looks odd.
pub(super) const CONFIRMATIONS: usize = 2;
/// The most steps that look at the result.
pub(super) const LOOKS: usize = 2;
/// The runs of a model that are searched for states in which one step excludes another.
pub(super) const DRAFTS: usize = 300;
/// Where nothing tells what a pair needs, it is tried after each of so many other inputs.
pub(super) const LEAD_INS: usize = 2;
/// Without a model, a write is taken once more than this, to find a limit. More would cost as many steps for each write.
pub(super) const LARGEST_CAPACITY: usize = 10;
