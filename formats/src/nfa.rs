//! Automata with internal steps and choices, made deterministic on the fly.

use coala_lts_core::{Action, Alphabet, Behaviour};
use rustc_hash::FxHashSet;

use crate::Document;

/// A source, an action or none for an internal step, and a target.
pub(crate) type Edge = (u32, Option<Action>, u32);

/// Its state, as a [`Behaviour`], is the sorted set of states that a trace can lead to.
pub(crate) struct Nfa {
    alphabet: Alphabet,
    initial: u32,
    /// Sorted, so a state's internal steps come first.
    edges: Vec<Edge>,
    hides: bool,
}

/// Whether a label in `.aut` or DOT is an internal step.
pub(crate) fn is_internal(label: &str) -> bool {
    matches!(label, "i" | "tau" | "τ")
}

impl Nfa {
    pub(crate) fn document(
        alphabet: Alphabet,
        initial: u32,
        mut edges: Vec<Edge>,
        mut warnings: Vec<String>,
    ) -> Document {
        edges.sort_unstable();
        edges.dedup();
        let hidden = edges.iter().filter(|edge| edge.1.is_none()).count();
        if hidden > 0 {
            warnings.push(format!("{hidden} internal steps are hidden; the visible traces are unchanged"));
        }
        if edges
            .windows(2)
            .any(|pair| pair[0].1.is_some() && (pair[0].0, pair[0].1) == (pair[1].0, pair[1].1))
        {
            warnings.push(
                "it is nondeterministic; a deterministic system with the same traces is used".to_owned(),
            );
        }
        Document::new(Self { alphabet, initial, edges, hides: hidden > 0 }, warnings)
    }

    fn targets(&self, state: u64, label: Option<Action>) -> impl Iterator<Item = u64> + '_ {
        let key = (state as u32, label);
        let first = self.edges.partition_point(|edge| (edge.0, edge.1) < key);
        self.edges[first..].iter().take_while(move |edge| (edge.0, edge.1) == key).map(|edge| edge.2.into())
    }

    fn close(&self, mut states: Vec<u64>) -> Vec<u64> {
        if self.hides {
            let (mut seen, mut next): (FxHashSet<u64>, usize) = (states.iter().copied().collect(), 0);
            while let Some(&state) = states.get(next) {
                states.extend(self.targets(state, None).filter(|&target| seen.insert(target)));
                next += 1;
            }
        }
        states.sort_unstable();
        states.dedup();
        states
    }
}

impl Behaviour for Nfa {
    fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    fn initial(&self) -> Vec<u64> {
        self.close(vec![self.initial.into()])
    }

    fn allows(&self, state: &[u64], action: Action) -> bool {
        state.iter().any(|&member| self.targets(member, Some(action)).next().is_some())
    }

    fn advance(&self, state: &mut Vec<u64>, action: Action) {
        *state = self.close(state.iter().flat_map(|&member| self.targets(member, Some(action))).collect());
    }

    fn enabled(&self, state: &[u64]) -> Vec<Action> {
        let leaving = |&member: &u64| {
            let first = self.edges.partition_point(|edge| u64::from(edge.0) < member);
            self.edges[first..]
                .iter()
                .take_while(move |edge| u64::from(edge.0) == member)
                .filter_map(|edge| edge.1)
        };
        let mut actions: Vec<Action> = state.iter().flat_map(leaving).collect();
        actions.sort_unstable();
        actions.dedup();
        actions
    }
}
