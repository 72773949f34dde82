//! Deterministic labelled transition systems.

use crate::{Action, ActionSet, Error};
use coala_signature::index_type;

index_type! {
    /// A state of an [`Lts`].
    StateId
}

impl StateId {
    /// Every automaton starts here.
    pub const INITIAL: Self = Self(0);
}

const REFUSED: u32 = u32::MAX;

/// A deterministic labelled transition system without a sink: a missing transition is a refusal.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Lts {
    /// Ascending.
    actions: Vec<Action>,
    states: usize,
    /// One row for each state, one column for each of `actions`.
    table: Vec<u32>,
}

impl Lts {
    /// The limit on states times actions.
    pub const MAX_CELLS: usize = coala_signature::MAX_CELLS;

    /// An automaton with `states` states that starts in state 0.
    pub fn new(
        alphabet: &ActionSet,
        states: usize,
        transitions: impl IntoIterator<Item = (usize, Action, usize)>,
    ) -> Result<Self, Error> {
        let actions: Vec<Action> = alphabet.iter().collect();
        if states == 0 || states.saturating_mul(actions.len().max(1)) > Self::MAX_CELLS {
            return Err(Error::Size);
        }
        let mut table = vec![REFUSED; states * actions.len()];
        for (source, action, target) in transitions {
            let column = actions.binary_search(&action);
            let column = column.map_err(|_| Error::UnknownAction(format!("#{}", action.index())))?;
            if source.max(target) >= states {
                return Err(Error::UnknownState { state: source.max(target), states });
            }
            let cell = &mut table[source * actions.len() + column];
            if *cell != REFUSED && *cell as usize != target {
                return Err(Error::Nondeterministic(source));
            }
            *cell = target as u32;
        }
        Ok(Self { actions, states, table })
    }

    /// The states that `next` reaches from `initial`, numbered breadth first.
    ///
    /// `next` takes the caller's own number for a state, and the position of an action in `alphabet`.
    /// It must reach only finitely many numbers.
    pub fn reachable(
        alphabet: &ActionSet,
        initial: usize,
        mut next: impl FnMut(usize, usize) -> Option<usize>,
    ) -> Self {
        let actions: Vec<Action> = alphabet.iter().collect();
        let mut number = rustc_hash::FxHashMap::from_iter([(initial, 0)]);
        let (mut order, mut table, mut states) = (vec![initial], Vec::new(), 0);
        while let Some(&state) = order.get(states) {
            for column in 0..actions.len() {
                table.push(next(state, column).map_or(REFUSED, |target| {
                    *number.entry(target).or_insert_with(|| {
                        order.push(target);
                        order.len() as u32 - 1
                    })
                }));
            }
            states += 1;
        }
        Self { actions, states, table }
    }

    /// The actions that it takes part in, ascending.
    pub fn actions(&self) -> &[Action] {
        &self.actions
    }

    /// The actions that it takes part in.
    pub fn alphabet(&self) -> ActionSet {
        self.actions.iter().copied().collect()
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        self.states
    }

    /// Where `action` leads from `state`. An action outside the alphabet leaves the state as it is.
    #[inline]
    pub fn step(&self, state: StateId, action: Action) -> Option<StateId> {
        match self.actions.binary_search(&action) {
            Ok(column) => self.cell(state.index(), column).map(StateId::new),
            Err(_) => Some(state),
        }
    }

    /// The state after `trace`, or none if it is refused. Other actions than its own are skipped.
    pub fn after(&self, trace: &[Action]) -> Option<StateId> {
        trace.iter().try_fold(StateId::INITIAL, |state, &action| self.step(state, action))
    }

    /// All transitions, by source and then by action.
    pub fn transitions(&self) -> impl Iterator<Item = (StateId, Action, StateId)> + '_ {
        let width = self.actions.len();
        self.table.iter().enumerate().filter(|(_, target)| **target != REFUSED).map(move |(cell, &target)| {
            (StateId::new(cell / width), self.actions[cell % width], StateId(target))
        })
    }

    #[inline]
    pub(crate) fn cell(&self, state: usize, column: usize) -> Option<usize> {
        let target = *self.table.get(state * self.actions.len() + column)?;
        (target != REFUSED).then_some(target as usize)
    }
}
