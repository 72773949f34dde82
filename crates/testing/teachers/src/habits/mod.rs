//! Checks for the habits of real systems that would otherwise give a wrong model, or none.

pub(crate) mod broken;
pub(crate) mod changed;
pub(crate) mod choosing;
pub(crate) mod endless;
pub(crate) mod growing;
pub(crate) mod leaky;
pub(crate) mod unsteady;

use std::hash::BuildHasher;

use coala_lts_core::Stop;
use coala_signature::{Exchange, Run};
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::memory::likeness::{outcome, same_outcome};
use crate::memory::runner::Runner;

/// A number for an input, whatever its values, with a reply, whatever its numbers.
fn kind(Exchange { input, output }: &Exchange) -> u64 {
    FxBuildHasher.hash_one((input.template, outcome(output)))
}

/// At most so many of `runs`, evenly spread.
fn sample<T>(runs: &[T], most: usize) -> impl Iterator<Item = &T> {
    runs.iter().step_by(runs.len().div_ceil(most).max(1))
}

/// The positions of up to `most` sets that between them have the most members, the earlier of two equal ones first.
pub(crate) fn covering(sets: &[FxHashSet<u64>], most: usize) -> Vec<usize> {
    let mut covered = FxHashSet::default();
    let next = || {
        let gains = sets.iter().map(|set| set.difference(&covered).count()).enumerate().rev();
        let (best, _) = gains.filter(|&(_, gain)| gain > 0).max_by_key(|&(_, gain)| gain)?;
        covered.extend(&sets[best]);
        Some(best)
    };
    std::iter::from_fn(next).take(most).collect()
}

/// Makes `known` again, past the cache, and each time on a new process if it `renews`. If a step gets another reply, in so
/// many runs in a row that it is no noise, describes that step.
fn lasting_change(runner: &mut Runner, known: &Run, renews: bool) -> Result<Option<String>, Stop> {
    let is_other =
        |now: &Run, step: usize| !same_outcome(&now.exchanges[step].output, &known.exchanges[step].output);
    let choosing = runner.lexicon.choosing.clone();
    let has_chosen_otherwise =
        |now: &Run, step: usize| choosing.contains(&now.test[step].template) && is_other(now, step);
    let differs =
        |now: &Run, step: usize| is_other(now, step) && !(0..=step).any(|at| has_chosen_otherwise(now, at));
    let mut changes = Vec::<(usize, Exchange)>::new();
    let is_noisy = runner.stats.contradictions > 0;
    for attempt in 0..1 + runner.options.retries as usize * if is_noisy { 2 } else { 1 } {
        if renews && runner.pool.renew() && attempt > 0 && is_noisy {
            // Its noise may come from a fixed seed, so a few steps shift that first.
            runner.run_once(&vec![known.test[0].clone(); attempt], |_| false)?;
        }
        let test = &known.test[..changes.last().map_or(known.test.len(), |(last, _)| last + 1)];
        let now = runner.run_once(test, |now| (0..now.test.len()).all(|step| !differs(now, step)))?;
        let stays = |&(step, exchange): &(usize, &Exchange)| {
            let is_same = |(at, before): &(usize, Exchange)| {
                *at == step && same_outcome(&before.output, &exchange.output)
            };
            differs(&now, step) && (attempt == 0 || changes.iter().any(is_same))
        };
        changes = now
            .exchanges
            .iter()
            .enumerate()
            .filter(stays)
            .map(|(step, exchange)| (step, exchange.clone()))
            .collect();
        if changes.is_empty() {
            break;
        }
    }
    Ok(changes.first().map(|(step, now)| {
        let trace = runner.quote(&known.prefix(step + 1));
        let before = known.exchanges[*step].output.spelt();
        format!("\n  trace: {trace}\n  its last step gave {before:?}, and now gives {:?}", now.output.spelt())
    }))
}
