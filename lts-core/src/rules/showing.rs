//! Shortest runs that show each rule, and each value of a variable.

use coala_rules::script::Pattern;

use crate::states::store::StateStore;
use crate::{Action, ActionSet, Behaviour, RuleModel, Trace};

/// The states that the searches for all comments may visit together.
const MAX_SEARCHED: usize = 200_000;
/// A variable with more values gets no comments, and nor does a value with a longer run.
const MAX_VALUES: usize = 32;
const LONGEST_RUN: usize = 20;

impl RuleModel {
    /// For each rule of `input`, a shortest trace of inputs after which it fires, if there is one within `max_states`.
    pub fn shortest_runs(&self, input: Action, max_states: usize) -> Vec<Option<Trace>> {
        self.ways(self.read_by(input), self.rules(input).len(), max_states, |state| self.firing(state, input))
    }

    /// The same model, whose text gives each value a comment with a shortest run that reaches it.
    #[doc(hidden)]
    pub fn with_comments(self) -> Self {
        let (mut text, declarations) = (self.to_string(), &self.script().variables);
        for declaration in declarations.iter().filter(|declared| !declared.is_counter) {
            let first = self.variables().iter().position(|variable| {
                variable.split_name().0 == declaration.name && variable.values.len() <= MAX_VALUES
            });
            let head = format!("\n{}\n", declaration.to_string().lines().next().unwrap_or(""));
            let comments = first.map(|at| self.comments(at, MAX_SEARCHED / declarations.len()));
            text = text.replacen(&head, &(head.clone() + &comments.unwrap_or_default()), 1);
        }
        self.written_as(&text)
    }

    fn comments(&self, variable: usize, max_states: usize) -> String {
        let values = &self.variables()[variable].values;
        let ways = self.ways(vec![variable], values.len(), max_states, |state| state[variable] as usize);
        let comment = |(value, way): (&String, Option<Trace>)| {
            let way = way.filter(|way| (1..=LONGEST_RUN).contains(&way.len()))?;
            let steps: Vec<String> =
                way.iter().map(|&input| Pattern::plain(self.inputs().name(input)).to_string()).collect();
            Some(format!("  # {} after {}\n", value.escape_debug(), steps.join(", ")))
        };
        values.iter().zip(ways).filter_map(comment).collect()
    }

    /// A shortest trace to each of so many `classes` of states, which depend on the variables that are `read`.
    fn ways(
        &self,
        read: Vec<usize>,
        classes: usize,
        max_states: usize,
        class: impl Fn(&[u64]) -> usize,
    ) -> Vec<Option<Trace>> {
        let (relevant, variables) = self.bearing_on(read);
        let (mut runs, initial) = (vec![None; classes], self.initial());
        let (mut store, mut state, mut next) = (StateStore::new(initial.clone()), Vec::new(), Vec::new());
        let mut index = 0;
        while index < store.len() && runs.contains(&None) {
            store.read(index, &mut state);
            runs[class(&state)].get_or_insert_with(|| store.trace(index));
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

    /// The inputs that can change the `pending` variables, and for each variable whether it can.
    fn bearing_on(&self, mut pending: Vec<usize>) -> (ActionSet, Vec<bool>) {
        let (mut inputs, mut variables) = (ActionSet::new(), vec![false; self.variables().len()]);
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
