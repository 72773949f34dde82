//! The way of a test with data to the system and back: cache, instances, stable names and vote.

use std::hash::BuildHasher;

use coala_lts_core::{DataModel, Sort, Stop, Teacher};
use coala_signature::{Output, Run, Selector, Step};
use rustc_hash::FxBuildHasher;

use super::DataSession;
use super::memory::Memory;
use super::tuning::{MAX_REPLY, MOST_REPLIES, ROUNDS_PER_VOTE};
use crate::habits::{broken, changed, unsteady};

impl DataSession<'_> {
    /// Runs each test once on the system, past the cache. One that `keep` likes goes to the journal and the vote.
    pub(super) fn execute(
        &mut self,
        tests: &[&[Step]],
        keep: impl Fn(&Run) -> bool,
    ) -> Result<Vec<Run>, Stop> {
        let (runs, mask) = (self.session.runner.run_steps(tests, &keep), self.session.runner.mask.clone());
        self.session.notify();
        let runs = runs?;
        if let Some(long) = runs
            .iter()
            .flat_map(|run| &run.exchanges)
            .find(|exchange| exchange.output.spelt().len() > MAX_REPLY)
        {
            let line = self.signature.line(&long.input);
            return Err(Stop::Unsuitable(format!(
                "the reply to {line:?} is longer than the limit of {MAX_REPLY} bytes; shorten it, or hide most of it with --mask"
            )));
        }
        let disputes =
            runs.iter().filter(|run| keep(run)).filter_map(|run| Some((run, self.memory.insert(run)?)));
        let dispute = disputes.min_by_key(|(_, (step, _))| *step);
        for entry in std::mem::take(&mut self.session.runner.repeated) {
            self.memory.insert(&entry.read(&self.signature, &mask));
        }
        let before =
            std::mem::replace(&mut self.session.runner.stats.contradictions, self.memory.contradictions);
        if let (Some(moment), Some((run, (step, old)))) = (self.memory.timeline.moment(), dispute) {
            broken::check(&mut self.session.runner, moment, &run.prefix(step + 1), old, before == 0)?;
        }
        // From the first contradiction on, no answer counts until it is confirmed, the earlier ones included.
        if before == 0 && self.memory.contradictions > 0 { Err(Stop::Revised) } else { Ok(runs) }
    }

    /// The settled runs of `tests`, which check `model` if one is given.
    pub(super) fn run(&mut self, tests: &[Vec<Step>], model: Option<&DataModel>) -> Result<Vec<Run>, Stop> {
        let (ends, retries) = (self.session.ends_at_refusal(), self.session.runner.options.retries);
        for round in 0.. {
            self.session.watch().check()?;
            if self.memory.contradictions > 0 {
                self.session.runner.reset_harder()?;
            }
            let (runs, votes): (Vec<Run>, Vec<_>) =
                tests.iter().map(|test| self.memory.lookup(&self.signature, test, ends, model)).unzip();
            let open: Vec<&[Step]> = tests
                .iter()
                .zip(&votes)
                .filter(|(_, votes)| votes.is_some())
                .map(|(test, _)| &test[..])
                .collect();
            let disputes = runs
                .iter()
                .zip(&votes)
                .filter_map(|(run, votes)| Some((run, votes.filter(|votes| votes.len() > 1)?)));
            let is_hopeless = |(_, votes): &(&Run, &[(Output, u32)])| {
                retries == 0 || round > ROUNDS_PER_VOTE * (retries + 1) || votes.len() > MOST_REPLIES
            };
            if let Some((run, votes)) = disputes.filter(is_hopeless).min_by_key(|(run, _)| run.test.len()) {
                let votes: Vec<_> =
                    votes.iter().map(|(own, count)| (own.spelt().to_owned(), *count)).collect();
                let (ungiven, runner) = (self.ungiven_id(), &mut self.session.runner);
                return Err(ungiven.unwrap_or_else(|| unsteady::fault(runner, run.clone(), &votes)));
            } else if open.is_empty() {
                self.runs.extend(
                    runs.iter().filter(|run| self.listed.insert(FxBuildHasher.hash_one(&run.test))).cloned(),
                );
                return Ok(runs);
            } else if round > 2 * ROUNDS_PER_VOTE * (retries + 1) {
                break;
            }
            // An open step may hold up a whole batch, and a hopeless one should not cost a round of it each time.
            let batch =
                if round > 0 { self.session.batch_size() * (1 + round as usize).pow(2) } else { open.len() };
            self.execute(&open[..open.len().min(batch)], |_| true)?;
        }
        Err(Stop::Fault(
            "the system is nondeterministic: it hands out its ids otherwise on each run of one test"
                .to_owned(),
        ))
    }

    /// Makes `run` again, and so finds out if it was noise.
    pub(super) fn recheck(&mut self, run: &Run) -> Result<(), Stop> {
        let is_known = self.memory.contradictions > 0 || self.memory.is_confirmed(run);
        if is_known { Ok(()) } else { self.execute(&[&run.test], |_| true).map(drop) }
    }

    /// The fault of a `given_in` that no reply has matched.
    pub(super) fn ungiven_id(&self) -> Option<Stop> {
        self.signature.parameters().iter().enumerate().find_map(|(at, parameter)| {
            let Sort::Id { given_in, .. } = &parameter.sort else { return None };
            let mut outputs = self.memory.outputs();
            let shared = |output: &&Output| given_in.iter().map(|own| own.chars().zip(output.spelt().chars()).take_while(|(a, b)| a.eq_ignore_ascii_case(b)).count()).max();
            let selectors: Vec<_> = given_in.iter().filter_map(|text| Selector::of_handout(text)).collect();
            let is_asked = |template: usize| selectors.iter().any(|own| own.is_about(&self.signature.inputs().names()[template]));
            let asked = self.runs.iter().flat_map(|run| &run.exchanges).filter(|exchange| is_asked(exchange.input.template));
            let closest = asked.map(|exchange| exchange.output.spelt()).min().or(outputs.clone().max_by_key(shared).map(Output::spelt))?;
            outputs.all(|output| output.given.iter().all(|id| id.0 != at)).then(|| {
                Stop::Unsuitable(format!(
                    "no reply has handed out the id {:?}: none fits its given_in {given_in:?}, and the closest is {closest:?}; \
                     correct that, or show how to get one with --traces",
                    parameter.name
                ))
            })
        })
    }

    /// Fills the memory anew with the runs that the runner has kept, and returns them.
    pub(super) fn recall(&mut self) -> Vec<Run> {
        let runner = &mut self.session.runner;
        let runs: Vec<Run> =
            runner.entries.iter().map(|entry| entry.read(&self.signature, &runner.mask)).collect();
        (self.memory, self.revisions) = (Memory::new(runner.options.retries), runner.revisions);
        runs.iter().for_each(|run| _ = self.memory.insert(run));
        runner.stats.contradictions = self.memory.contradictions;
        runs
    }

    /// Makes a few of the journal's `runs` again.
    pub(super) fn check_journal(&mut self, runs: &[Run]) -> Result<(), Stop> {
        let ends = self.session.ends_at_refusal();
        let settled = |_: &_, run: &Run| self.memory.lookup(&self.signature, &run.test, ends, None).0;
        changed::check(&mut self.session.runner, runs, settled)
    }
}
