//! Counters: buffers, pools, semaphores, and the places of a Petri net.

use crate::Action;

/// What one action does to a [`Counter`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Effect {
    /// The action needs this much, and subtracts it.
    pub take: u32,
    /// It then adds this much.
    pub give: u32,
}

/// A natural number that actions take from and give to.
///
/// Its value has 64 bits and an effect has 32, so no run shorter than 2³² steps overflows it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Counter {
    /// Ascending.
    actions: Vec<Action>,
    effects: Vec<Effect>,
    initial: u32,
}

impl Counter {
    /// A counter that starts at `initial`. Several effects of one action are added up, saturating.
    pub fn new(initial: u32, effects: impl IntoIterator<Item = (Action, Effect)>) -> Self {
        let mut sums = std::collections::BTreeMap::<Action, Effect>::new();
        for (action, effect) in effects {
            let sum = sums.entry(action).or_default();
            *sum = Effect {
                take: sum.take.saturating_add(effect.take),
                give: sum.give.saturating_add(effect.give),
            };
        }
        let (actions, effects) = sums.into_iter().unzip();
        Self { actions, effects, initial }
    }

    /// Its first value.
    pub fn initial(&self) -> u32 {
        self.initial
    }

    /// The actions that it takes part in, ascending.
    pub fn actions(&self) -> &[Action] {
        &self.actions
    }

    /// Each of its actions with its effect.
    pub fn effects(&self) -> impl Iterator<Item = (Action, Effect)> + '_ {
        self.actions.iter().copied().zip(self.effects.iter().copied())
    }

    /// The effect of `action`, which is nothing for an action outside the alphabet.
    pub fn effect(&self, action: Action) -> Effect {
        self.actions.binary_search(&action).map_or(Effect::default(), |column| self.effects[column])
    }

    #[inline]
    pub(crate) fn cell(&self, value: u64, column: usize) -> Option<u64> {
        let effect = self.effects.get(column)?;
        Some(value.checked_sub(effect.take.into())?.saturating_add(effect.give.into()))
    }
}
