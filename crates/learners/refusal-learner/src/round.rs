//! The main loop: walk, doubt, simplify, and only then ask the teacher.

use coala_lts_core::{Action, Answers, Behaviour, Equivalence, Model, Stop, Teacher, Trace};

use crate::doubt::{self, Doubt};
use crate::repair::shorten::{Inquiry, Surprise};
use crate::theory::Theory;
use crate::tuning::{
    FIRST_OVERDUE_PER_ACTION, FIRST_WALKS, LAST_WALKS, MAX_WALKS, OVERDUE, PACKED_QUOTA_FACTOR, QUOTA, TAIL,
};
use crate::walk::Walker;

pub(crate) struct Search {
    pub theory: Theory,
    walker: Walker,
    /// Tests asked for, and hypotheses that the teacher has refuted.
    pub tests: usize,
    pub refuted: usize,
    /// The number of tests at the last equivalence query.
    asked: usize,
    /// The tests for each claim that the next plan goes up to at first. While early doubts fail, later ones are not run.
    horizon: usize,
}

impl Search {
    pub fn new(theory: Theory, seed: u64) -> Self {
        Self { theory, walker: Walker::new(seed), tests: 0, refuted: 0, asked: 0, horizon: 1 }
    }

    /// Does a bounded amount of work, and returns the hypothesis if the teacher has accepted it.
    pub fn round(&mut self, teacher: &mut dyn Teacher) -> Result<Option<Model>, Stop> {
        teacher.watch().check()?;
        self.walk(teacher, FIRST_WALKS)?;

        let unsettled = self.doubt(teacher)? || self.theory.simplify()? || self.walk(teacher, LAST_WALKS)?;
        // Where doubts keep finding fault, a short counterexample tells more than many of them.
        let overdue =
            OVERDUE + if self.refuted == 0 { FIRST_OVERDUE_PER_ACTION * teacher.alphabet().len() } else { 0 };
        if unsettled && self.tests < self.asked + overdue {
            return Ok(None);
        }
        self.asked = self.tests;
        let Equivalence::Counterexample(trace) = teacher.equivalence(self.theory.model())? else {
            return Ok(Some(self.theory.model().clone()));
        };
        self.refuted += 1;
        self.theory.note_refuted(self.refuted);
        let (model, evidence) = self.theory.split();
        evidence.tree.record_counterexample(model, &trace)?;
        match self.digest(teacher, &[trace])? {
            true => Ok(None),
            false => Err(Stop::no_difference()),
        }
    }

    /// Runs `tests`, and tells whether they changed the hypothesis.
    fn run(&mut self, teacher: &mut dyn Teacher, mut tests: Vec<Trace>) -> Result<bool, Stop> {
        tests.iter_mut().for_each(|test| test.truncate(teacher.longest_test()));
        self.tests += tests.len();
        let (model, evidence) = self.theory.split();
        if teacher.answers() == Answers::EveryStep {
            // A test that has left the hypothesis goes on at random, and what it meets there is hard to explain.
            for (test, mut replies) in tests.iter().zip(teacher.run(&tests)?) {
                replies.truncate(
                    teacher.first_difference(model, test, &replies).map_or(usize::MAX, |step| step + 1),
                );
                evidence.tree.record(test, replies)?;
            }
        } else {
            evidence.tree.ask_all(teacher, &tests)?;
        }
        self.digest(teacher, &tests)
    }

    fn digest(&mut self, teacher: &mut dyn Teacher, tests: &[Trace]) -> Result<bool, Stop> {
        let (model, evidence) = self.theory.split();
        let Some(surprise) = tests.iter().find_map(|test| Surprise::find(model, &evidence.tree, test)) else {
            // The hypothesis is right about all this, and takes it in when it next changes.
            evidence.index();
            return Ok(false);
        };
        Inquiry { model, evidence, teacher }.examine(surprise)?;
        let changed = self.theory.update()?;
        if changed {
            self.walker.draw_back();
            teacher.propose(self.theory.model());
        }
        Ok(changed)
    }

    /// Runs walks of the hypothesis until `passes` in a row succeed, and tells whether any did not.
    fn walk(&mut self, teacher: &mut dyn Teacher, passes: usize) -> Result<bool, Stop> {
        let (mut passed, mut surprised, batch) = (0, false, teacher.batch_size().max(1));
        for _ in 0..MAX_WALKS.div_ceil(batch) {
            let walks = (0..batch).map(|_| self.walker.walk(&self.theory)).collect();
            if self.run(teacher, walks)? {
                (passed, surprised) = (0, true);
            } else {
                passed += batch;
                self.walker.reach_further();
            }
            if passed >= passes || surprised && self.theory.is_entangled() {
                break;
            }
        }
        Ok(surprised)
    }

    /// Tests the claims of the hypothesis, the least tested first, and tells whether one failed.
    fn doubt(&mut self, teacher: &mut dyn Teacher) -> Result<bool, Stop> {
        let paths = self.walker.paths(&self.theory, teacher.answers() != Answers::YesNo);
        Ok(self.doubt_along(teacher, &paths, self.horizon)?
            || self.doubt_along(teacher, &paths, usize::MAX)?)
    }

    /// The same along `paths`, for the claims that have had fewer tests than `horizon`.
    fn doubt_along(
        &mut self,
        teacher: &mut dyn Teacher,
        paths: &[Trace],
        horizon: usize,
    ) -> Result<bool, Stop> {
        let answers = teacher.answers();
        let quota = QUOTA + self.refuted.min(2 * QUOTA) / 2;
        let quota = if answers == Answers::EveryStep { PACKED_QUOTA_FACTOR * quota } else { quota };
        let doubts = doubt::plan(
            self.theory.model(),
            &self.theory.evidence,
            &self.theory.births(),
            paths,
            (quota, horizon),
        );
        let mut surprised = false;
        let tier = |doubt: &Doubt| (doubt.rank + 1).ilog2();
        for tier in doubts.chunk_by(|one, other| tier(one) == tier(other)) {
            let lead_in = |doubt: &Doubt| paths[doubt.path][..doubt.length].to_vec();
            let mut probes: Vec<(Trace, Action)> =
                tier.iter().rev().map(|doubt| (lead_in(doubt), doubt.action)).collect();
            while !probes.is_empty() {
                let tests = (0..teacher.batch_size().max(1))
                    .filter_map(|_| self.next_test(&mut probes, answers, surprised));
                let tests = tests.collect();
                surprised |= self.run(teacher, tests)?;
                if surprised && self.theory.is_entangled() {
                    return Ok(true);
                }
            }
            if surprised {
                self.horizon = 2 * (tier[0].rank + 1).next_power_of_two() - 1;
                break;
            }
        }
        Ok(surprised)
    }

    /// Takes a test's worth of `probes` from the end. If they are `stale`, skips those that claim nothing now.
    fn next_test(
        &mut self,
        probes: &mut Vec<(Trace, Action)>,
        answers: Answers,
        stale: bool,
    ) -> Option<Trace> {
        if answers == Answers::EveryStep {
            return pack(probes);
        }
        let (mut test, action) = probes.pop()?;
        test.push(action);
        if stale && self.theory.model().run(&test).0 + 1 != test.len() {
            return None;
        }
        // If the action is refused, the rest costs nothing. If not, it is the first look at what follows.
        Some(if answers == Answers::YesNo {
            test
        } else {
            self.walker.extend(self.theory.model(), test, TAIL)
        })
    }
}

/// One test for the probe with the longest lead-in and all those along it, where a refusal changes nothing.
fn pack(probes: &mut Vec<(Trace, Action)>) -> Option<Trace> {
    let path = probes.iter().map(|(lead_in, _)| lead_in).max_by_key(|lead_in| lead_in.len())?.clone();
    let mut along: Vec<_> = probes.extract_if(.., |(lead_in, _)| path.starts_with(lead_in)).collect();
    along.sort_by_key(|(lead_in, action)| (lead_in.len(), *action));
    let (mut test, mut done) = (Vec::new(), 0);
    for (lead_in, action) in along {
        test.extend(path[done..lead_in.len()].iter().chain([&action]));
        done = lead_in.len();
    }
    Some(test)
}
