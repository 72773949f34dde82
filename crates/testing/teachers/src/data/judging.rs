//! The stages of tests for one hypothesis with data.

use coala_conformance::data::{Leaning, Survey, busy, draw, feasible, prolong, with_given_ids};
use coala_conformance::repetition::{self, FEW_TIMES};
use coala_lts_core::shortening::{Cut, Pace, shorten};
use coala_lts_core::{DataModel, Stop, Teacher};
use coala_signature::{Run, Step, looks_like_an_error};

use super::DataSession;
use super::strength::explained;
use super::tuning::*;
use crate::habits::leaky;
use crate::stages::{STAGES, Stage};

impl DataSession<'_> {
    /// Whether `model` passes all tests. If it does, the statistics say what they showed.
    ///
    /// A model that `is_known` has been tested before, so it gets fewer random runs.
    pub(super) fn judge(
        &mut self,
        model: &DataModel,
        rivals: &[DataModel],
        is_known: bool,
    ) -> Result<bool, Stop> {
        let before = self.session.runner.stats.tests;
        if is_known {
            self.varied.clone_from(&model.schema().varied);
        }
        self.session.runner.stats.mark_stopped(String::new());
        let passes = self.stages(model, rivals, is_known);
        self.session.runner.stats.conformance_tests += self.session.runner.stats.tests - before;
        if passes? {
            self.ungiven_id().map_or(Ok(()), Err)?;
            if self.part.is_none() {
                leaky::check_data(&mut self.session.runner, &self.runs)?;
            }
            self.session.runner.stats.mark_tested(true, self.user_tests.len(), "tables and counts filled");
            return Ok(true);
        }
        Ok(false)
    }

    fn stages(&mut self, model: &DataModel, rivals: &[DataModel], is_known: bool) -> Result<bool, Stop> {
        if self.runs.iter().any(|run| model.first_difference(run).is_some()) {
            return Ok(false);
        }
        let (skeleton, has_records) = (model.skeleton(), model.has_records());
        let is_thrifty = has_records || self.part.is_some();
        let repeats = !has_records && self.looks_for_limits() || self.session.runner.options.repeat.is_some();
        if !is_thrifty && !self.passes_scouts(model)? {
            return Ok(false);
        }
        let rng = self.rng.fork();
        let mut survey = self.survey(&skeleton, &self.runs, rng);
        for (position, stage) in STAGES.into_iter().enumerate() {
            let is_repeated = is_thrifty && position < self.passed_stages;
            let effort = self.session.runner.options.effort * if is_repeated { REPEATED_STAGE } else { 1.0 };
            let passes = match stage {
                Stage::Aimed => {
                    self.passes_misses(model, is_known)?
                        && (!has_records || self.passes_looks(model, &mut survey, is_known)?)
                        && (!is_thrifty
                            || self.passes_busy_runs(model, self.busy_quota(is_known, is_repeated))?)
                }
                // They tell a model from those near it, which is for a part's learning alone to pay for.
                Stage::Exploring | Stage::Separating if is_known && self.part.is_some() => true,
                Stage::Exploring => {
                    let effort = effort * if is_thrifty { EXPLORING_WITH_RECORDS } else { 1.0 };
                    self.passes(model, survey.exploring(effort))? && self.passes_as_machine(model)?
                }
                Stage::Separating => self.passes(model, survey.separating(rivals, &self.session.watch())?)?,
                Stage::Limits | Stage::Repetition if self.loses_ids() => true,
                Stage::Limits => !self.looks_for_limits() || self.passes(model, survey.filling())?,
                Stage::Random => self.passes_random_runs(model, is_known)?,
                Stage::Repetition => !repeats || self.passes_repetition(model)?,
            };
            if !passes {
                return Ok(false);
            }
            self.passed_stages = self.passed_stages.max(position + 1);
        }
        self.session.runner.stats.cover(survey.coverage());
        Ok(true)
    }

    fn passes_scouts(&mut self, model: &DataModel) -> Result<bool, Stop> {
        let scouts = self.draw(if self.is_close { 0 } else { SCOUTS }, Some(model));
        self.is_close = self.passes(model, scouts)?;
        Ok(self.is_close)
    }

    /// Goes on with a new process, which shows what only seemed constant, such as the time at which it started.
    pub(super) fn renew_once(&mut self) {
        if !std::mem::replace(&mut self.is_renewed, true) && !self.has_only_given_runs() {
            self.session.runner.pool.renew();
        }
    }

    /// All of these are made, since each tells of other fields.
    pub(super) fn passes_looks(
        &mut self,
        model: &DataModel,
        survey: &mut Survey<'_>,
        is_known: bool,
    ) -> Result<bool, Stop> {
        self.renew_once();
        let is_brief = is_known && self.part.is_some();
        let tests = survey
            .looking(&mut self.looked, is_brief)
            .into_iter()
            .map(|test| self.playable(Some(model), test));
        Ok(self
            .run(&tests.collect::<Vec<_>>(), Some(model))?
            .iter()
            .all(|run| model.first_difference(run).is_none()))
    }

    /// A part that is learned from nothing has had them at its start.
    fn passes_misses(&mut self, model: &DataModel, is_known: bool) -> Result<bool, Stop> {
        let tests = self.part.iter_mut().flat_map(|part| part.misses(is_known, &mut self.rng)).collect();
        self.passes(model, tests)
    }

    fn passes_busy_runs(&mut self, model: &DataModel, runs: f64) -> Result<bool, Stop> {
        let tests = self.busy_runs(model, &[], runs.ceil() as usize);
        let known = self.runs.len();
        let passes = self.passes(model, tests)?;
        if let Some(part) = &mut self.part {
            part.busy_runs +=
                self.runs[known..].iter().filter(|run| model.first_difference(run).is_none()).count();
        }
        Ok(passes)
    }

    pub(super) fn busy_runs(&mut self, model: &DataModel, favoured: &[usize], runs: usize) -> Vec<Vec<Step>> {
        let skeleton = model.skeleton();
        let followed = self.part.as_ref().map_or(&[][..], |part| &part.followed);
        let leaning = Leaning { favoured, followed, doubted: &self.doubted_inputs() };
        let steps = self.thrift(BUSY_STEPS, PART_BUSY_STEPS);
        (0..runs).map(|_| busy(&skeleton, &leaning, steps, &mut self.rng)).collect()
    }

    /// Those that have seldom succeeded. A part has none, since its own runs make what each needs.
    fn doubted_inputs(&self) -> Vec<usize> {
        let mut successes = vec![0; self.signature.inputs().len()];
        for exchange in self.runs.iter().flat_map(|run| &run.exchanges) {
            successes[exchange.input.template] += usize::from(!looks_like_an_error(exchange.output.spelt()));
        }
        (0..successes.len())
            .filter(|&input| self.part.is_none() && successes[input] < FEW_SUCCESSES)
            .collect()
    }

    /// Noise that hides an id shifts the names of all later ones, so a very long run would never be settled.
    fn loses_ids(&self) -> bool {
        self.session.runner.stats.contradictions > 0
            && self.signature.parameters().iter().any(|parameter| parameter.is_id())
    }

    fn passes_random_runs(&mut self, model: &DataModel, is_known: bool) -> Result<bool, Stop> {
        let (runs, attempt) = self.next_bound(is_known);
        let tests = self.draw(runs, Some(model));
        let mut passes = true;
        let known = self.runs.len();
        // One failure ends it, since the next hypothesis needs fresh runs of its own.
        for batch in tests.chunks(self.session.batch_size()) {
            passes = passes && self.passes(model, batch.to_vec())?;
        }
        if passes {
            self.session.runner.stats.note_random_runs(runs, attempt);
            self.session.runner.stats.explained = explained(model, &self.runs[known..]);
        }
        Ok(passes)
    }

    /// A failure is thousands of steps long, so it is cut down at once. One reply would not pay for a counter, so more follow.
    fn passes_repetition(&mut self, model: &DataModel) -> Result<bool, Stop> {
        let inputs = |run: &Run| run.exchanges.iter().map(|exchange| exchange.input.clone()).collect();
        let options = &self.session.runner.options;
        let runs = self.runs.iter().map(inputs).collect::<Vec<_>>();
        let extent = (options.repeat.unwrap_or(FEW_TIMES), options.max_length);
        let plan = repetition::plan(model, &runs, extent, options.effort);
        for test in &plan.tests {
            let long = self.run(&[with_given_ids(model, test.steps())], Some(model))?.remove(0);
            if let Some(last) = model.first_difference(&long) {
                let narrowed =
                    self.run(&[with_given_ids(model, test.narrowed(last + 1))], Some(model))?.remove(0);
                let short = self.shortened(model, &narrowed, SHORTENING_TESTS)?.test;
                let vary = |_| prolong(&self.signature, &short, short.len(), &mut self.rng);
                let variations: Vec<_> = (0..VARIATIONS).map(vary).collect();
                return self.passes(model, variations).map(|_| false);
            }
        }
        self.session.runner.stats.note_repetition(&plan);
        Ok(true)
    }

    pub(super) fn draw(&mut self, runs: usize, model: Option<&DataModel>) -> Vec<Vec<Step>> {
        let one = |_| match &self.part {
            Some(part) => part.draw(&mut self.rng),
            None => draw(&self.signature, &mut self.rng),
        };
        let tests: Vec<_> = (0..runs).map(one).collect();
        tests.into_iter().map(|test| self.playable(model, test)).collect()
    }

    /// A test must not be too long, and where a refusal ends it, only its last step should be one.
    pub(super) fn playable(&self, model: Option<&DataModel>, mut test: Vec<Step>) -> Vec<Step> {
        test.truncate(self.session.longest_test());
        match model.filter(|_| self.session.ends_at_refusal()) {
            Some(model) => feasible(model, test),
            None => test,
        }
    }

    /// Runs `tests` until a few have failed.
    pub(super) fn passes(&mut self, model: &DataModel, tests: Vec<Vec<Step>>) -> Result<bool, Stop> {
        let tests: Vec<_> = tests.into_iter().map(|test| self.playable(Some(model), test)).collect();
        let mut failures = 0;
        for batch in tests.chunks(self.session.batch_size()) {
            failures += self
                .run(batch, Some(model))?
                .iter()
                .filter(|run| model.first_difference(run).is_some())
                .count();
            if failures >= self.thrift(FAILURES, PART_FAILURES) {
                break;
            }
        }
        Ok(failures == 0)
    }

    /// The few steps of `run` with which `model` is still wrong at the last.
    pub(super) fn shortened(&mut self, model: &DataModel, run: &Run, tests: u64) -> Result<Run, Stop> {
        let wrong = |run: &Run| model.first_difference(run).map(|last| run.prefix(last + 1));
        let Some(mut short) = wrong(run) else { return Ok(run.clone()) };
        let (tests, steps) = (
            self.session.runner.stats.tests + tests,
            self.session.runner.stats.steps + tests * SHORTENING_STEPS,
        );
        let mut attempt = |cut: Vec<Step>| {
            if self.session.runner.stats.tests >= tests || self.session.runner.stats.steps >= steps {
                return Ok::<_, Stop>(Cut::Spent);
            }
            let Some(shorter) = wrong(&self.run(&[cut], Some(model))?[0]) else { return Ok(Cut::Passes) };
            short = shorter;
            Ok(Cut::Fails(short.test.clone()))
        };
        // Most steps have other values than the last, and most of those do not matter.
        let mut test = run.test[..=model.first_difference(run).unwrap_or(0)].to_vec();
        let last = &run.exchanges[test.len() - 1];
        let is_related = |earlier: &coala_signature::Exchange| {
            let shared = |value| {
                last.input.arguments.contains(value) || last.output.spelt().contains(&value.to_string())
            };
            earlier.input.arguments.is_empty()
                || earlier
                    .input
                    .arguments
                    .iter()
                    .chain(earlier.output.given.iter().map(|id| &id.1))
                    .any(shared)
        };
        let related: Vec<Step> = test
            .iter()
            .zip(&run.exchanges)
            .filter(|(_, earlier)| is_related(earlier))
            .map(|(step, _)| step.clone())
            .collect();
        if related.len() < test.len()
            && let Cut::Fails(shorter) = attempt(related)?
        {
            test = shorter;
        }
        shorten(test, Pace::Quick, attempt)?;
        self.recheck(&short)?;
        Ok(short)
    }
}
