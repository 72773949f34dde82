//! An input whose outputs never repeat, such as one with a serial number. No finite model can give those.

use coala_lts_core::{Action, Reply, Stop};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::memory::runner::Runner;

/// An input is suspected at so many different outputs, and again at each so many times more.
const SUSPICIOUS: usize = 12;
/// Few systems have so many numbers for their replies without counting.
const SUSPICIOUS_NUMBERS: usize = 5;
const GROWTH: f64 = 1.3;
/// The steps that gave a new output are repeated so often: first cheaply, then past any real bound.
const FEW_REPEATS: usize = 16;
const MANY_REPEATS: usize = 1000;
/// Many steps are repeated less often, since they count for more each time.
const LONGEST_TEST: usize = 6000;

#[derive(Default)]
pub(crate) struct Outputs {
    /// For each input, its outputs so far, and how many it had when it was last cleared of suspicion.
    seen: FxHashMap<Action, (FxHashSet<Reply>, usize)>,
    /// Whether the check has failed on outputs that differ only in numbers.
    pub has_endless_numbers: bool,
}

impl Outputs {
    /// Takes note of a run, and fails if a further test shows that one of its inputs never runs out of outputs.
    pub fn check(&mut self, runner: &mut Runner, test: &[Action], replies: &[Reply]) -> Result<(), Stop> {
        let mut suspects = Vec::new();
        for (&input, &reply) in test.iter().zip(replies) {
            let (seen, cleared) = self.seen.entry(input).or_default();
            let least =
                if runner.spell(reply).parse::<i64>().is_ok() { SUSPICIOUS_NUMBERS } else { SUSPICIOUS };
            if seen.insert(reply) && seen.len() >= least.max((GROWTH * *cleared as f64) as usize) {
                *cleared = seen.len();
                suspects.extend(Some(input).filter(|input| !suspects.contains(input)));
            }
        }
        suspects
            .into_iter()
            .try_for_each(|input| examine(runner, input, test, replies, &mut self.has_endless_numbers))
    }
}

/// The outputs of the last step of `cycle`, if it gives a new one each time that it is repeated after `start`.
fn endless_outputs(
    runner: &mut Runner,
    start: &[Action],
    cycle: &[Action],
) -> Result<Option<Vec<Reply>>, Stop> {
    let room = runner.options.max_length.saturating_sub(start.len()) / cycle.len();
    let mut outputs = Vec::new();
    for repeats in [FEW_REPEATS, MANY_REPEATS.min(LONGEST_TEST / cycle.len()).max(FEW_REPEATS)] {
        if repeats > room {
            return Ok(None);
        }
        let replies = runner.execute(&[&[start, &cycle.repeat(repeats)].concat()])?.concat();
        outputs = replies.into_iter().skip(start.len() - 1).step_by(cycle.len()).collect();
        if outputs.iter().collect::<FxHashSet<_>>().len() <= repeats {
            return Ok(None);
        }
    }
    Ok(Some(outputs))
}

/// It repeats the steps between two new outputs of `input`, or else all that lead to the last.
fn examine(
    runner: &mut Runner,
    input: Action,
    test: &[Action],
    replies: &[Reply],
    are_numbers: &mut bool,
) -> Result<(), Stop> {
    let mut seen = FxHashSet::default();
    let new: Vec<usize> =
        (0..replies.len()).filter(|&at| test[at] == input && seen.insert(replies[at])).collect();
    let nearest = new.windows(2).rev().min_by_key(|pair| pair[1] - pair[0]);
    let between = nearest.map(|pair| (&test[..=pair[0]], &test[pair[0] + 1..=pair[1]]));
    let whole = new.last().map(|&last| (&test[..=last], &test[..=last]));
    let mut found = None;
    for (start, cycle) in between.into_iter().chain(whole) {
        if found.is_none() {
            found = endless_outputs(runner, start, cycle)?;
        }
    }
    let Some(outputs) = found else { return Ok(()) };
    let frame = |reply: Reply| runner.spell(reply).replace(|c: char| c.is_ascii_digit() || c == '-', "");
    *are_numbers = outputs.windows(2).rev().take(SUSPICIOUS).all(|pair| frame(pair[0]) == frame(pair[1]))
        && outputs.len() > 2;
    Err(Stop::Fault(format!(
        "the outputs of the input {:?} never repeat: one run gave {} different ones, such as {:?} and {:?}; {}",
        runner.pool.interface().alphabet.name(input),
        outputs.len(),
        runner.spell(outputs[1]),
        runner.spell(outputs[2]),
        crate::memory::noise::advice(
            &outputs[1..].iter().map(|&reply| runner.spell(reply)).collect::<Vec<_>>()
        ),
    )))
}
