//! The testing teacher: tests in place of an equivalence query.

mod landmarks;
mod mealy_suite;
mod refusal_suite;
mod rule_suite;
mod tuning;

use coala_lts_core::{Action, Answers, Behaviour, Reply, Stop, Teacher, Trace};
use fastrand::Rng;

use crate::testing::mealy_suite::MealySuite;
use crate::testing::refusal_suite::RefusalSuite;

/// How many tests may go into shortening one counterexample.
const SHORTENING_TESTS: usize = 300;

/// Compares a hypothesis with the system behind `teacher`, by its tests alone.
pub(crate) struct Conformance<'a> {
    pub(crate) teacher: &'a mut dyn Teacher,
    pub(crate) hypothesis: &'a dyn Behaviour,
    /// Tests passed, and their steps, whether or not the cache answered.
    pub(crate) passed: (usize, usize),
    /// The tests of all suites so far. The cache has their replies, so they check a later hypothesis for free.
    pub(crate) earlier: &'a mut Vec<Trace>,
}

impl Conformance<'_> {
    /// Runs a suite made from the hypothesis, until a test fails.
    ///
    /// `hardest` is the most tests that an earlier suite needed to find a difference.
    pub(crate) fn suite(
        &mut self,
        user_traces: &[Trace],
        effort: f64,
        hardest: usize,
        rng: &mut Rng,
    ) -> Result<Option<Trace>, Stop> {
        let (answers, ends_at_refusal) = (self.teacher.answers(), self.teacher.ends_at_refusal());
        let mut next: Box<dyn FnMut() -> Option<Trace>> =
            match (self.hypothesis.as_model(), self.hypothesis.as_rules()) {
                (_, Some(rules)) => {
                    let mut tests =
                        rule_suite::tests(rules, ends_at_refusal, user_traces, effort, rng.fork());
                    Box::new(move || tests.next())
                }
                (Some(model), _) if answers == Answers::Outputs => {
                    let mut tests = MealySuite::new(model, user_traces, effort);
                    Box::new(move || tests.next(rng))
                }
                (Some(model), _) => {
                    let mut tests = RefusalSuite::new(model, !ends_at_refusal, user_traces, effort, rng);
                    tests.outlast(hardest);
                    Box::new(move || tests.next(rng))
                }
                (None, None) => {
                    return Err(Stop::Unsuitable("only components and rules can be tested".to_owned()));
                }
            };
        let mut size = self.teacher.batch_size();
        loop {
            let batch: Vec<Trace> = std::iter::from_fn(&mut next).take(size).collect();
            if batch.is_empty() {
                return Ok(None);
            }
            self.earlier.extend_from_slice(&batch);
            if let Some(counterexample) = self.check(&batch)? {
                return Ok(Some(counterexample));
            }
            // The longer all goes well, the less a larger batch can waste, and the less instances wait.
            if size > 1 {
                size = size.max(self.passed.0 / 2);
            }
        }
    }

    /// The shortest counterexample that these tests show.
    pub(crate) fn check(&mut self, tests: &[Trace]) -> Result<Option<Trace>, Stop> {
        let mut found = Vec::new();
        if self.teacher.answers() == Answers::YesNo {
            for test in tests {
                found.extend(self.check_yes_no(test)?);
            }
        } else {
            let replies = self.teacher.run(tests)?;
            found.extend(
                tests.iter().zip(&replies).filter_map(|(test, replies)| self.mismatch(test, replies)),
            );
        }
        self.passed =
            (self.passed.0 + tests.len(), self.passed.1 + tests.iter().map(Vec::len).sum::<usize>());
        Ok(found.into_iter().min_by_key(Vec::len))
    }

    /// Cuts ever smaller stretches out of a counterexample, for as long as it stays one.
    pub(crate) fn shorten(&mut self, mut trace: Trace) -> Result<Trace, Stop> {
        let (mut width, mut budget) = (trace.len() / 2, SHORTENING_TESTS);
        while width > 0 {
            let mut start = 0;
            while start + width < trace.len() && budget > 0 {
                let cut = [&trace[..start], &trace[start + width..]].concat();
                // A cut that derails the hypothesis early would only test an ordinary refusal.
                let worthwhile = self.teacher.answers() == Answers::Outputs
                    || self.hypothesis.accepts(&cut[..cut.len() - 1]);
                budget -= usize::from(worthwhile);
                match if worthwhile { self.check(&[cut])? } else { None } {
                    Some(shorter) => trace = shorter,
                    None => start += (width / 4).max(1),
                }
            }
            width = if width > 6 { width / 2 } else { width - 1 };
        }
        Ok(trace)
    }

    /// The test up to its first wrong reply, without the refused steps before that, which change nothing.
    fn mismatch(&self, test: &[Action], replies: &[Reply]) -> Option<Trace> {
        let last = self.teacher.first_difference(self.hypothesis, test, replies)?;
        let refusal = self.teacher.answers().refusal();
        Some(
            (0..=last)
                .filter(|&step| step == last || replies[step] != refusal)
                .map(|step| test[step])
                .collect(),
        )
    }

    fn check_yes_no(&mut self, test: &[Action]) -> Result<Option<Trace>, Stop> {
        let expected = self.hypothesis.run(test).0;
        let mut accepts =
            |length: usize| Ok::<_, Stop>(self.teacher.run_one(&test[..length])?.len() == length);
        if accepts(expected)? {
            return Ok((expected < test.len() && accepts(expected + 1)?).then(|| test[..=expected].to_vec()));
        }
        let (mut accepted, mut refused) = (0, expected);
        while refused - accepted > 1 {
            let middle = (accepted + refused) / 2;
            if accepts(middle)? { accepted = middle } else { refused = middle }
        }
        Ok(Some(test[..refused].to_vec()))
    }
}
