//! Goes through the states of the model one by one, for the near misses that no walk has come across.

use std::collections::VecDeque;
use std::hash::Hasher;

use coala_lts_core::{Action, StateStore, Trace};
use rustc_hash::{FxHashMap, FxHashSet, FxHasher};

use super::claims::Claims;
use super::ledger::Ledger;
use super::tuning::SWEPT_CELLS;

pub(super) struct Sweep<'a> {
    claims: &'a Claims<'a>,
    /// The states of the present search, and the inputs that are tried in them.
    pub states: StateStore,
    inputs: Vec<Action>,
    /// So many are still to be looked at. The farthest come first, since the ways to them pass many others.
    left: usize,
    /// If the model has too many states, the inputs with a claim that no test has shown. Each gets a search of its own.
    unshown: Vec<Action>,
    share: usize,
}

impl<'a> Sweep<'a> {
    /// Where the model has too many states, those of the latest of `tests` are added, since they lie deeper.
    pub fn new(claims: &'a Claims<'a>, ledger: &mut Ledger<'_>, tests: &[Trace]) -> Self {
        let limit = SWEPT_CELLS / (1 + claims.inputs().len() + claims.parts.len());
        let mut states = search(claims, limit, apart_from_plenty(claims));
        let mut unshown = Vec::new();
        if states.len() >= limit {
            unshown = ledger.inputs_with_unshown_claims();
            add_states_of(claims, tests, &mut states, 2 * limit);
        }
        let share = limit / unshown.len().max(1);
        Self { claims, inputs: claims.inputs().collect(), left: states.len(), states, unshown, share }
    }

    /// A run whose last input rules out a near miss. It stays at one state until [`skip`](Self::skip) is called, or no
    /// input gains anything there.
    pub fn next_way(&mut self, ledger: &mut Ledger<'_>) -> Option<Trace> {
        let mut state = Vec::new();
        ledger.start_run();
        loop {
            let Some(last) = self.left.checked_sub(1) else {
                let input = self.unshown.pop()?;
                self.states = search(self.claims, self.share, new_to(self.claims, input));
                (self.inputs, self.left) = (vec![input], self.states.len());
                continue;
            };
            self.states.read(last, &mut state);
            ledger.position.jump(&state);
            if let Some(&input) = self.inputs.iter().find(|&&input| ledger.gain(input) > 0.0) {
                return Some(self.states.trace(last).into_iter().chain([input]).collect());
            }
            self.skip();
        }
    }

    pub fn skip(&mut self) {
        self.left = self.left.saturating_sub(1);
    }
}

/// All states of the model, or about `limit` of them. It goes on from those that are not novel only when no other is left.
fn search(claims: &Claims<'_>, limit: usize, mut is_novel: impl FnMut(&[u64]) -> bool) -> StateStore {
    let model = claims.model;
    let mut states = StateStore::new(claims.model.initial());
    let mut queues = [VecDeque::from([0]), VecDeque::new()];
    let mut state = Vec::new();
    let mut next = Vec::new();
    while let Some(index) = queues.iter_mut().find_map(VecDeque::pop_front).filter(|_| states.len() < limit) {
        states.read(index, &mut state);
        for (input, action) in claims.inputs().filter_map(|input| Some((input, model.answer(&state, input)?)))
        {
            next.clone_from(&state);
            model.advance(&mut next, action);
            let known = states.len();
            if states.insert(&next, index, input) == known {
                queues[usize::from(!is_novel(&next))].push_back(known);
            }
        }
    }
    states
}

/// Adds the states that `tests` pass, those of the last one first, until there are about `limit`.
fn add_states_of(claims: &Claims<'_>, tests: &[Trace], states: &mut StateStore, limit: usize) {
    for test in tests.iter().rev() {
        if states.len() >= limit {
            return;
        }
        let mut state = claims.model.initial();
        let mut index = 0;
        for &input in test {
            if claims.model.react(&mut state, input).is_some() {
                index = states.insert(&state, index, input);
            }
        }
    }
}

/// A wrong counter often only grows, so a state is not novel if it differs from another only in plentiful counts.
fn apart_from_plenty(claims: &Claims<'_>) -> impl FnMut(&[u64]) -> bool {
    let mut seen = FxHashSet::default();
    move |state| seen.insert(view(claims, state, 0..state.len()))
}

/// A state is novel if it has a fact that has not come with these values of the parts that `input` reads.
fn new_to(claims: &Claims<'_>, input: Action) -> impl FnMut(&[u64]) -> bool {
    let mut seen = FxHashMap::default();
    move |state| {
        let read = view(claims, state, claims.reads[input.index()].iter().copied());
        let facts = seen.entry(read).or_insert_with(|| vec![false; claims.facts]);
        claims.facts_of(state).filter(|&fact| !std::mem::replace(&mut facts[fact], true)).count() > 0
    }
}

/// Equal for states in which `parts` differ only in plentiful counts, and almost never for others.
fn view(claims: &Claims<'_>, state: &[u64], parts: impl Iterator<Item = usize>) -> u64 {
    let mut hasher = FxHasher::default();
    parts.for_each(|part| hasher.write_u64(state[part].min(claims.parts[part].plenty)));
    hasher.finish()
}

#[cfg(test)]
mod tests {
    use coala_lts_core::{Alphabet, Component, Counter, Effect, Lts, Model};

    use super::*;
    use crate::claims::Subject;

    /// Rings of five states, each with an action of its own. The last action needs the first three rings at their ends.
    fn rings(count: usize, more: Option<Component>) -> Model {
        let open = Action::new(count);
        let ring = |at: usize| {
            let turns = (0..5).map(|state| (state, Action::new(at), (state + 1) % 5));
            let steps: Vec<_> = turns.chain((at < 3).then_some((4, open, 4))).collect();
            Lts::new(&steps.iter().map(|step| step.1).collect(), 5, steps).unwrap().into()
        };
        let alphabet = Alphabet::new((0..=count).map(|at| format!("t{at}"))).unwrap();
        Model::new(alphabet, (0..count).map(ring).chain(more).collect()).unwrap()
    }

    fn all(states: &StateStore) -> impl Iterator<Item = Vec<u64>> {
        (0..states.len()).map(|index| {
            let mut state = Vec::new();
            states.read(index, &mut state);
            state
        })
    }

    #[test]
    fn its_ways_show_a_rare_action_with_every_fact() {
        let model = rings(5, None);
        let claims = Claims::new(Subject::Components(&model));
        let mut ledger = Ledger::new(&claims);
        let mut sweep = Sweep::new(&claims, &mut ledger, &[]);
        let mut shown = FxHashSet::default();
        while let Some(way) = sweep.next_way(&mut ledger) {
            if ledger.credit(&way).last() == Some(&Action::new(5)) {
                shown.extend(claims.facts_of(&claims.model.run(&way).1));
            }
        }
        assert_eq!(shown.len(), 3 + 2 * 5);
    }

    #[test]
    fn a_counter_that_only_grows_does_not_crowd_out_the_rest() {
        let idle = Counter::new(0, [(Action::new(0), Effect { take: 0, give: 1 })]);
        let model = rings(4, Some(idle.into()));
        let claims = Claims::new(Subject::Components(&model));
        let states = search(&claims, 900, apart_from_plenty(&claims));
        assert_eq!(all(&states).map(|state| state[..4].to_vec()).collect::<FxHashSet<_>>().len(), 625);
    }

    #[test]
    fn a_search_for_one_input_gets_deep_into_a_large_model() {
        let model = rings(8, None);
        let claims = Claims::new(Subject::Components(&model));
        let open = Action::new(8);
        let opens = |states: StateStore| all(&states).any(|state| claims.model.allows(&state, open));
        assert!(opens(search(&claims, 20_000, new_to(&claims, open))));
        assert!(!opens(search(&claims, 20_000, apart_from_plenty(&claims))));
    }
}
