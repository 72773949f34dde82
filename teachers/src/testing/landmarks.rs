//! A few states of a hypothesis that differ as much as they can, each with a shortest way to it.
//!
//! A breadth-first search keeps a state only if it is the first to show some component in some state, and then
//! a second one does so for pairs of components. This is the iterated width of Lipovetzky and Geffner.

use coala_lts_core::{Action, Behaviour, Model, Trace};
use fastrand::Rng;
use rustc_hash::FxHashSet;

/// The most states that one search keeps, and the most pairs of components that it looks at.
const MAX_LANDMARKS: usize = 4000;
const MAX_WORK: usize = 5_000_000;
/// A counter's values from this one up count as one.
const TOP_LEVEL: u64 = 6;

pub(crate) struct Landmarks {
    /// For each state that a search kept, the one before it and the action between. The first is the start.
    steps: Vec<(usize, Option<Action>)>,
    /// Places in `steps`, the most wanted last.
    agenda: Vec<usize>,
}

impl Landmarks {
    pub(crate) fn new(model: &Model, rng: &mut Rng) -> Self {
        let mut landmarks = Self { steps: Vec::new(), agenda: Vec::new() };
        for pairs in [false, true] {
            let mut found = landmarks.search(model, pairs);
            rng.shuffle(&mut found);
            landmarks.agenda.splice(..0, found);
        }

        landmarks
    }

    /// Returns the places of the states that it has kept.
    fn search(&mut self, model: &Model, pairs: bool) -> Vec<usize> {
        let level = |state: &[u64], index: usize| {
            let is_counter = model.components()[index].as_counter().is_some();
            (index as u64) << 32 | if is_counter { state[index].min(TOP_LEVEL) } else { state[index] }
        };
        let (mut seen, mut work) = (FxHashSet::default(), 0);
        let mut is_novel = |state: &[u64], moved: &mut dyn Iterator<Item = usize>, work: &mut usize| {
            let known = seen.len();
            for one in moved {
                let others = if pairs { 0..state.len() } else { one..one + 1 };
                *work += others.len();
                let (one, others) = (level(state, one), others.map(|other| level(state, other)));
                others.for_each(|other| _ = seen.insert((one.min(other), one.max(other))));
            }
            seen.len() > known
        };
        let (first, mut states, mut next) = (self.steps.len(), vec![model.initial()], 0);
        is_novel(&states[0], &mut (0..model.components().len()), &mut work);
        self.steps.push((first, None));
        while next < states.len() && states.len() < MAX_LANDMARKS && work < MAX_WORK {
            for action in model.enabled(&states[next]) {
                let mut state = states[next].clone();
                model.advance(&mut state, action);
                if is_novel(&state, &mut model.participants(action).map(|id| id.index()), &mut work) {
                    states.push(state);
                    self.steps.push((first + next, Some(action)));
                }
            }
            next += 1;
        }
        (first..self.steps.len()).collect()
    }

    /// The way to a landmark that has not been asked for.
    pub(crate) fn next_way(&mut self) -> Option<Trace> {
        let goal = self.agenda.pop()?;
        let back = std::iter::successors(Some(self.steps[goal]), |&(before, _)| Some(self.steps[before]));
        let mut way: Trace = back.map_while(|(_, action)| action).collect();
        way.reverse();
        Some(way)
    }
}

#[cfg(test)]
mod tests {
    use coala_lts_core::{Alphabet, Lts};

    use super::*;

    #[test]
    fn the_ways_pass_every_pair_of_states_of_independent_rings_and_few_others() {
        let ring = |action: Action| {
            let steps = (0..5).map(|state| (state, action, (state + 1) % 5));
            Lts::new(&[action].into_iter().collect(), 5, steps).unwrap().into()
        };
        let alphabet = Alphabet::new(["a", "b", "c", "d"]).unwrap();
        let model = Model::new(alphabet.clone(), alphabet.actions().map(ring).collect()).unwrap();
        let (mut landmarks, mut pairs, mut ways) =
            (Landmarks::new(&model, &mut Rng::with_seed(0)), FxHashSet::default(), 0);
        while let Some(way) = landmarks.next_way() {
            ways += 1;
            for state in (0..=way.len()).map(|length| model.run(&way[..length]).1) {
                pairs.extend(
                    (0..4)
                        .flat_map(|one| (0..one).map(move |other| (one, other)))
                        .map(|(one, other)| (one, other, state[one], state[other])),
                );
            }
        }
        assert_eq!(pairs.len(), 6 * 25);
        assert!(ways < 200, "{ways} ways to 625 states");
    }
}
