//! The tests of one part of a service. A step is slow there, and there are many parts, so each gets few.

use coala_conformance::data::{Scene, Survey, Things};
use coala_lts_core::DataModel;
use coala_signature::{Run, Step};
use fastrand::Rng;

use super::DataSession;
use super::tuning::{LEAST_PART_RUNS, PART_DRAFTS, PART_RUNS, PART_RUNS_KNOWN};
use crate::Session;

/// The things of a part over HTTP, and the inputs that it only follows.
pub(super) struct Part {
    things: Things,
    followed: Vec<usize>,
}

impl Part {
    pub fn of(session: &Session) -> Option<Self> {
        let pool = &session.runner.pool;
        let part =
            Self { followed: pool.followed()?.to_vec(), things: Things::of(&pool.interface().signature) };
        part.things.are_on_http().then_some(part)
    }

    pub fn tour(&self, rng: &mut Rng) -> Vec<Step> {
        Scene::tour(&self.things, rng)
    }

    pub fn draw(&self, rng: &mut Rng) -> Vec<Step> {
        Scene::draw(&self.things, &self.followed, rng)
    }
}

impl DataSession<'_> {
    /// `runs` are the real ones that `skeleton` has passed.
    pub(super) fn survey<'m>(&self, skeleton: &'m DataModel, runs: &[Run], mut rng: Rng) -> Survey<'m> {
        let drafts = self
            .part
            .iter()
            .flat_map(|part| std::iter::repeat_n(part, PART_DRAFTS))
            .map(|part| part.draw(&mut rng))
            .collect();
        Survey::with_drafts(skeleton, runs, drafts, rng)
    }

    /// The random runs that the next hypothesis needs, and its number among those that got any.
    pub(super) fn next_bound(&mut self, is_known: bool) -> (usize, u64) {
        let (usual, attempt) = self.session.next_bound(is_known);
        let options = &self.session.runner.options;
        let Some(part) = self.part.as_ref().filter(|_| options.error_bound.is_none()) else {
            return (usual, attempt);
        };
        let answered = self.signature.inputs().len() - part.followed.len();
        let runs = answered as f64 * options.effort * if is_known { PART_RUNS_KNOWN } else { PART_RUNS };
        (LEAST_PART_RUNS.max(runs.ceil() as usize), attempt)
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
