//! The state of a rule model.

use std::sync::Arc;

use crate::Condition;
use coala_signature::Action;

/// What one action does to a [`Variable`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Move {
    /// It takes this value.
    Set(u64),
    /// A counter changes by this much, but stays between zero and its ceiling.
    Add(i64),
    /// For each value, the next.
    Map(Vec<u32>),
    /// The first case that holds before the step applies. If none does, nothing changes.
    Cases(Vec<Case>),
}

/// One of several things that an action may do to a [`Variable`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Case {
    /// All must hold.
    pub conditions: Vec<Condition>,
    /// It sets or adds.
    pub change: Move,
    /// Its line in `model.rules`, without the inputs.
    pub text: Arc<str>,
}

/// A [`Move`] for a match without a wildcard, so that no encoding can drop a new kind in silence.
#[allow(missing_docs, reason = "they are those of `Move`")]
pub enum MoveKind<'a> {
    Set(u64),
    Add(i64),
    Map(&'a [u32]),
    Cases(&'a [Case]),
}

impl Move {
    /// Which kind it is.
    #[doc(hidden)]
    pub fn kind(&self) -> MoveKind<'_> {
        match self {
            Self::Set(value) => MoveKind::Set(*value),
            Self::Add(amount) => MoveKind::Add(*amount),
            Self::Map(targets) => MoveKind::Map(targets),
            Self::Cases(cases) => MoveKind::Cases(cases),
        }
    }

    /// Its cases, if it has any.
    pub fn cases(&self) -> &[Case] {
        if let Self::Cases(cases) = self { cases } else { &[] }
    }

    /// The variables that it looks at, some perhaps more than once.
    pub fn consulted(&self) -> impl Iterator<Item = usize> + '_ {
        self.cases()
            .iter()
            .flat_map(|case| &case.conditions)
            .flat_map(|condition| &condition.variables)
            .copied()
    }
}

/// A small automaton or a counter that follows the actions, and never refuses one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Variable {
    /// Its name, with the values of its indices: `key[3]`.
    pub name: String,
    /// The names of an automaton's values, the first of which it starts with. Empty for a counter.
    pub values: Vec<String>,
    /// Its first value.
    pub initial: u64,
    /// The most that a counter can hold, if there is a limit.
    pub ceiling: Option<u64>,
    /// The actions that change it, ascending.
    pub moves: Vec<(Action, Move)>,
}

impl Variable {
    /// The name that it is declared by, and what follows that: `key` and `[3]`.
    #[doc(hidden)]
    pub fn split_name(&self) -> (&str, &str) {
        self.name.split_at(self.name.find('[').unwrap_or(self.name.len()))
    }

    /// Whether it is a counter.
    pub fn is_counter(&self) -> bool {
        self.values.is_empty()
    }

    /// The variables that its moves look at.
    pub(super) fn consulted(&self) -> impl Iterator<Item = usize> + '_ {
        self.moves.iter().flat_map(|(_, change)| change.consulted())
    }

    /// The value that `change` makes of `value`. `state` has each variable's value before the step.
    #[inline]
    pub fn after(&self, value: u64, change: &Move, state: &[u64]) -> u64 {
        match change {
            Move::Set(next) => *next,
            Move::Add(amount) => value.saturating_add_signed(*amount).min(self.ceiling.unwrap_or(u64::MAX)),
            Move::Map(targets) => targets.get(value as usize).map_or(value, |&next| next.into()),
            Move::Cases(cases) => {
                let holds = |case: &&Case| case.conditions.iter().all(|condition| condition.holds(state));
                cases.iter().find(holds).map_or(value, |case| self.after(value, &case.change, state))
            }
        }
    }

    /// Whether any of its moves has a condition.
    #[doc(hidden)]
    pub fn has_cases(&self) -> bool {
        self.moves.iter().any(|(_, change)| !change.cases().is_empty())
    }

    /// A value as people read it.
    pub fn spell(&self, value: u64) -> String {
        self.values.get(value as usize).cloned().unwrap_or_else(|| value.to_string())
    }
}
