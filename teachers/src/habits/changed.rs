//! A system that has changed since its journal was written.

use std::hash::BuildHasher;

use coala_lts_core::Stop;
use coala_signature::Run;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::{covering, kind, lasting_change, sample};
use crate::memory::runner::Runner;

/// The tests that are run again, and those among which they are chosen.
const TESTS: usize = 10;
const CANDIDATES: usize = 2000;

/// Runs a few of the journal's tests again: those that between them have the most steps, and pairs of steps in a row.
/// `settled` gives the replies that the journal has for one.
pub(crate) fn check<T>(
    runner: &mut Runner,
    tests: &[T],
    settled: impl Fn(&Runner, &T) -> Run,
) -> Result<(), Stop> {
    let runs: Vec<Run> = sample(tests, CANDIDATES).map(|test| settled(runner, test)).collect();
    let features = |run: &Run| -> FxHashSet<u64> {
        let steps: Vec<u64> = run.exchanges.iter().map(kind).collect();
        steps.windows(1).chain(steps.windows(2)).map(|steps| FxBuildHasher.hash_one(steps)).collect()
    };
    for chosen in covering(&runs.iter().map(features).collect::<Vec<_>>(), TESTS) {
        if let Some(change) = lasting_change(runner, &runs[chosen], false)? {
            return Err(Stop::Fault(format!(
                "the system has changed since the journal was written, which is kept as it is; \
                 pass --fresh to start anew, with --from and the old model to save tests{change}"
            )));
        }
    }
    Ok(())
}
