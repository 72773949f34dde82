//! Learns each part by itself, tests the composition, and lets a part follow what it turns out to lack.

use std::path::PathBuf;
use std::time::Instant;

use coala_conformance::data::Things;
use coala_drivers::session::Lender;
use coala_lts_core::{AnyModel, Part, PartsModel, Signature, Stop};
use coala_teachers::{Options, Progress, Stats, Verdict};
use fastrand::Rng;
use itertools::Itertools;

use super::grouping::{Group, groups};
use super::mixing::{Cause, Mixed};
use super::plan::Plan;
use super::sharing::share;
use super::summing::{Share, add_cost, summed};
use super::touring::Tours;
use super::tuning::*;
use super::{is_chosen, no_such_part};
use crate::learned::learn_whole;
use crate::wording::count;
use crate::{Algorithm, Error, Learned, Settings, Specification};

/// A part, as far as it has got.
struct Slot {
    plan: Plan,
    part: Option<Part>,
    stats: Stats,
    /// False for a part of the earlier model that `--only` leaves as it is.
    is_wanted: bool,
}

/// A part to learn, with runs that an earlier model of it got wrong.
#[derive(Clone)]
struct Task {
    slot: usize,
    plan: Plan,
    traces: Vec<Vec<String>>,
}

struct Service<'a> {
    lender: &'a Lender,
    things: &'a Things,
    settings: Settings,
    slots: Vec<Slot>,
    cost: Stats,
    mixed_runs: usize,
    rng: Rng,
    start: Instant,
}

/// Whether a system with these inputs is learned in parts.
pub(crate) fn is_wanted(signature: &Signature, settings: &Settings) -> bool {
    let has_earlier_parts = settings.start.as_ref().is_some_and(|earlier| earlier.parts().is_some());
    let is_large = || {
        settings.start.is_none()
            && signature.inputs().len() > MOST_IN_ONE
            && groups(&Things::of(signature)).len() > 1
    };
    match settings.algorithm {
        Algorithm::Parts => true,
        Algorithm::Auto => {
            has_earlier_parts || !settings.only.is_empty() || signature.has_parameters() && is_large()
        }
        _ => false,
    }
}

pub(crate) fn learn(lender: &Lender, settings: Settings) -> Result<Learned, Error> {
    let (things, rng) = (Things::of(&lender.interface().signature), Rng::with_seed(settings.options.seed));
    let (slots, cost, start) = (Vec::new(), Stats::default(), Instant::now());
    let mut service = Service { lender, things: &things, settings, slots, cost, mixed_runs: 0, rng, start };
    let stop = match service.learn() {
        Ok(()) => None,
        Err(error) => Some(error.stop().cloned().ok_or(error)?),
    };
    let first_failure = service.slots.first().map(|slot| Stop::Fault(slot.stats.evidence.clone()));
    service.learned(stop.clone()).ok_or_else(|| stop.or(first_failure).unwrap_or(Stop::Interrupted).into())
}

/// The options for learning the part of `task`, in this `round`.
fn options_for(task: &Task, round: usize, whole: &Options, things: &Things) -> Result<Options, Error> {
    let (mut options, signature) = (whole.clone(), task.plan.signature(things)?);
    options.traces.retain(|trace| trace.iter().all(|line| signature.input(line).is_ok()));
    options.traces.extend(task.traces.iter().cloned());
    let budget =
        ((TESTS + TESTS_PER_INPUT * signature.inputs().len() as u64) as f64 * whole.effort.max(1.0)) as u64;
    let budget = Some(budget).filter(|_| things.are_on_http() && whole.error_bound.is_none());
    options.max_tests = budget.into_iter().chain(whole.max_tests).min();
    options.journal = journals(whole).map(|folder| folder.join(format!("{}.{round}.jsonl", task.plan.name)));
    Ok(options)
}

/// Learns one part on the instance of `job`. A new one first finds out how its things are best made.
fn learn_part(
    mut task: Task,
    earlier: Option<&Part>,
    round: usize,
    (lender, job): (&Lender, usize),
    things: &Things,
    whole: &Options,
) -> Result<(Task, Learned), Error> {
    let mut tours = Tours::new(lender, job, whole)?;
    if round == 0 && earlier.is_none() {
        task.plan = tours.with_best_makers(task.plan, things, &mut Rng::with_seed(whole.seed))?;
    }
    let mut settings = Settings {
        algorithm: Algorithm::Tables,
        start: earlier.map(Specification::of_part),
        ..Settings::default()
    };
    settings.options = options_for(&task, round, whole, things)?;
    let mut learned = learn_whole(task.plan.source(things, lender, job)?, settings)?;
    tours.charge(&mut learned.stats);
    Ok((task, learned))
}

/// The folder of the parts' journals.
fn journals(options: &Options) -> Option<PathBuf> {
    options.journal.as_ref().map(|journal| journal.with_extension("parts"))
}

impl Service<'_> {
    fn learn(&mut self) -> Result<(), Error> {
        if let Some(path) = journals(&self.settings.options) {
            let cannot = |error| coala_teachers::Error::Journal {
                path: path.clone(),
                cause: format!("cannot create the folder: {error}"),
            };
            std::fs::create_dir_all(&path).map_err(cannot)?;
        }
        self.plan()?;
        let wanted = self.slots.iter().enumerate().filter(|(_, slot)| slot.is_wanted);
        let mut tasks = wanted
            .map(|(slot, Slot { plan, .. })| Task { slot, plan: plan.clone(), traces: Vec::new() })
            .collect_vec();
        self.learn_parts(&tasks, 0)?;
        let most_steps =
            self.cost.steps + LEAST_REFINING_STEPS.max((self.cost.steps as f64 * REFINING_SHARE) as u64);
        for round in 1.. {
            self.lender.freshen(0);
            let mut tours = Tours::new(self.lender, 0, &self.settings.options)?;
            let found = self.mix(&mut tours, if round <= REFINEMENTS { most_steps } else { 0 });
            tours.charge(&mut self.cost);
            tasks = found?;
            if tasks.is_empty() {
                break;
            }
            self.learn_parts(&tasks, round)?;
        }
        Ok(())
    }

    /// Fills the slots. A part of the earlier model keeps its inputs, if its group has not changed.
    fn plan(&mut self) -> Result<(), Error> {
        let (things, groups, only) = (self.things, groups(self.things), self.settings.only.clone());
        let names = things.signature().inputs().names();
        let is_in = |pattern: &String, group: &Group| {
            is_chosen(pattern, &group.name, group.inputs.iter().map(|&input| &names[input]))
        };
        if let Some(pattern) = only.iter().find(|pattern| !groups.iter().any(|group| is_in(pattern, group))) {
            return Err(no_such_part(pattern, groups.iter().map(|group| group.name.as_str())));
        }
        let earlier = self
            .settings
            .start
            .as_ref()
            .and_then(Specification::parts)
            .map_or(Vec::new(), |model| model.parts().to_vec());
        let kept =
            earlier.iter().filter_map(|part| Some((Plan::of(part, things.signature())?, part))).collect_vec();
        for group in &groups {
            let is_wanted = only.is_empty() || only.iter().any(|pattern| is_in(pattern, group));
            let same = kept.iter().find(|(plan, _)| plan.answered.iter().sorted().eq(&group.inputs));
            let plan = same.map_or_else(|| Plan::first(group, things), |(plan, _)| plan.clone());
            let mut stats = Stats::default();
            stats.evidence = "it has not been learned yet".to_owned();
            if is_wanted || same.is_some() {
                self.slots.push(Slot { plan, part: same.map(|(_, part)| (*part).clone()), stats, is_wanted });
            }
        }
        Ok(())
    }

    fn learn_parts(&mut self, tasks: &[Task], round: usize) -> Result<(), Error> {
        let (lender, things, whole) = (self.lender, self.things, self.settings.options.clone());
        let earlier = tasks
            .iter()
            .map(|task| {
                self.slots[task.slot].part.clone().filter(|_| self.slots[task.slot].plan == task.plan)
            })
            .collect_vec();
        let work = |job: usize, position: usize| {
            learn_part(
                tasks[position].clone(),
                earlier[position].as_ref(),
                round,
                (lender, job),
                things,
                &whole,
            )
        };
        let (mut done, mut failure) = (0, None);
        self.settings
            .on_progress
            .iter_mut()
            .for_each(|observer| observer(Progress::of_parts(&self.cost, 0, tasks.len())));
        share(tasks.len(), lender.jobs(), work, |_, learned| {
            let taken = learned.and_then(|(task, learned)| self.take(&task, learned, round));
            (done, failure) = (done + 1, failure.take().or(taken.err()));
            let progress = Progress::of_parts(&self.cost, done, tasks.len());
            self.settings.on_progress.iter_mut().for_each(|observer| observer(progress));
            failure.is_none()
        });
        failure.map_or(Ok(()), Err)
    }

    /// Puts what was learned into its slot, unless a tested part would give way to one that is not.
    fn take(
        &mut self,
        task: &Task,
        Learned { model, stats, stop, masks, .. }: Learned,
        round: usize,
    ) -> Result<(), Error> {
        add_cost(&mut self.cost, &stats);
        let (slot, names) = (&mut self.slots[task.slot], self.things.signature().inputs().names());
        let is_cut_short = matches!(stop, Some(Stop::TimeLimit | Stop::Interrupted | Stop::Storage(_)));
        let is_tested = stats.verdict == Verdict::Tested;
        // With `traces`, the part that is there is known to be wrong.
        let keeps_its_part =
            slot.part.is_some() && (is_cut_short || round > 0 && !is_tested && task.traces.is_empty());
        if !keeps_its_part {
            let shared = slot
                .part
                .take()
                .filter(|_| slot.plan == task.plan)
                .map(|part| part.shared)
                .unwrap_or_default();
            if let AnyModel::Tables(model) = model {
                let mut part = Part::new(&task.plan.name, model);
                part.followed = task.plan.followed.iter().map(|&input| names[input].clone()).collect();
                (part.is_tested, part.masks, part.shared) = (is_tested, masks, shared);
                slot.part = Some(part);
            }
            (slot.plan, slot.stats) = (task.plan.clone(), stats);
        }
        if let Some(so_far) =
            self.settings.on_part.is_some().then(|| self.learned(Some(Stop::Interrupted))).flatten()
        {
            self.settings.on_part.iter_mut().for_each(|observer| observer(&so_far));
        }
        let is_spent = self.settings.options.max_tests.is_some_and(|most| self.cost.tests >= most);
        stop.filter(|_| is_cut_short)
            .or(is_spent.then_some(Stop::TestLimit))
            .map_or(Ok(()), |stop| Err(stop.into()))
    }

    /// Makes mixed runs, and returns the parts to learn again. Once `most_steps` would be passed, a reply that other
    /// parts disturb is marked as shared instead.
    fn mix(&mut self, tours: &mut Tours, most_steps: u64) -> Result<Vec<Task>, Stop> {
        let tested = (0..self.slots.len())
            .filter(|&slot| self.slots[slot].stats.verdict == Verdict::Tested)
            .collect_vec();
        let (mut tasks, mut promised) = (Vec::<Task>::new(), self.cost.steps);
        for _ in 0..if tested.len() > 1 { MIXED_RUNS } else { 0 } {
            let plans = tested.iter().map(|&slot| &self.slots[slot].plan).collect_vec();
            let Some(run) = Mixed::make(self.things, &plans, tours, &mut self.rng)? else { continue };
            self.mixed_runs += 1;
            for &position in &tested {
                let Slot { plan, part: Some(part), stats, .. } = &mut self.slots[position] else { continue };
                let name = |step: usize| &self.things.signature().inputs().names()[run.input(step)];
                let wrong = run
                    .read_by(plan, part)
                    .wrong
                    .into_iter()
                    .filter(|&step| !part.shared.contains(name(step)))
                    .collect_vec();
                let Some(&first) = wrong.first().filter(|_| tasks.iter().all(|task| task.slot != position))
                else {
                    continue;
                };
                let may_refine = promised + tours.steps + stats.steps <= most_steps;
                let task =
                    match if may_refine { run.cause(plan, part, first, tours)? } else { Cause::Unknown } {
                        Cause::Itself(lines) => Some((plan.clone(), vec![lines])),
                        Cause::Lacks(inputs) => {
                            Some((plan.clone().following(&inputs, self.things), Vec::new()))
                        }
                        Cause::Unknown => None,
                    };
                match task.filter(|(plan, _)| plan.inputs().len() <= MOST_INPUTS) {
                    Some((plan, traces)) => {
                        promised += stats.steps;
                        tasks.push(Task { slot: position, plan, traces });
                    }
                    None => part.shared.extend(wrong.into_iter().map(name).unique().cloned()),
                }
            }
        }
        Ok(tasks)
    }

    /// What there is so far. None if no part has a model.
    fn learned(&self, stop: Option<Stop>) -> Option<Learned> {
        let model = PartsModel::new(self.slots.iter().filter_map(|slot| slot.part.clone()).collect()).ok()?;
        let names = self.things.signature().inputs().names();
        let shares = self.slots.iter().filter(|slot| slot.is_wanted).map(|Slot { plan, stats, .. }| Share {
            name: &plan.name,
            inputs: plan.answered.iter().map(|&input| names[input].clone()).collect(),
            stats,
        });
        let mut stats = summed(&self.cost, &shares.collect_vec(), self.things.signature());
        stats.resize(model.size());
        stats.seconds = self.start.elapsed().as_secs_f64();
        stats.shared = model.parts().iter().flat_map(|part| part.shared.clone()).unique().collect();
        stats.evidence += &format!("; {} of all their inputs", count(self.mixed_runs, "mixed run"));
        if stop.is_some() {
            stats.verdict = Verdict::Stopped;
        }
        let (model, seed) = (model.into(), self.settings.options.seed);
        Some(Learned { model, stats, stop, algorithm: Algorithm::Parts, seed, masks: Default::default() })
    }
}
