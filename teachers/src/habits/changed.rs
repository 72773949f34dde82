//! A system that has changed since its journal was written.

use std::hash::BuildHasher;

use coala_lts_core::{Reply, Stop, Trace};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{covering, lasting_change};
use crate::memory::runner::Runner;

/// The tests that are run again, and those among which they are chosen.
const TESTS: usize = 10;
const CANDIDATES: usize = 2000;

/// Runs a few of the journal's tests again: those that between them have the most steps, and pairs of steps in a row.
pub(crate) fn check(runner: &mut Runner) -> Result<(), Stop> {
    let (resumed, Some(cache)) = (std::mem::take(&mut runner.resumed), &runner.cache) else { return Ok(()) };
    let sample = resumed.iter().step_by(resumed.len().div_ceil(CANDIDATES).max(1));
    let runs: Vec<(&Trace, Vec<Reply>)> = sample.map(|test| (test, cache.leading(test))).collect();
    let features = |(test, replies): &(&Trace, Vec<Reply>)| -> FxHashSet<u64> {
        let steps: Vec<_> = test.iter().zip(replies).collect();
        steps.windows(1).chain(steps.windows(2)).map(|steps| FxBuildHasher.hash_one(steps)).collect()
    };
    for chosen in covering(&runs.iter().map(features).collect::<Vec<_>>(), TESTS) {
        if let Some(change) = lasting_change(runner, runs[chosen].0, &runs[chosen].1, |_, _| Ok(()))? {
            return Err(Stop::Fault(format!(
                "the system has changed since the journal was written, which is kept as it is; \
                 pass --fresh to start anew, with --from and the old model to save tests{change}"
            )));
        }
    }
    Ok(())
}
