//! Runs over all inputs of a system, outside any part's session, and the choice of set-up that they help with.

use coala_conformance::data::{Scene, Things};
use coala_drivers::session::{Lender, Pool, Said};
use coala_lts_core::Stop;
use coala_signature::{Step, looks_like_an_error};
use coala_teachers::{Options, Stats};
use fastrand::Rng;

use crate::Error;
use crate::parts::plan::Plan;

/// The whole system, and what has been spent on it.
pub(super) struct Tours {
    pool: Pool,
    tests: u64,
    pub steps: u64,
}

pub(super) fn is_success(said: &Said) -> bool {
    !matches!(said, Said::No) && !looks_like_an_error(said.spelt())
}

impl Tours {
    pub fn new(lender: &Lender, job: usize, options: &Options) -> Result<Self, Error> {
        let source = lender.part(job, &lender.interface().signature, &[]).map_err(Error::question)?;
        let (pool, _) = source.start(&options.terms()?).map_err(coala_teachers::Error::from)?;
        Ok(Self { pool, tests: 0, steps: 0 })
    }

    /// Makes the next run on a newly started service, if it is a process of ours.
    pub fn renew(&mut self) {
        self.pool.renew();
    }

    /// Adds what has been spent to `stats`.
    pub fn charge(self, stats: &mut Stats) {
        (stats.tests, stats.steps) = (stats.tests + self.tests, stats.steps + self.steps);
    }

    /// The replies to `test`. None if the system keeps failing on it, which a part's own session will report.
    pub fn run(&mut self, test: &[Step]) -> Result<Option<Vec<Said>>, Stop> {
        let mut result = Ok(Vec::new());
        self.pool.run(&[test], |attempts| {
            (self.tests, self.steps, result) =
                (self.tests + attempts.runs, self.steps + attempts.steps, attempts.result);
            true
        });
        if let Err(Stop::Fault(_)) = result { Ok(None) } else { result.map(Some) }
    }

    /// How many steps fail, when each input that `plan` answers is sent once after those that make its things.
    fn failures(&mut self, plan: &Plan, things: &Things, rng: &mut Rng) -> Result<usize, Stop> {
        let mut scene = Scene::new(things);
        let mut order = plan.answered.clone();
        order.sort_by_key(|&input| (things.request(input).is_taking(), things.request(input).is_read()));
        order.iter().for_each(|&input| _ = scene.play(input, &plan.inputs(), rng));
        let replies = self.run(&scene.test)?.unwrap_or_default();
        Ok(scene.test.len() - replies.iter().filter(|said| is_success(said)).count())
    }

    /// Whether steps of `plan` fail on the service as it is, and succeed on a new one. A quota has that effect, or a
    /// constant that may be used only once.
    pub fn are_leftovers_in_the_way(
        &mut self,
        plan: &Plan,
        things: &Things,
        rng: &Rng,
    ) -> Result<bool, Stop> {
        let failures = self.failures(plan, things, &mut rng.clone())?;
        if failures == 0 {
            return Ok(false);
        }
        self.renew();
        Ok(self.failures(plan, things, &mut rng.clone())? < failures)
    }

    /// `plan`, with those ways to make its things under which the fewest steps fail.
    pub fn with_best_makers(&mut self, mut plan: Plan, things: &Things, rng: &mut Rng) -> Result<Plan, Stop> {
        let kinds = (0..things.signature().parameters().len()).map(|parameter| things.makers(parameter));
        let choices: Vec<_> =
            kinds.filter(|makers| makers.len() > 1 && plan.followed.contains(&makers[0])).collect();
        if choices.is_empty() {
            return Ok(plan);
        }
        let mut fewest = self.failures(&plan, things, rng)?;
        for makers in choices {
            // Variants with flags come last, and are the likeliest to make another kind of thing.
            for &maker in makers[1..].iter().rev() {
                if fewest == 0 {
                    return Ok(plan);
                }
                let mut other = plan.clone();
                other.followed.retain(|input| !makers.contains(input));
                let other = other.following(&[maker], things);
                let failures = self.failures(&other, things, rng)?;
                if failures < fewest {
                    (plan, fewest) = (other, failures);
                }
            }
        }
        Ok(plan)
    }
}
