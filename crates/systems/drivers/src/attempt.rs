//! One test on one instance: tried again if the system fails, and cut down if it keeps failing.

use std::convert::Infallible;
use std::time::{Duration, Instant};

use coala_lts_core::shortening::{Cut, Pace, shorten};
use coala_lts_core::{Stop, Watch};

use crate::instance::{Failure, Instance, Said};
use crate::stimulus::{Phrasing, Stimulus};
use crate::waiting::Throttle;

/// How long the trace of a failure is shortened, and in how many runs at most.
const SHORTENING_TIME: Duration = Duration::from_secs(30);
const SHORTENING_RUNS: u64 = 200;
/// A server needs a moment to come back, so each further try waits longer, up to this.
const LONGEST_PAUSE_MS: u64 = 1000;

pub struct Driver {
    pub phrasing: Phrasing,
    /// Whether a test ends at its first refusal. A yes-no test does, even where the system could go on.
    pub ends_at_refusal: bool,
    pub restarts: u32,
    pub watch: Watch,
    pub throttle: Throttle,
}

/// One test's result, with what it cost.
pub struct Attempts {
    /// Its position in the batch.
    pub index: usize,
    pub runs: u64,
    pub steps: u64,
    pub failed: u64,
    pub result: Result<Vec<Said>, Stop>,
    /// The inputs on whose last the system keeps dying or hanging, and its outputs to the others.
    pub breakdown: Option<(Vec<String>, Vec<String>)>,
}

/// How far a run got that has failed.
struct Stump<S> {
    tried: Vec<S>,
    said: Vec<Said>,
}

impl Driver {
    pub fn attempt<S: Stimulus>(&self, instance: &mut dyn Instance, index: usize, test: &[S]) -> Attempts {
        let mut cost =
            Attempts { index, runs: 0, steps: 0, failed: 0, result: Ok(Vec::new()), breakdown: None };
        let spell = |stump: &Stump<S>| S::transcript(&self.phrasing, &stump.tried, &stump.said);
        cost.result = loop {
            let outcome = self.run(instance, test, &mut cost);
            let tries = cost.runs;
            match outcome {
                Ok(said) => break Ok(said),
                Err((Failure::Passing(_), _)) if tries <= self.restarts.into() => {
                    let pause = (10 * (tries - 1) * (tries - 1) * tries).min(LONGEST_PAUSE_MS);
                    std::thread::sleep(Duration::from_millis(pause));
                    if let Err(stop) = self.watch.check() {
                        break Err(stop);
                    }
                }
                Err((Failure::Passing(cause), stump)) => {
                    let tried = stump.tried.len();
                    let (lines, outputs) = spell(&self.shorten(instance, stump, &mut cost));
                    let note = if lines.len() < tried {
                        format!(", shortened from {tried} steps")
                    } else {
                        String::new()
                    };
                    let fault = Stop::Fault(format!("{cause}\n  trace: {lines:?}{note}\n  tries: {tries}"));
                    cost.breakdown = (!lines.is_empty()).then_some((lines, outputs));
                    break Err(fault);
                }
                Err((Failure::Final(Stop::Fault(cause)), stump)) => {
                    break Err(Stop::Fault(format!("{cause}\n  trace: {:?}", spell(&stump).0)));
                }
                Err((Failure::Final(stop), _)) => break Err(stop),
            }
        };
        cost
    }

    fn run<S: Stimulus>(
        &self,
        instance: &mut dyn Instance,
        test: &[S],
        cost: &mut Attempts,
    ) -> Result<Vec<Said>, (Failure, Stump<S>)> {
        let mut said = Vec::with_capacity(test.len());
        let mut tried = 0;
        let outcome =
            if self.phrasing.interface.can_reset { instance.reset() } else { Ok(()) }.and_then(|()| {
                let mut memory = S::begin(&self.phrasing);
                let interface = &self.phrasing.interface;
                if !interface.signature.has_parameters() {
                    instance.foresee(&mut test.iter().map(|step| interface.alphabet.name(step.input())))?;
                }
                instance.foresee_values(&test.iter().flat_map(S::values).collect::<Vec<_>>());
                for step in test {
                    if tried % 8 == 7 {
                        self.watch.check()?;
                    }
                    self.throttle.wait(&self.watch)?;
                    tried += 1;
                    said.push(step.take(&self.phrasing, &mut memory, instance)?);
                    if self.ends_at_refusal && said.last() == Some(&Said::No) {
                        break;
                    }
                }
                Ok(())
            });
        (cost.runs, cost.steps) = (cost.runs + 1, cost.steps + tried as u64);
        cost.failed +=
            u64::from(matches!(outcome, Err(Failure::Passing(_) | Failure::Final(Stop::Fault(_)))));
        match outcome {
            Ok(()) => Ok(said),
            Err(failure) => Err((failure, Stump { tried: test[..tried].to_vec(), said })),
        }
    }

    /// Cuts ever smaller stretches out of `trace`, for as long as the system fails at its last step.
    ///
    /// The clock decides only what a message says. Without restarts, the user has asked for no further runs.
    fn shorten<S: Stimulus>(
        &self,
        instance: &mut dyn Instance,
        mut short: Stump<S>,
        cost: &mut Attempts,
    ) -> Stump<S> {
        let trace = short.tried.clone();
        let deadline = Instant::now() + SHORTENING_TIME;
        let last_run = cost.runs + SHORTENING_RUNS;
        let attempt = |cut: Vec<S>| -> Result<_, Infallible> {
            if self.restarts == 0
                || Instant::now() > deadline
                || cost.runs >= last_run
                || self.watch.check().is_err()
            {
                return Ok(Cut::Spent);
            }
            instance.set_hasty(true);
            let outcome = self.run(instance, &cut, cost);
            instance.set_hasty(false);
            Ok(match outcome {
                Err((Failure::Passing(_), stump)) if stump.tried.last() == cut.last() => {
                    short = stump;
                    Cut::Fails(short.tried.clone())
                }
                _ => Cut::Passes,
            })
        };
        let Ok(_) = shorten(trace, Pace::Quick, attempt);
        short
    }
}
