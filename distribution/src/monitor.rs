//! Checks a distribution against an observation tree as it grows.

use coala_lts_core::{Action, NodeId, ObservationTree, Projection};
use rustc_hash::FxHashMap;

use crate::{Counterexample, Distribution};

/// The local observations of a distribution. Keeping it up to date costs about as much as the new steps.
///
/// It must always be given the same tree.
#[derive(Clone, Debug)]
pub struct Monitor {
    projections: Vec<Projection>,
    /// Each refusal waits at one local step that no accepted trace has: an alphabet, a word and an action.
    waiting: FxHashMap<(usize, usize, Action), Vec<NodeId>>,
    /// The refusals that have nowhere left to wait.
    unexplained: Vec<(NodeId, Action)>,
    /// How many nodes and refusals it has seen.
    seen: (usize, usize),
}

impl Monitor {
    /// Checks `distribution` against all of `tree`.
    pub fn new(distribution: &Distribution, tree: &ObservationTree) -> Self {
        let projections =
            distribution.alphabets().iter().map(|alphabet| Projection::new(tree, alphabet)).collect();
        let mut monitor = Self {
            projections,
            waiting: FxHashMap::default(),
            unexplained: Vec::new(),
            seen: (tree.nodes(), 0),
        };
        monitor.update(tree);
        monitor
    }

    /// The accepted traces on each alphabet, in the distribution's order.
    pub fn projections(&self) -> &[Projection] {
        &self.projections
    }

    /// Takes in what `tree` has gained.
    pub fn update(&mut self, tree: &ObservationTree) {
        self.projections.iter_mut().for_each(|projection| projection.update(tree));
        let mut homeless = tree.refusals().get(self.seen.1..).unwrap_or_default().to_vec();
        for (_, parent, action) in tree.steps_from(self.seen.0) {
            for (index, projection) in
                self.projections.iter().enumerate().filter(|(_, p)| p.column(action).is_some())
            {
                let nodes =
                    self.waiting.remove(&(index, projection.image(parent), action)).unwrap_or_default();
                homeless.extend(nodes.into_iter().map(|node| (node, action)));
            }
        }
        for (node, action) in homeless {
            let suspect = self.suspects(node, action).next();
            match suspect {
                Some(index) => self
                    .waiting
                    .entry((index, self.projections[index].image(node), action))
                    .or_default()
                    .push(node),
                None => self.unexplained.push((node, action)),
            }
        }
        self.seen = (tree.nodes(), tree.refusals().len());
    }

    /// The alphabets on which no accepted trace looks like `node` followed by `action`.
    pub fn suspects(&self, node: NodeId, action: Action) -> impl Iterator<Item = usize> + '_ {
        let unseen = move |projection: &Projection| projection.step(projection.image(node), action).is_none();
        self.projections
            .iter()
            .enumerate()
            .filter(move |(_, projection)| unseen(projection))
            .map(|(index, _)| index)
    }

    /// Whether a refusal shows that the component over alphabet number `index` refuses `action` after `word`.
    pub fn proves_refusal(&self, index: usize, word: usize, action: Action) -> bool {
        let nodes = self.waiting.get(&(index, word, action));
        nodes.is_some_and(|nodes| nodes.iter().any(|&node| self.suspects(node, action).count() == 1))
    }

    /// Whether the distribution models the tree.
    pub fn models(&self) -> bool {
        self.unexplained.is_empty()
    }

    /// A counterexample with a shortest negative trace, and the positive ones that differ least from it.
    pub fn counterexample(&self, tree: &ObservationTree) -> Option<Counterexample> {
        let &(node, action) =
            self.unexplained.iter().min_by_key(|&&(node, action)| (tree.depth(node), node, action))?;
        let negative = tree.trace_with(node, action);
        let witness = |projection: &Projection| {
            if projection.column(action).is_none() {
                return Some(tree.trace(node));
            }
            let word = projection.image(node);
            let twins = tree
                .steps_from(1)
                .filter(|&(_, parent, step)| step == action && projection.image(parent) == word);
            let distance = |trace: &Vec<Action>| {
                (crate::multiplicity_discrepancies(&negative, trace).len(), trace.len())
            };
            twins.map(|(twin, ..)| tree.trace(twin)).min_by_key(distance)
        };
        let positives = self.projections.iter().map(witness).collect::<Option<_>>()?;
        Some(Counterexample::new(negative, positives))
    }
}
