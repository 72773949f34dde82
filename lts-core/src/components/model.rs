//! The parallel composition of components.

use crate::{Action, ActionSet, Alphabet, Behaviour, Component, Error, Size};
use coala_signature::index_type;

index_type! {
    /// A position among the components of a [`Model`].
    ComponentId
}

/// Components that run in parallel and synchronise on shared actions.
///
/// An action happens when every component that has it allows it. One that no component has is always allowed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Model {
    alphabet: Alphabet,
    components: Vec<Component>,
    names: Vec<Option<String>>,
    /// For each action, the components that have it, and its column in each.
    participants: Vec<Vec<(usize, usize)>>,
    /// For each action, one counter and what it must hold. That settles most refusals in one comparison.
    gates: Vec<(usize, u64)>,
}

impl Model {
    /// The composition of `components`, whose actions must all be in `alphabet`.
    pub fn new(alphabet: Alphabet, components: Vec<Component>) -> Result<Self, Error> {
        let mut participants = vec![Vec::new(); alphabet.len()];
        for (index, component) in components.iter().enumerate() {
            for (column, action) in component.actions().iter().enumerate() {
                let unknown = || Error::UnknownAction(format!("#{}", action.index()));
                participants.get_mut(action.index()).ok_or_else(unknown)?.push((index, column));
            }
        }
        let gate = |action: Action| {
            let takers = participants[action.index()]
                .iter()
                .filter_map(|&(index, _)| Some((index, components[index].as_counter()?)));
            let takers = takers.filter(|(_, counter)| counter.effect(action).take > 0);
            let scarcest = takers.min_by_key(|(_, counter)| (counter.initial(), counter.actions().len()));
            scarcest.map_or((0, 0), |(index, counter)| (index, counter.effect(action).take.into()))
        };
        let gates = alphabet.actions().map(gate).collect();
        Ok(Self { gates, alphabet, names: vec![None; components.len()], components, participants })
    }

    /// The model without components, which allows everything.
    pub fn unconstrained(alphabet: Alphabet) -> Self {
        Self {
            gates: Vec::new(),
            participants: vec![Vec::new(); alphabet.len()],
            alphabet,
            components: Vec::new(),
            names: Vec::new(),
        }
    }

    /// Names the components, in order.
    pub fn named(mut self, names: impl IntoIterator<Item = Option<String>>) -> Self {
        self.names.iter_mut().zip(names).for_each(|(slot, name)| *slot = name);
        self
    }

    /// Its actions.
    pub fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    /// Its components.
    pub fn components(&self) -> &[Component] {
        &self.components
    }

    /// The name that a component was given, if any.
    pub fn name(&self, component: ComponentId) -> Option<&str> {
        self.names.get(component.index())?.as_deref()
    }

    /// What to call a component: its name, or else `C1`, `C2` and so on.
    pub fn label(&self, component: ComponentId) -> String {
        self.name(component).map_or_else(|| format!("C{}", component.index() + 1), str::to_owned)
    }

    /// The states of all components added up, where a counter counts as one.
    pub fn component_states(&self) -> usize {
        self.components.iter().map(Component::states).sum()
    }

    /// The components that take part in `action`.
    pub fn participants(&self, action: Action) -> impl Iterator<Item = ComponentId> + '_ {
        self.columns(action).iter().map(|&(component, _)| ComponentId::new(component))
    }

    #[inline]
    pub(crate) fn columns(&self, action: Action) -> &[(usize, usize)] {
        self.participants.get(action.index()).map_or(&[], Vec::as_slice)
    }
}

impl Behaviour for Model {
    fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    fn initial(&self) -> Vec<u64> {
        self.components.iter().map(Component::initial).collect()
    }

    #[inline]
    fn allows(&self, state: &[u64], action: Action) -> bool {
        let shut = |&(counter, need): &(usize, u64)| need > 0 && state[counter] < need;
        !self.gates.get(action.index()).is_some_and(shut)
            && self.participants.get(action.index()).is_some_and(|participants| {
                participants
                    .iter()
                    .all(|&(c, column)| self.components[c].step_column(state[c], column).is_some())
            })
    }

    #[inline]
    fn advance(&self, state: &mut Vec<u64>, action: Action) {
        for &(c, column) in self.columns(action) {
            state[c] = self.components[c].step_column(state[c], column).unwrap_or(state[c]);
        }
    }

    fn scopes(&self) -> Vec<ActionSet> {
        self.components.iter().map(Component::alphabet).collect()
    }

    fn refusers(&self, state: &[u64], action: Action) -> Vec<String> {
        let refuses = |c: &ComponentId| self.components[c.index()].step(state[c.index()], action).is_none();
        self.participants(action).filter(refuses).map(|c| self.label(c)).collect()
    }

    fn deciders(&self, state: &[u64], stimulus: Action) -> Vec<String> {
        match self.answer(state, stimulus) {
            Some(action) => self.participants(action).map(|part| self.label(part)).collect(),
            None => {
                self.alphabet.answers_to(stimulus).flat_map(|action| self.refusers(state, action)).collect()
            }
        }
    }

    fn size(&self) -> Option<Size> {
        Some(Size::new(self.components.len(), self.component_states()))
    }

    fn as_model(&self) -> Option<&Model> {
        Some(self)
    }
}
