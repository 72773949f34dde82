//! The order of the tests for one hypothesis, and how many there are of each kind.

use std::iter::{from_fn, repeat_with};

use coala_lts_core::{Action, Answers, Behaviour, RuleModel, Stop, Teacher, Trace};
use fastrand::Rng;

use super::claims::{Claims, Subject};
use super::composer::{Composer, Terms};
use super::mealy::Machines;
use super::tuning::{
    KNOWN_MODEL_ERROR_BOUND, KNOWN_MODEL_EXPLORING, LEARNED_ERROR_BOUND, LEAST_EXPLORING,
    LONG_TEST_STRETCHES, NOISY_LENGTH, ONE_RUN_STEPS,
};
use super::{Conformance, Planner, random_runs};

/// However low the effort, no weaker bound is asked for.
const WEAKEST_BOUND: f64 = 0.5;

impl Conformance<'_> {
    /// Runs a suite made from the hypothesis, until a test fails. If none does, the statistics say what they showed.
    ///
    /// A model that `is_known` has been tested before, so it gets all aimed tests but fewer of the others.
    pub(crate) fn suite(&mut self, is_known: bool, rng: &mut Rng) -> Result<Option<Trace>, Stop> {
        let (hypothesis, user_traces) = (self.hypothesis, self.session.user_traces.clone());
        let (ends_at_refusal, converted) = (self.session.ends_at_refusal(), std::cell::OnceCell::new());
        let subject = match (hypothesis.as_model(), hypothesis.as_rules()) {
            (_, Some(rules)) => Subject::Rules(rules),
            (Some(model), _) if self.session.answers() != Answers::Outputs => Subject::Components(model),
            (Some(model), _) => {
                if let Some(mut machines) = Machines::new(model, ends_at_refusal, &user_traces, rng) {
                    return self.follow(&mut machines, is_known, rng);
                }
                let rules = RuleModel::from_components(model)?;
                Subject::Rules(converted.get_or_init(|| rules))
            }
            (None, None) => {
                return Err(Stop::Unsuitable("only components and rules can be tested".to_owned()));
            }
        };
        let claims = Claims::new(subject);
        let (watch, longest) =
            (self.session.watch(), if self.has_noisy_refusals() { NOISY_LENGTH } else { usize::MAX });
        let (user_traces, effort) = (&user_traces[..], self.session.runner.options.effort);
        let composer = |stretches: usize, rng: &mut Rng| {
            let terms = Terms { ends_at_refusal, user_traces, effort, longest, stretches };
            Composer::new(&claims, terms, watch.clone(), rng)
        };
        self.follow(&mut composer(if is_known { LONG_TEST_STRETCHES } else { 1 }, rng), is_known, rng)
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
        if let Some(found) = self.aim(planner, rng)? {
            return Ok(Some(found));
        }
        let exploring = planner.quotas()[1] * self.session.runner.options.effort;
        let due = match is_known {
            true => KNOWN_MODEL_EXPLORING * exploring,
            false => (exploring - self.session.explored as f64).max(LEAST_EXPLORING * exploring),
        };
        let before = self.asked;
        let mut found =
            self.until_failure(repeat_with(|| planner.exploring(rng)).take(due.ceil() as usize))?;
        self.session.explored += self.asked - before;
        if found.is_none() && !self.has_noisy_refusals() {
            found = self.until_failure(from_fn(|| planner.pushing(rng)))?;
        }
        if found.is_none() {
            found = self.random_runs(is_known, rng)?;
        }
        if found.is_none() {
            self.session.runner.stats.cover(planner.coverage());
        }
        Ok(found)
    }

    /// Fresh random runs, as many as the error bound needs.
    pub(crate) fn random_runs(&mut self, is_known: bool, rng: &mut Rng) -> Result<Option<Trace>, Stop> {
        let options = &self.session.runner.options;
        let usual = if is_known { KNOWN_MODEL_ERROR_BOUND } else { LEARNED_ERROR_BOUND };
        let bound = options.error_bound.unwrap_or((usual / options.effort).min(WEAKEST_BOUND));
        self.session.attempts += 1;
        let (model, ends_at_refusal, attempt) =
            (self.hypothesis, self.session.ends_at_refusal(), self.session.attempts);
        let runs = random_runs::needed(bound, attempt);
        let draw = || random_runs::draw(model, &mut model.initial(), ends_at_refusal, rng);
        let found = self.until_failure(repeat_with(draw).take(runs))?;
        if found.is_none() {
            let stats = &mut self.session.runner.stats;
            (stats.error_bound, stats.random_runs) = (Some(random_runs::shown(runs, attempt)), runs as u64);
        }
        Ok(found)
    }

    /// Goes on with the one run of a system that cannot be reset.
    fn go_on(&mut self, planner: &mut dyn Planner, rng: &mut Rng) -> Result<Option<Trace>, Stop> {
        let (model, runner) = (self.hypothesis, &self.session.runner);
        let mut run = self.session.run_so_far();
        let (mut state, end) = (
            model.initial(),
            run.len() + (runner.options.effort * ONE_RUN_STEPS * planner.quotas()[1]) as usize,
        );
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
        coverage
            .untested
            .splice(..0, model.as_rules().map(|rules| unseen_first_values(rules, &run)).unwrap_or_default());
        self.session.runner.stats.cover(coverage);
        Ok(None)
    }
}

/// The variables that `run` sets before it reads them, so that they could have started with another value.
fn unseen_first_values(model: &RuleModel, run: &[Action]) -> Vec<String> {
    let could_start = |variable: usize, value: u64| {
        let (mut own, mut other) = (model.initial(), model.initial());
        other[variable] = value;
        run.iter().all(|&input| {
            let answers = [&mut own, &mut other].map(|state| model.react(state, input));
            answers[0] == answers[1]
        })
    };
    let variables = model.variables().iter().enumerate();
    let unseen = variables
        .filter(|(at, variable)| (1..variable.values.len() as u64).any(|value| could_start(*at, value)));
    unseen.map(|(_, variable)| format!("{} starts as {}", variable.name, variable.spell(0))).collect()
}
