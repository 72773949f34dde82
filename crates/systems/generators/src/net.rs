//! Builds a Petri net, by names, as a model with one counter for each place.

use coala_lts_core::{Action, Alphabet, Counter, Effect, Model};

use crate::Error;

#[derive(Default)]
pub(crate) struct Net {
    actions: Alphabet,
    names: Alphabet,
    places: Vec<(u32, Vec<(Action, Effect)>)>,
}

impl Net {
    pub(crate) fn mark(&mut self, place: &str, tokens: usize) {
        self.place(place).0 = tokens as u32;
    }

    pub(crate) fn transition(&mut self, name: &str, takes: &[&str], gives: &[&str]) {
        let action = self.actions.intern(name);
        takes.iter().for_each(|place| self.place(place).1.push((action, Effect { take: 1, give: 0 })));
        gives.iter().for_each(|place| self.place(place).1.push((action, Effect { take: 0, give: 1 })));
    }

    /// A transition and its exact reverse.
    pub(crate) fn reversible(&mut self, name: &str, reverse: &str, takes: &[&str], gives: &[&str]) {
        self.transition(name, takes, gives);
        self.transition(reverse, gives, takes);
    }

    pub(crate) fn finish(self) -> Result<Model, Error> {
        let counters = self.places.into_iter().map(|(tokens, effects)| Counter::new(tokens, effects).into());
        Ok(Model::new(self.actions, counters.collect())?.named(self.names.names().iter().cloned().map(Some)))
    }

    fn place(&mut self, name: &str) -> &mut (u32, Vec<(Action, Effect)>) {
        let index = self.names.intern(name).index();
        self.places.resize_with(self.names.len(), Default::default);
        &mut self.places[index]
    }
}
