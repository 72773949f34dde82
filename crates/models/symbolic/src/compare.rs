//! Whether two systems have the same traces, and which of their rules differ.

use coala_lts_core::{Action, Behaviour, Comparison, Difference, RuleModel, Search, Stop, Watch};
use oxidd::BooleanFunction;

use crate::Limit;
use crate::diagrams::plan::Plan;
use crate::diagrams::{Set, Space, explore};
use crate::limits::QUICK_STATES;

/// How far a search got.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer {
    /// What it found.
    pub search: Search,
    /// Why decision diagrams left it to a search by states, if they did.
    pub limit: Option<Limit>,
}

/// Looks for a shortest trace on which two systems differ: among all states if that can be done, and else among the
/// first `max_states`.
pub fn compare(
    left: &dyn Behaviour,
    right: &dyn Behaviour,
    max_states: usize,
    watch: &Watch,
) -> Result<Answer, Stop> {
    in_stages(Comparison::new(left, right), max_states, watch, || compare_by_diagrams(left, right, watch))
}

pub(crate) fn in_stages(
    mut comparison: Comparison<'_>,
    max_states: usize,
    watch: &Watch,
    by_diagrams: impl FnOnce() -> Result<Search, Limit>,
) -> Result<Answer, Stop> {
    let search = match comparison.search(max_states.min(QUICK_STATES), watch)? {
        Search::Unfinished => by_diagrams(),
        search => Ok(search),
    };
    watch.check()?;
    Ok(match search {
        Ok(search) => Answer { search, limit: None },
        Err(limit) => Answer { search: comparison.search(max_states, watch)?, limit: Some(limit) },
    })
}

/// The same by decision diagrams alone. The result is never [`Search::Unfinished`].
pub fn compare_by_diagrams(
    left: &dyn Behaviour,
    right: &dyn Behaviour,
    watch: &Watch,
) -> Result<Search, Limit> {
    if let [Some(left), Some(right)] = [left, right].map(|side| side.alphabet().initial_output())
        && left != right
    {
        return Ok(Search::Different(Difference::new(Vec::new(), true)));
    }
    let mut plan = Plan::new(&[left, right])?;
    let found = match explore(&plan, watch, shortest_difference) {
        Err(Limit::Unbounded) if plan.cap_rising_counters() => explore(&plan, watch, shortest_difference),
        found => found,
    };
    let Some((events, left_accepts)) = found? else { return Ok(Search::Same) };
    let alphabet = if left_accepts { left } else { right }.alphabet();
    let trace = events.into_iter().filter_map(|event| alphabet.find(plan.events.name(Action::new(event))));
    Ok(Search::Different(Difference::new(trace.collect(), left_accepts)))
}

/// Its events, and whether the left side is the one that allows the last.
fn shortest_difference(space: &Space<'_>, reachable: &Set) -> Result<Option<(Vec<usize>, bool)>, Limit> {
    let sides = || space.allowed[0].iter().zip(&space.allowed[1]);
    let disputed = space.any(sides().map(|(left, right)| space.both(reachable, &left.xor(right)?)))?;
    if !disputed.satisfiable() {
        return Ok(None);
    }
    let (mut events, end) = space.shortest_way(&disputed)?;
    for (event, (left, right)) in sides().enumerate() {
        let left_accepts = end.and(left)?.satisfiable();
        if left_accepts != end.and(right)?.satisfiable() {
            events.push(event);
            return Ok(Some((events, left_accepts)));
        }
    }
    Err(Limit::Unsupported)
}

/// Two rules that answer one input differently, after a trace on which their models agree.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RuleDifference {
    /// The name of the input.
    pub input: String,
    /// The left rule and the right one, as in `model.rules`.
    pub rules: [String; 2],
}

/// Every such pair of rules, for the inputs that both models have.
pub fn differing_rules(
    left: &RuleModel,
    right: &RuleModel,
    watch: &Watch,
) -> Result<Vec<RuleDifference>, Limit> {
    let (models, plan) = ([left, right], Plan::new(&[left, right])?);
    explore(&plan, watch, |space, reachable| {
        let mut differences = Vec::new();
        for name in left.inputs().names() {
            let firings = |side: usize| -> Result<Vec<_>, Limit> {
                let (model, Some(input)) = (models[side], models[side].inputs().find(name)) else {
                    return Ok(Vec::new());
                };
                let firing = |position| space.satisfying(&plan.sides[side].firing(model, input, position));
                let rules = model.rules(input).iter().enumerate();
                rules
                    .map(|(at, rule)| {
                        Ok((rule.action.map(|a| model.alphabet().name(a)), &rule.text, firing(at)?))
                    })
                    .collect()
            };
            let (ours, theirs) = (firings(0)?, firings(1)?);
            for (one, other) in ours.iter().flat_map(|one| theirs.iter().map(move |other| (one, other))) {
                if one.0 != other.0 && space.both(reachable, &one.2.and(&other.2)?)?.satisfiable() {
                    let rules = [one.1.to_string(), other.1.to_string()];
                    differences.push(RuleDifference { input: name.clone(), rules });
                }
            }
        }
        Ok(differences)
    })
}
