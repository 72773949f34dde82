//! The tests that have been answered, in order. They check and cover each later hypothesis for free.

use std::hash::BuildHasher;

use coala_lts_core::{Action, Reply, Trace};
use rustc_hash::{FxBuildHasher, FxHashSet};

#[derive(Default)]
pub(crate) struct History {
    pub runs: Vec<(Trace, Vec<Reply>)>,
    /// A collision only loses a free check.
    hashes: FxHashSet<u64>,
}

impl History {
    /// Adds `test` as far as it has replies, unless it is there.
    pub fn add(&mut self, test: &[Action], replies: &[Reply]) {
        let test = &test[..replies.len().min(test.len())];
        if self.hashes.insert(FxBuildHasher.hash_one(test)) {
            self.runs.push((test.to_vec(), replies.to_vec()));
        }
    }
}
