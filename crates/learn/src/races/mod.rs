//! Steps that are sent at the same instant, and whose result no order of them gives.

mod candidates;
mod results;
mod tuning;
mod wording;

use std::time::Instant;

use coala_conformance::data::Things;
use coala_drivers::session::{Pool, Said, Telling};
use coala_lts_core::Stop;
use coala_signature::{Signature, Step, operation};
use coala_surprises::looks_like_a_failure;
use coala_teachers::{Deviation, Mask, Options, Source, Surprise};
use fastrand::Rng;
use itertools::Itertools;
use serde::Serialize;

use self::candidates::{Candidate, Filling};
use self::results::{Orders, Sample};
use self::tuning::*;
use self::wording::Harm;
use crate::{Error, Specification};

/// A result that no order of two or three steps gives.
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

impl Race {
    /// As one run, in which the guilty step is the first of those that were sent at once.
    pub fn as_run(&self) -> Surprise {
        let (looks, seen): (Vec<_>, Vec<_>) = self.afterwards.iter().cloned().unzip();
        let steps = self.together.len();
        let times = self.times;
        let tries = self.tries;
        let mut run = Surprise::new(
            format!("{} It happened in {times} of {tries} tries of {steps} steps at once.", self.reason),
            [&self.setup[..], &self.together, &looks].concat(),
            [&self.setup_outputs[..], &self.outputs, &seen].concat(),
            None,
        );
        run.guilty = Some(self.setup.len());
        run
    }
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

impl Trial {
    /// Whether one of its steps excludes another, and no race has shown yet.
    fn is_open(&self) -> bool {
        self.orders.exclude_each_other(self.candidate.group.clone())
            && self.results.iter().all(|sample| self.orders.explain(sample))
    }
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
    let start = Instant::now();
    let (mut masks, _) = source.masks();
    masks.add(&options.masking());
    let (pool, _) = source.start(&options.terms()?).map_err(coala_teachers::Error::from)?;
    if !pool.interface().can_reset {
        return Err(Error::question("races can be found only in a system with a reset"));
    }
    let things = Things::of(&pool.interface().signature);
    let mut rng = Rng::with_seed(options.seed);
    let candidates = candidates::all(&things, model, &mut rng);
    let fillings = if model.is_some() { Vec::new() } else { candidates::fillings(&things, &mut rng) };
    let mut hunt = Hunt {
        signature: things.signature().clone(),
        pool,
        mask: Mask::of(&masks)?,
        options,
        found: Races::default(),
    };
    let mut trials = Vec::new();
    let stop = hunt.search(candidates, fillings, &mut trials).err();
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
    let group = trial.candidate.group.clone();
    let described = |sample| wording::describe(sample, &trial.orders, &trial.candidate, things);
    let odd = trial
        .results
        .iter()
        .filter(|sample| !trial.orders.explain(sample))
        .map(|sample| (described(sample), sample))
        .collect_vec();
    let race = |((harm, reason), sample): &((Harm, String), &Sample)| {
        let operations = trial.candidate.test[group.clone()]
            .iter()
            .map(|step| operation(things.signature(), step.template).to_owned());
        let race = Race {
            setup: sample.lines[..group.start].to_vec(),
            together: sample.lines[group.clone()].to_vec(),
            outputs: sample.replies[group.clone()].to_vec(),
            afterwards: sample
                .lines
                .iter()
                .cloned()
                .zip(sample.replies.iter().cloned())
                .skip(group.end)
                .collect(),
            reason: reason.clone(),
            times: odd.iter().filter(|((other, _), _)| other == harm).count() as u64,
            tries: trial.results.len() as u64,
            accepted: false,
            shows_in_outputs: !trial.orders.have_outcomes_of(sample, group.clone()),
            telling: trial
                .orders
                .telling(sample, group.end)
                .and_then(results::as_telling)
                .filter(|_| [Harm::LostWrite, Harm::MixedReply].contains(harm)),
            setup_outputs: sample.replies[..group.start].to_vec(),
            cause: Deviation::of_race(operations.sorted().take(2).collect(), harm.name()),
        };
        (*harm, race)
    };
    odd.iter().unique_by(|((harm, _), _)| *harm).map(race).collect()
}

impl Hunt<'_> {
    /// Gives each candidate a few tries, and then spends what is left on those in which one step excludes the other.
    fn search(
        &mut self,
        mut candidates: Vec<Candidate>,
        fillings: Vec<Filling>,
        trials: &mut Vec<Trial>,
    ) -> Result<(), Stop> {
        for filling in fillings {
            let said = self.run(&filling.test, 0..0, 1)?;
            let successes =
                said[filling.first..].iter().take_while(|said| !looks_like_a_failure(said.spelt())).count();
            candidates.extend(filling.at_limit(successes));
        }
        for candidate in candidates {
            trials.extend(self.begin(candidate)?);
        }
        let contested = trials.iter().filter(|trial| trial.is_open());
        for candidate in contested.filter_map(|trial| trial.candidate.widened()).collect_vec() {
            trials.extend(self.begin(candidate)?);
        }
        while (self.found.steps as f64) < STEPS * self.options.effort && trials.iter().any(Trial::is_open) {
            let mut open = trials.iter_mut().filter(|trial| trial.is_open());
            open.try_for_each(|trial| self.race(trial, TRIES as usize))?;
        }
        Ok(())
    }

    /// The first tries of `candidate`, if each of its steps succeeds where it comes first.
    fn begin(&mut self, candidate: Candidate) -> Result<Option<Trial>, Stop> {
        let mut trial = Trial { orders: Orders::of(candidate.group.clone()), candidate, results: Vec::new() };
        self.run_orders(&mut trial, 1)?;
        if !trial.orders.is_worth_racing() {
            return Ok(None);
        }
        self.run_orders(&mut trial, 1)?;
        self.race(&mut trial, (TRIES * self.options.effort).ceil() as usize)?;
        Ok(Some(trial))
    }

    /// A result that no order explains counts only once the orders have been run again, since a clock may have ticked.
    fn race(&mut self, trial: &mut Trial, tries: usize) -> Result<(), Stop> {
        let test = trial.candidate.test.clone();
        let mut results = Vec::new();
        for _ in 0..tries {
            let said = self.run(&test, trial.candidate.group.clone(), trial.candidate.group.len())?;
            results.push(Sample::new(&self.signature, &self.mask, &test, &said));
        }
        if !results.iter().all(|sample| trial.orders.explain(sample)) {
            self.run_orders(trial, CONFIRMATIONS)?;
        }
        trial.results.extend(results);
        Ok(())
    }

    fn run_orders(&mut self, trial: &mut Trial, times: usize) -> Result<(), Stop> {
        let test = &trial.candidate.test;
        let group = trial.candidate.group.clone();
        for _ in 0..times {
            for (order, samples) in &mut trial.orders.0 {
                let mut ordered = test.clone();
                group.clone().zip(&*order).for_each(|(place, &step)| ordered[place] = test[step].clone());
                // They go the way that they do in a race, since a connection may have a state of its own.
                let heard = self.run(&ordered, group.clone(), 1)?;
                let mut said = heard.clone();
                group.clone().zip(&*order).for_each(|(place, &step)| said[step] = heard[place].clone());
                samples.push(Sample::new(&self.signature, &self.mask, test, &said));
            }
        }
        Ok(())
    }

    fn run(
        &mut self,
        test: &[Step],
        group: std::ops::Range<usize>,
        at_once: usize,
    ) -> Result<Vec<Said>, Stop> {
        self.options.watch.check()?;
        if self.options.max_tests.is_some_and(|most| self.found.tests >= most) {
            return Err(Stop::TestLimit);
        }
        (self.found.tests, self.found.steps) = (self.found.tests + 1, self.found.steps + test.len() as u64);
        self.pool.race(test, group, at_once)
    }
}
