//! Names for components and their states, from the actions that move them.

use crate::{Action, Alphabet, Component, ComponentId, Lts, Model};

impl Lts {
    /// A distinct name for each state: `start`, or the action by which a shortest way enters it.
    pub fn state_names(&self, alphabet: &Alphabet) -> Vec<String> {
        let mut entries = vec![None; self.states()];
        for (source, action, target) in self.transitions() {
            if source != target && target.index() > 0 {
                entries[target.index()].get_or_insert(action);
            }
        }
        let mut taken = Alphabet::default();
        let name = |(state, entry): (usize, Option<Action>)| {
            let unentered = if state == 0 { "start" } else { "unreached" };
            taken.intern_fresh(entry.map_or(unentered, |action| input_name(alphabet, action)))
        };
        entries.into_iter().enumerate().map(name).collect()
    }
}

impl Model {
    /// The same model, in which each component that had no name has one from the actions that move it.
    ///
    /// An automaton is named after its first two moves, and a counter after an action that fills it and one that
    /// empties it: `open_and_close`.
    pub fn with_action_names(self) -> Self {
        let mut taken = Alphabet::default();
        let name = |(index, component): (usize, &Component)| {
            let given = self.name(ComponentId::new(index)).map(str::to_owned);
            Some(taken.intern_fresh(&given.unwrap_or_else(|| describe(component, self.alphabet()))))
        };
        let names: Vec<_> = self.components().iter().enumerate().map(name).collect();
        self.named(names)
    }
}

fn input_name(alphabet: &Alphabet, action: Action) -> &str {
    alphabet.stimuli().name(alphabet.stimulus(action))
}

fn describe(component: &Component, alphabet: &Alphabet) -> String {
    let moves: Vec<Action> = match component {
        Component::Lts(lts) if lts.transitions().next().is_none() => return "never".to_owned(),
        Component::Lts(lts) => lts.transitions().filter(|step| step.0 != step.2).map(|step| step.1).collect(),
        Component::Counter(counter) => {
            let filling = counter.effects().find(|(_, effect)| effect.give > effect.take);
            let emptying = counter.effects().find(|(_, effect)| effect.give < effect.take);
            filling.into_iter().chain(emptying).map(|(action, _)| action).collect()
        }
    };
    let mut names = moves.iter().chain(component.actions()).map(|&action| input_name(alphabet, action));
    let first = names.next().unwrap_or("idle");
    let second = names.find(|&name| name != first).map(|second| format!(" and {second}"));
    let both = first.to_owned() + &second.unwrap_or_default();
    let words: Vec<&str> = coala_signature::words(&both).map(|word| &both[word]).collect();
    if words.is_empty() { both.clone() } else { words.join("_") }
}
