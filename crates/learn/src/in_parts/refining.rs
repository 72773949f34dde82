//! What follows from a mixed run that a part gets wrong: it is learned again, or some of its replies are marked as shared.

use coala_conformance::data::Things;
use coala_lts_core::Stop;
use fastrand::Rng;
use itertools::Itertools;

use super::mixing::{Cause, Mixed};
use super::single::Task;
use super::slots::Slot;
use super::touring::Tours;
use crate::parts::tuning::{MIXED_RUNS, MOST_INPUTS, RANDOM_MIXED_RUNS};

/// One round of mixed runs.
pub(super) struct Refining<'a> {
    pub things: &'a Things,
    pub tours: Tours,
    /// The steps that may still be spent, or promised to tasks.
    pub budget: u64,
    /// The mixed runs so far.
    pub runs: usize,
    pub tasks: Vec<Task>,
}

impl Refining<'_> {
    pub fn mix(&mut self, slots: &mut [Slot], rng: &mut Rng) -> Result<(), Stop> {
        for _ in 0..if self.things.are_on_http() { MIXED_RUNS } else { RANDOM_MIXED_RUNS } {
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
        let Some(&first) = wrong.first() else { return Ok(()) };
        let can_pay = self.tours.steps + stats.steps <= self.budget;
        let task = match run.cause(plan, part, first, can_pay, &mut self.tours)? {
            Cause::Itself(lines) if !can_pay => {
                slot.refute(&lines);
                return Ok(());
            }
            Cause::Itself(lines) => Some(Task {
                slot: position,
                plan: plan.clone(),
                earlier: Some(part.clone()),
                traces: vec![lines],
            }),
            Cause::Lacks(inputs) => {
                let plan = Some(plan.clone().following(&inputs, self.things))
                    .filter(|plan| plan.inputs().len() <= MOST_INPUTS);
                plan.map(|plan| Task { slot: position, plan, earlier: None, traces: Vec::new() })
            }
            Cause::Others => None,
        };
        match task {
            Some(task) => {
                self.budget = self.budget.saturating_sub(stats.steps);
                self.tasks.push(task);
            }
            None => part.shared.extend(wrong.iter().map(name).unique().cloned()),
        }
        Ok(())
    }
}
