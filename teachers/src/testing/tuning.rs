//! The tuned numbers of the tests that stand in for an equivalence query.

/// One test in so many starts with one of the user's traces. More would crowd out the rest of the system.
pub(super) const USER_LEAD_IN_EVERY: u32 = 4;

/// Tests of a rule model: enough for random walks to meet a state that no rule hints at, and more for each rule,
/// condition and value.
pub(super) const RULE_BASE_TESTS: f64 = 300.0;
pub(super) const RULE_TESTS_PER_CLAIM: f64 = 2.0;
/// The same where a refusal ends the test, which then checks one refusal only.
pub(super) const RULE_REFUSAL_FACTOR: f64 = 1.5;
