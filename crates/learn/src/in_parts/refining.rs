//! What follows from a mixed run that a part gets wrong: it is learned again, or some of its replies are marked as shared.

use coala_conformance::data::Things;
use coala_lts_core::Stop;
use fastrand::Rng;
use itertools::Itertools;

use super::mixing::{Cause, Mixed};
use super::single::Task;
use super::slots::Slot;
use super::touring::Tours;
use crate::parts::tuning::{FIRST_MIXED_RUNS, MOST_INPUTS, RANDOM_MIXED_RUNS, REFINEMENTS, RELEARNING};

/// One round of mixed runs.
pub(super) struct Refining<'a> {
    pub things: &'a Things,
    pub tours: Tours,
    /// How many rounds came before.
    pub round: usize,
    /// The steps that may still go into finding and following what parts lack.
    pub budget: u64,
    /// The mixed runs so far.
    pub runs: usize,
    pub tasks: Vec<Task>,
}

impl Refining<'_> {
    pub fn mix(&mut self, slots: &mut [Slot], rng: &mut Rng) -> Result<(), Stop> {
        let runs = match (self.things.are_on_http(), self.round) {
            (false, _) => RANDOM_MIXED_RUNS,
            (true, 0) => FIRST_MIXED_RUNS,
            (true, _) => 1,
        };
        for _ in 0..runs {
            let plans = slots.iter().filter(|slot| slot.is_tested()).map(|slot| &slot.plan).collect_vec();
            if plans.len() < 2 {
                break;
            }
            let Some(run) = Mixed::make(self.things, &plans, &mut self.tours, rng)? else { continue };
            self.runs += 1;
            for (position, slot) in slots.iter_mut().enumerate() {
                if slot.is_tested() && self.tasks.iter().all(|task| task.slot != position) {
                    self.hold(&run, position, slot)?;
                }
            }
        }
        Ok(())
    }

    /// Holds the part in `slot` against `run`.
    fn hold(&mut self, run: &Mixed<'_>, position: usize, slot: &mut Slot) -> Result<(), Stop> {
        let Slot { plan, part: Some(part), stats, .. } = slot else { return Ok(()) };
        let name = |step: &usize| &self.things.signature().inputs().names()[run.input(*step)];
        let wrong = run
            .read_by(plan, part)
            .wrong
            .into_iter()
            .filter(|step| !part.shared.contains(name(step)))
            .collect_vec();
        let (Some(&first), Some(&last)) = (wrong.first(), wrong.last()) else { return Ok(()) };
        let is_last_round = self.round == REFINEMENTS;
        let price = RELEARNING * stats.steps;
        let can_pay = !is_last_round && self.tours.steps + price <= self.budget;
        let task = match run.cause(plan, part, [first, last], can_pay, &mut self.tours)? {
            Cause::Itself(alone) if is_last_round => {
                slot.refute(&alone.lines);
                return Ok(());
            }
            Cause::Itself(alone) => {
                let mut earlier = part.clone();
                earlier.masks.add(&alone.noise);
                Some(Task {
                    slot: position,
                    plan: plan.clone(),
                    earlier: Some(earlier),
                    traces: vec![alone.lines],
                })
            }
            Cause::Lacks(inputs) => {
                let plan = Some(plan.clone().following(&inputs, self.things))
                    .filter(|plan| plan.inputs().len() <= MOST_INPUTS);
                plan.map(|plan| Task { slot: position, plan, earlier: None, traces: Vec::new() })
            }
            Cause::Others => None,
        };
        match task {
            Some(task) => {
                self.budget = self.budget.saturating_sub(price);
                self.tasks.push(task);
            }
            None => part.shared.extend(wrong.iter().map(name).unique().cloned()),
        }
        Ok(())
    }
}
