//! The parts of a service while it is learned, each as far as it has got.

use coala_conformance::data::Things;
use coala_lts_core::{AnyModel, Part, Stop, TableModel};
use coala_teachers::{Deviation, Stats, Verdict};
use itertools::Itertools;

use super::single::Task;
use crate::parts::grouping::{Group, core, groups};
use crate::parts::plan::Plan;
use crate::parts::{is_chosen, no_such_part};
use crate::{Error, Learned};

pub(super) struct Slot {
    pub plan: Plan,
    pub part: Option<Part>,
    pub stats: Stats,
    /// False for a part of the earlier model that `--only` leaves as it is.
    pub is_wanted: bool,
}

/// A slot for each group of inputs that `only` chooses, and for each part of the `earlier` model that still fits.
pub(super) fn first(things: &Things, earlier: &[Part], only: &[String]) -> Result<Vec<Slot>, Error> {
    let groups = groups(things);
    let names = things.signature().inputs().names();
    let kept =
        earlier.iter().filter_map(|part| Some((Plan::of(part, things.signature())?, part))).collect_vec();
    let slots_of = |group: &Group| {
        let within =
            kept.iter().filter(|(plan, _)| plan.answered.iter().all(|input| group.inputs.contains(input)));
        let is_unchanged = within.clone().flat_map(|(plan, _)| &plan.answered).sorted().eq(&group.inputs);
        match is_unchanged {
            true => within.map(|(plan, part)| Slot::new(plan.clone(), Some((*part).clone()))).collect(),
            false => vec![Slot::new(Plan::first(group, things), None)],
        }
    };
    let mut slots = groups.iter().flat_map(slots_of).collect_vec();
    let is_in = |pattern: &String, Slot { plan, .. }: &Slot| {
        is_chosen(pattern, &plan.name, plan.answered.iter().map(|&input| &names[input]))
    };
    if let Some(pattern) = only.iter().find(|pattern| !slots.iter().any(|slot| is_in(pattern, slot))) {
        return Err(no_such_part(pattern, slots.iter().map(|slot| slot.plan.name.as_str())));
    }
    for slot in &mut slots {
        slot.is_wanted = only.is_empty() || only.iter().any(|pattern| is_in(pattern, slot));
    }
    slots.retain(|slot| slot.is_wanted || slot.part.is_some());
    Ok(slots)
}

impl Slot {
    fn new(plan: Plan, part: Option<Part>) -> Self {
        let mut stats = Stats::default();
        stats.evidence = "it has not been learned yet".to_owned();
        Self { plan, part, stats, is_wanted: true }
    }

    pub fn is_tested(&self) -> bool {
        self.stats.verdict == Verdict::Tested
    }

    /// Takes what `task` has learned, unless a tested part would give way to one that is not, or that leaves more statuses open.
    pub fn take(&mut self, task: &Task, Learned { model, stats, stop, masks, .. }: Learned, things: &Things) {
        let is_tested = stats.verdict == Verdict::Tested;
        // With `traces`, the part that is there is known to be wrong.
        let is_worse =
            self.is_tested() && task.traces.is_empty() && (!is_tested || self.is_surer_than(&model));
        if is_worse || self.part.is_some() && stop.as_ref().is_some_and(ends_everything) {
            return;
        }
        let shared = self.part.take().filter(|_| self.plan == task.plan).map(|part| part.shared);
        if let AnyModel::Tables(model) = model {
            let mut part = Part::new(&task.plan.name, model);
            part.followed = task.plan.followed_names(things);
            (part.is_tested, part.masks, part.shared) = (is_tested, masks, shared.unwrap_or_default());
            self.part = Some(part);
        }
        (self.plan, self.stats) = (task.plan.clone(), stats);
    }

    fn is_surer_than(&self, other: &AnyModel) -> bool {
        let (Some(part), AnyModel::Tables(other)) = (&self.part, other) else { return false };
        let open = |model: &TableModel| model.data().choosing_inputs().count();
        open(&part.model) < open(other)
    }

    /// Takes back its verdict, since it is wrong on a run of its own inputs.
    pub fn refute(&mut self, lines: &[String]) {
        self.part.iter_mut().for_each(|part| part.is_tested = false);
        (self.stats.verdict, self.stats.error_bound) = (Verdict::Approximate, None);
        self.stats.evidence =
            format!("it is wrong on this run, and no round was left to mend it: {}", lines.join("; "));
    }

    /// If it has failed, and has inputs beside those of its resource itself, it keeps only those others. The resource
    /// gets a new slot, so that one hard action does not take it along. That is in vain if it is wrong without those.
    pub fn split(&mut self, things: &Things) -> Option<Self> {
        if !self.is_wanted || self.is_tested() {
            return None;
        }
        let core = core(things, &self.plan.answered);
        let rest = self.plan.answered.iter().copied().filter(|input| !core.contains(input)).collect_vec();
        let is_of_core = |run: &Deviation| {
            let inputs = run.trace.iter().rev().filter_map(|line| things.signature().input(line).ok());
            let mut telling = inputs
                .enumerate()
                .filter(|(back, input)| *back == 0 || !things.request(input.template).is_read());
            telling.all(|(_, input)| !rest.contains(&input.template))
        };
        if rest.is_empty() || self.stats.wrong_runs.iter().any(is_of_core) {
            return None;
        }
        let plan = Plan { answered: core.clone(), ..self.plan.clone() };
        self.plan = Plan {
            name: format!("{}_others", plan.name),
            answered: rest,
            followed: [core, plan.followed.clone()].concat(),
        };
        if let Some(part) = &mut self.part {
            (part.name, part.followed) = (self.plan.name.clone(), self.plan.followed_names(things));
        }
        Some(Self::new(plan, None))
    }
}

/// Whether `stop` is that of the whole run, and not of one part.
pub(super) fn ends_everything(stop: &Stop) -> bool {
    matches!(stop, Stop::TimeLimit | Stop::Interrupted | Stop::Storage(_))
}
