//! The observation tree, with the indexes and links that the learner draws from it.

use coala_lts_core::{Action, ActionSet, NodeId, ObservationTree};

use crate::tuning::MAX_OCCURRENCES;

/// A position in [`ObservationTree::refusals`].
pub(crate) type RefusalId = u32;

/// One answer at a node: the action, and the child or the refusal.
type Answer = (Action, Result<NodeId, RefusalId>);

/// Everything seen. Call [`index`](Self::index) after the tree has grown.
pub(crate) struct Evidence {
    pub tree: ObservationTree,
    answers: Vec<Vec<Answer>>,
    /// For each node, whether a refusal was seen there or below.
    refusing: Vec<bool>,
    /// For each action, how often it occurs before a refusal, summed over all refusals.
    counts: Vec<usize>,
    indexed_refusals: usize,
    /// For each action, the shallowest nodes that it leads to, in that order.
    occurrences: Vec<Vec<NodeId>>,
    refusals: Vec<Vec<RefusalId>>,
    /// For each action, those seen to switch it on or off, or to be switched by it.
    links: Vec<ActionSet>,
}

impl Evidence {
    pub fn new(actions: usize) -> Self {
        Self {
            tree: ObservationTree::default(),
            answers: vec![Vec::new()],
            refusing: vec![true],
            counts: vec![0; actions],
            indexed_refusals: 0,
            occurrences: vec![Vec::new(); actions],
            refusals: vec![Vec::new(); actions],
            links: (0..actions).map(|action| ActionSet::new().with(Action::new(action))).collect(),
        }
    }

    pub fn actions(&self) -> impl ExactSizeIterator<Item = Action> + use<> {
        (0..self.links.len()).map(Action::new)
    }

    pub fn refusal(&self, id: RefusalId) -> (NodeId, Action) {
        self.tree.refusals()[id as usize]
    }

    pub fn refusals_of(&self, action: Action) -> &[RefusalId] {
        &self.refusals[action.index()]
    }

    pub fn occurrences(&self, action: Action) -> &[NodeId] {
        &self.occurrences[action.index()]
    }

    pub fn children(&self, node: NodeId) -> impl Iterator<Item = (Action, NodeId)> + '_ {
        self.answers[node.index()].iter().filter_map(|&(action, child)| Some((action, child.ok()?)))
    }

    pub fn refused(&self, node: NodeId) -> impl Iterator<Item = (Action, RefusalId)> + '_ {
        self.answers[node.index()].iter().filter_map(|&(action, child)| Some((action, child.err()?)))
    }

    /// How often `action` has occurred before the average refusal.
    pub fn mean_count(&self, action: Action) -> f64 {
        self.counts[action.index()] as f64 / self.indexed_refusals.max(1) as f64
    }

    pub fn leads_to_refusal(&self, node: NodeId) -> bool {
        self.refusing[node.index()]
    }

    /// `action` and all that it is linked to.
    pub fn links(&self, action: Action) -> &ActionSet {
        &self.links[action.index()]
    }

    /// The actions outside `alphabet` that are linked to one inside.
    pub fn neighbours(&self, alphabet: &ActionSet) -> ActionSet {
        alphabet
            .iter()
            .flat_map(|action| self.links(action).iter())
            .collect::<ActionSet>()
            .difference(alphabet)
    }

    pub fn link(&mut self, one: Action, other: Action) {
        self.links[one.index()].insert(other);
        self.links[other.index()].insert(one);
    }

    /// Orders refusals shallowest first.
    pub fn sort(&self, refusals: &mut [RefusalId]) {
        refusals.sort_unstable_by_key(|&id| (self.tree.depth(self.refusal(id).0), id));
    }

    /// Takes in what the tree has gained.
    pub fn index(&mut self) {
        let steps: Vec<_> = self.tree.steps_from(self.answers.len()).collect();
        self.answers.resize(self.tree.nodes(), Vec::new());
        self.refusing.resize(self.tree.nodes(), false);
        for (node, parent, action) in steps {
            let (nodes, tree) = (&mut self.occurrences[action.index()], &self.tree);
            let place = nodes.partition_point(|&other| tree.depth(other) <= tree.depth(node));
            nodes.insert(place, node);
            nodes.truncate(MAX_OCCURRENCES);
            self.note(parent, (action, Ok(node)));
        }
        for id in self.indexed_refusals..self.tree.refusals().len() {
            let (node, action) = self.tree.refusals()[id];
            self.refusals[action.index()].push(id as RefusalId);
            self.note(node, (action, Err(id as RefusalId)));
            self.tree.ancestry(node).for_each(|(_, step)| self.counts[step.index()] += 1);
            for above in [node].into_iter().chain(self.tree.ancestry(node).map(|(parent, _)| parent)) {
                if std::mem::replace(&mut self.refusing[above.index()], true) {
                    break;
                }
            }
        }
        self.indexed_refusals = self.tree.refusals().len();
    }

    fn note(&mut self, node: NodeId, answer: Answer) {
        let (action, allowed) = (answer.0, answer.1.is_ok());
        self.answers[node.index()].reserve_exact(1);
        self.answers[node.index()].push(answer);
        let children = self.children(node).map(|(step, child)| (child, step));
        let switches: Vec<Action> = children
            .chain(self.tree.parent(node))
            .filter(|&(neighbour, _)| self.tree.allows(neighbour, action) == Some(!allowed))
            .map(|(_, step)| step)
            .collect();
        switches.into_iter().for_each(|step| self.link(step, action));
    }
}
