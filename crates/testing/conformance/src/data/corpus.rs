//! Tests for a system of which there is no model. Runs that have shown something new are kept, and changed a little.

use std::hash::BuildHasher;

use coala_signature::{Run, Signature, Step};
use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::drawing::{draw, draw_narrowly, inserted};
use super::tuning::{CHANGED_SHARE, INSERTIONS, KEPT_STEPS, WAYS};

/// The runs so far that are worth going on from.
pub struct Corpus<'a> {
    signature: &'a Signature,
    shape: fn(&str) -> String,
    /// For each input and shape of reply, after each that was the latest for the same key: how often it has come, and the
    /// shortest ways to it. So a miss right after a `put` is a kind of its own, and leads to runs with an eviction.
    kinds: Vec<(usize, Vec<Vec<Step>>)>,
    numbers: FxHashMap<u64, usize>,
    rng: Rng,
}

impl<'a> Corpus<'a> {
    /// `shape` gives what like replies have in common.
    pub fn new(signature: &'a Signature, shape: fn(&str) -> String, rng: Rng) -> Self {
        Self { signature, shape, kinds: Vec::new(), numbers: FxHashMap::default(), rng }
    }

    /// Takes note of a real run.
    pub fn note(&mut self, run: &Run) {
        let mut latest = FxHashMap::default();
        for (at, exchange) in run.exchanges.iter().enumerate() {
            let reply =
                FxBuildHasher.hash_one((exchange.input.template, (self.shape)(exchange.output.spelt())));
            let before = exchange.input.arguments.first().and_then(|key| latest.insert(key, reply));
            let kind = FxBuildHasher.hash_one((reply, before));
            let number = *self.numbers.entry(kind).or_insert(self.kinds.len());
            self.kinds.resize_with(self.kinds.len().max(number + 1), Default::default);
            let (count, ways) = &mut self.kinds[number];
            *count += 1;
            if at < KEPT_STEPS && (ways.len() < WAYS || ways.last().is_some_and(|longest| at < longest.len()))
            {
                ways.insert(ways.partition_point(|way| way.len() <= at), run.test[..=at].to_vec());
                ways.truncate(WAYS);
            }
        }
    }

    /// The next test.
    pub fn draw(&mut self) -> Vec<Step> {
        let rng = &mut self.rng;
        // The rarest of a few.
        let kind = (0..3).filter_map(|_| rng.choice(&self.kinds)).min_by_key(|(count, _)| *count);
        match kind.and_then(|(_, ways)| rng.choice(ways)).filter(|_| rng.f64() < CHANGED_SHARE) {
            Some(way) => inserted(self.signature, way, rng.usize(1..=INSERTIONS), rng),
            None if rng.bool() => draw_narrowly(self.signature, rng),
            None => draw(self.signature, rng),
        }
    }
}
