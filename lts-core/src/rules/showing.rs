//! Shortest runs that show each rule.

use crate::states::store::StateStore;
use crate::{Action, ActionSet, Behaviour, RuleModel, Trace};

impl RuleModel {
    /// For each rule of `input`, a shortest trace of inputs after which it fires, if there is one within `max_states`.
    pub fn shortest_runs(&self, input: Action, max_states: usize) -> Vec<Option<Trace>> {
        let (relevant, variables) = self.bearing_on(input);
        let (mut runs, initial) = (vec![None; self.rules(input).len()], self.initial());
        let (mut store, mut state, mut next) = (StateStore::new(initial.clone()), Vec::new(), Vec::new());
        let mut index = 0;
        while index < store.len() && runs.contains(&None) {
            store.read(index, &mut state);
            runs[self.firing(&state, input)].get_or_insert_with(|| store.trace(index));
            let open = !store.exceeds(max_states);
            for step in relevant.iter().filter(|_| open) {
                if let Some(action) = self.answer(&state, step) {
                    next.clone_from(&state);
                    self.advance(&mut next, action);
                    (0..next.len()).filter(|&at| !variables[at]).for_each(|at| next[at] = initial[at]);
                    store.insert(&next, index, step);
                }
            }
            index += 1;
        }
        runs
    }

    /// The inputs that can change the answer to `input`, and for each variable whether it can.
    fn bearing_on(&self, input: Action) -> (ActionSet, Vec<bool>) {
        let (mut inputs, mut variables) = (ActionSet::new(), vec![false; self.variables().len()]);
        let mut pending = self.read_by(input);
        while let Some(variable) = pending.pop() {
            if !std::mem::replace(&mut variables[variable], true) {
                pending.extend(
                    self.variables()[variable].moves.iter().flat_map(|(_, change)| change.consulted()),
                );
                let movers = self.variables()[variable]
                    .moves
                    .iter()
                    .map(|(action, _)| self.alphabet().stimulus(*action));
                pending.extend(
                    movers.filter(|&mover| inputs.insert(mover)).flat_map(|mover| self.read_by(mover)),
                );
            }
        }
        (inputs, variables)
    }
}
