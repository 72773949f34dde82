//! One part of a model.

use crate::{Action, ActionSet, Counter, Lts};

/// An automaton or a counter. Either one's state is a single number.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Component {
    /// A finite automaton.
    Lts(Lts),
    /// A counter.
    Counter(Counter),
}

impl Component {
    /// The actions that it takes part in, ascending.
    #[inline]
    pub fn actions(&self) -> &[Action] {
        match self {
            Self::Lts(lts) => lts.actions(),
            Self::Counter(counter) => counter.actions(),
        }
    }

    /// The actions that it takes part in.
    pub fn alphabet(&self) -> ActionSet {
        self.actions().iter().copied().collect()
    }

    /// The automaton, if it is one.
    pub fn as_lts(&self) -> Option<&Lts> {
        if let Self::Lts(lts) = self { Some(lts) } else { None }
    }

    /// The counter, if it is one.
    pub fn as_counter(&self) -> Option<&Counter> {
        if let Self::Counter(counter) = self { Some(counter) } else { None }
    }

    /// The number of states, where a counter counts as one.
    pub fn states(&self) -> usize {
        self.as_lts().map_or(1, Lts::states)
    }

    /// Its first state or value.
    pub fn initial(&self) -> u64 {
        self.as_counter().map_or(0, |counter| counter.initial().into())
    }

    /// The state after the action at position `column` of [`actions`](Self::actions), or none if it refuses.
    #[inline]
    pub fn step_column(&self, state: u64, column: usize) -> Option<u64> {
        match self {
            Self::Lts(lts) => lts.cell(state as usize, column).map(|target| target as u64),
            Self::Counter(counter) => counter.cell(state, column),
        }
    }

    /// The state after `action`, or none if it refuses. Other actions than its own change nothing.
    #[inline]
    pub fn step(&self, state: u64, action: Action) -> Option<u64> {
        self.actions().binary_search(&action).map_or(Some(state), |column| self.step_column(state, column))
    }

    /// The same component with each action replaced. Two of its actions must not become one.
    pub fn renamed(&self, rename: impl Fn(Action) -> Action) -> Self {
        match self {
            Self::Lts(lts) => {
                let mut columns: Vec<usize> = (0..lts.actions().len()).collect();
                columns.sort_by_key(|&column| rename(lts.actions()[column]));
                let alphabet = lts.actions().iter().map(|&action| rename(action)).collect();
                Lts::reachable(&alphabet, 0, |state, column| lts.cell(state, columns[column])).into()
            }
            Self::Counter(counter) => {
                Counter::new(counter.initial(), counter.effects().map(|(a, effect)| (rename(a), effect)))
                    .into()
            }
        }
    }
}

impl From<Lts> for Component {
    fn from(lts: Lts) -> Self {
        Self::Lts(lts)
    }
}

impl From<Counter> for Component {
    fn from(counter: Counter) -> Self {
        Self::Counter(counter)
    }
}
