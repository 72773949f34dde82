//! Learns one part, in a session of its own.

use std::path::PathBuf;

use coala_conformance::data::Things;
use coala_drivers::session::Lender;
use coala_lts_core::{AnyModel, Part};
use coala_signature::is_error;
use coala_teachers::{Options, Source, Stats, Verdict};
use fastrand::Rng;

use super::slots::ends_everything;
use super::touring::Tours;
use crate::parts::plan::Plan;
use crate::parts::summing::add_cost;
use crate::parts::tuning::{TESTS, TESTS_PER_INPUT};
use crate::whole::learn_whole;
use crate::{Algorithm, Error, Learned, Settings, Specification};

#[derive(Clone)]
pub(super) struct Task {
    /// The position of its slot.
    pub slot: usize,
    pub plan: Plan,
    /// The model to start from.
    pub earlier: Option<Part>,
    /// Runs that this gets wrong.
    pub traces: Vec<Vec<String>>,
}

/// What all tasks of one round share.
pub(super) struct Round<'a> {
    pub number: usize,
    pub lender: &'a Lender,
    pub things: &'a Things,
    pub options: Options,
}

/// The folder of the parts' journals.
pub(super) fn journals(options: &Options) -> Option<PathBuf> {
    options.journal.as_ref().map(|journal| journal.with_extension("parts"))
}

/// Whether some status is not predicted. If all are, nothing that runs have left has had a say in them.
fn is_doubtful(learned: &Learned) -> bool {
    let is_sure =
        matches!(&learned.model, AnyModel::Tables(model) if model.data().choosing_inputs().next().is_none());
    !learned.stop.as_ref().is_some_and(ends_everything)
        && (learned.stats.verdict != Verdict::Tested || !is_sure)
}

/// Whether the same write has both succeeded and failed. The service was then started anew, so no experiment can tell why.
fn has_lost_a_write(stats: &Stats, things: &Things) -> bool {
    let is_write = |line: &str| {
        things.signature().inputs().find(line).is_some_and(|input| !things.request(input.index()).is_read())
    };
    stats.outvoted.iter().any(|lost| is_write(&lost.input) && is_error(&lost.reply) != is_error(&lost.usual))
}

impl Round<'_> {
    /// Does `task` on the instance of `job`. A new part first finds out how its things are best made, so its plan may change.
    pub fn learn(&self, mut task: Task, job: usize) -> Result<(Task, Learned), Error> {
        let mut tours = Tours::new(self.lender, job, &self.options)?;
        let mut rng = Rng::with_seed(self.options.seed);
        if self.number == 0 && task.earlier.is_none() {
            task.plan = tours.with_best_makers(task.plan, self.things, &mut rng)?;
        }
        let mut learned = self.learn_thriftily(&task, job, &mut tours, &rng)?;
        tours.charge(&mut learned.stats);
        Ok((task, learned))
    }

    /// Where they can, its runs do not clean up. If that has spoilt them, it starts again with runs that do.
    fn learn_thriftily(
        &self,
        task: &Task,
        job: usize,
        tours: &mut Tours,
        rng: &Rng,
    ) -> Result<Learned, Error> {
        let source = || task.plan.source(self.things, self.lender, job);
        let second_journal = self.journal(task, "b");
        if second_journal.as_ref().is_some_and(|journal| journal.exists()) {
            return self.session(task, source()?, second_journal);
        }
        let first_source = source()?;
        let leaves_things = task.plan.keeps_to_itself(self.things) && self.lender.leave_things(job);
        let first = self.session(task, first_source, self.journal(task, ""))?;
        let is_spoilt = leaves_things
            && is_doubtful(&first)
            && (has_lost_a_write(&first.stats, self.things)
                || tours.are_leftovers_in_the_way(&task.plan, self.things, rng)?);
        if !is_spoilt {
            return Ok(first);
        }
        let mut second = self.session(task, source()?, second_journal)?;
        add_cost(&mut second.stats, &first.stats);
        Ok(second)
    }

    fn journal(&self, task: &Task, ending: &str) -> Option<PathBuf> {
        journals(&self.options)
            .map(|folder| folder.join(format!("{}.{}{ending}.jsonl", task.plan.name, self.number)))
    }

    fn session(&self, task: &Task, source: Source, journal: Option<PathBuf>) -> Result<Learned, Error> {
        let mut options = self.options_for(task)?;
        options.journal = journal;
        let start = task.earlier.as_ref().map(Specification::of_part);
        let is_rationed = self.things.are_on_http();
        learn_whole(
            source,
            Settings { algorithm: Algorithm::Tables, options, start, is_rationed, ..Settings::default() },
        )
    }

    fn options_for(&self, task: &Task) -> Result<Options, Error> {
        let mut options = self.options.clone();
        let signature = task.plan.signature(self.things)?;
        options.traces.retain(|trace| trace.iter().all(|line| signature.input(line).is_ok()));
        options.traces.extend(task.traces.iter().cloned());
        if self.things.are_on_http() && options.error_bound.is_none() {
            let budget =
                (TESTS + TESTS_PER_INPUT * signature.inputs().len() as u64) as f64 * options.effort.max(1.0);
            options.max_tests = Some(options.max_tests.unwrap_or(u64::MAX).min(budget as u64));
        }
        Ok(options)
    }
}
