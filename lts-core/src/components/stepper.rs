//! A position in a model that knows who refuses what.

use crate::{Action, Behaviour, Component, ComponentId, Model};

/// Runs a model, and keeps each action's refusers up to date at the cost of the components that move.
#[derive(Clone, Debug)]
pub struct Stepper<'a> {
    model: &'a Model,
    state: Vec<u64>,
    muted: Vec<bool>,
    /// For each action, how many components refuse it, and the XOR of their numbers.
    refusers: Vec<(u32, u32)>,
}

impl<'a> Stepper<'a> {
    /// Starts in the initial state.
    pub fn new(model: &'a Model) -> Self {
        let (state, muted) = (model.initial(), vec![false; model.components().len()]);
        let mut stepper = Self { model, state, muted, refusers: vec![(0, 0); model.alphabet().len()] };
        (0..stepper.state.len())
            .for_each(|component| stepper.shift(component, None, Some(stepper.state[component])));
        stepper
    }

    /// The model.
    pub fn model(&self) -> &'a Model {
        self.model
    }

    /// Each component's state.
    pub fn state(&self) -> &[u64] {
        &self.state
    }

    /// How many components refuse `action`.
    #[inline]
    pub fn refusers(&self, action: Action) -> usize {
        self.refusers.get(action.index()).map_or(0, |refusers| refusers.0 as usize)
    }

    /// The component that refuses `action`, if exactly one does.
    #[inline]
    pub fn sole_refuser(&self, action: Action) -> Option<ComponentId> {
        self.refusers.get(action.index()).filter(|r| r.0 == 1).map(|r| ComponentId::new(r.1 as usize))
    }

    /// The actions that nothing refuses.
    pub fn enabled(&self) -> impl Iterator<Item = Action> + Clone + '_ {
        self.refusers.iter().enumerate().filter(|(_, refusers)| refusers.0 == 0).map(|(a, _)| Action::new(a))
    }

    /// Takes `action`. A component that refuses it is taken to be wrong, and has no say from then on.
    pub fn advance(&mut self, action: Action) {
        for &(component, column) in self.model.columns(action) {
            let next = self.model.components()[component].step_column(self.state[component], column);
            if !self.muted[component] && next != Some(self.state[component]) {
                self.shift(component, Some(self.state[component]), next);
                self.muted[component] = next.is_none();
                self.state[component] = next.unwrap_or(self.state[component]);
            }
        }
    }

    /// Takes a component's refusals in state `from` off the books, and puts those in `to` on.
    fn shift(&mut self, index: usize, from: Option<u64>, to: Option<u64>) {
        let mut note = |action: Action, before: bool, after: bool| {
            let (count, numbers) = &mut self.refusers[action.index()];
            *count = *count + u32::from(after) - u32::from(before);
            *numbers ^= index as u32 * u32::from(before != after);
        };
        match &self.model.components()[index] {
            Component::Counter(counter) => {
                let [from, to] = [from, to].map(|value| value.unwrap_or(u64::MAX));
                for (action, take) in
                    counter.effects().map(|(action, effect)| (action, u64::from(effect.take)))
                {
                    note(action, from < take, to < take);
                }
            }
            Component::Lts(lts) => {
                for (column, &action) in lts.actions().iter().enumerate() {
                    let refuses = |state: u64| lts.cell(state as usize, column).is_none();
                    note(action, from.is_some_and(refuses), to.is_some_and(refuses));
                }
            }
        }
    }
}
