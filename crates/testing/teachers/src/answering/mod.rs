//! The settled replies to tests without data: from the cache, or else from the system.

mod settling;

use coala_lts_core::{Action, Behaviour, Reply, Stop, Trace};

use crate::memory::cache::{Cursor, Unsettled};
use crate::memory::runner::Runner;

impl Runner {
    /// The replies to `tests`, which check `hypothesis` if one is given.
    pub(crate) fn run(
        &mut self,
        tests: &[Trace],
        hypothesis: Option<&dyn Behaviour>,
    ) -> Result<Vec<Vec<Reply>>, Stop> {
        self.options.watch.check()?;
        let actions = self.pool.interface().alphabet.len();
        if tests.iter().flatten().any(|action| action.index() >= actions) {
            return Err(Stop::Unsuitable(
                "a test has an action that is not in the system's alphabet".to_owned(),
            ));
        }
        if !self.pool.interface().can_reset {
            return tests.iter().map(|test| self.go_on(test)).collect();
        }
        if self.options.yes_no {
            return self.run_yes_no(tests);
        }
        // One wrong refusal can hide all that follows it, and then no other test would contradict it. So a test of a
        // hypothesis that the cache knows from a single run is run again.
        let tests = Vec::from_iter(tests.iter().map(Vec::as_slice));
        let confirms = hypothesis.is_some() && !self.is_exact;
        let replies = self
            .settle(&tests, confirms, |runner, test, confirms| runner.look_up(test, hypothesis, confirms))?;
        if !self.is_exact {
            tests.iter().zip(&replies).for_each(|(test, replies)| self.history.add(test, replies));
        }
        Ok(replies)
    }

    fn run_yes_no(&mut self, tests: &[Trace]) -> Result<Vec<Vec<Reply>>, Stop> {
        let open: Vec<&[Action]> =
            tests.iter().filter(|test| self.told.lookup(test).is_none()).map(Vec::as_slice).collect();
        // A file has no votes to count, and the cache would tell more than was asked.
        let replies = match self.is_exact && self.options.journal.is_none() {
            true => self.execute(&open)?,
            false => self.settle(&open, false, |runner, test, _| runner.look_up(test, None, false))?,
        };
        for (test, replies) in open.iter().zip(replies) {
            self.told.insert(test, !replies.contains(&Reply::NO));
        }
        let length = |test: &Trace| if self.told.lookup(test) == Some(true) { test.len() } else { 0 };
        Ok(tests.iter().map(|test| vec![Reply::OK; length(test)]).collect())
    }

    /// The replies to a test that begins or continues the one run of a system without a reset.
    fn go_on(&mut self, test: &[Action]) -> Result<Vec<Reply>, Stop> {
        self.history.runs.resize(1, Default::default());
        let done = &self.history.runs[0].0;
        if !done.starts_with(test) {
            let cause = "the system cannot be reset, and this learner needs that; use --algorithm auto";
            let rest = test.strip_prefix(&done[..]).ok_or_else(|| Stop::Unsuitable(cause.to_owned()))?;
            self.stats.tests = 0;
            let replies = self.execute(&[rest])?.concat();
            self.history.runs[0].0.extend(rest);
            self.history.runs[0].1.extend(replies);
        }
        Ok(self.history.runs[0].1[..test.len()].to_vec())
    }

    /// The replies to `test`. Those of a noisy system end at the first that `model` does not predict, and only that
    /// one is sure.
    fn look_up(
        &mut self,
        test: &[Action],
        model: Option<&dyn Behaviour>,
        confirms: bool,
    ) -> Result<Vec<Reply>, Unsettled> {
        let mut foresight =
            model.filter(|_| self.stats.contradictions > 0).map(|model| (model, model.initial()));
        let mut cursor = Cursor::default();
        let mut replies = Vec::new();
        let refusal = self.lexicon.refusal;
        for &input in test {
            let expected = foresight.as_mut().map(|(model, state)| {
                let answer = model.react(state, input).map(|action| model.alphabet().output(action));
                answer.map_or(refusal, |text| self.lexicon.find_output(text))
            });
            let reply = self.cache.step(&mut cursor, input, expected, confirms)?;
            replies.push(reply);
            if reply == refusal && self.pool.ends_at_refusal()
                || expected.is_some_and(|foreseen| foreseen != reply)
            {
                break;
            }
        }
        Ok(replies)
    }
}
