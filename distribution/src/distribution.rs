//! Distributions, the connectivity preorder and the canonical form.

use coala_lts_core::{Action, ActionSet};

/// A set of alphabets. It distributes their union.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Distribution {
    /// Ascending, without repeats.
    alphabets: Vec<ActionSet>,
}

impl FromIterator<ActionSet> for Distribution {
    fn from_iter<I: IntoIterator<Item = ActionSet>>(alphabets: I) -> Self {
        let mut alphabets: Vec<_> = alphabets.into_iter().collect();
        alphabets.sort();
        alphabets.dedup();
        Self { alphabets }
    }
}

impl Distribution {
    /// The finest distribution: an alphabet for each action.
    pub fn singletons(actions: impl IntoIterator<Item = Action>) -> Self {
        actions.into_iter().map(|action| ActionSet::new().with(action)).collect()
    }

    /// Its alphabets, in a fixed order.
    pub fn alphabets(&self) -> &[ActionSet] {
        &self.alphabets
    }

    /// The same with one more alphabet.
    pub fn with(&self, alphabet: ActionSet) -> Self {
        self.alphabets.iter().cloned().chain([alphabet]).collect()
    }

    /// The connectivity preorder: whether each of its alphabets lies within one of `other`.
    pub fn is_less_connecting(&self, other: &Self) -> bool {
        self.alphabets.iter().all(|alphabet| other.alphabets.iter().any(|wider| alphabet.is_subset(wider)))
    }

    /// The canonical distribution: the same without the alphabets that lie within another.
    pub fn canonical(&self) -> Self {
        let maximal = |alphabet: &&ActionSet| {
            self.alphabets.iter().all(|other| other == *alphabet || !alphabet.is_subset(other))
        };
        self.alphabets.iter().filter(maximal).cloned().collect()
    }
}
