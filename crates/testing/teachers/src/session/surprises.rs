//! Looks for surprises once a model has been learned, within a share of what that cost.

use coala_lts_core::{Action, Answers, Behaviour, Teacher, Trace};
use coala_signature::{Run, Step};
use coala_surprises::{Account, Evidence, Surprise, find};

use super::Session;
use crate::Verdict;

/// Surprises may take one test for so many that learning took, and always a few.
const SHARE: u64 = 4;
const LEAST_TESTS: u64 = 4;

impl Session {
    /// Lets `work` find the surprises. Nothing that goes wrong meanwhile changes the verdict.
    pub(crate) fn with_budget_for_surprises<T>(
        teacher: &mut T,
        session: fn(&mut T) -> &mut Self,
        work: impl FnOnce(&mut T) -> Vec<Surprise>,
    ) {
        let runner = &mut session(teacher).runner;
        let start = std::time::Instant::now();
        if !runner.options.surprises {
            return;
        }
        let before = runner.stats.tests;
        let limit = runner.options.max_tests;
        let most = before + LEAST_TESTS.max((before + runner.stats.resumed_tests) / SHARE);
        runner.options.max_tests = Some(most.min(limit.unwrap_or(u64::MAX)));
        let outside = session(teacher).outside;
        let found = work(teacher);
        let Self { runner, outside: now, .. } = session(teacher);
        (runner.options.max_tests, runner.stats.surprise_tests, *now) =
            (limit, runner.stats.tests - before, outside + start.elapsed());
        runner.stats.surprises.extend(found);
    }

    /// Components that only refuse have no failure with an effect, no read and no error to find.
    pub(super) fn find_surprises(&mut self, model: &dyn Behaviour) {
        if !self.can_reset()
            || self.runner.options.yes_no
            || self.answers() != Answers::Outputs && model.as_rules().is_none()
        {
            return;
        }
        let signature = self.signature();
        let seed = self.runner.options.seed;
        let is_proved = self.runner.stats.verdict == Verdict::Proved;
        let runs: Vec<Run> = self
            .runner
            .history
            .runs
            .iter()
            .map(|(test, replies)| self.runner.lexicon.run(test, replies))
            .collect();
        let evidence = Evidence {
            model: Account::Finite(model, &signature),
            is_right: true,
            simplified: &[],
            runs: &runs,
            contract: None,
            watch: self.runner.options.watch.clone(),
        };
        Self::with_budget_for_surprises(
            self,
            |itself| itself,
            |teacher| {
                let mut real = |steps: &[Step]| {
                    let test: Trace = steps.iter().map(|step| Action::new(step.template)).collect();
                    if is_proved {
                        Ok(evidence.model.play(steps))
                    } else {
                        teacher.run_one(&test).map(|replies| teacher.runner.lexicon.run(&test, &replies))
                    }
                };
                find(&evidence, &mut real, seed)
            },
        );
    }
}
