//! The tests of one part of a service. A step is slow there, and there are many parts, so each gets few.

use coala_conformance::data::{Scene, Survey, Things};
use coala_lts_core::DataModel;
use coala_signature::{Run, Step};
use fastrand::Rng;

use super::DataSession;
use super::tuning::*;
use crate::Session;

/// The things of a part over HTTP, and the inputs that it only follows.
pub(super) struct Part {
    things: Things,
    pub followed: Vec<usize>,
    /// The busy runs that its hypotheses have passed.
    pub busy_runs: usize,
    /// Whether it has had the misses of all its inputs.
    has_missed: bool,
}

impl Part {
    pub fn of(session: &Session) -> Option<Self> {
        let pool = &session.runner.pool;
        let followed = pool.followed()?.to_vec();
        let things = Things::of_part(&pool.interface().signature, &followed);
        let part = Self { things, followed, busy_runs: 0, has_missed: false };
        part.things.are_on_http().then_some(part)
    }

    /// For a model that `is_known`, those of the inputs that it answers. For any other those of all, but only once.
    pub fn misses(&mut self, is_known: bool, rng: &mut Rng) -> Vec<Vec<Step>> {
        if is_known {
            Scene::misses(&self.things, &self.followed, rng)
        } else if std::mem::replace(&mut self.has_missed, true) {
            Vec::new()
        } else {
            Scene::misses(&self.things, &[], rng)
        }
    }

    /// So much for each read that it answers, and so much for each write.
    fn quota(&self, [per_read, per_write]: [f64; 2]) -> f64 {
        let answered =
            (0..self.things.signature().inputs().len()).filter(|input| !self.followed.contains(input));
        answered.map(|input| if self.things.request(input).is_read() { per_read } else { per_write }).sum()
    }

    pub fn draw(&self, rng: &mut Rng) -> Vec<Step> {
        Scene::draw(&self.things, &self.followed, rng)
    }
}

impl DataSession<'_> {
    /// `runs` are the real ones that `skeleton` has passed.
    pub(super) fn survey<'m>(&self, skeleton: &'m DataModel, runs: &[Run], mut rng: Rng) -> Survey<'m> {
        let Some(part) = &self.part else { return Survey::new(skeleton, runs, rng) };
        let drafts = (0..PART_DRAFTS).map(|_| part.draw(&mut rng)).collect();
        Survey::with_drafts(skeleton, runs, drafts, rng)
    }

    /// The random runs that a learner gets, of so many that it has `asked` for.
    pub(super) fn sample_size(&self, asked: usize) -> usize {
        self.part.as_ref().map_or(asked, |part| asked.min(part.quota(PART_SAMPLE).ceil() as usize))
    }

    /// The busy runs that the next hypothesis gets, which `is_repeated` if an earlier one has passed all of its own.
    pub(super) fn busy_quota(&self, is_known: bool, is_repeated: bool) -> f64 {
        let runner = &self.session.runner;
        let Some(part) = &self.part else {
            let usual = LEAST_BUSY_RUNS.max(self.signature.inputs().len() as f64 * BUSY_RUNS);
            return usual * runner.options.effort * if is_repeated { REPEATED_STAGE } else { 1.0 };
        };
        let all =
            part.quota(if is_known { PART_BUSY_RUNS_KNOWN } else { PART_BUSY_RUNS }) * runner.options.effort;
        let failures = runner.stats.equivalence_queries.saturating_sub(1) as f64;
        (all - part.busy_runs as f64).max(all * (DOUBT_PER_FAILURE * failures).clamp(DOUBT_PER_FAILURE, 1.0))
    }

    /// The random runs that the next hypothesis needs, and its number among those that got any.
    pub(super) fn next_bound(&mut self, is_known: bool) -> (usize, u64) {
        let (usual, attempt) = self.session.next_bound(is_known);
        let options = &self.session.runner.options;
        let Some(part) = self.part.as_ref().filter(|_| options.error_bound.is_none()) else {
            return (usual, attempt);
        };
        let (quota, least) = match is_known {
            true => (part.quota(PART_RUNS_KNOWN), LEAST_PART_RUNS_KNOWN),
            false => (part.quota(PART_RUNS), LEAST_PART_RUNS),
        };
        (least.max(options.effort * quota).ceil() as usize, attempt)
    }

    /// Whether tests fill tables and repeat loops, which takes hundreds of steps.
    pub(super) fn looks_for_limits(&self) -> bool {
        let runner = &self.session.runner;
        self.part.is_none() && runner.pool.tick().is_none() || runner.options.repeat.is_some()
    }

    /// So many `usual` tests, or for a part so many `few`.
    pub(super) fn thrift<T>(&self, usual: T, few: T) -> T {
        if self.part.is_some() { few } else { usual }
    }
}
