//! A system whose reset leaves something behind, so that every test but the first starts from the wrong state.

use std::collections::BTreeSet;

use coala_lts_core::{Action, Behaviour, Reply, Stop, Trace};
use coala_signature::Run;
use rustc_hash::FxHashSet;

use super::{covering, kind, lasting_change, sample};
use crate::memory::runner::Runner;

/// The tests that each get a new process, those among which they are chosen, and the most steps of one.
const TESTS: usize = 4;
const CANDIDATES: usize = 200;
const STEPS: usize = 40;
/// The most other initial states that the choice tells apart from the model's.
const STARTS: usize = 200;

/// The answers of `model` to `run` from `state`, which it leaves where the run ends.
fn answers(model: &dyn Behaviour, state: &mut Vec<u64>, run: &Run) -> Vec<Option<Action>> {
    run.test.iter().map(|step| model.react(state, Action::new(step.template))).collect()
}

/// Runs a few tests on newly started processes: those that would best show that one part of `model` starts wrong.
pub(crate) fn check(runner: &mut Runner, model: &dyn Behaviour) -> Result<(), Stop> {
    let cut =
        |(test, replies): &(Trace, Vec<Reply>)| runner.lexicon.run(&test[..test.len().min(STEPS)], replies);
    let runs: Vec<Run> = sample(&runner.history.runs, CANDIDATES).map(cut).collect();
    let initial = model.initial();
    let mut values = BTreeSet::new();
    let mut usual = Vec::new();
    for run in &runs {
        let mut state = initial.clone();
        usual.push(answers(model, &mut state, run));
        values.extend(state.into_iter().zip(0..).filter(|&(value, part)| value != initial[part]));
    }
    let told_apart = |at: usize| {
        let differs = |&(_, &(value, part)): &(u64, &(u64, usize))| {
            let mut state = initial.clone();
            state[part] = value;
            answers(model, &mut state, &runs[at]) != usual[at]
        };
        (0..STARTS as u64).zip(&values).filter(differs).map(|(start, _)| start).collect()
    };
    renew_for(runner, &runs, told_apart)
}

/// The same for a system with data.
pub(crate) fn check_data(runner: &mut Runner, runs: &[Run]) -> Result<(), Stop> {
    renew_for(runner, &sample(runs, CANDIDATES).map(|run| run.prefix(STEPS)).collect::<Vec<_>>(), |_| {
        FxHashSet::default()
    })
}

/// The runs are those with the most kinds of step, and the most of what else each `shows`.
fn renew_for(runner: &mut Runner, runs: &[Run], shows: impl Fn(usize) -> FxHashSet<u64>) -> Result<(), Stop> {
    if runs.is_empty() || !runner.pool.renew() {
        return Ok(());
    }
    let features = |at: usize| runs[at].exchanges.iter().map(kind).chain(shows(at)).collect();
    for chosen in covering(&(0..runs.len()).map(features).collect::<Vec<_>>(), TESTS) {
        if let Some(change) = lasting_change(runner, &runs[chosen], true)? {
            runner.reset_harder()?;
            return Err(Stop::Fault(format!(
                "reset does not restore the initial state: a newly started process answers otherwise than one that \
                 was reset; make reset clear everything, and pass --fresh{change}"
            )));
        }
    }
    Ok(())
}
