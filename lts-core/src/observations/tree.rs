//! The record of everything seen.

use rustc_hash::FxHashMap;

use crate::{Action, Answers, Behaviour, Lts, Model, Reply, StateId, Stop, Teacher, Trace};
use coala_signature::index_type;

index_type! {
    /// An accepted trace in an [`ObservationTree`]. A parent's number is below its children's.
    NodeId
}

impl NodeId {
    /// The empty trace.
    pub const ROOT: Self = Self(0);
}

/// Accepted traces as the nodes of a tree, and refusals as a node with an action. It only grows.
#[derive(Clone, Debug)]
pub struct ObservationTree {
    /// Each node's parent and last action. The root's entry means nothing.
    steps: Vec<(NodeId, Action)>,
    depths: Vec<u32>,
    /// A child, or none for a refusal.
    edges: FxHashMap<(NodeId, Action), Option<NodeId>>,
    refusals: Vec<(NodeId, Action)>,
}

impl Default for ObservationTree {
    fn default() -> Self {
        Self {
            steps: vec![(NodeId::ROOT, Action::new(0))],
            depths: vec![0],
            edges: FxHashMap::default(),
            refusals: Vec::new(),
        }
    }
}

impl ObservationTree {
    /// The number of nodes, which is at least one.
    pub fn nodes(&self) -> usize {
        self.steps.len()
    }

    /// Each node from the one numbered `first`, the root excepted, with its parent and last action.
    pub fn steps_from(&self, first: usize) -> impl Iterator<Item = (NodeId, NodeId, Action)> + '_ {
        let first = first.clamp(1, self.nodes());
        self.steps[first..]
            .iter()
            .zip(first..)
            .map(|(&(parent, action), node)| (NodeId::new(node), parent, action))
    }

    /// The parent and last action of any node but the root.
    #[inline]
    pub fn parent(&self, node: NodeId) -> Option<(NodeId, Action)> {
        self.steps.get(node.index()).copied().filter(|_| node != NodeId::ROOT)
    }

    /// The steps that lead to `node`, last first: the node that each starts from, and its action.
    pub fn ancestry(&self, node: NodeId) -> impl Iterator<Item = (NodeId, Action)> + Clone + '_ {
        std::iter::successors(self.parent(node), |&(parent, _)| self.parent(parent))
    }

    /// The length of a node's trace.
    #[inline]
    pub fn depth(&self, node: NodeId) -> usize {
        self.depths.get(node.index()).map_or(0, |&depth| depth as usize)
    }

    /// The trace of `node`.
    pub fn trace(&self, node: NodeId) -> Trace {
        let mut trace: Trace = self.ancestry(node).map(|(_, action)| action).collect();
        trace.reverse();
        trace
    }

    /// The trace of `node`, then `action`.
    pub fn trace_with(&self, node: NodeId, action: Action) -> Trace {
        let mut trace = self.trace(node);
        trace.push(action);
        trace
    }

    /// All refusals, in the order in which they were seen.
    pub fn refusals(&self) -> &[(NodeId, Action)] {
        &self.refusals
    }

    /// The node that `action` leads to, if it was seen to be accepted.
    #[inline]
    pub fn child(&self, node: NodeId, action: Action) -> Option<NodeId> {
        self.edges.get(&(node, action)).copied().flatten()
    }

    /// Whether `action` is accepted at `node`, if that is known.
    #[inline]
    pub fn allows(&self, node: NodeId, action: Action) -> Option<bool> {
        self.edges.get(&(node, action)).map(Option::is_some)
    }

    /// The node of the longest prefix of `trace` that is known to be accepted.
    pub fn descend(&self, trace: &[Action]) -> NodeId {
        let mut node = NodeId::ROOT;
        for &action in trace {
            let Some(child) = self.child(node, action) else { break };
            node = child;
        }
        node
    }

    /// Whether `trace` is accepted, if that is known.
    pub fn accepts(&self, trace: &[Action]) -> Option<bool> {
        let node = self.descend(trace);
        trace.get(self.depth(node)).map_or(Some(true), |&action| self.allows(node, action))
    }

    /// A shallowest step that the composition of `automata` gets wrong: the node that it starts from, and its action.
    pub fn disagreement(&self, automata: &[Lts]) -> Option<(NodeId, Action)> {
        let (mut wrong, mut refused) = (Vec::new(), vec![false; self.refusals.len()]);
        for lts in automata {
            let alphabet = lts.alphabet();
            let step = |state: StateId, action| {
                if alphabet.contains(action) { lts.step(state, action) } else { Some(state) }
            };
            let mut states = vec![Some(StateId::INITIAL)];
            for (_, parent, action) in self.steps_from(1) {
                let next = states[parent.index()].map(|state| step(state, action));
                wrong.extend((next == Some(None)).then_some((parent, action)));
                states.push(next.flatten());
            }
            for (refused, &(node, action)) in refused.iter_mut().zip(&self.refusals) {
                *refused |= states[node.index()].and_then(|state| step(state, action)).is_none();
            }
        }
        let allowed =
            self.refusals.iter().zip(refused).filter(|(_, refused)| !refused).map(|(&refusal, _)| refusal);
        wrong.into_iter().chain(allowed).min_by_key(|&(node, _)| self.depth(node))
    }

    /// Records one reply for each step. A refused step leaves the position unchanged.
    ///
    /// Returns the last node. Fails if a reply contradicts the tree, and keeps what came before it.
    pub fn record(
        &mut self,
        trace: &[Action],
        replies: impl IntoIterator<Item = Reply>,
    ) -> Result<NodeId, Stop> {
        let mut node = NodeId::ROOT;
        for (&action, reply) in trace.iter().zip(replies) {
            let edge = *self.edges.entry((node, action)).or_insert_with(|| {
                if reply != Reply::OK {
                    self.refusals.push((node, action));
                    return None;
                }
                self.steps.push((node, action));
                self.depths.push(self.depths[node.index()] + 1);
                Some(NodeId::new(self.steps.len() - 1))
            });
            if edge.is_some() != (reply == Reply::OK) {
                let step = self.depth(node) + 1;
                return Err(Stop::Fault(format!(
                    "the teacher gave both answers for step {step} of one trace"
                )));
            }
            node = edge.unwrap_or(node);
        }
        Ok(node)
    }

    /// Records that the first `accepted` steps of `trace` happen, and that the next one, if any, is refused.
    pub fn record_prefix(&mut self, trace: &[Action], accepted: usize) -> Result<NodeId, Stop> {
        self.record(trace, std::iter::repeat_n(Reply::OK, accepted).chain([Reply::NO]))
    }

    /// Records a teacher's counterexample to `hypothesis`, which needs no test: the system does the opposite.
    pub fn record_counterexample(&mut self, hypothesis: &Model, trace: &[Action]) -> Result<NodeId, Stop> {
        self.record_prefix(trace, trace.len().saturating_sub(usize::from(hypothesis.accepts(trace))))
    }

    /// Runs `traces` as one batch, and records what each tells, as [`ask`](Self::ask) would.
    pub fn ask_all(&mut self, teacher: &mut dyn Teacher, traces: &[Trace]) -> Result<(), Stop> {
        let every_step = teacher.answers() == Answers::EveryStep;
        let open: Vec<Trace> =
            traces.iter().filter(|trace| every_step || self.accepts(trace).is_none()).cloned().collect();
        open.iter()
            .zip(teacher.run(&open)?)
            .try_for_each(|(trace, replies)| self.settle(teacher, trace, replies).map(drop))
    }

    /// Finds out how far `trace` is accepted, with as few tests as it can, and returns that node.
    ///
    /// Under yes-no answers a failed test is cut to its accepted prefix and one action, by bisection.
    pub fn ask(&mut self, teacher: &mut dyn Teacher, trace: &[Action]) -> Result<NodeId, Stop> {
        if self.accepts(trace).is_some() {
            return Ok(self.descend(trace));
        }
        let replies = teacher.run_one(trace)?;
        self.settle(teacher, trace, replies)
    }

    fn settle(
        &mut self,
        teacher: &mut dyn Teacher,
        trace: &[Action],
        replies: Vec<Reply>,
    ) -> Result<NodeId, Stop> {
        if teacher.answers() != Answers::YesNo || !replies.is_empty() {
            self.record(trace, replies)?;
            return Ok(self.descend(trace));
        }
        let (mut accepted, mut refused) = (self.depth(self.descend(trace)), trace.len());
        while refused - accepted > 1 {
            // Most failed tests fail at their last step.
            let middle = if refused == trace.len() { refused - 1 } else { (accepted + refused) / 2 };
            if teacher.run_one(&trace[..middle])?.is_empty() { refused = middle } else { accepted = middle }
        }
        self.record_prefix(trace, accepted)
    }
}
