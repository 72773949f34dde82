//! Breadth-first exploration of one system.

use crate::states::store::StateStore;
use crate::{Action, ActionSet, Behaviour, Error, Lts, Trace};

/// What an exploration found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Census {
    /// Whether every reachable state was visited. If not, the rest describes the part that was.
    pub complete: bool,
    /// Reachable states.
    pub states: usize,
    /// Transitions between them.
    pub transitions: u64,
    /// A shortest trace to a state that allows nothing.
    pub deadlock: Option<Trace>,
    /// The actions that no visited state allows.
    pub never: ActionSet,
}

/// Explores `system`, and gives up past `max_states` states.
pub fn census(system: &dyn Behaviour, max_states: usize) -> Census {
    explore(system, max_states, |_, _, _| {})
}

/// The reachable part of `system` as one automaton, numbered breadth first.
pub fn flatten(system: &dyn Behaviour, max_states: usize) -> Result<Lts, Error> {
    let mut transitions = Vec::new();
    let census =
        explore(system, max_states, |source, action, target| transitions.push((source, action, target)));
    if !census.complete {
        return Err(Error::TooManyStates(max_states));
    }
    Lts::new(&system.alphabet().actions().collect(), census.states, transitions)
}

fn explore(system: &dyn Behaviour, max_states: usize, mut visit: impl FnMut(usize, Action, usize)) -> Census {
    let mut store = StateStore::new(system.initial());
    let (mut state, mut next, mut happened) = (Vec::new(), Vec::new(), ActionSet::new());
    let (mut index, mut transitions, mut deadlock) = (0, 0, None);
    while index < store.len() && !store.exceeds(max_states) {
        store.read(index, &mut state);
        let enabled = system.enabled(&state);
        if enabled.is_empty() && deadlock.is_none() {
            deadlock = Some(store.trace(index));
        }
        for action in enabled {
            next.clone_from(&state);
            system.advance(&mut next, action);
            visit(index, action, store.insert(&next, index, action));
            happened.insert(action);
            transitions += 1;
        }
        index += 1;
    }
    let never = system.alphabet().actions().filter(|&action| !happened.contains(action)).collect();
    Census { complete: index == store.len(), states: store.len(), transitions, deadlock, never }
}
