//! How many states a system has, what never happens in it, and whether it can get stuck.

use coala_lts_core::{Action, ActionSet, Behaviour, Census, Stop, Trace, Watch, census};
use oxidd::BooleanFunction;
use oxidd::util::num::Natural;

use crate::Limit;
use crate::diagrams::plan::Plan;
use crate::diagrams::{Set, Space, explore};
use crate::limits::QUICK_STATES;

/// What [`survey`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Survey {
    /// The reachable states, in decimal. None if they could not be counted; the rest then describes a part of them.
    pub states: Option<String>,
    /// The transitions between them.
    pub transitions: Option<String>,
    /// Whether some state allows nothing.
    pub has_deadlock: bool,
    /// A shortest trace to such a state, if one was found within the limits.
    pub deadlock: Option<Trace>,
    /// The actions that no state allows.
    pub never: ActionSet,
    /// Why decision diagrams left the answer, or the way to a deadlock, to a search by states.
    pub limit: Option<Limit>,
}

impl From<Census> for Survey {
    fn from(census: Census) -> Self {
        Self {
            states: census.complete.then(|| census.states.to_string()),
            transitions: census.complete.then(|| census.transitions.to_string()),
            has_deadlock: census.deadlock.is_some(),
            deadlock: census.deadlock,
            never: census.never,
            limit: None,
        }
    }
}

/// Surveys all of `system` if that can be done, and else its first `max_states` states.
pub fn survey(system: &dyn Behaviour, max_states: usize, watch: &Watch) -> Result<Survey, Stop> {
    let quick = census(system, max_states.min(QUICK_STATES));
    if quick.complete {
        return Ok(quick.into());
    }
    let ask = |space: &Space<'_>, reachable: &Set| by_diagrams(space, reachable, quick.deadlock);
    let survey = Plan::new(&[system]).and_then(|plan| explore(&plan, watch, ask));
    watch.check()?;
    Ok(match survey {
        Ok(survey) if survey.limit.is_some() => {
            Survey { deadlock: census(system, max_states).deadlock, ..survey }
        }
        Ok(survey) => survey,
        Err(limit) => Survey { limit: Some(limit), ..census(system, max_states).into() },
    })
}

fn by_diagrams(space: &Space<'_>, reachable: &Set, mut deadlock: Option<Trace>) -> Result<Survey, Limit> {
    let (mut transitions, mut never, mut stuck) = (Natural::from(0u8), ActionSet::new(), reachable.clone());
    for (event, allowed) in space.allowed[0].iter().enumerate() {
        let sources = space.both(reachable, allowed)?;
        never.extend((!sources.satisfiable()).then_some(Action::new(event)));
        transitions = transitions + space.count(&sources);
        stuck = allowed.imp_strict(&stuck)?;
    }
    let (has_deadlock, mut limit) = (stuck.satisfiable(), None);
    if has_deadlock && deadlock.is_none() {
        match space.shortest_way(&stuck) {
            Ok((events, _)) => deadlock = Some(events.into_iter().map(Action::new).collect()),
            Err(reached) => limit = Some(reached),
        }
    }
    let (states, transitions) = (Some(space.count(reachable).to_string()), Some(transitions.to_string()));
    Ok(Survey { states, transitions, has_deadlock, deadlock, never, limit })
}
