//! Which inputs have been tried at which places.

use std::cell::Cell;

use coala_lts_core::Action;
use rustc_hash::FxHashMap;

/// A place is known by a number. All inputs are asked about at one place before the next, so the last one is cached.
pub(super) struct Sites {
    /// For each place, where its inputs begin in `bits`.
    rows: FxHashMap<u64, usize>,
    bits: Vec<u64>,
    width: usize,
    last: Cell<Option<(u64, Option<usize>)>>,
    /// What has been added since it was last kept, and whether the place was new.
    added: Vec<(u64, Action, bool)>,
}

impl Sites {
    pub fn new(inputs: usize) -> Self {
        Self {
            rows: FxHashMap::default(),
            bits: Vec::new(),
            width: inputs.div_ceil(64),
            last: Cell::new(None),
            added: Vec::new(),
        }
    }

    #[inline]
    fn row(&self, place: u64) -> Option<usize> {
        let row = self
            .last
            .get()
            .filter(|last| last.0 == place)
            .map_or_else(|| self.rows.get(&place).copied(), |last| last.1);
        self.last.set(Some((place, row)));
        row
    }

    #[inline]
    pub fn has(&self, place: u64, input: Action) -> bool {
        self.row(place)
            .is_some_and(|row| self.bits[row + input.index() / 64] >> (input.index() % 64) & 1 == 1)
    }

    /// Tells whether it is new.
    pub fn insert(&mut self, place: u64, input: Action) -> bool {
        if self.has(place, input) {
            return false;
        }
        let known = self.row(place);
        let row = known.unwrap_or(self.bits.len());
        if known.is_none() {
            self.rows.insert(place, row);
            self.bits.resize(row + self.width, 0);
            self.last.set(Some((place, Some(row))));
        }
        self.bits[row + input.index() / 64] |= 1 << (input.index() % 64);
        self.added.push((place, input, known.is_none()));
        true
    }

    pub fn keep(&mut self) {
        self.added.clear();
    }

    pub fn undo(&mut self) {
        while let Some((place, input, was_new)) = self.added.pop() {
            let Some(row) = self.row(place) else { continue };
            self.bits[row + input.index() / 64] &= !(1 << (input.index() % 64));
            if was_new {
                self.rows.remove(&place);
                self.bits.truncate(row);
                self.last.set(None);
            }
        }
    }
}
