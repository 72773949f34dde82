//! An input that chooses among several replies. Noise is rare, and a leaky reset shows an earlier run or keeps to a
//! pattern. A choice does neither.

use coala_lts_core::{Answers, Signature, Stop};
use coala_signature::{Exchange, Run, Step, Value, words};
use coala_surprises::is_upset;

use crate::memory::likeness::same_outcome;
use crate::memory::noise::looks::is_ours;
use crate::memory::runner::Runner;

/// The most runs for one step in dispute. Some make another choice on the way, and then do not count.
const MOST_RUNS: usize = 60;
/// The most that count. If so many of those agree, the step does not choose: a coin does that once in 500.
const MOST_TRIES: usize = 30;
const AGREEING_TRIES: usize = 10;
/// A choice goes against its commonest reply in so many tries, and in one of so many. Noise of 5% seldom does.
const DISSENT: usize = 5;
const DISSENT_ODDS: usize = 5;
/// The step is taken so many more times in each run. If that never changes its reply, an earlier step has chosen.
const REPEATS: usize = 2;

/// The same as [`check`], unless an earlier dispute was no choice.
pub(crate) fn check_once(runner: &mut Runner) -> Result<(), Stop> {
    if runner.choices.has_other_cause { Ok(()) } else { check(runner) }
}

/// Fails with [`Stop::Revised`] if the step that is most in dispute is a choice. No vote is then taken on its input.
pub(crate) fn check(runner: &mut Runner) -> Result<(), Stop> {
    if !runner.lexicon.has_data {
        return Ok(());
    }
    if find(runner)? { Err(runner.reread()) } else { Ok(()) }
}

/// Whether the step that is most in dispute is a choice. If so, it takes note of that.
pub(crate) fn find(runner: &mut Runner) -> Result<bool, Stop> {
    let signature = runner.pool.interface().signature.clone();
    let may_choose = runner.options.retries > 0 && runner.pool.interface().answers == Answers::Outputs;
    let Some(((trace, replies), votes)) = runner.cache.dispute().filter(|_| may_choose) else {
        return Ok(false);
    };
    let disputed = runner.lexicon.run(&trace, &replies);
    let input = disputed.test[trace.len() - 1].template;
    // A model explains the fields of a record itself, and a crash is never an option.
    let is_option = |&(reply, _): &_| {
        let output = runner.lexicon.output(reply);
        !output.has_records() && !is_upset(&signature, input, output.spelt())
    };
    let options = if votes.iter().all(is_option) { examine(runner, &signature, &disputed)? } else { None };
    runner.choices.has_other_cause = options.is_none();
    let Some(options) = options else { return Ok(false) };
    runner.lexicon.choosing.insert(input);
    runner.stats.choices.push(signature.inputs().names()[input].clone());
    runner.choices.shown.push(options);
    Ok(true)
}

/// Makes `disputed` again and again, and once its replies differ, each time on a new process. If its last step chooses, a run for each reply.
fn examine(runner: &mut Runner, signature: &Signature, disputed: &Run) -> Result<Option<Vec<Run>>, Stop> {
    let last = disputed.test.len() - 1;
    let inputs = disputed.exchanges.iter().chain(std::iter::repeat_n(&disputed.exchanges[last], REPEATS));
    let test = Step::all_of(inputs.map(|exchange| exchange.input.clone()));
    let is_same = |one: &Exchange, other: &Exchange| same_outcome(&one.output, &other.output);
    let mut options = Vec::<Run>::new();
    let mut chosen = Vec::new();
    let mut is_made_here = false;
    for _ in 0..MOST_RUNS {
        // A process that has gone bad must stay, so that it can be told from a new one.
        if options.len() > 1 {
            runner.pool.renew();
        }
        let run = runner.run_once(&test, |_| false)?;
        if !run.exchanges[..last].iter().zip(&disputed.exchanges).all(|(now, before)| is_same(now, before)) {
            continue;
        } else if shows_another_run(signature, &run.prefix(last + 1)) {
            break;
        }
        let reply = &run.exchanges[last];
        let repeats = &run.exchanges[last + 1..];
        is_made_here |= repeats.iter().any(|again| !is_same(again, reply));
        let known = options.iter().position(|option| is_same(&option.exchanges[last], reply));
        chosen.push(known.unwrap_or(options.len()));
        options.extend(known.is_none().then(|| run.prefix(last + 1)));
        if is_made_here && looks_random(&chosen) {
            return Ok(Some(options));
        } else if chosen.len() == MOST_TRIES || chosen.len() == AGREEING_TRIES && options.len() == 1 {
            break;
        }
    }
    Ok(None)
}

/// Whether the last reply of `run` has a made-up value that the run has not sent.
fn shows_another_run(signature: &Signature, run: &Run) -> bool {
    let is_known = |value: &Value| {
        signature.id_of(value).is_some()
            || signature.parameters().iter().any(|parameter| parameter.constants().contains(value))
            || run.exchanges.iter().any(|exchange| exchange.input.arguments.contains(value))
    };
    let reply = run.exchanges.last().map_or("", |exchange| exchange.output.spelt());
    words(reply).map(|word| &reply[word]).any(|word| is_ours(signature, word) && !is_known(&Value::of(word)))
}

/// Whether the replies with these numbers, in this order, differ often, come back, and follow no cycle.
fn looks_random(chosen: &[usize]) -> bool {
    let times = |option: &usize| chosen.iter().filter(|other| *other == option).count();
    let dissent = chosen.len() - chosen.iter().map(times).max().unwrap_or(0);
    let returns =
        (1..chosen.len()).filter(|&at| chosen[at] != chosen[at - 1] && chosen[..at].contains(&chosen[at]));
    // A cycle may have come round only a little more than once.
    let is_cycle = (1..chosen.len() - 1).any(|period| {
        chosen[period..] == chosen[..chosen.len() - period] && {
            let mut turn = chosen[..period].to_vec();
            turn.dedup();
            (1..turn.len()).all(|at| !turn[..at].contains(&turn[at]) || at + 1 == turn.len())
        }
    });
    dissent >= DISSENT && DISSENT_ODDS * dissent >= chosen.len() && returns.count() > 1 && !is_cycle
}

#[cfg(test)]
mod tests {
    use super::looks_random;

    #[test]
    fn a_choice_is_neither_rare_nor_a_count_nor_a_turn() {
        let ever = |chosen: Vec<usize>| (1..=chosen.len()).any(|tries| looks_random(&chosen[..tries]));
        let made = |reply: fn(usize) -> usize| ever((0..30).map(reply).collect());
        assert!(ever(vec![0, 1, 1, 0, 1, 0, 0, 0, 1, 1]) && ever(vec![0, 1, 2, 1, 3, 0, 2, 2]));
        assert!(!made(|at| usize::from(at % 11 == 3)), "noise");
        assert!(!made(|at| at) && !made(|at| at / 4) && !made(|at| at.min(1)), "a leak that grows");
        assert!(
            !made(|at| at % 2) && !made(|at| at % 3) && !made(|at| at % 7) && !made(|at| at / 3 % 2),
            "a turn"
        );
    }
}
