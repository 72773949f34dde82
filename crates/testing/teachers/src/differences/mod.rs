//! One shortest run for each cause of a difference, against a model or between two systems.

mod against_model;
pub(crate) mod comparing;
mod hunt;
mod tuning;

use coala_lts_core::{Signature, Stop, Teacher};
use coala_signature::{Run, Step};
use coala_surprises::{Change, Mismatch};
use serde::Serialize;

use self::hunt::Hunt;
use crate::{Deviation, Session};

/// One cause, by its shortest run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// The run, and the two replies to its last step.
    #[serde(flatten)]
    pub deviation: Deviation,
    /// What the system said to each step.
    pub outputs: Vec<String>,
    /// Whether the user has accepted it.
    pub accepted: bool,
}

/// All causes that were found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Differences {
    /// The new ones first, and the shorter first among those.
    pub list: Vec<Difference>,
    /// The traces of the accepted differences that no longer show.
    pub gone: Vec<Vec<String>>,
    /// The differences that were passed over, since they did not come again.
    pub unsteady: u64,
    /// Whether there are so many that the search has ended early.
    pub is_full: bool,
    /// What else has ended it early, if anything.
    pub stop: Option<Stop>,
}

fn steps(signature: &Signature, lines: &[String]) -> Option<Vec<Step>> {
    let inputs = lines.iter().map(|line| signature.input(line).ok()).collect::<Option<Vec<_>>>()?;
    Some(Step::all_of(inputs))
}

/// Replays the `accepted` differences, lets `work` look for more, and lists all causes.
fn listed(
    mut hunt: Hunt<'_>,
    signature: &Signature,
    accepted: &[Deviation],
    work: impl FnOnce(&mut Hunt<'_>) -> Result<(), Stop>,
    deviation: impl Fn(&Mismatch) -> Deviation,
) -> Differences {
    let mut known = Vec::new();
    let mut shown = Vec::new();
    let mut gone = Vec::new();
    let recall = |old: &Deviation| {
        match steps(signature, &old.trace).map(|test| hunt.recall(&test)).transpose()?.flatten() {
            Some((cause, mismatch))
                if mismatch.symptom().change == Change::between(&old.expected, &old.got) =>
            {
                known.push(cause);
                shown.push(mismatch);
            }
            Some(_) => {}
            None => gone.push(old.trace.clone()),
        }
        Ok(())
    };
    let recalled = accepted.iter().try_for_each(recall);
    let stop = recalled.and_then(|()| hunt.look_past(&shown)).and_then(|()| work(&mut hunt)).err();
    let causes = hunt.causes.0.len();
    let difference = |cause: usize| {
        let mismatch = if stop.is_some() { hunt.causes.0[cause][0].clone() } else { hunt.shortest(cause) };
        Difference {
            deviation: deviation(&mismatch),
            outputs: mismatch.outputs(),
            accepted: known.contains(&cause),
        }
    };
    let mut list: Vec<Difference> = (0..causes).map(difference).collect();
    list.sort_by_key(|listed| (listed.accepted, listed.deviation.trace.len()));
    Differences { list, gone, unsteady: hunt.unsteady, is_full: hunt.is_full(), stop }
}

impl Session {
    /// Runs `test` past the cache and the vote, and again if that has shown noise or a leak that can be mended.
    ///
    /// The run ends before any step to which the system has once said something else.
    fn run_once(&mut self, test: &[Step]) -> Result<Run, Stop> {
        loop {
            let run = self.runner.run_once(&test[..test.len().min(self.longest_test())], |_| false);
            let disputed = self.runner.sieve.as_ref().and_then(|sieve| sieve.disputed);
            self.notify();
            match run.and_then(|run| disputed.map_or(Ok(()), |_| self.runner.reset_harder()).map(|()| run)) {
                Err(Stop::Revised) => {}
                run => return Ok(run?.prefix(disputed.unwrap_or(usize::MAX))),
            }
        }
    }
}
