//! Actions, traces and sets of actions.

use std::cmp::Ordering;
use std::fmt;

/// Declares a `u32` newtype that indexes a dense table.
#[doc(hidden)]
#[macro_export]
macro_rules! index_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            /// The one at this position.
            #[inline]
            pub const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            /// Its position.
            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

index_type! {
    /// A position in an [`Alphabet`](crate::Alphabet).
    Action
}

/// A sequence of actions.
pub type Trace = Vec<Action>;

/// A set of any number of actions. Sets are ordered like the sorted lists of their members.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct ActionSet {
    /// Never ends in a zero word, so that equal sets have equal words.
    words: Vec<u64>,
}

impl ActionSet {
    /// The empty set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether `action` is a member.
    #[inline]
    pub fn contains(&self, action: Action) -> bool {
        self.word(action.index() / 64) >> (action.index() % 64) & 1 == 1
    }

    /// Adds `action`, and tells whether it was new.
    pub fn insert(&mut self, action: Action) -> bool {
        let new = !self.contains(action);
        let word = action.index() / 64;
        if self.words.len() <= word {
            self.words.resize(word + 1, 0);
        }
        self.words[word] |= 1 << (action.index() % 64);
        new
    }

    /// This set and `action`.
    pub fn with(&self, action: Action) -> Self {
        let mut set = self.clone();
        set.insert(action);
        set
    }

    /// This set less `action`.
    pub fn without(&self, action: Action) -> Self {
        self.iter().filter(|&other| other != action).collect()
    }

    /// The members of either set.
    pub fn union(&self, other: &Self) -> Self {
        self.combine(other, |left, right| left | right)
    }

    /// The members of both sets.
    pub fn intersection(&self, other: &Self) -> Self {
        self.combine(other, |left, right| left & right)
    }

    /// The members that `other` lacks.
    pub fn difference(&self, other: &Self) -> Self {
        self.combine(other, |left, right| left & !right)
    }

    /// Whether `other` has every member.
    pub fn is_subset(&self, other: &Self) -> bool {
        self.words.iter().enumerate().all(|(index, word)| word & !other.word(index) == 0)
    }

    /// Whether the sets share no member.
    pub fn is_disjoint(&self, other: &Self) -> bool {
        self.words.iter().zip(&other.words).all(|(left, right)| left & right == 0)
    }

    /// The number of members.
    pub fn len(&self) -> usize {
        self.words.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Whether there is no member.
    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// The members in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = Action> + Clone + '_ {
        self.words.iter().enumerate().flat_map(|(index, &word)| {
            let nonzero = |rest: u64| (rest != 0).then_some(rest);
            std::iter::successors(nonzero(word), move |rest| nonzero(rest & (rest - 1)))
                .map(move |rest| Action::new(index * 64 + rest.trailing_zeros() as usize))
        })
    }

    /// The projection of `trace` on this set: its members, in the trace's order.
    pub fn project(&self, trace: &[Action]) -> Trace {
        trace.iter().copied().filter(|&action| self.contains(action)).collect()
    }

    #[inline]
    fn word(&self, index: usize) -> u64 {
        self.words.get(index).copied().unwrap_or(0)
    }

    fn combine(&self, other: &Self, operation: impl Fn(u64, u64) -> u64) -> Self {
        let length = self.words.len().max(other.words.len());
        let mut words: Vec<u64> = (0..length).map(|i| operation(self.word(i), other.word(i))).collect();
        while words.last() == Some(&0) {
            words.pop();
        }
        Self { words }
    }
}

impl Extend<Action> for ActionSet {
    fn extend<I: IntoIterator<Item = Action>>(&mut self, actions: I) {
        for action in actions {
            self.insert(action);
        }
    }
}

impl FromIterator<Action> for ActionSet {
    fn from_iter<I: IntoIterator<Item = Action>>(actions: I) -> Self {
        let mut set = Self::new();
        set.extend(actions);
        set
    }
}

impl Ord for ActionSet {
    fn cmp(&self, other: &Self) -> Ordering {
        self.iter().cmp(other.iter())
    }
}

impl PartialOrd for ActionSet {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for ActionSet {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_set().entries(self.iter().map(Action::index)).finish()
    }
}
