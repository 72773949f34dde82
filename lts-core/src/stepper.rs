//! A position in a model that knows who refuses what.

use crate::{Action, Behaviour, ComponentId, Model};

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
        (0..stepper.state.len()).for_each(|component| stepper.count(component, 1));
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
                self.count(component, -1);
                self.muted[component] = next.is_none();
                if let Some(next) = next {
                    self.state[component] = next;
                    self.count(component, 1);
                }
            }
        }
    }

    fn count(&mut self, index: usize, change: i32) {
        let component = &self.model.components()[index];
        for (column, action) in component.actions().iter().enumerate() {
            if component.step_column(self.state[index], column).is_none() {
                let refusers = &mut self.refusers[action.index()];
                *refusers = (refusers.0.wrapping_add_signed(change), refusers.1 ^ index as u32);
            }
        }
    }
}
