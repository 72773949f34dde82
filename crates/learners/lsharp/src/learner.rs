//! L#, after Vaandrager, Garhewal, Rot and Wißmann: one machine whose states are provably apart.
//!
//! The *basis* holds nodes that are pairwise apart, so it never has more than the system has states.
//! Each of their other children keeps the basis nodes that it is not yet apart from.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use coala_lts_core::{Action, ActionSet, Reply, Stop, Trace};

use crate::guesses::{Cell, Guesses};
use crate::tree::ReplyTree;

/// How many separating words are compared when a node has several candidates.
const SPLITTERS: usize = 12;

/// Where L# gets its answers.
pub trait Oracle {
    /// All that has been asked. It may only grow.
    fn tree(&self) -> &ReplyTree;

    /// Makes the tree hold the replies to each word, which is over `inputs`, as far as it has any.
    fn ask(&mut self, words: Vec<Trace>, inputs: &ActionSet) -> Result<(), Stop>;

    /// Whether nothing follows this reply.
    fn is_final(&self, reply: Reply) -> bool;

    /// How many words are worth asking at once. None means that L# must pause.
    fn appetite(&self) -> Option<usize>;
}

/// For each state and input, the reply and the next state. State 0 is the first.
pub type Machine = Vec<BTreeMap<Action, (Reply, usize)>>;

/// The learner. All its calls must be given oracles with the same tree.
pub struct LSharp {
    inputs: ActionSet,
    basis: Vec<usize>,
    /// For a state and an input, the states that it may lead to, and whether that is a basis node itself.
    cells: BTreeMap<Cell, (Vec<usize>, bool)>,
    /// None if every transition is to be tested.
    guesses: Option<Guesses>,
}

impl LSharp {
    /// A learner that tests every transition over `inputs`.
    pub fn new(inputs: ActionSet) -> Self {
        let mut learner = Self { inputs, basis: Vec::new(), cells: BTreeMap::new(), guesses: None };
        learner.promote(0);
        learner
    }

    /// A learner that guesses the transitions that follow a pattern, and so needs a teacher that misses nothing.
    pub fn guessing(inputs: ActionSet) -> Self {
        Self { guesses: Some(Guesses::default()), ..Self::new(inputs) }
    }

    /// Takes inputs that it did not have. The basis stays, and with it the use of the tests that start there.
    pub fn widen(&mut self, more: &ActionSet) {
        let all: Vec<usize> = (0..self.basis.len()).collect();
        for &state in &all {
            self.cells.extend(more.iter().map(|input| ((state, input), (all.clone(), false))));
        }
        self.inputs = self.inputs.union(more);
    }

    /// The inputs that it learns over.
    pub fn inputs(&self) -> &ActionSet {
        &self.inputs
    }

    /// How many states the system has at least.
    pub fn states(&self) -> usize {
        self.basis.len()
    }

    fn promote(&mut self, node: usize) {
        let state = self.basis.len();
        self.basis.push(node);
        self.cells
            .values_mut()
            .filter(|(_, settled)| !settled)
            .for_each(|(candidates, _)| candidates.push(state));
        self.cells.extend(self.inputs.iter().map(|input| ((state, input), ((0..=state).collect(), false))));
    }

    /// Drops the candidates that the tree has ruled out, promotes a node that has none, and tells if it is known.
    fn sift(&mut self, key: Cell, oracle: &dyn Oracle) -> bool {
        let tree = oracle.tree();
        let (Some(edge), Some((candidates, settled))) =
            (tree.edge(self.basis[key.0], key.1), self.cells.get_mut(&key))
        else {
            return false;
        };
        if oracle.is_final(edge.reply) {
            (*candidates, *settled) = (vec![0], true);
        }
        if !*settled {
            candidates.retain(|&state| !tree.apart(edge.target, self.basis[state], &self.inputs));
        }
        if candidates.is_empty() {
            (*candidates, *settled) = (vec![self.basis.len()], true);
            self.promote(edge.target);
            return true;
        }
        if let (&[target], Some(guesses)) = (&candidates[..], &mut self.guesses) {
            guesses.note(key, edge.reply, target);
        }
        candidates.len() == 1
    }

    /// Puts a likely candidate first, and tells if there was one.
    fn guess(&mut self, key: Cell, tree: &ReplyTree) -> bool {
        let (Some(guesses), Some(edge), Some((candidates, _))) =
            (&self.guesses, tree.edge(self.basis[key.0], key.1), self.cells.get_mut(&key))
        else {
            return false;
        };
        guesses
            .guess(key, edge.reply, candidates)
            .map(|likely| candidates[..=likely].rotate_right(1))
            .is_some()
    }

    /// Asks until every transition has one candidate, or a guess. None if the oracle wants a pause first.
    pub fn hypothesis(&mut self, oracle: &mut dyn Oracle) -> Result<Option<Machine>, Stop> {
        loop {
            let (states, keys) = (self.basis.len(), self.cells.keys().copied().collect::<Vec<_>>());
            self.guesses.iter_mut().for_each(Guesses::recount);
            let mut open: Vec<_> = keys.into_iter().filter(|&key| !self.sift(key, oracle)).collect();
            if states < self.basis.len() {
                continue;
            }
            open.retain(|&key| !self.guess(key, oracle.tree()));
            if open.is_empty() {
                return Ok(Some(self.machine(oracle.tree())));
            }
            // Each new state reopens the transitions into its twin. Those wait until the untried ones have shown all
            // the states that they can, since one test then settles several of their doubts at once.
            let is_tried = |key: &Cell| oracle.tree().edge(self.basis[key.0], key.1).is_some();
            open.sort_by_cached_key(|key| (is_tried(key), Reverse(self.cells[key].0.len())));
            let mut open = open.into_iter().peekable();
            while open.peek().is_some() && states == self.basis.len() {
                let Some(appetite) = oracle.appetite() else { return Ok(None) };
                let keys: Vec<_> = open
                    .by_ref()
                    .filter(|&key| !self.sift(key, oracle) && !self.guess(key, oracle.tree()))
                    .take(appetite)
                    .collect();
                oracle
                    .ask(keys.iter().map(|&key| self.question(key, oracle.tree())).collect(), &self.inputs)?;
                keys.into_iter().for_each(|key| _ = self.sift(key, oracle));
            }
        }
    }

    /// The machine as it stands, without the transitions that have not been tried. The others may still be in doubt.
    pub fn machine(&self, tree: &ReplyTree) -> Machine {
        let mut machine = vec![BTreeMap::new(); self.basis.len()];
        for (&(state, input), (candidates, _)) in &self.cells {
            machine[state]
                .extend(tree.edge(self.basis[state], input).map(|edge| (input, (edge.reply, candidates[0]))));
        }
        machine
    }

    /// The transition, the word that best splits its candidates, and then what one of them was asked next.
    fn question(&self, (state, input): Cell, tree: &ReplyTree) -> Trace {
        let nodes: Vec<usize> =
            self.cells[&(state, input)].0.iter().map(|&state| self.basis[state]).collect();
        let pairs = (1..nodes.len()).flat_map(|gap| nodes.iter().zip(&nodes[gap..])).take(SPLITTERS);
        let prolong = |mut word: Trace, node: usize| {
            let mut node = tree.path(node, &word).last().map_or(node, |edge| edge.target);
            while let Some(edge) = tree.edges(node).iter().find(|edge| self.inputs.contains(edge.input)) {
                word.push(edge.input);
                node = edge.target;
            }
            word
        };
        let splitters =
            pairs.filter_map(|(&one, &other)| Some(prolong(tree.witness(one, other, &self.inputs)?, one)));
        let confusion = |word: &Trace| {
            alike_pairs(
                nodes.iter().map(|&node| tree.path(node, word).map(|edge| edge.reply).collect()).collect(),
            )
        };
        let suffix = splitters.min_by_key(confusion).unwrap_or_else(|| prolong(Vec::new(), nodes[0]));
        [tree.word(self.basis[state]), vec![input], suffix].concat()
    }

    /// Takes a word in the tree that `machine` gets right but for the last reply, and bisects it until some
    /// transition is apart from its candidate.
    pub fn refute(&self, machine: &Machine, mut word: Trace, oracle: &mut dyn Oracle) -> Result<(), Stop> {
        let state_after = |word: &[Action]| word.iter().fold(0, |state, input| machine[state][input].1);
        let node_after =
            |tree: &ReplyTree, word: &[Action]| tree.path(0, word).last().map_or(0, |edge| edge.target);
        word.pop();
        loop {
            let tree = oracle.tree();
            let frontier =
                1 + tree.path(0, &word).take_while(|edge| self.basis.contains(&edge.target)).count();
            let witness = tree.witness(self.basis[state_after(&word)], node_after(tree, &word), &self.inputs);
            let Some(witness) = witness.filter(|_| word.len() > frontier) else { return Ok(()) };
            let (head, tail) = word.split_at((frontier + word.len()) / 2);
            let (believed, actual) = (self.basis[state_after(head)], node_after(tree, head));
            let shortcut = [&tree.word(believed), tail].concat();
            if !tree.apart(believed, actual, &self.inputs) {
                oracle.ask(vec![[shortcut.clone(), witness].concat()], &self.inputs)?;
            }
            word = if oracle.tree().apart(believed, actual, &self.inputs) { head.to_vec() } else { shortcut };
        }
    }
}

/// How many pairs of these sequences agree as far as both go.
fn alike_pairs(mut sequences: Vec<Vec<Reply>>) -> usize {
    sequences.sort_unstable();
    let (mut prefixes, mut pairs) = (Vec::<&[Reply]>::new(), 0);
    for sequence in &sequences {
        while prefixes.pop_if(|prefix| !sequence.starts_with(prefix)).is_some() {}
        pairs += prefixes.len();
        prefixes.push(sequence);
    }
    pairs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn alike_pairs_are_those_that_a_comparison_of_all_finds() {
        let mut rng = fastrand::Rng::with_seed(0);
        for count in 0..40 {
            let mut sequence =
                || (0..rng.usize(..5)).map(|_| [Reply::OK, Reply::NO][rng.usize(..2)]).collect();
            let all: Vec<Vec<Reply>> = (0..count).map(|_| sequence()).collect();
            let pairs = (0..count).flat_map(|one| (0..one).map(move |other| (one, other)));
            let expected =
                pairs.filter(|&(one, other)| all[one].iter().zip(&all[other]).all(|(a, b)| a == b)).count();
            assert_eq!(alike_pairs(all), expected);
        }
    }
}
