//! Checks for the habits of real systems that would otherwise give a wrong model, or none.

pub(crate) mod changed;
pub(crate) mod endless;
pub(crate) mod leaky;
pub(crate) mod noise;

use coala_lts_core::{Action, Reply, Stop};
use rustc_hash::FxHashSet;

use crate::memory::runner::Runner;
use coala_drivers::session::quote;

/// The positions of up to `most` sets that between them have the most members, the earlier of two equal ones first.
fn covering(sets: &[FxHashSet<u64>], most: usize) -> Vec<usize> {
    let mut covered = FxHashSet::default();
    let next = || {
        let gains = sets.iter().map(|set| set.difference(&covered).count()).enumerate().rev();
        let (best, _) = gains.filter(|&(_, gain)| gain > 0).max_by_key(|&(_, gain)| gain)?;
        covered.extend(&sets[best]);
        Some(best)
    };
    std::iter::from_fn(next).take(most).collect()
}

/// Runs `test` again, past the cache. If a step gets another reply than `known` has, in so many runs in a row that it
/// is no noise, describes that step. `prepare` comes before each run, and is told its number.
fn lasting_change(
    runner: &mut Runner,
    test: &[Action],
    known: &[Reply],
    prepare: impl Fn(&mut Runner, u32) -> Result<(), Stop>,
) -> Result<Option<String>, Stop> {
    let mut changes: Option<Vec<(usize, Reply)>> = None;
    let runs = 1 + runner.options.retries * if runner.stats.contradictions > 0 { 2 } else { 1 };
    for run in 0..runs {
        let length =
            changes.as_ref().map_or(known.len(), |changes| changes.last().map_or(0, |last| last.0 + 1));
        if length == 0 {
            break;
        }
        prepare(runner, run)?;
        let replies = runner.execute(&[&test[..length]], |replies| known.starts_with(replies))?.concat();
        let now = replies.into_iter().enumerate().filter(|&(step, reply)| reply != known[step]);
        changes = Some(
            now.filter(|change| changes.as_ref().is_none_or(|earlier| earlier.contains(change))).collect(),
        );
    }
    Ok(changes.unwrap_or_default().first().map(|&(step, reply)| {
        let trace = quote(&runner.pool.interface().alphabet, &test[..=step]);
        format!(
            "\n  trace: {trace}\n  its last step gave {:?}, and now gives {:?}",
            runner.spell(known[step]),
            runner.spell(reply)
        )
    }))
}
