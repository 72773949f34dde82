//! Finds a global trace in which the other components go along with a local word.

use std::collections::VecDeque;

use coala_lts_core::{Action, ActionSet, NodeId, ObservationTree, Projection, Trace};
use rustc_hash::{FxHashMap, FxHashSet};

/// One search visits at most this many combinations of the other components' words.
const MAX_VISITS: usize = 1500;
/// It starts from at most this many nodes of the tree.
const MAX_STARTS: usize = 100;

/// What the others are known to offer to one component.
///
/// Only its synchronising actions matter to them, so words that agree on those share their witnesses.
#[derive(Clone, Debug)]
pub(crate) struct Witnesses {
    component: usize,
    alphabet: ActionSet,
    shared: Projection,
    /// For each word of `shared`, the nodes whose last step completes it.
    entries: Vec<Vec<NodeId>>,
    nodes: usize,
    /// For a shared word and a further action that found no witness, the size of the tree at that time.
    failures: FxHashMap<(usize, Action), usize>,
}

impl Witnesses {
    pub(crate) fn new(alphabets: &[ActionSet], component: usize, tree: &ObservationTree) -> Self {
        let others = alphabets.iter().enumerate().filter(|&(index, _)| index != component);
        let shared = others
            .flat_map(|(_, other)| other.iter())
            .collect::<ActionSet>()
            .intersection(&alphabets[component]);
        let (alphabet, shared) = (alphabets[component].clone(), Projection::new(tree, &shared));
        Self {
            component,
            alphabet,
            shared,
            entries: vec![vec![NodeId::ROOT]],
            nodes: 1,
            failures: FxHashMap::default(),
        }
    }

    fn update(&mut self, tree: &ObservationTree) {
        self.shared.update(tree);
        self.entries.resize(self.shared.words(), Vec::new());
        for (node, ..) in
            tree.steps_from(self.nodes).filter(|&(.., action)| self.shared.column(action).is_some())
        {
            self.entries[self.shared.image(node)].push(node);
        }
        self.nodes = tree.nodes();
    }

    /// A trace that projects on the longest prefix of `word` that it can, and on every other alphabet to a
    /// word that is known to be accepted.
    pub(crate) fn weave(
        &mut self,
        word: &[Action],
        projections: &[Projection],
        tree: &ObservationTree,
    ) -> Trace {
        self.update(tree);
        let wanted = self.shared.alphabet().project(word);
        let (mut known, mut start) = (0, 0);
        while let Some(next) = wanted.get(known).and_then(|&action| self.shared.step(start, action)) {
            (known, start) = (known + 1, next);
        }
        let mut starts = self.entries[start].clone();
        starts.sort_by_key(|&node| tree.depth(node));
        let hopeless = |action| {
            self.failures.get(&(start, action)).is_some_and(|&then| tree.nodes() <= then + then / 16)
        };
        let witness = match wanted.get(known).copied().filter(|&action| !hopeless(action)) {
            None => tree.trace(starts[0]),
            Some(action) => self.search(&starts, &wanted[known..], projections, tree).unwrap_or_else(|| {
                self.failures.insert((start, action), tree.nodes());
                tree.trace(starts[0])
            }),
        };
        let (mut rest, mut trace) = (word.iter().copied().peekable(), Vec::new());
        let local = |action: &Action| self.shared.column(*action).is_none();
        for action in witness.into_iter().filter(|action| !(self.alphabet.contains(*action) && local(action)))
        {
            if self.alphabet.contains(action) {
                trace.extend(std::iter::from_fn(|| rest.next_if(local)));
                rest.next();
            }
            trace.push(action);
        }
        trace.extend(rest.take_while(local));
        trace
    }

    /// Breadth first through the product of what the others accept, for as much of `wanted` as can be had.
    fn search(
        &self,
        starts: &[NodeId],
        wanted: &[Action],
        projections: &[Projection],
        tree: &ObservationTree,
    ) -> Option<Trace> {
        let others = || {
            projections
                .iter()
                .enumerate()
                .filter(|&(index, _)| index != self.component)
                .map(|(_, other)| other)
        };
        let others: Vec<&Projection> = others().collect();
        let blocker = |words: &[usize], action| {
            others.iter().zip(words).position(|(other, &word)| other.step(word, action).is_none())
        };
        let after = |words: &[usize], action| -> Vec<usize> {
            others.iter().zip(words).filter_map(|(other, &word)| other.step(word, action)).collect()
        };
        let start = |&node: &NodeId| {
            (node, Trace::new(), others.iter().map(|other| other.image(node)).collect::<Vec<_>>())
        };
        let mut queue: VecDeque<_> = starts.iter().take(MAX_STARTS).map(start).collect();
        let (mut seen, mut done, mut best) = (FxHashSet::default(), 0, None);
        while let Some((node, steps, words)) =
            queue.pop_front().filter(|_| done < wanted.len() && seen.len() < MAX_VISITS)
        {
            if !seen.insert((done, words.clone())) {
                continue;
            }
            let mut push =
                |action| queue.push_back((node, [&steps[..], &[action]].concat(), after(&words, action)));
            let Some(first) = blocker(&words, wanted[done]) else {
                push(wanted[done]);
                queue.drain(..queue.len() - 1);
                (done, best) = (done + 1, Some([tree.trace(node), steps, vec![wanted[done]]].concat()));
                continue;
            };
            // Only the blocker's moves can help, and the moves of whoever blocks those.
            let (mut blockers, mut tried, mut next) = (vec![first], self.alphabet.clone(), 0);
            while let Some(&index) = blockers.get(next) {
                next += 1;
                let offered = others[index]
                    .alphabet()
                    .iter()
                    .zip(others[index].row(words[index]))
                    .filter(|(_, child)| **child != 0);
                for (action, _) in offered.filter(|&(action, _)| tried.insert(action)) {
                    match blocker(&words, action) {
                        None => push(action),
                        Some(other) if !blockers.contains(&other) => blockers.push(other),
                        Some(_) => {}
                    }
                }
            }
        }
        best
    }
}
