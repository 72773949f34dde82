//! What is known of one language, as a dense trie.

use crate::{Action, ActionSet, Lts, Projection};

pub(crate) const UNSEEN: u32 = u32::MAX;
pub(crate) const REFUSED: u32 = u32::MAX - 1;

/// Accepted words over one alphabet, and actions that are refused after them.
///
/// Word 0 is the empty one, and a word's number is above its prefixes'. An action's *column* is its position
/// in the alphabet.
#[derive(Clone, Debug)]
pub struct Sample {
    pub(crate) actions: Vec<Action>,
    /// One row for each word.
    pub(crate) cells: Vec<u32>,
}

impl Sample {
    /// Knows only the empty word.
    pub fn new(alphabet: &ActionSet) -> Self {
        Self { actions: alphabet.iter().collect(), cells: vec![UNSEEN; alphabet.len()] }
    }

    /// Accepts the words of `projection`, under the same numbers.
    pub fn of(projection: &Projection) -> Self {
        let cells = (0..projection.words()).flat_map(|word| projection.row(word));
        let cells = cells.map(|&child| if child == 0 { UNSEEN } else { child }).collect();
        Self { actions: projection.alphabet().iter().collect(), cells }
    }

    /// The alphabet, ascending.
    pub fn actions(&self) -> &[Action] {
        &self.actions
    }

    /// The number of accepted words.
    pub fn words(&self) -> usize {
        self.cells.len().checked_div(self.actions.len()).unwrap_or(1)
    }

    /// What is known of `word` and then the action in `column`: nothing, a refusal, or the longer word.
    #[inline]
    pub fn cell(&self, word: usize, column: usize) -> Option<Option<usize>> {
        let cell = *self.cells.get(word * self.actions.len() + column).filter(|&&cell| cell != UNSEEN)?;
        Some((cell != REFUSED).then_some(cell as usize))
    }

    /// The same for all of `trace` after `word`.
    pub fn follow(&self, mut word: usize, trace: &[Action]) -> Option<Option<usize>> {
        for action in trace {
            let Some(next) = self.cell(word, self.actions.binary_search(action).ok()?)? else {
                return Some(None);
            };
            word = next;
        }
        Some(Some(word))
    }

    /// Notes whether `action` is accepted after `word`, unless that is known or either of them is foreign.
    pub fn note(&mut self, word: usize, action: Action, accepted: bool) {
        let (words, width) = (self.words(), self.actions.len());
        let cell = self
            .actions
            .binary_search(&action)
            .ok()
            .and_then(|column| self.cells.get_mut(word * width + column));
        if let Some(cell) = cell.filter(|cell| **cell == UNSEEN) {
            *cell = if accepted { words as u32 } else { REFUSED };
            self.cells.resize((words + usize::from(accepted)) * width, UNSEEN);
        }
    }

    /// Notes that the first `accepted` steps of `trace` happen, and that the next one, if any, is refused.
    pub fn record_prefix(&mut self, trace: &[Action], accepted: usize) {
        let mut word = 0;
        for (position, &action) in trace.iter().enumerate() {
            self.note(word, action, position < accepted);
            let Some(Some(next)) = self.follow(word, &[action]).filter(|_| position < accepted) else {
                return;
            };
            word = next;
        }
    }

    /// Whether `lts` accepts and refuses all that this does.
    pub fn agrees_with(&self, lts: &Lts) -> bool {
        let mut states = vec![crate::StateId::INITIAL; self.words()];
        (0..self.words()).all(|word| {
            self.actions.iter().enumerate().all(|(column, &action)| {
                match (self.cell(word, column), lts.step(states[word], action)) {
                    (Some(Some(child)), Some(target)) => {
                        states[child] = target;
                        true
                    }
                    (known, target) => known.is_none_or(|child| child.is_none() && target.is_none()),
                }
            })
        })
    }
}
