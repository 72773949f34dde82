//! Goes on after a difference, and sorts all that it finds into causes.

use std::collections::BTreeSet;

use coala_conformance::data::draw;
use coala_lts_core::shortening::{Cut, Pace, shorten};
use coala_lts_core::{Signature, Stop};
use coala_signature::{Run, Step};
use coala_surprises::{Causes, Change, Mismatch, Symptom, shape};
use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::tuning::{AGREEING_RUNS, DETOURS, MAX_CAUSES, MAX_WITNESSES, MOST_UNSTEADY, SHORTENING_TESTS};

/// A system, and what it is held against.
pub(super) trait Sides {
    /// Runs `test` once.
    fn run(&mut self, test: &[Step]) -> Result<Outcome, Stop>;
}

pub(super) struct Outcome {
    /// The system's run.
    pub run: Run,
    /// Each step whose reply is not the expected one, with that.
    pub wrong: Vec<(usize, String)>,
}

impl Outcome {
    fn at(&self, (last, expected): &(usize, String)) -> Mismatch {
        Mismatch { run: self.run.prefix(last + 1), expected: expected.clone() }
    }

    fn mismatch(&self) -> Option<Mismatch> {
        self.wrong.first().map(|first| self.at(first))
    }

    /// The mismatch at the last of so many steps.
    fn last(&self, steps: usize) -> Option<Mismatch> {
        self.wrong.last().filter(|(at, _)| at + 1 == steps).map(|last| self.at(last))
    }
}

pub(super) struct Hunt<'a> {
    sides: &'a mut dyn Sides,
    signature: Signature,
    pub causes: Causes,
    /// Each input and shape of reply on which the two sides have agreed.
    agreed: FxHashSet<(usize, String)>,
    /// The changes of words that are there every time. A run goes on past those.
    rewordings: Vec<Change>,
    /// The differences that did not come again.
    pub unsteady: u64,
    tried: u64,
    rng: Rng,
}

impl<'a> Hunt<'a> {
    pub fn new(sides: &'a mut dyn Sides, signature: Signature, rng: Rng) -> Self {
        Self {
            sides,
            signature,
            causes: Causes::default(),
            agreed: FxHashSet::default(),
            rewordings: Vec::new(),
            unsteady: 0,
            tried: 0,
            rng,
        }
    }

    pub fn is_full(&self) -> bool {
        self.causes.0.len() >= MAX_CAUSES
            || self.causes.0.iter().map(Vec::len).sum::<usize>() >= MAX_WITNESSES
    }

    fn run(&mut self, test: &[Step]) -> Result<Outcome, Stop> {
        let mut outcome = self.sides.run(test)?;
        let reworded: Vec<usize> = outcome.wrong.iter().map(|(at, _)| *at).collect();
        outcome.wrong.retain(|(at, expected)| {
            !self.rewordings.contains(&Change::between(expected, outcome.run.exchanges[*at].output.spelt()))
        });
        let right =
            &outcome.run.exchanges[..outcome.wrong.first().map_or(outcome.run.test.len(), |(at, _)| *at)];
        let right = right.iter().enumerate().filter(|(at, _)| !reworded.contains(at));
        self.agreed
            .extend(right.map(|(_, exchange)| (exchange.input.template, shape(exchange.output.spelt()))));
        Ok(outcome)
    }

    /// Files a run that is short already, if its last step still goes wrong. Returns it then.
    pub fn recall(&mut self, test: &[Step]) -> Result<Option<(usize, Mismatch)>, Stop> {
        let found = self.sides.run(test)?.last(test.len());
        Ok(found.map(|mismatch| (self.causes.add(mismatch.clone(), &self.signature, false), mismatch)))
    }

    /// From now on runs go on past those of these `known` differences that are only other words, and always there.
    pub fn look_past(&mut self, known: &[Mismatch]) -> Result<(), Stop> {
        let reworded: Vec<_> =
            known.iter().filter(|mismatch| mismatch.symptom().change.is_rewording()).collect();
        for _ in 0..if reworded.is_empty() { 0 } else { AGREEING_RUNS } {
            let test = draw(&self.signature, &mut self.rng);
            self.run(&test)?;
        }
        let always = reworded
            .into_iter()
            .filter(|mismatch| self.is_always(mismatch))
            .map(|mismatch| mismatch.symptom().change);
        self.rewordings.extend(always.collect::<Vec<_>>());
        Ok(())
    }

    /// Runs `test`, and again without one step of each known cause that it runs into, since that may hide another.
    /// Returns the steps on which the sides agreed in the last of those runs.
    pub fn try_test(&mut self, mut test: Vec<Step>) -> Result<Run, Stop> {
        self.tried += 1;
        if self.unsteady > MOST_UNSTEADY.max(self.tried / 2) {
            return Err(Stop::Fault("most differences do not come again: a system is nondeterministic; check that its reset clears all of its state, and hide what varies with --mask REGEX".to_owned()));
        }
        let mut outcome = self.run(&test)?;
        for detour in 0..=DETOURS {
            let Some(first) = outcome.mismatch() else { break };
            let steps = match self.causes.known_in(&first) {
                Some(steps) => steps,
                None => self.cut_down(first)?.unwrap_or_default(),
            };
            if steps.is_empty() || detour == DETOURS {
                break;
            }
            let later =
                outcome.wrong[1..].iter().filter_map(|wrong| self.causes.known_in(&outcome.at(wrong)));
            let mut left_out = BTreeSet::new();
            for steps in [steps].into_iter().chain(later) {
                if steps.iter().all(|step| !left_out.contains(step)) {
                    // Not the first step, if there is another: without that, the rest may have nothing to work on.
                    left_out.extend(self.rng.choice(&steps[steps.len().min(2).saturating_sub(1)..]));
                }
            }
            left_out.into_iter().rev().for_each(|step: usize| _ = test.remove(step));
            outcome = self.run(&test)?;
        }
        Ok(outcome.run.prefix(outcome.wrong.first().map_or(usize::MAX, |(at, _)| *at)))
    }

    /// Files a new mismatch if it comes again, and returns the positions of the steps that it needs.
    fn cut_down(&mut self, long: Mismatch) -> Result<Option<Vec<usize>>, Stop> {
        let mut short = None;
        let mut left = SHORTENING_TESTS;
        let symptom = long.symptom();
        let mut attempt = |cut: Vec<Step>| {
            left = left.saturating_sub(1);
            let found = if left > 0 { self.run(&cut)?.mismatch() } else { return Ok::<_, Stop>(Cut::Spent) };
            Ok(found
                .filter(|mismatch| mismatch.symptom() == symptom)
                .map_or(Cut::Passes, |mismatch| Cut::Fails(short.insert(mismatch).run.test.clone())))
        };
        let cut = attempt(long.run.test.clone()).and_then(|again| match again {
            Cut::Fails(test) => {
                shorten(shorten(test, Pace::Quick, &mut attempt)?, Pace::Thorough, &mut attempt).map(drop)
            }
            _ => Ok(()),
        });
        // What a side does at random seldom comes out the same twice more.
        let steady = match (short, &cut) {
            (Some(short), Ok(())) => self.comes_again(&short)?.then_some(short),
            (short, _) => short,
        };
        let needs = |short: &Mismatch| {
            (0..long.run.test.len()).filter(|&at| short.run.test.contains(&long.run.test[at])).collect()
        };
        let steps = steady.as_ref().map(needs);
        match steady {
            Some(short) => self.file(short),
            None => self.unsteady += u64::from(cut.is_ok()),
        }
        cut.map(|()| steps)
    }

    fn comes_again(&mut self, known: &Mismatch) -> Result<bool, Stop> {
        let mut again = || {
            Ok::<_, Stop>(
                self.run(&known.run.test)?
                    .mismatch()
                    .is_some_and(|mismatch| mismatch.symptom() == known.symptom()),
            )
        };
        Ok(again()? && again()?)
    }

    /// Whether the two sides have never agreed on the reply that `mismatch` expects.
    fn is_always(&self, mismatch: &Mismatch) -> bool {
        let Symptom { input, change } = mismatch.symptom();
        !self.agreed.contains(&(input, shape(&mismatch.expected)))
            && change != Change::Words(Default::default())
    }

    fn file(&mut self, mismatch: Mismatch) {
        let is_always = self.is_always(&mismatch);
        self.rewordings
            .extend(Some(mismatch.symptom().change).filter(|change| is_always && change.is_rewording()));
        self.causes.add(mismatch, &self.signature, is_always);
    }

    /// The shortest run of the cause at `at`, as people read it.
    pub fn shortest(&mut self, at: usize) -> Mismatch {
        let known = self.causes.0[at][0].clone();
        let signature = self.signature.clone();
        let length = known.run.test.len();
        let sides = &mut self.sides;
        known.with_short_names(&signature, |test| {
            sides.run(test).ok()?.last(length).map(|mismatch| mismatch.run)
        })
    }
}
