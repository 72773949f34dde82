//! Runs tests, and compares their replies with a hypothesis.

mod suite;
pub(crate) mod tuning;

use coala_lts_core::shortening::{Cut, Pace, shorten};
use coala_lts_core::{Action, Answers, Behaviour, Reply, Stop, Teacher, Trace};

use self::tuning::SHORTENING_TESTS;
use crate::Session;

pub(crate) struct Conformance<'a> {
    pub session: &'a mut Session,
    pub hypothesis: &'a dyn Behaviour,
    /// The tests that it has asked for, whether or not the cache answered.
    pub asked: usize,
}

impl Conformance<'_> {
    /// Runs `tests` in batches, until one fails.
    pub(crate) fn until_failure(
        &mut self,
        mut tests: impl Iterator<Item = Trace>,
    ) -> Result<Option<Trace>, Stop> {
        loop {
            // The longer all goes well, the less a larger batch can waste, and the less instances wait.
            let size = self.session.batch_size();
            let mut batch: Vec<Trace> =
                tests.by_ref().take(if size > 1 { size.max(self.asked / 2) } else { 1 }).collect();
            batch.iter_mut().for_each(|test| test.truncate(self.session.longest_test()));
            self.session.watch().check()?;
            if batch.is_empty() {
                return Ok(None);
            }
            if let Some(counterexample) = self.check(&batch)? {
                return Ok(Some(counterexample));
            }
        }
    }

    /// The shortest counterexample that these tests show.
    pub(crate) fn check(&mut self, tests: &[Trace]) -> Result<Option<Trace>, Stop> {
        let mut found = Vec::new();
        self.asked += tests.len();
        if self.session.answers() == Answers::YesNo {
            for test in tests {
                found.extend(self.check_yes_no(test)?);
            }
            return Ok(found.into_iter().min_by_key(Vec::len));
        }
        let replies = self.session.run_against(tests, Some(self.hypothesis))?;
        found.extend(tests.iter().zip(&replies).filter_map(|(test, replies)| self.mismatch(test, replies)));
        self.confirmed(found)
    }

    /// The shortest counterexample among all runs so far.
    pub(crate) fn among_earlier_runs(&mut self) -> Result<Option<Trace>, Stop> {
        let runs = self.session.runner.history.runs.iter();
        self.confirmed(runs.filter_map(|(test, replies)| self.mismatch(test, replies)).collect())
    }

    /// The shortest of `suspects`. Of a noisy system, it must hold up in a full vote on each of its steps.
    fn confirmed(&mut self, mut suspects: Vec<Trace>) -> Result<Option<Trace>, Stop> {
        suspects.sort_by_key(Vec::len);
        if self.session.runner.stats.contradictions == 0 {
            return Ok(suspects.into_iter().next());
        }
        for suspect in suspects {
            let replies = self.session.run_one(&suspect)?;
            if let Some(counterexample) = self.mismatch(&suspect, &replies) {
                return Ok(Some(counterexample));
            }
        }
        Ok(None)
    }

    /// Cuts ever smaller stretches out of a counterexample, for as long as it stays one.
    pub(crate) fn shorten(&mut self, trace: Trace, pace: Pace) -> Result<Trace, Stop> {
        let mut budget = SHORTENING_TESTS;
        shorten(trace, pace, |cut| {
            if budget == 0 {
                return Ok(Cut::Spent);
            }
            // A cut that derails the hypothesis early would only test an ordinary refusal.
            if self.session.answers() != Answers::Outputs && !self.hypothesis.accepts(&cut[..cut.len() - 1]) {
                return Ok(Cut::Passes);
            }
            budget -= 1;
            Ok(self.check(&[cut])?.map_or(Cut::Passes, Cut::Fails))
        })
    }

    /// A trace that stays long at a quick pace repeats a loop. A thorough one would spend all its tests there for nothing.
    pub(crate) fn shorten_for_people(&mut self, mut trace: Trace) -> Result<Trace, Stop> {
        if trace.len() > SHORTENING_TESTS {
            trace = self.shorten(trace, Pace::Quick)?;
        }
        if trace.len() > SHORTENING_TESTS { Ok(trace) } else { self.shorten(trace, Pace::Thorough) }
    }

    /// The test up to its first wrong reply, without the refused steps before that, which change nothing.
    fn mismatch(&self, test: &[Action], replies: &[Reply]) -> Option<Trace> {
        let last = self.session.first_difference(self.hypothesis, test, replies)?;
        let refusal = Some(self.session.answers().refusal()).filter(|_| self.session.can_reset());
        Some(
            (0..=last)
                .filter(|&step| step == last || Some(replies[step]) != refusal)
                .map(|step| test[step])
                .collect(),
        )
    }

    fn check_yes_no(&mut self, test: &[Action]) -> Result<Option<Trace>, Stop> {
        let expected = self.hypothesis.run(test).0;
        let mut accepts =
            |length: usize| Ok::<_, Stop>(self.session.run_one(&test[..length])?.len() == length);
        if accepts(expected)? {
            return Ok((expected < test.len() && accepts(expected + 1)?).then(|| test[..=expected].to_vec()));
        }
        let mut accepted = 0;
        let mut refused = expected;
        while refused - accepted > 1 {
            let middle = (accepted + refused) / 2;
            if accepts(middle)? { accepted = middle } else { refused = middle }
        }
        Ok(Some(test[..refused].to_vec()))
    }
}
