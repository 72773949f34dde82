//! A breadth-first search that goes on from novel states first, and so gets deep into a large model.

use std::collections::VecDeque;

use coala_lts_core::{Action, Behaviour, StateStore};

/// What counts as novel, and how far to search.
pub(crate) trait Taste {
    /// Whether to go on from another state, now that so many have been kept.
    fn goes_on(&self, kept: usize) -> bool;

    /// Whether to keep `state`, to which `action` has led. It may have been kept before.
    fn keeps(&mut self, _state: &[u64], _action: Action) -> bool {
        true
    }

    /// Whether a state that is kept for the first time comes before those that are not novel.
    fn is_novel(&mut self, _state: &[u64]) -> bool {
        true
    }
}

pub(crate) fn search(model: &dyn Behaviour, taste: &mut impl Taste) -> StateStore {
    let mut states = StateStore::new(model.initial());
    let (mut queues, mut state, mut next) = ([VecDeque::from([0]), VecDeque::new()], Vec::new(), Vec::new());
    while let Some(index) =
        queues.iter_mut().find_map(VecDeque::pop_front).filter(|_| taste.goes_on(states.len()))
    {
        states.read(index, &mut state);
        for input in model.alphabet().stimuli().actions() {
            let Some(action) = model.answer(&state, input) else { continue };
            next.clone_from(&state);
            model.advance(&mut next, action);
            let known = states.len();
            if taste.keeps(&next, action) && states.insert(&next, index, input) == known {
                queues[usize::from(!taste.is_novel(&next))].push_back(known);
            }
        }
    }
    states
}
