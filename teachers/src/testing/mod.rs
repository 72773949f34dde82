//! The testing teacher: tests in place of an equivalence query.

mod claims;
mod closest;
mod composer;
mod conformance;
mod draft;
mod guide;
mod landmarks;
mod ledger;
mod mealy;
mod position;
mod push;
pub(crate) mod random_runs;
mod shortlist;
mod suite;
mod sweep;
pub(crate) mod tuning;

use coala_lts_core::{Action, Trace};
use fastrand::Rng;

pub(crate) use self::conformance::Conformance;

/// What the tests have shown of a model, and what they have not.
#[derive(Default)]
pub(crate) struct Coverage {
    pub near_misses: u64,
    pub untested: Vec<String>,
    pub highest_count: Option<u64>,
}

/// Makes the tests for one kind of model. It takes every test that it hands out to have passed.
trait Planner {
    /// The most aimed tests, and the number of exploring ones.
    fn quotas(&self) -> [f64; 2];

    /// Takes note of a test that has passed.
    fn credit(&mut self, test: &[Action]);

    /// A test that rules out near misses, for as long as it finds one.
    fn aimed(&mut self, rng: &mut Rng) -> Option<Trace>;

    /// A test that looks for what no near miss describes.
    fn exploring(&mut self, rng: &mut Rng) -> Trace;

    /// A test that takes a counter further than any before, for as long as there is one.
    fn pushing(&mut self, _rng: &mut Rng) -> Option<Trace> {
        None
    }

    fn coverage(&mut self) -> Coverage;
}

/// The positions of the bits that are set.
fn ones(word: u64) -> impl Iterator<Item = usize> {
    let nonzero = |rest: u64| (rest != 0).then_some(rest);
    std::iter::successors(nonzero(word), move |rest| nonzero(rest & (rest - 1)))
        .map(|rest| rest.trailing_zeros() as usize)
}
