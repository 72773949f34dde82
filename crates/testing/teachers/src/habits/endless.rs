//! An input whose outputs never repeat, such as one with a serial number. No finite model can give those.

use coala_lts_core::{Action, Reply, Stop, Trace};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::memory::runner::Runner;

/// An input is suspected at so many different outputs, and again at each so many times more.
const SUSPICIOUS: usize = 12;
const GROWTH: f64 = 1.3;
/// The steps that gave a new output are repeated so often: first cheaply, then past any real bound.
const REPEATS: [usize; 2] = [16, 1000];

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
            if seen.insert(reply) && seen.len() >= SUSPICIOUS.max((GROWTH * *cleared as f64) as usize) {
                *cleared = seen.len();
                suspects.extend(Some(input).filter(|input| !suspects.contains(input)));
            }
        }
        suspects
            .into_iter()
            .try_for_each(|input| examine(runner, input, test, replies, &mut self.has_endless_numbers))
    }
}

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
    let Some(&[first, last]) = new.windows(2).rev().min_by_key(|pair| pair[1] - pair[0]) else {
        return Ok(());
    };
    let (cycle, mut outputs) = (&test[first + 1..=last], Vec::new());
    let room = runner.options.max_length.saturating_sub(first + 1) / cycle.len();
    for repeats in REPEATS {
        if repeats > room {
            return Ok(());
        }
        let long: Trace = [&test[..=first], &cycle.repeat(repeats)].concat();
        let replies = runner.execute(&[&long])?.concat();
        outputs = replies.into_iter().skip(first).step_by(cycle.len()).collect();
        if outputs.iter().collect::<FxHashSet<_>>().len() <= repeats {
            return Ok(());
        }
    }
    let frame = |reply: Reply| runner.spell(reply).replace(|c: char| c.is_ascii_digit() || c == '-', "");
    *are_numbers = outputs.windows(2).rev().take(SUSPICIOUS).all(|pair| frame(pair[0]) == frame(pair[1]))
        && outputs.len() > 2;
    Err(Stop::Fault(format!(
        "the outputs of the input {:?} never repeat: one run gave {} different ones, such as {:?} and {:?}; {}",
        runner.pool.interface().alphabet.name(input),
        outputs.len(),
        runner.spell(outputs[1]),
        runner.spell(outputs[2]),
        super::noise::advice(&outputs[1..].iter().map(|&reply| runner.spell(reply)).collect::<Vec<_>>()),
    )))
}
