//! Words with their replies, and which of them are provably apart.

use coala_lts_core::{Action, ActionSet, Reply, Trace};

/// One step from a node.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Edge {
    /// What was asked.
    pub input: Action,
    /// What was answered.
    pub reply: Reply,
    /// The node that it leads to.
    pub target: usize,
}

/// Words with their replies. Node 0 is the empty word, and a number that is no node has no edges.
pub struct ReplyTree {
    edges: Vec<Vec<Edge>>,
    parents: Vec<(usize, Action)>,
}

impl Default for ReplyTree {
    fn default() -> Self {
        Self { edges: vec![Vec::new()], parents: vec![(0, Action::new(0))] }
    }
}

impl ReplyTree {
    /// The steps from `node`, oldest first.
    pub fn edges(&self, node: usize) -> &[Edge] {
        self.edges.get(node).map_or(&[], Vec::as_slice)
    }

    /// The step from `node` on `input`, if it is known.
    pub fn edge(&self, node: usize, input: Action) -> Option<Edge> {
        self.edges(node).iter().find(|edge| edge.input == input).copied()
    }

    /// The edges along `word` from `node`, as far as they are known.
    pub fn path<'a>(&'a self, node: usize, word: &'a [Action]) -> impl Iterator<Item = Edge> + 'a {
        word.iter().scan(node, |node, &input| self.edge(*node, input).inspect(|edge| *node = edge.target))
    }

    pub(crate) fn word(&self, mut node: usize) -> Trace {
        let mut word = Vec::new();
        while node != 0 {
            word.push(self.parents[node].1);
            node = self.parents[node].0;
        }
        word.reverse();
        word
    }

    /// Adds a word, as far as it has replies. A reply that is known stays as it is.
    pub fn record(&mut self, word: &[Action], replies: &[Reply]) {
        let mut node = 0;
        for (&input, &reply) in word.iter().zip(replies) {
            node = self.edge(node, input).map(|edge| edge.target).unwrap_or_else(|| {
                let target = self.edges.len();
                self.edges[node].push(Edge { input, reply, target });
                self.edges.push(Vec::new());
                self.parents.push((node, input));
                target
            });
        }
    }

    /// A shortest word whose last reply is not the one that `machine` gives.
    pub fn disagreement(&self, machine: &crate::Machine) -> Option<Trace> {
        let mut queue = std::collections::VecDeque::from([(0, 0)]);
        while let Some((node, state)) = queue.pop_front() {
            for edge in self.edges(node) {
                match machine.get(state).and_then(|row| row.get(&edge.input)) {
                    Some(&(reply, next)) if reply == edge.reply => queue.push_back((edge.target, next)),
                    Some(_) => return Some(self.word(edge.target)),
                    None => {}
                }
            }
        }
        None
    }

    /// Whether there is a [`witness`](Self::witness), found without building it.
    pub(crate) fn apart(&self, one: usize, other: usize, inputs: &ActionSet) -> bool {
        let (mut pair, mut forks) = (Some((one, other)), Vec::new());
        while let Some((left, right)) = pair.take().or_else(|| forks.pop()) {
            for edge in self.edges[left].iter().filter(|edge| inputs.contains(edge.input)) {
                match self.edge(right, edge.input) {
                    Some(twin) if twin.reply != edge.reply => return true,
                    Some(twin) => forks.extend(pair.replace((edge.target, twin.target))),
                    None => {}
                }
            }
        }
        false
    }

    /// A shortest word over `inputs` to which the two nodes are known to reply differently.
    pub(crate) fn witness(&self, one: usize, other: usize, inputs: &ActionSet) -> Option<Trace> {
        let (mut pairs, mut done) = (vec![(one, other)], 0);
        while let Some(&(left, right)) = pairs.get(done) {
            done += 1;
            for edge in self.edges[left].iter().filter(|edge| inputs.contains(edge.input)) {
                match self.edge(right, edge.input) {
                    Some(twin) if twin.reply != edge.reply => {
                        return Some(self.word(edge.target).split_off(self.word(one).len()));
                    }
                    Some(twin) => pairs.push((edge.target, twin.target)),
                    None => {}
                }
            }
        }
        None
    }
}
