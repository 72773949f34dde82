//! The main loop: walk, doubt, simplify, and only then ask the teacher.

use coala_lts_core::{Action, Answers, Behaviour, Bias, Equivalence, Model, NodeId, Stepper, Stop, Teacher, Trace};
use fastrand::Rng;

use crate::doubt::{self, Doubt};
use crate::theory::Theory;
use crate::tune;
use crate::witness::{Inquiry, Surprise, bystanders};

/// Walks stay this short among automata, whose fitting takes time in proportion to the tree.
const AUTOMATON_WALK: usize = 40;
/// A round ends after this many walks, so that the fallback gets its turn.
const MAX_WALKS: usize = 200;

pub(crate) struct Search {
    pub theory: Theory,
    rng: Rng,
    /// The longest walk for now. It grows while walks pass.
    reach: usize,
    /// Tests asked for, and hypotheses that the teacher has refuted.
    pub tests: usize,
    pub refuted: usize,
    /// The number of tests at the last equivalence query.
    asked: usize,
}

impl Search {
    pub fn new(theory: Theory, seed: u64) -> Self {
        Self { theory, rng: Rng::with_seed(seed), reach: 8, tests: 0, refuted: 0, asked: 0 }
    }

    /// Does a bounded amount of work, and returns the hypothesis if the teacher has accepted it.
    pub fn round(&mut self, teacher: &mut dyn Teacher) -> Result<Option<Model>, Stop> {
        teacher.watch().check()?;
        self.walk(teacher, tune("WALKS", 2.0) as usize)?;
        let last_walks = tune("LAST", 20.0) as usize;
        let unsettled = self.doubt(teacher)? || self.theory.simplify()? || self.walk(teacher, last_walks)?;
        // Where doubts keep finding fault, a short counterexample tells more than many of them.
        let overdue = tune("DUE", 300.0) as usize + if self.refuted == 0 { tune("DUE0", 20.0) as usize * teacher.alphabet().len() } else { 0 };
        if unsettled && self.tests < self.asked + overdue {
            return Ok(None);
        }
        self.asked = self.tests;
        let Equivalence::Counterexample(trace) = teacher.equivalence(self.theory.model())? else {
            return Ok(Some(self.theory.model().clone()));
        };
        self.refuted += 1;
        let accepted = trace.len().saturating_sub(usize::from(self.theory.model().accepts(&trace)));
        if tune("LOG", 0.0) > 0.0 { eprintln!("EQ at {}: {} {:?}", self.tests, accepted == trace.len(), teacher.alphabet().spell(trace.iter().copied())); }
        self.theory.evidence.tree.record_prefix(&trace, accepted)?;
        match self.digest(teacher, &[trace])? {
            true => Ok(None),
            false => Err(Stop::Fault("the teacher's counterexample shows no difference".to_owned())),
        }
    }

    /// Runs `tests`, and tells whether they changed the hypothesis.
    pub fn run(&mut self, teacher: &mut dyn Teacher, mut tests: Vec<Trace>) -> Result<bool, Stop> {
        let tree = &mut self.theory.evidence.tree;
        if teacher.answers() != Answers::EveryStep {
            tests.retain(|test| tree.accepts(test).is_none());
        }
        self.tests += tests.len();
        if teacher.answers() == Answers::YesNo {
            tests.iter().try_for_each(|test| tree.ask(teacher, test).map(drop))?;
        } else {
            let replies = teacher.run(&tests)?;
            tests.iter().zip(replies).try_for_each(|(test, replies)| tree.record(test, replies).map(drop))?;
        }
        self.digest(teacher, &tests)
    }

    fn digest(&mut self, teacher: &mut dyn Teacher, tests: &[Trace]) -> Result<bool, Stop> {
        if self.theory.has_automata() || tune("INQ", 1.0) > 0.0 {
            let (model, evidence) = self.theory.split();
            if let Some(surprise) = tests.iter().find_map(|test| Surprise::find(model, &evidence.tree, test)) {
                Inquiry { model, evidence, teacher }.examine(surprise)?;
            }
        }
        let changed = self.theory.update()?;
        if changed {
            teacher.propose(self.theory.model());
        }
        Ok(changed)
    }

    fn walk_length(&mut self) -> usize {
        let model = self.theory.model();
        let pools: usize = model.components().iter().map(|component| component.initial().saturating_sub(1).min(500) as usize).sum();
        let longest = tune("AWALK", 40.0) as usize + model.alphabet().len() / 2 + tune("POOLS", 6.0) as usize * pools;
        let longest = longest.min(self.reach).min(4000);
        self.rng.usize(longest / 3..=longest)
    }

    /// Extends `test` by up to `length` steps that the hypothesis allows, or would without those who refuse `test`.
    fn extend(&mut self, mut test: Trace, length: usize) -> Trace {
        let model = self.theory.model();
        let (mut position, mut bias) = (Stepper::new(model), Bias::random(model, self.rng.u64(..)));
        test.iter().for_each(|&action| position.advance(action));
        for _ in 0..length {
            let Some(action) = bias.choose(&position) else { break };
            position.advance(action);
            test.push(action);
        }
        test
    }

    /// Runs walks of the hypothesis until `passes` in a row succeed, and tells whether any did not.
    fn walk(&mut self, teacher: &mut dyn Teacher, passes: usize) -> Result<bool, Stop> {
        let (mut passed, mut surprised, batch) = (0, false, teacher.batch_size().max(1));
        for _ in 0..MAX_WALKS.div_ceil(batch) {
            let lengths: Vec<_> = (0..batch).map(|_| self.walk_length()).collect();
            let walk = |length| {
                let lead_in = if self.rng.f64() < tune("LEAD", 0.5) { self.lead_in(true) } else { Vec::new() };
                self.extend(lead_in, length)
            };
            let walks = lengths.into_iter().map(walk).collect();
            if self.run(teacher, walks)? {
                (passed, surprised) = (0, true);
            } else {
                passed += batch;
                self.reach = (self.reach + self.reach / 8).min(1 << 20);
            }
            if passed >= passes || surprised && self.theory.is_entangled() {
                break;
            }
        }
        Ok(surprised)
    }

    /// An accepted trace that ends in a random action, so that rare actions come up as often as common ones.
    fn lead_in(&mut self, slice: bool) -> Trace {
        let evidence = &self.theory.evidence;
        let occurrences = self.rng.choice(evidence.actions()).map_or(&[][..], |action| evidence.occurrences(action));
        let among = 1 << self.rng.u32(..tune("AMONG", 7.0) as u32);
        let mut trace = self.rng.choice(occurrences.iter().take(among)).map_or(Vec::new(), |&node| evidence.tree.trace(node));
        if let Some((&last, before)) = trace.split_last().filter(|_| slice) {
            bystanders(self.theory.model(), evidence, before, last).into_iter().for_each(|position| _ = trace.remove(position));
        }
        trace
    }

    /// Traces of the hypothesis along which to look for tests.
    fn paths(&mut self, answers: Answers) -> Vec<Trace> {
        let mut paths = Vec::new();
        let actions = self.theory.evidence.actions().len();
        let budget = (tune("SITES", 400_000.0) as usize / actions.max(1)).max(3000);
        for _ in 0..(tune("POOL", 40.0) as usize).max(actions) {
            if paths.iter().map(Vec::len).sum::<usize>() > budget {
                break;
            }
            let (tree, length) = (&self.theory.evidence.tree, tune("POOLLEN", 100.0) as usize);
            paths.push(tree.trace(NodeId::new(self.rng.usize(..tree.nodes()))));
            let (lead_in, length) = (self.lead_in(answers != Answers::YesNo), self.walk_length().min(length) >> self.rng.u32(..tune("SHIFT", 4.0) as u32));
            // Under yes-no answers a fresh walk would cost a test of its own, to tell where a refusal came.
            paths.push(if answers == Answers::YesNo { lead_in } else { self.extend(lead_in, length) });
        }
        paths.sort_by_key(Vec::len);
        paths
    }

    /// Tests the claims of the hypothesis, the least tested first, and tells whether one failed.
    fn doubt(&mut self, teacher: &mut dyn Teacher) -> Result<bool, Stop> {
        let answers = teacher.answers();
        let paths = self.paths(answers);
        let quota = (tune("CAP", 8.0) + tune("CAPGROW", 0.5) * self.refuted.min(24) as f64) as usize;
        let quota = if answers == Answers::EveryStep { 3 * quota } else { quota };
        let doubts = doubt::plan(self.theory.model(), &self.theory.evidence, &self.theory.births(), &paths, quota);
        let mut surprised = false;
        let tier = |doubt: &Doubt| (doubt.rank + 1).ilog2();
        for tier in doubts.chunk_by(|one, other| tier(one) == tier(other)) {
            let lead_in = |doubt: &Doubt| paths[doubt.path][..doubt.length].to_vec();
            let mut probes: Vec<(Trace, Action)> = tier.iter().rev().map(|doubt| (lead_in(doubt), doubt.action)).collect();
            while !probes.is_empty() {
                let tests = (0..teacher.batch_size().max(1)).filter_map(|_| self.next_test(&mut probes, answers, surprised));
                let tests = tests.collect();
                surprised |= self.run(teacher, tests)?;
                if surprised && self.theory.is_entangled() {
                    return Ok(true);
                }
            }
            if surprised {
                break;
            }
        }
        Ok(surprised)
    }

    /// Takes a test's worth of `probes` from the end. If they are `stale`, skips those that claim nothing now.
    fn next_test(&mut self, probes: &mut Vec<(Trace, Action)>, answers: Answers, stale: bool) -> Option<Trace> {
        if answers == Answers::EveryStep {
            return pack(probes);
        }
        let (mut test, action) = probes.pop()?;
        test.push(action);
        if stale && self.theory.model().run(&test).0 + 1 != test.len() {
            return None;
        }
        // If the action is refused, the rest costs nothing. If not, it is the first look at what follows.
        Some(if answers == Answers::YesNo { test } else { self.extend(test, tune("TAIL", 8.0) as usize) })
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
