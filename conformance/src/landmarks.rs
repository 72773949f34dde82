//! A few states of a hypothesis that differ as much as they can, each with a shortest way to it.
//!
//! A breadth-first search keeps a state only if it is the first to show some component in some state, and then
//! a second one does so for pairs of components. This is the iterated width of Lipovetzky and Geffner.

use coala_lts_core::{Action, Behaviour, Model, StateStore, Trace};
use fastrand::Rng;
use rustc_hash::FxHashSet;

use crate::novelty::{self, Taste};

/// The most states that one search keeps, and the most pairs of components that it looks at.
const MAX_LANDMARKS: usize = 4000;
const MAX_WORK: usize = 5_000_000;
/// A counter's values from this one up count as one.
const TOP_LEVEL: u64 = 6;

pub(crate) struct Landmarks {
    /// The states of the search by single components, and of that by pairs.
    searches: [StateStore; 2],
    /// A search and a state in it, the most wanted last.
    agenda: Vec<(usize, usize)>,
}

impl Landmarks {
    pub(crate) fn new(model: &Model, rng: &mut Rng) -> Self {
        let searches = [false, true].map(|pairs| {
            let mut width = Width { model, pairs, seen: FxHashSet::default(), work: 0 };
            width.shows_more(&model.initial(), 0..model.components().len());
            novelty::search(model, &mut width)
        });
        let mut agenda = Vec::new();
        for (search, states) in searches.iter().enumerate() {
            let mut found: Vec<_> = (0..states.len()).map(|state| (search, state)).collect();
            rng.shuffle(&mut found);
            agenda.splice(..0, found);
        }
        Self { searches, agenda }
    }

    /// The way to a landmark that has not been asked for.
    pub(crate) fn next_way(&mut self) -> Option<Trace> {
        self.agenda.pop().map(|(search, state)| self.searches[search].trace(state))
    }
}

struct Width<'a> {
    model: &'a Model,
    pairs: bool,
    seen: FxHashSet<(u64, u64)>,
    work: usize,
}

impl Width<'_> {
    fn shows_more(&mut self, state: &[u64], moved: impl Iterator<Item = usize>) -> bool {
        let level = |index: usize| {
            let is_counter = self.model.components()[index].as_counter().is_some();
            (index as u64) << 32 | if is_counter { state[index].min(TOP_LEVEL) } else { state[index] }
        };
        let known = self.seen.len();
        for one in moved {
            let others = if self.pairs { 0..state.len() } else { one..one + 1 };
            self.work += others.len();
            let one = level(one);
            self.seen.extend(others.map(level).map(|other| (one.min(other), one.max(other))));
        }
        self.seen.len() > known
    }
}

impl Taste for Width<'_> {
    fn goes_on(&self, kept: usize) -> bool {
        kept < MAX_LANDMARKS && self.work < MAX_WORK
    }

    fn keeps(&mut self, state: &[u64], action: Action) -> bool {
        self.shows_more(state, self.model.participants(action).map(|id| id.index()))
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
