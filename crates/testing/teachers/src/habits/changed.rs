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
pub(crate) fn check(runner: &mut Runner) -> Result<(), Stop> {
    let unchecked = std::mem::take(&mut runner.unchecked);
    let entries: Vec<_> = sample(&runner.entries[..unchecked], CANDIDATES).cloned().collect();
    let settled = |entry| {
        let (test, _) = runner.number(entry);
        runner.lexicon.run(&test, &runner.cache.leading(&test))
    };
    let runs: Vec<Run> = entries.iter().map(settled).collect();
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
