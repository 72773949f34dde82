//! The stages of tests for one hypothesis without data, and how many there are of each kind.

use std::iter::{from_fn, repeat_with};

use coala_conformance::{Listed, Planner, Terms, plan, random_runs, repetition};
use coala_lts_core::shortening::Pace;
use coala_lts_core::{Answers, Stop, Teacher, Trace};
use fastrand::Rng;

use super::Conformance;
use super::tuning::{
    KNOWN_MODEL_ERROR_BOUND, KNOWN_MODEL_EXPLORING, LEARNED_ERROR_BOUND, LEAST_EXPLORING,
    LONG_TEST_STRETCHES, NOISY_LENGTH, ONE_RUN_STEPS, REPEATS,
};
use crate::Session;
use crate::stages::{STAGES, Stage};

/// However low the effort, no weaker bound is asked for.
const WEAKEST_BOUND: f64 = 0.5;

impl Session {
    /// The random runs that the next hypothesis needs for its error bound, and its number among those that got any.
    pub(crate) fn next_bound(&mut self, is_known: bool) -> (usize, u64) {
        let options = &self.runner.options;
        let usual = if is_known { KNOWN_MODEL_ERROR_BOUND } else { LEARNED_ERROR_BOUND };
        let bound = options.error_bound.unwrap_or((usual / options.effort).min(WEAKEST_BOUND));
        self.attempts += 1;
        (random_runs::needed(bound, self.attempts), self.attempts)
    }
}

impl Conformance<'_> {
    /// Runs a suite made from the hypothesis, until a test fails. If none does, the statistics say what they showed.
    ///
    /// A model that `is_known` has been tested before, so it gets all aimed tests but fewer of the others.
    pub(crate) fn suite(&mut self, is_known: bool, rng: &mut Rng) -> Result<Option<Trace>, Stop> {
        let user_traces = self.session.user_traces.clone();
        let signature = self.session.signature();
        let terms = Terms {
            signature: &signature,
            ends_at_refusal: self.session.ends_at_refusal(),
            user_traces: &user_traces,
            effort: self.session.runner.options.effort,
            longest: if self.has_noisy_refusals() { NOISY_LENGTH } else { usize::MAX }
                .min(self.session.longest_test()),
            stretches: if is_known { LONG_TEST_STRETCHES } else { 1 },
        };
        plan(self.hypothesis, terms, self.session.watch(), rng, |planner, rng| {
            self.follow(planner, is_known, rng)
        })
    }

    fn aim(&mut self, planner: &mut dyn Planner, rng: &mut Rng) -> Result<Option<Trace>, Stop> {
        let quota = planner.quotas()[0] * self.session.runner.options.effort;
        self.until_failure(from_fn(|| planner.aimed(rng)).take(quota.ceil() as usize))
    }

    /// One false refusal derails a run, so a test of thousands of steps would then never be settled.
    fn has_noisy_refusals(&self) -> bool {
        self.session.runner.stats.contradictions > 0 && self.session.answers() != Answers::Outputs
    }

    fn follow(
        &mut self,
        planner: &mut dyn Planner,
        is_known: bool,
        rng: &mut Rng,
    ) -> Result<Option<Trace>, Stop> {
        if !self.session.can_reset() {
            return self.go_on(planner, rng);
        }
        for (test, replies) in &self.session.runner.history.runs {
            planner.credit(&test[..replies.len()]);
        }
        for stage in STAGES {
            let found = match stage {
                Stage::Aimed => self.aim(planner, rng)?,
                Stage::Exploring => self.explore(planner, is_known, rng)?,
                // The aimed tests have done that.
                Stage::Separating => None,
                Stage::Limits | Stage::Repetition if self.has_noisy_refusals() => None,
                Stage::Limits => self.until_failure(from_fn(|| planner.pushing(rng)))?,
                Stage::Random => self.random_runs(is_known, rng)?,
                Stage::Repetition => self.repeat_loops()?,
            };
            if found.is_some() {
                return Ok(found);
            }
        }
        self.session.runner.stats.cover(planner.coverage());
        Ok(None)
    }

    fn explore(
        &mut self,
        planner: &mut dyn Planner,
        is_known: bool,
        rng: &mut Rng,
    ) -> Result<Option<Trace>, Stop> {
        let exploring = planner.quotas()[1] * self.session.runner.options.effort;
        let due = match is_known {
            true => KNOWN_MODEL_EXPLORING * exploring,
            false => (exploring - self.session.explored as f64).max(LEAST_EXPLORING * exploring),
        };
        let before = self.asked;
        let found = self.until_failure(repeat_with(|| planner.exploring(rng)).take(due.ceil() as usize))?;
        self.session.explored += self.asked - before;
        Ok(found)
    }

    /// Fresh random runs, as many as the error bound needs.
    pub(crate) fn random_runs(&mut self, is_known: bool, rng: &mut Rng) -> Result<Option<Trace>, Stop> {
        let (runs, attempt) = self.session.next_bound(is_known);
        let model = self.hypothesis;
        let ends_at_refusal = self.session.ends_at_refusal();
        let draw = || random_runs::draw(model, &mut model.initial(), ends_at_refusal, rng);
        let found = self.until_failure(repeat_with(draw).take(runs))?;
        if found.is_none() {
            self.session.runner.stats.note_random_runs(runs, attempt);
        }
        Ok(found)
    }

    /// What this finds is thousands of steps long, so it is cut down at once.
    fn repeat_loops(&mut self) -> Result<Option<Trace>, Stop> {
        let (options, history) = (&self.session.runner.options, &self.session.runner.history);
        let runs: Vec<Trace> = history.runs.iter().map(|(test, _)| test.clone()).collect();
        let extent = (options.repeat.unwrap_or(REPEATS), options.max_length);
        let plan = repetition::plan(&Listed::new(self.hypothesis), &runs, extent, options.effort);
        for test in &plan.tests {
            if let Some(long) = self.check(&[test.steps()])? {
                let found = self.check(&[test.narrowed(long.len())])?.unwrap_or(long);
                return self.shorten(found, Pace::Quick).map(Some);
            }
        }
        self.session.runner.stats.note_repetition(&plan);
        Ok(None)
    }

    /// Goes on with the one run of a system that cannot be reset.
    fn go_on(&mut self, planner: &mut dyn Planner, rng: &mut Rng) -> Result<Option<Trace>, Stop> {
        let model = self.hypothesis;
        let runner = &self.session.runner;
        let mut run = self.session.run_so_far();
        let mut state = model.initial();
        let end = run.len() + (runner.options.effort * ONE_RUN_STEPS * planner.quotas()[1]) as usize;
        for &input in &run {
            model.react(&mut state, input);
        }
        while run.len() < end && !self.session.alphabet().is_empty() {
            run.extend(random_runs::draw(model, &mut state, false, rng));
            if let Some(found) = self.check(std::slice::from_ref(&run))? {
                return Ok(Some(found));
            }
        }
        planner.credit(&run);
        let mut coverage = planner.coverage();
        coverage.untested.splice(..0, planner.unseen_starts(&run));
        self.session.runner.stats.cover(coverage);
        Ok(None)
    }
}
