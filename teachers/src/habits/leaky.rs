//! A system whose reset leaves something behind, so that every test but the first starts from the wrong state.

use std::collections::BTreeSet;

use coala_lts_core::{Action, Behaviour, Reply, Stop, Trace};
use rustc_hash::FxHashSet;

use super::{covering, lasting_change};
use crate::memory::runner::Runner;

/// The tests that each get a new process, those among which they are chosen, and the most steps of one.
const TESTS: usize = 4;
const CANDIDATES: usize = 200;
const STEPS: usize = 40;
/// The most other initial states that the choice tells apart from the model's.
const STARTS: usize = 200;

/// The answers of `model` to `test` from `state`, which it leaves where the test ends.
fn answers(model: &dyn Behaviour, state: &mut Vec<u64>, test: &[Action]) -> Vec<Option<Action>> {
    test.iter().map(|&input| model.react(state, input)).collect()
}

/// Starts a new process. Its noise may come from a fixed seed, so for a repeated run a few steps shift that first.
fn renew(runner: &mut Runner, input: Action, run: u32) -> Result<(), Stop> {
    runner.pool.renew();
    if run > 0 && runner.stats.contradictions > 0 {
        runner.execute(&[&vec![input; run as usize]], |_| false)?;
    }
    Ok(())
}

/// Runs a few tests on newly started processes: those that would best show that one part of `model` starts wrong.
pub(crate) fn check(runner: &mut Runner, model: &dyn Behaviour) -> Result<(), Stop> {
    let history = &runner.history.runs;
    let cut = |(test, replies): &(Trace, Vec<Reply>)| {
        (test[..test.len().min(STEPS)].to_vec(), replies[..test.len().min(STEPS)].to_vec())
    };
    let runs: Vec<_> = history.iter().step_by(history.len().div_ceil(CANDIDATES).max(1)).map(cut).collect();
    let (initial, mut values, mut usual) = (model.initial(), BTreeSet::new(), Vec::new());
    for (test, _) in &runs {
        let mut state = initial.clone();
        usual.push(answers(model, &mut state, test));
        values.extend(state.into_iter().zip(0..).filter(|&(value, part)| value != initial[part]));
    }
    // Every run has a member of its own, so that a model without any state still gets its tests.
    let told_apart = |(at, (test, _)): (usize, &(Trace, _))| -> FxHashSet<u64> {
        let differs = |&(_, &(value, part)): &(u64, &(u64, usize))| {
            let mut state = initial.clone();
            state[part] = value;
            answers(model, &mut state, test) != usual[at]
        };
        (0..STARTS as u64)
            .zip(&values)
            .filter(differs)
            .map(|(start, _)| start)
            .chain([(STARTS + at) as u64])
            .collect()
    };
    if runs.is_empty() || !runner.pool.renew() {
        return Ok(());
    }
    for chosen in covering(&runs.iter().enumerate().map(told_apart).collect::<Vec<_>>(), TESTS) {
        let (test, known) = &runs[chosen];
        if let Some(change) = lasting_change(runner, test, known, |runner, run| renew(runner, test[0], run))?
        {
            runner.reset_harder()?;
            return Err(Stop::Fault(format!(
                "reset does not restore the initial state: a newly started process answers otherwise than one that \
                 was reset; make reset clear everything, and pass --fresh{change}"
            )));
        }
    }
    Ok(())
}
