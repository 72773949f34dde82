//! The tests that have been answered, in order. They check and cover each later hypothesis for free.

use std::hash::BuildHasher;

use coala_lts_core::{Action, Reply, Trace};
use rustc_hash::{FxBuildHasher, FxHashMap};

#[derive(Default)]
pub(crate) struct History {
    pub runs: Vec<(Trace, Vec<Reply>)>,
    /// The positions of the runs whose tests have a hash.
    positions: FxHashMap<u64, Vec<usize>>,
}

impl History {
    /// Adds `test` as far as it has replies, unless it is there.
    pub fn add(&mut self, test: &[Action], replies: &[Reply]) {
        let test = &test[..replies.len().min(test.len())];
        let positions = self.positions.entry(FxBuildHasher.hash_one(test)).or_default();
        if positions.iter().all(|&known| self.runs[known].0 != test) {
            positions.push(self.runs.len());
            self.runs.push((test.to_vec(), replies.to_vec()));
        }
    }
}
