//! The projection of an observation tree on an alphabet.

use crate::{Action, ActionSet, NodeId, ObservationTree};

const ABSENT: u32 = u32::MAX;

/// The accepted traces of a tree, projected on an alphabet, as a dense trie that follows the tree's growth.
///
/// Its nodes are called *words*. Word 0 is the empty one.
#[derive(Clone, Debug)]
pub struct Projection {
    alphabet: ActionSet,
    /// For each action up to the alphabet's last, its column.
    columns: Vec<u32>,
    width: usize,
    /// One row for each word. Zero marks a missing edge, since no edge leads to the empty word.
    children: Vec<u32>,
    /// For each node of the tree, its word.
    images: Vec<u32>,
}

impl Projection {
    /// Projects `tree` on `alphabet`.
    pub fn new(tree: &ObservationTree, alphabet: &ActionSet) -> Self {
        let mut columns = vec![ABSENT; alphabet.iter().last().map_or(0, |last| last.index() + 1)];
        alphabet.iter().zip(0..).for_each(|(action, column)| columns[action.index()] = column);
        let width = alphabet.len();
        let mut projection =
            Self { alphabet: alphabet.clone(), columns, width, children: vec![0; width], images: vec![0] };
        projection.update(tree);
        projection
    }

    /// Takes in the nodes that the tree has gained.
    pub fn update(&mut self, tree: &ObservationTree) {
        self.images.reserve(tree.nodes().saturating_sub(self.images.len()));
        let mut words = self.words() as u32;
        for (_, parent, action) in tree.steps_from(self.images.len()) {
            let mut word = self.images[parent.index()];
            if let Some(column) = self.column(action) {
                let cell = word as usize * self.width + column;
                if self.children[cell] == 0 {
                    self.children[cell] = words;
                    words += 1;
                    self.children.resize(words as usize * self.width, 0);
                }
                word = self.children[cell];
            }
            self.images.push(word);
        }
    }

    /// The alphabet.
    pub fn alphabet(&self) -> &ActionSet {
        &self.alphabet
    }

    /// The number of words. A word's number is above its prefixes'.
    pub fn words(&self) -> usize {
        self.children.len().checked_div(self.width).unwrap_or(1)
    }

    /// The position of `action` in the alphabet.
    #[inline]
    pub fn column(&self, action: Action) -> Option<usize> {
        self.columns.get(action.index()).filter(|&&column| column != ABSENT).map(|&column| column as usize)
    }

    /// The word of a node. Panics for a node that the tree gained after the last update.
    #[inline]
    pub fn image(&self, node: NodeId) -> usize {
        self.images[node.index()] as usize
    }

    /// For each column, the word that extends `word`, or 0 for none.
    #[inline]
    pub fn row(&self, word: usize) -> &[u32] {
        self.children.get(word * self.width..(word + 1) * self.width).unwrap_or(&[])
    }

    /// The projection of `word` followed by `action`, if some accepted trace has it.
    #[inline]
    pub fn step(&self, word: usize, action: Action) -> Option<usize> {
        let Some(column) = self.column(action) else { return Some(word) };
        self.row(word).get(column).filter(|&&child| child != 0).map(|&child| child as usize)
    }
}
