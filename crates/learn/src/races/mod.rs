//! Steps that are sent at the same instant, and whose result no order of them gives.

mod candidates;
mod results;
mod tuning;
mod wording;

use std::time::Instant;

use coala_conformance::data::Things;
use coala_drivers::session::{Pool, Said, Telling};
use coala_lts_core::Stop;
use coala_signature::{Signature, Step};
use coala_teachers::{Deviation, Mask, Options, Source};
use fastrand::Rng;
use itertools::Itertools;
use serde::Serialize;

use self::candidates::Candidate;
use self::results::{Orders, Sample};
use self::tuning::*;
use self::wording::Harm;
use crate::{Error, Specification};

/// A result that no order of two steps gives.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Race {
    /// The steps before, as whole lines.
    pub setup: Vec<String>,
    /// Those that were sent at once.
    pub together: Vec<String>,
    /// What the system said to each of those.
    pub outputs: Vec<String>,
    /// The steps that then looked at the result, each with its reply.
    pub afterwards: Vec<(String, String)>,
    /// What happened, in one sentence.
    pub reason: String,
    /// How often it happened.
    pub times: u64,
    /// How often the steps were sent at once.
    pub tries: u64,
    /// Whether the user has accepted it.
    pub accepted: bool,
    /// Whether `outputs` alone are what neither order gives.
    pub shows_in_outputs: bool,
    /// What the system said to the steps before.
    pub setup_outputs: Vec<String>,
    #[serde(skip)]
    pub(crate) telling: Option<Telling>,
    /// The same for every race of this cause: the inputs' names, and the kind of harm.
    #[serde(skip)]
    pub(crate) cause: Deviation,
}

/// What a search for races has found. That it has found none proves nothing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Races {
    /// One for each cause, the most harmful first.
    pub races: Vec<Race>,
    /// The pairs of steps that were tried, each after its own set-up.
    pub pairs: usize,
    /// Runs of the system.
    pub tests: u64,
    /// Their steps.
    pub steps: u64,
    /// Wall time.
    pub seconds: f64,
    /// Why the search ended early, if it did.
    pub stop: Option<Stop>,
}

/// A candidate, and what has come of it so far.
struct Trial {
    candidate: Candidate,
    orders: Orders,
    /// The results of sending its pair at once.
    results: Vec<Sample>,
}

struct Hunt<'a> {
    pool: Pool,
    signature: Signature,
    mask: Mask,
    options: &'a Options,
    found: Races,
}

/// Looks for races in a live system. A `model` of it adds the states in which one step excludes another.
pub fn races(source: Source, model: Option<&Specification>, options: &Options) -> Result<Races, Error> {
    let (start, (mut masks, _)) = (Instant::now(), source.masks());
    masks.add(&options.masking());
    let (pool, _) = source.start(&options.terms()?).map_err(coala_teachers::Error::from)?;
    if !pool.interface().can_reset {
        return Err(Error::question("races can be found only in a system with a reset"));
    }
    let things = Things::of(&pool.interface().signature);
    let candidates = candidates::all(&things, model, &mut Rng::with_seed(options.seed));
    let mut hunt = Hunt {
        signature: things.signature().clone(),
        pool,
        mask: Mask::of(&masks)?,
        options,
        found: Races::default(),
    };
    let mut trials = Vec::new();
    let stop = hunt.search(candidates, &mut trials).err();
    let reports = trials
        .iter()
        .flat_map(|trial| reports(trial, &things))
        .sorted_by_key(|(harm, race)| (*harm, race.setup.len()));
    let mut races = reports
        .map(|(_, race)| race)
        .unique_by(|race| (race.cause.trace.clone(), race.cause.got.clone()))
        .collect_vec();
    races.iter_mut().for_each(|race| race.accepted = options.accepted.contains(&race.cause));
    Ok(Races { races, pairs: trials.len(), seconds: start.elapsed().as_secs_f64(), stop, ..hunt.found })
}

/// A race for each kind of harm that `trial` has shown.
fn reports(trial: &Trial, things: &Things) -> Vec<(Harm, Race)> {
    let (pair, described) =
        (trial.candidate.pair(), |sample| wording::describe(sample, &trial.orders, &trial.candidate, things));
    let odd = trial
        .results
        .iter()
        .filter(|sample| !trial.orders.explain(sample))
        .map(|sample| (described(sample), sample))
        .collect_vec();
    let race = |((harm, reason), sample): &((Harm, String), &Sample)| {
        let operations =
            trial.candidate.test[pair.clone()].iter().map(|step| wording::operation(things, step.template));
        let race = Race {
            setup: sample.lines[..pair.start].to_vec(),
            together: sample.lines[pair.clone()].to_vec(),
            outputs: sample.replies[pair.clone()].to_vec(),
            afterwards: sample
                .lines
                .iter()
                .cloned()
                .zip(sample.replies.iter().cloned())
                .skip(pair.end)
                .collect(),
            reason: reason.clone(),
            times: odd.iter().filter(|((other, _), _)| other == harm).count() as u64,
            tries: trial.results.len() as u64,
            accepted: false,
            shows_in_outputs: !trial.orders.have_outcomes_of(sample, pair.clone()),
            telling: trial
                .orders
                .telling(sample, pair.end)
                .and_then(results::as_telling)
                .filter(|_| [Harm::LostWrite, Harm::MixedReply].contains(harm)),
            setup_outputs: sample.replies[..pair.start].to_vec(),
            cause: Deviation::of_race(operations.sorted().collect(), harm.name()),
        };
        (*harm, race)
    };
    odd.iter().unique_by(|((harm, _), _)| *harm).map(race).collect()
}

impl Hunt<'_> {
    /// Gives each candidate a few tries, and then spends what is left on those in which one step excludes the other.
    fn search(&mut self, candidates: Vec<Candidate>, trials: &mut Vec<Trial>) -> Result<(), Stop> {
        for candidate in candidates {
            let mut trial = Trial { candidate, orders: Orders::default(), results: Vec::new() };
            self.run_orders(&mut trial, 1)?;
            if trial.orders.is_worth_racing(trial.candidate.pair()) {
                self.run_orders(&mut trial, 1)?;
                self.race(&mut trial, (TRIES * self.options.effort).ceil() as usize)?;
                trials.push(trial);
            }
        }
        let is_open = |trial: &&mut Trial| {
            trial.orders.exclude_each_other(trial.candidate.pair())
                && trial.results.iter().all(|sample| trial.orders.explain(sample))
        };
        while (self.found.steps as f64) < STEPS * self.options.effort
            && trials.iter_mut().any(|trial| is_open(&trial))
        {
            trials.iter_mut().filter(is_open).try_for_each(|trial| self.race(trial, TRIES as usize))?;
        }
        Ok(())
    }

    /// A result that no order explains counts only once the orders have been run again, since a clock may have ticked.
    fn race(&mut self, trial: &mut Trial, tries: usize) -> Result<(), Stop> {
        let (test, mut results) = (trial.candidate.test.clone(), Vec::new());
        for _ in 0..tries {
            let said = self.run(&test, trial.candidate.pair(), 2)?;
            results.push(Sample::new(&self.signature, &self.mask, &test, &said));
        }
        if !results.iter().all(|sample| trial.orders.explain(sample)) {
            self.run_orders(trial, CONFIRMATIONS)?;
        }
        trial.results.extend(results);
        Ok(())
    }

    fn run_orders(&mut self, trial: &mut Trial, times: usize) -> Result<(), Stop> {
        let (test, first) = (&trial.candidate.test, trial.candidate.pair().start);
        for order in [0, 1].repeat(times) {
            let mut ordered = test.clone();
            ordered.swap(first, first + order);
            // They go the way that they do in a race, since a connection may have a state of its own.
            let mut said = self.run(&ordered, trial.candidate.pair(), 1)?;
            said.swap(first, first + order);
            trial.orders.add(order, Sample::new(&self.signature, &self.mask, test, &said));
        }
        Ok(())
    }

    fn run(
        &mut self,
        test: &[Step],
        pair: std::ops::Range<usize>,
        at_once: usize,
    ) -> Result<Vec<Said>, Stop> {
        self.options.watch.check()?;
        if self.options.max_tests.is_some_and(|most| self.found.tests >= most) {
            return Err(Stop::TestLimit);
        }
        (self.found.tests, self.found.steps) = (self.found.tests + 1, self.found.steps + test.len() as u64);
        self.pool.race(test, pair, at_once)
    }
}
