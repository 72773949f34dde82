//! Answers an equivalence query, and says what an acceptance rests on.

use coala_lts_core::shortening::Pace;
use coala_lts_core::{Behaviour, Equivalence, Stop, Teacher, Trace};

use super::Session;
use crate::checking::Conformance;
use crate::checking::tuning::KNOWN_MODEL_AGREEMENT;
use crate::habits::leaky;
use crate::{Verdict, exact};

impl Session {
    pub(super) fn judge(&mut self, hypothesis: &dyn Behaviour) -> Result<Equivalence, Stop> {
        let is_known =
            self.earlier.as_deref().is_some_and(|earlier| self.agreement(earlier) >= KNOWN_MODEL_AGREEMENT);
        let found = match self.exact.clone() {
            Some(system) => self.search(system.as_ref(), hypothesis),
            None => self.refute(hypothesis, is_known),
        };
        Ok(found?.map_or(Equivalence::Accepted, Equivalence::Counterexample))
    }

    /// Lets `work` run tests of `hypothesis`, counts them as such, and shortens what it finds if that is wanted.
    pub(super) fn conform(
        &mut self,
        hypothesis: &dyn Behaviour,
        work: impl FnOnce(&mut Conformance<'_>) -> Result<Option<Trace>, Stop>,
    ) -> Result<Option<Trace>, Stop> {
        let before = self.runner.stats.tests;
        let shortens = self.runner.options.short_counterexamples && self.can_reset();
        let mut conformance = Conformance { session: self, hypothesis, asked: 0 };
        let found = work(&mut conformance).and_then(|found| match found {
            Some(trace) if shortens => conformance.shorten(trace, Pace::Thorough).map(Some),
            found => Ok(found),
        });
        self.runner.stats.conformance_tests += self.runner.stats.tests.saturating_sub(before);
        found
    }

    /// Looks for a counterexample among the states of a file.
    fn search(&mut self, system: &dyn Behaviour, hypothesis: &dyn Behaviour) -> Result<Option<Trace>, Stop> {
        let user_traces = self.user_traces.clone();
        let mut rng = self.rng.fork();
        if let Some(found) = self.conform(hypothesis, |tests| tests.check(&user_traces))? {
            return Ok(Some(found));
        }
        match exact::judge(system, hypothesis, &self.runner.options, &mut rng, &mut self.runner.stats)? {
            Equivalence::Counterexample(trace) => Ok(Some(trace)),
            Equivalence::Accepted if self.runner.stats.verdict == Verdict::Proved => Ok(None),
            Equivalence::Accepted => self.conform(hypothesis, |tests| tests.random_runs(false, &mut rng)),
        }
    }

    /// Looks for a counterexample by tests alone.
    pub(super) fn refute(
        &mut self,
        hypothesis: &dyn Behaviour,
        is_known: bool,
    ) -> Result<Option<Trace>, Stop> {
        let user_traces = self.user_traces.clone();
        let mut rng = self.rng.fork();
        let found = self.conform(hypothesis, |tests| {
            let mut found = tests.among_earlier_runs()?;
            if found.is_none() {
                found = tests.check(&user_traces)?;
            }
            if found.is_none() {
                found = tests.suite(is_known, &mut rng)?;
            }
            if found.is_none() {
                leaky::check(&mut tests.session.runner, hypothesis)?;
            }
            Ok(found)
        })?;
        if found.is_none() {
            let can_reset = self.can_reset();
            self.runner.stats.mark_tested(can_reset, user_traces.len(), "counters driven");
        }
        Ok(found)
    }

    /// The share of all steps so far that `earlier` predicts. It skips those that it gets wrong.
    pub(super) fn agreement(&self, earlier: &dyn Behaviour) -> f64 {
        let alphabet = earlier.alphabet();
        let twins: Vec<_> =
            self.alphabet().names().iter().map(|name| alphabet.stimuli().find(name)).collect();
        let mut right = 0usize;
        let mut all = 0usize;
        for (test, replies) in &self.runner.history.runs {
            let mut state = earlier.initial();
            for (input, &reply) in test.iter().zip(replies) {
                let Some(twin) = twins[input.index()] else { continue };
                let answer = earlier.answer(&state, twin);
                let predicted = answer.map_or("no", |action| alphabet.output(action));
                if predicted == self.runner.spell(reply) {
                    answer.into_iter().for_each(|action| earlier.advance(&mut state, action));
                    right += 1;
                }
            }
            all += test.len();
        }
        if all == 0 { 1.0 } else { right as f64 / all as f64 }
    }
}
