//! Cuts a mispredicted run down to the steps that matter, and runs those again in other company.

use coala_lts_core::shortening::{Cut, Pace, shorten};
use coala_lts_core::{Action, Behaviour, RuleModel, Stop, Trace};

use super::Lab;
use crate::record::{Record, Run};
use crate::tuning::{SHORTENING_TESTS, TAIL, VARIATIONS};

impl Lab<'_> {
    /// Cuts steps out of `run` for as long as its last step stays mispredicted.
    pub fn shorten(&mut self, model: &RuleModel, record: &Record, mut run: Run) -> Result<Run, Stop> {
        let budget = self.archive.asked + SHORTENING_TESTS;
        // Most steps have other indices than the last, and most of those do not matter.
        for sort in &record.symmetry.sorts {
            let last_value = run.inputs.iter().rev().find_map(|&input| sort.index.value(input));
            let kept = run
                .inputs
                .iter()
                .copied()
                .filter(|&i| sort.index.value(i).is_none_or(|v| Some(v) == last_value));
            run = self.attempt(model, kept.collect(), &run)?.unwrap_or(run);
        }
        shorten(run.inputs.clone(), Pace::Quick, |cut| {
            if self.archive.asked >= budget {
                return Ok::<_, Stop>(Cut::Spent);
            }
            let Some(shorter) = self.attempt(model, cut, &run)? else { return Ok(Cut::Passes) };
            run = shorter;
            Ok(Cut::Fails(run.inputs.clone()))
        })?;
        Ok(run)
    }

    /// Runs `test` if it is shorter than `run` and can get to its end, and returns it if it is mispredicted.
    fn attempt(&mut self, model: &RuleModel, test: Trace, run: &Run) -> Result<Option<Run>, Stop> {
        let Some((&last, before)) = test.split_last().filter(|_| test.len() < run.inputs.len()) else {
            return Ok(None);
        };
        let test = [self.feasible(model, before), vec![last]].concat();
        let run = self.run(&test)?;
        Ok(self.mispredicted(model, &run))
    }

    /// `test` without the steps that would end it.
    fn feasible(&self, model: &RuleModel, test: &[Action]) -> Trace {
        let (mut state, ends) = (model.initial(), self.teacher.ends_at_refusal());
        let goes_on = |&input: &Action| model.react(&mut state, input).is_some() || !ends;
        test.iter().copied().filter(goes_on).collect()
    }

    /// Runs the witness again with other inputs mixed in, and with a tail in which its own inputs are common.
    pub fn vary(
        &mut self,
        model: Option<&RuleModel>,
        record: &Record,
        witness: &[Action],
    ) -> Result<Vec<Run>, Stop> {
        let Some((&last, before)) = witness.split_last() else { return Ok(Vec::new()) };
        let mut tests = Vec::new();
        for _ in 0..VARIATIONS {
            let (near, mut test) = (self.inputs_near(record, witness), before.to_vec());
            for _ in 0..self.rng.usize(1..=3) {
                test.insert(self.rng.usize(..=test.len()), near[self.rng.usize(..near.len())]);
            }
            let mut test =
                [model.map(|model| self.feasible(model, &test)).unwrap_or(test), vec![last]].concat();
            for _ in 0..TAIL {
                let choices = if self.rng.bool() { witness } else { &near };
                test.push(choices[self.rng.usize(..choices.len())]);
            }
            tests.push(test);
        }
        self.run_all(&tests)
    }
}
