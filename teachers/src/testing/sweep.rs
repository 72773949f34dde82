//! Goes through the states of the model one by one, for the near misses that no walk has come across.

use std::collections::VecDeque;
use std::hash::Hasher;

use coala_lts_core::{StateStore, Trace};
use rustc_hash::{FxHashSet, FxHasher};

use super::claims::Claims;
use super::ledger::Ledger;
use super::tuning::SWEPT_CELLS;

pub(super) struct Sweep {
    pub states: StateStore,
    /// So many are still to be looked at. The farthest come first, since the ways to them pass many others.
    left: usize,
}

impl Sweep {
    pub fn new(claims: &Claims<'_>) -> Self {
        let states = search(claims, SWEPT_CELLS / (1 + claims.inputs().len() + claims.parts.len()));
        Self { left: states.len(), states }
    }

    /// A run whose last input rules out a near miss. It stays at one state until [`skip`](Self::skip) is
    /// called, or no input gains anything there.
    pub fn next_way(&mut self, claims: &Claims<'_>, ledger: &mut Ledger<'_>) -> Option<Trace> {
        let mut state = Vec::new();
        ledger.start_run();
        while let Some(last) = self.left.checked_sub(1) {
            self.states.read(last, &mut state);
            ledger.position.jump(&state);
            if let Some(input) = claims.inputs().find(|&input| ledger.gain(input) > 0.0) {
                return Some(self.states.trace(last).into_iter().chain([input]).collect());
            }
            self.skip();
        }
        None
    }

    pub fn skip(&mut self) {
        self.left = self.left.saturating_sub(1);
    }
}

/// All states of the model, or about `limit` of them.
///
/// A wrong counter often only grows. So a state waits until last if it differs from another only in plentiful counts.
fn search(claims: &Claims<'_>, limit: usize) -> StateStore {
    let (mut states, mut kinds) = (StateStore::new(claims.model.initial()), FxHashSet::default());
    let (mut queues, mut state, mut next) = ([VecDeque::from([0]), VecDeque::new()], Vec::new(), Vec::new());
    while let Some(index) = queues.iter_mut().find_map(VecDeque::pop_front).filter(|_| states.len() < limit) {
        states.read(index, &mut state);
        for input in claims.inputs() {
            let Some(action) = claims.model.answer(&state, input) else { continue };
            next.clone_from(&state);
            claims.model.advance(&mut next, action);
            let known = states.len();
            if states.insert(&next, index, input) == known {
                queues[usize::from(!kinds.insert(kind(claims, &next)))].push_back(known);
            }
        }
    }
    states
}

/// Equal for states that differ only in plentiful counts, and almost never for others.
fn kind(claims: &Claims<'_>, state: &[u64]) -> u64 {
    let mut hasher = FxHasher::default();
    claims.parts.iter().zip(state).for_each(|(part, &value)| hasher.write_u64(value.min(part.plenty)));
    hasher.finish()
}
