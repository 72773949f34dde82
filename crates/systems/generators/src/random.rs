//! The paper's random systems.

use coala_lts_core::{Action, Alphabet, Lts, Model};
use fastrand::Rng;

use crate::error::{Error, within};

/// Who synchronises with whom.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Topology {
    /// All components share two actions.
    Multiparty,
    /// Neighbours in a ring share two actions.
    Ring,
    /// Each component of one half shares two actions with each of the other half.
    Bipartite,
    /// The first component shares two actions with each of the others.
    Star,
    /// A connected random graph of 2(n − 1) edges, each of which is one shared action.
    Random,
}

impl Topology {
    /// Every topology.
    pub const ALL: &'static [Self] =
        &[Self::Multiparty, Self::Ring, Self::Bipartite, Self::Star, Self::Random];

    /// Its name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Multiparty => "multiparty",
            Self::Ring => "ring",
            Self::Bipartite => "bipartite",
            Self::Star => "star",
            Self::Random => "random",
        }
    }

    /// For each shared action, the components that have it.
    fn channels(self, count: usize, rng: &mut Rng) -> Vec<Vec<usize>> {
        let edges: Vec<Vec<usize>> = match self {
            Self::Multiparty => vec![(0..count).collect()],
            Self::Ring => (0..count).map(|i| vec![i, (i + 1) % count]).collect(),
            Self::Bipartite => {
                (0..count / 2).flat_map(|i| (count / 2..count).map(move |j| vec![i, j])).collect()
            }
            Self::Star => (1..count).map(|i| vec![0, i]).collect(),
            Self::Random => {
                let mut edges: Vec<_> = (1..count).map(|i| vec![rng.usize(..i), i]).collect();
                for _ in 1..count {
                    let first = rng.usize(..count);
                    edges.push(vec![first, (first + rng.usize(1..count)) % count]);
                }
                return edges;
            }
        };
        edges.into_iter().flat_map(|edge| [edge.clone(), edge]).collect()
    }
}

/// `components` random automata of 5 to 9 reachable states, each with two actions of its own.
///
/// Each automaton draws a bound from 2 to 4, and each of its states has up to that many transitions.
pub fn random(topology: Topology, components: usize, seed: u64) -> Result<Model, Error> {
    within("the number of components", components, 2, 200)?;
    let (mut rng, mut alphabet) = (Rng::with_seed(seed), Alphabet::default());
    let local = |i| ["a", "b"].map(|letter| alphabet.intern(&format!("{letter}{i}"))).to_vec();
    let mut alphabets: Vec<Vec<Action>> = (1..=components).map(local).collect();
    for (number, channel) in topology.channels(components, &mut rng).into_iter().enumerate() {
        let action = alphabet.intern(&format!("s{}", number + 1));
        channel.into_iter().for_each(|component| alphabets[component].push(action));
    }
    let automata = alphabets.iter_mut().map(|actions| automaton(actions, &mut rng).map(Into::into));
    Ok(Model::new(alphabet, automata.collect::<Result<_, _>>()?)?)
}

fn automaton(actions: &mut [Action], rng: &mut Rng) -> Result<Lts, coala_lts_core::Error> {
    let (states, most) = (rng.usize(5..=9), rng.usize(2..=4).min(actions.len()));
    let (mut transitions, mut open) = (Vec::new(), Vec::new());
    for state in 0..states {
        // One open transition of the earlier states leads here, so every state is reachable.
        if state > 0 {
            let (source, action) = open.swap_remove(rng.usize(..open.len()));
            transitions.push((source, action, state));
        }
        rng.shuffle(actions);
        let fewest = usize::from(open.is_empty());
        open.extend(actions[..rng.usize(fewest..=most)].iter().map(|&action| (state, action)));
    }
    transitions.extend(open.into_iter().map(|(source, action)| (source, action, rng.usize(..states))));
    Lts::new(&actions.iter().copied().collect(), states, transitions)
}
