//! Learns each part by itself, tests the composition, and lets a part follow what it turns out to lack.

mod mixing;
mod refining;
mod single;
mod slots;
mod touring;

use std::time::Instant;

use coala_conformance::data::Things;
use coala_drivers::session::Lender;
use coala_lts_core::{PartsModel, Signature, Stop};
use coala_teachers::{Progress, Stats, Verdict};
use fastrand::Rng;
use itertools::Itertools;

use self::refining::Refining;
use self::single::{Round, Task, journals};
use self::slots::{Slot, ends_everything};
use self::touring::Tours;
use crate::parts::grouping::groups;
use crate::parts::sharing::share;
use crate::parts::summing::{Share, add_cost, summed};
use crate::parts::tuning::{LEAST_REFINING_STEPS, MOST_IN_ONE, REFINEMENTS, REFINING_SHARE};
use crate::wording::count;
use crate::{Algorithm, Error, Learned, Settings, Specification};

struct Service<'a> {
    lender: &'a Lender,
    things: &'a Things,
    settings: Settings,
    slots: Vec<Slot>,
    cost: Stats,
    rounds: usize,
    mixed_runs: usize,
    start: Instant,
    /// Those that had been counted by then.
    earlier_requests: u64,
}

/// Whether a system with these inputs is learned in parts.
pub(crate) fn is_wanted(signature: &Signature, settings: &Settings) -> bool {
    // Elsewhere names say too little of what belongs together for that to be done unasked.
    let splits = |things: Things| things.are_on_http() && groups(&things).len() > 1;
    let is_large = || signature.inputs().len() > MOST_IN_ONE && splits(Things::of(signature));
    match (settings.algorithm, &settings.start) {
        _ if !signature.has_parameters() => false,
        (Algorithm::Parts, _) => true,
        (Algorithm::Auto, Some(earlier)) => earlier.parts().is_some(),
        (Algorithm::Auto, None) => !settings.only.is_empty() || is_large(),
        _ => false,
    }
}

pub(crate) fn learn(lender: &Lender, settings: Settings) -> Result<Learned, Error> {
    let things = Things::of(&lender.interface().signature);
    let earlier = settings.start.as_ref().and_then(Specification::parts).map_or(&[][..], PartsModel::parts);
    let slots = slots::first(&things, earlier, &settings.only)?;
    if let Some(path) = journals(&settings.options) {
        let cannot = |error| coala_teachers::Error::Journal {
            path: path.clone(),
            cause: format!("cannot create the folder: {error}"),
        };
        std::fs::create_dir_all(&path).map_err(cannot)?;
    }
    let cost = Stats::default();
    let (start, earlier_requests) = (Instant::now(), settings.options.watch.requests());
    let mut service = Service {
        lender,
        things: &things,
        settings,
        slots,
        cost,
        rounds: 0,
        mixed_runs: 0,
        start,
        earlier_requests,
    };
    let stop = match service.learn() {
        Ok(()) => None,
        Err(error) => Some(error.stop().cloned().ok_or(error)?),
    };
    let first_failure = service.slots.first().map(|slot| Stop::Fault(slot.stats.evidence.clone()));
    service.learned(stop.clone()).ok_or_else(|| stop.or(first_failure).unwrap_or(Stop::Interrupted).into())
}

impl Service<'_> {
    fn learn(&mut self) -> Result<(), Error> {
        self.learn_parts(&self.tasks_from(0))?;
        let first_new = self.slots.len();
        let cores = self.slots.iter_mut().filter_map(|slot| slot.split(self.things)).collect_vec();
        self.slots.extend(cores);
        self.learn_parts(&self.tasks_from(first_new))?;
        self.refine()
    }

    /// A task for each slot that is wanted, from this position on. Those with little set-up and few writes are quick, and come first.
    fn tasks_from(&self, first: usize) -> Vec<Task> {
        let wanted = self.slots.iter().enumerate().skip(first).filter(|(_, slot)| slot.is_wanted);
        let writes = |slot: &Slot| {
            slot.plan.inputs().into_iter().filter(|&input| !self.things.request(input).is_read()).count()
        };
        let wanted = wanted.sorted_by_key(|(_, slot)| (slot.plan.followed.len(), writes(slot)));
        wanted
            .map(|(slot, Slot { plan, part, .. })| Task {
                slot,
                plan: plan.clone(),
                earlier: part.clone(),
                traces: Vec::new(),
            })
            .collect()
    }

    /// Makes rounds of mixed runs, until one leaves no part to learn again.
    fn refine(&mut self) -> Result<(), Error> {
        let allowed = LEAST_REFINING_STEPS.max((self.cost.steps as f64 * REFINING_SHARE) as u64);
        let most_steps = if self.things.are_on_http() { self.cost.steps + allowed } else { u64::MAX };
        let mut rng = Rng::with_seed(self.settings.options.seed);
        for round in 0..=REFINEMENTS {
            self.lender.freshen(0);
            let tours = Tours::new(self.lender, 0, &self.settings.options)?;
            let budget = most_steps.saturating_sub(self.cost.steps);
            let mut refining =
                Refining { things: self.things, tours, round, budget, runs: 0, tasks: Vec::new() };
            let mixed = refining.mix(&mut self.slots, &mut rng);
            refining.tours.charge(&mut self.cost);
            self.mixed_runs += refining.runs;
            mixed?;
            if refining.tasks.is_empty() {
                break;
            }
            self.learn_parts(&refining.tasks)?;
        }
        Ok(())
    }

    fn learn_parts(&mut self, tasks: &[Task]) -> Result<(), Error> {
        let round = Round {
            number: self.rounds,
            lender: self.lender,
            things: self.things,
            options: self.settings.options.clone(),
        };
        let mut done = 0;
        let mut failure = None;
        self.rounds += 1;
        self.tell(done, tasks.len());
        share(
            tasks.len(),
            self.lender.jobs(),
            |job, task| round.learn(tasks[task].clone(), job),
            |_, learned| {
                let taken = learned.and_then(|(task, learned)| self.take(&task, learned));
                (done, failure) = (done + 1, failure.take().or(taken.err()));
                self.tell(done, tasks.len());
                failure.is_none()
            },
        );
        failure.map_or(Ok(()), Err)
    }

    fn tell(&mut self, done: usize, all: usize) {
        if let Some(observer) = self.settings.on_progress.as_mut().filter(|_| all > 0) {
            observer(Progress::of_parts(&self.cost, done, all));
        }
    }

    /// Keeps what `task` has learned. It fails if the whole run is to end.
    fn take(&mut self, task: &Task, learned: Learned) -> Result<(), Error> {
        add_cost(&mut self.cost, &learned.stats);
        let is_spent = self.settings.options.max_tests.is_some_and(|most| self.cost.tests >= most);
        let stop = learned.stop.clone().filter(ends_everything).or(is_spent.then_some(Stop::TestLimit));
        self.slots[task.slot].take(task, learned, self.things);
        if let Some(mut keep) = self.settings.on_part.take() {
            self.learned(Some(Stop::Interrupted)).iter().for_each(&mut keep);
            self.settings.on_part = Some(keep);
        }
        stop.map_or(Ok(()), |stop| Err(stop.into()))
    }

    /// What there is so far. None if no part has a model.
    fn learned(&self, stop: Option<Stop>) -> Option<Learned> {
        let slots = self.slots.iter().sorted_by_key(|slot| slot.plan.answered.iter().min()).collect_vec();
        let model = PartsModel::new(slots.iter().filter_map(|slot| slot.part.clone()).collect()).ok()?;
        let names = self.things.signature().inputs().names();
        let shares = slots.iter().filter(|slot| slot.is_wanted).map(|Slot { plan, stats, .. }| Share {
            name: &plan.name,
            inputs: plan.answered.iter().map(|&input| names[input].clone()).collect(),
            stats,
        });
        let mut stats = summed(&self.cost, &shares.collect_vec(), self.things.signature());
        stats.resize(model.size());
        stats.seconds = self.start.elapsed().as_secs_f64();
        stats.requests = Some(self.settings.options.watch.requests() - self.earlier_requests);
        stats.shared = model.parts().iter().flat_map(|part| part.shared.clone()).unique().collect();
        stats.evidence += &format!("; {} of all their inputs", count(self.mixed_runs, "mixed run"));
        if stop.is_some() {
            stats.verdict = Verdict::Stopped;
        }
        let model = model.into();
        let seed = self.settings.options.seed;
        Some(Learned { model, stats, stop, algorithm: Algorithm::Parts, seed, masks: Default::default() })
    }
}
