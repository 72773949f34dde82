//! Conformance tests for a hypothesis of variables and rules.

use coala_lts_core::{RuleModel, RuleWalker, Trace};
use fastrand::Rng;

use super::tuning::{RULE_BASE_TESTS, RULE_REFUSAL_FACTOR, RULE_TESTS_PER_CLAIM, USER_LEAD_IN_EVERY};

pub(super) fn tests<'a>(
    model: &'a RuleModel,
    ends_at_refusal: bool,
    user_traces: &'a [Trace],
    effort: f64,
    mut rng: Rng,
) -> impl Iterator<Item = Trace> + 'a {
    let rules = model.inputs().actions().flat_map(|input| model.rules(input));
    let conditions: usize = rules.clone().map(|rule| 1 + rule.conditions.len()).sum();
    let values: usize = model.variables().iter().map(|variable| variable.values.len().max(1)).sum();
    let one_refusal_a_test = ends_at_refusal && rules.clone().any(|rule| rule.action.is_none());
    let quota = (RULE_BASE_TESTS + RULE_TESTS_PER_CLAIM * (conditions + values) as f64)
        * if one_refusal_a_test { RULE_REFUSAL_FACTOR } else { 1.0 };
    let mut walker = RuleWalker::new(model, ends_at_refusal, rng.u64(..));
    (0..(effort * quota).ceil() as usize).map(move |_| {
        let lead_in = rng.choice(user_traces).filter(|_| rng.u32(..USER_LEAD_IN_EVERY) == 0);
        walker.test(lead_in.map_or(&[], Vec::as_slice))
    })
}
