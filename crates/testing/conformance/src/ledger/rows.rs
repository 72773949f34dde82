//! Sets of facts that grow, and can be taken back to where they were last kept.

use crate::ones;

/// Each row is a set of facts. One that has never been added to takes no room.
pub(super) struct Rows {
    rows: Vec<Vec<u64>>,
    width: usize,
    /// The row, the word, and what it was.
    changes: Vec<(usize, usize, u64)>,
}

impl Rows {
    /// `width` is the words of a set.
    pub fn new(rows: usize, width: usize) -> Self {
        Self { rows: vec![Vec::new(); rows], width, changes: Vec::new() }
    }

    /// None if it is empty.
    pub fn row(&self, row: usize) -> Option<&[u64]> {
        Some(&self.rows[row][..]).filter(|row| row.iter().any(|&word| word != 0))
    }

    /// How many of `facts` a row lacks.
    #[inline]
    pub fn lacks(&self, row: usize, facts: &[u64]) -> u32 {
        match &self.rows[row][..] {
            [] => facts.iter().map(|facts| facts.count_ones()).sum(),
            credited => {
                let new = || facts.iter().zip(credited).map(|(facts, had)| facts & !had);
                // Most rows lack nothing, which a pass without branches finds soonest.
                if new().fold(0, |any, new| any | new) == 0 {
                    0
                } else {
                    new().filter(|&new| new != 0).map(u64::count_ones).sum()
                }
            }
        }
    }

    /// Adds `facts` to a row, and calls `visit` with each that is new.
    #[inline]
    pub fn add(&mut self, row: usize, facts: &[u64], mut visit: impl FnMut(usize)) {
        self.rows[row].resize(self.width, 0);
        for (word, (had, &facts)) in
            self.rows[row].iter_mut().zip(facts).enumerate().filter(|(_, (had, facts))| **facts & !**had != 0)
        {
            self.changes.push((row, word, *had));
            ones(facts & !*had).for_each(|bit| visit(64 * word + bit));
            *had |= facts;
        }
    }

    pub fn add_one(&mut self, row: usize, fact: usize) {
        self.rows[row].resize(self.width, 0);
        let bits = &mut self.rows[row][fact / 64];
        self.changes.push((row, fact / 64, *bits));
        *bits |= 1 << (fact % 64);
    }

    pub fn total(&self) -> u64 {
        self.rows.iter().flatten().map(|word| u64::from(word.count_ones())).sum()
    }

    pub fn keep(&mut self) {
        self.changes.clear();
    }

    /// Tells whether there was anything to take back.
    pub fn undo(&mut self) -> bool {
        let has_changed = !self.changes.is_empty();
        self.changes.drain(..).rev().for_each(|(row, word, before)| self.rows[row][word] = before);
        has_changed
    }
}
