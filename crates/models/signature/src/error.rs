//! What can be wrong with a model under construction.

/// The most states times actions of one automaton.
pub const MAX_CELLS: usize = 200_000_000;

/// A model, or a part of one, that cannot be built.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An alphabet lists a name twice.
    #[error("the action {0:?} is listed twice; give each action a name of its own")]
    RepeatedAction(String),
    /// A name or number is not in the alphabet.
    #[error("the action {0:?} is not in the alphabet; check its spelling")]
    UnknownAction(String),
    /// A transition names a state that does not exist.
    #[error("a transition uses state {state}, but there are {states} states, numbered from 0")]
    UnknownState {
        /// The state named.
        state: usize,
        /// How many there are.
        states: usize,
    },
    /// One state has two different transitions on one action.
    #[error("state {0} has two transitions on one action; an automaton must be deterministic")]
    Nondeterministic(usize),
    /// An automaton has no state, or too large a table.
    #[error("an automaton needs at least one state, and states times actions may not pass {MAX_CELLS}")]
    Size,
    /// An exploration met more states than it was allowed.
    #[error("there are more than {0} states; raise the limit on states")]
    TooManyStates(usize),
    /// A parameter is declared wrongly, or not at all. The text says how.
    #[error("{0}")]
    Declaration(String),
    /// Variables and rules do not fit together. The text says how.
    #[error("{0}")]
    Rules(String),
}
