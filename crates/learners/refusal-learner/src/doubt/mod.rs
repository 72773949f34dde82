//! Plans tests of the refusals that the hypothesis claims and that few observations back.

pub(crate) mod features;

use std::cmp::Reverse;
use std::rc::Rc;

use coala_lts_core::{Action, Model, NodeId, Trace};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::doubt::features::{Claim, Features, Layout, Situation};
use crate::knowledge::evidence::Evidence;
use crate::tuning::{AUTOMATON_DIVISOR, JOINT_DIVISOR, SAMPLE, SAMPLED_OFFERS, UNSEEN_FACTOR};

/// One planned test: `action` after `length` steps of one of the paths.
pub(crate) struct Doubt {
    /// How many tests the claim has had before this one.
    pub rank: usize,
    pub path: usize,
    pub length: usize,
    pub action: Action,
}

#[derive(Clone)]
struct Candidate {
    path: usize,
    length: usize,
    /// How many features it has that the claim's tests lack.
    gain: u32,
    features: Rc<Features>,
}

/// All that is known about one claim.
struct File {
    subject: (Action, Claim),
    /// The tests that it is due, and those that it has had.
    due: usize,
    tests: usize,
    /// How many of those tests are older than the component. They were fitted to, so only some count.
    inherited: usize,
    covered: Features,
    /// Those and the features of its candidates, and how many sites it has been offered.
    offered: Features,
    offers: usize,
    novel: Vec<Candidate>,
    sample: Vec<Candidate>,
}

impl File {
    /// Keeps a site if it is the first to bring some feature, or does well in the sample. `candidate` makes its record.
    fn consider(
        &mut self,
        features: &Features,
        (path, length): (usize, usize),
        known: impl Fn() -> bool,
        mut candidate: impl FnMut(u32) -> Candidate,
    ) {
        self.offers += 1;
        if !features.is_within(&self.offered) {
            if !known() {
                self.offered.absorb(features);
                self.novel.push(candidate(0));
            }
            return;
        }
        // Counting features takes most of a plan's time, so the more sites a claim has had, the fewer get that.
        if !self.offers.is_multiple_of((1 + self.offers / SAMPLED_OFFERS).next_power_of_two()) {
            return;
        }
        let (gain, slot) = (features.beyond(&self.covered), (path + length) % SAMPLE);
        if gain == 0 || known() {
            return;
        }
        if self.sample.len() < SAMPLE {
            self.sample.push(candidate(gain));
        } else if (gain, self.sample[slot].length) > (self.sample[slot].gain, length) {
            self.sample[slot] = candidate(gain);
        }
    }
}

struct Planner<'a> {
    evidence: &'a Evidence,
    /// For each component, how many refusals had been seen when it was fitted.
    births: &'a [usize],
    /// The tests that an ordinary claim is due.
    quota: usize,
    /// The most that any claim gets in this plan.
    horizon: usize,
    /// By the claim's number, once it has come up.
    files: Vec<Option<Box<File>>>,
    no_features: &'a Features,
    tested: FxHashSet<Claim>,
    /// The shallowest site for each untested way into an automaton's claim.
    entries: FxHashMap<Claim, Candidate>,
}

/// Tests along `paths`, which `model` accepts, in the order in which to run them.
pub(crate) fn plan(
    model: &Model,
    evidence: &Evidence,
    births: &[usize],
    paths: &[Trace],
    (quota, horizon): (usize, usize),
) -> Vec<Doubt> {
    let layout = Layout::new(model);
    let files = std::iter::repeat_with(|| None).take(layout.claims).collect();
    let mut planner = Planner {
        evidence,
        births,
        quota,
        horizon,
        files,
        no_features: &layout.no_features,
        tested: FxHashSet::default(),
        entries: FxHashMap::default(),
    };
    planner.read_tests(layout.start());
    planner.files.iter_mut().flatten().for_each(|file| file.offered.absorb(&file.covered));
    let (start, mut visited) = (layout.start(), FxHashSet::default());
    for (index, path) in paths.iter().enumerate() {
        let (mut situation, mut node) = (start.clone(), Some(NodeId::ROOT));
        for length in 0..=path.len() {
            if visited.insert(situation.fingerprint()) {
                planner.offer(&situation, (index, length), node);
            }
            if let Some(&action) = path.get(length) {
                situation.advance(action);
                node = node.and_then(|node| evidence.tree.child(node, action));
            }
        }
    }
    planner.choose()
}

impl Planner<'_> {
    /// Credits each observed refusal to the claim that it backs.
    fn read_tests(&mut self, start: Situation<'_>) {
        let evidence = self.evidence;
        let old = self.quota / 2;
        let mut stack = vec![(NodeId::ROOT, start)];
        while let Some((node, mut situation)) = stack.pop() {
            for (action, id) in evidence.refused(node) {
                if let Some(claim) = situation.claim(action) {
                    let fresh = situation
                        .stepper
                        .sole_refuser(action)
                        .is_none_or(|owner| id as usize >= self.births[owner.index()]);
                    let file = self.file(action, claim);
                    if fresh || file.inherited < old {
                        file.tests += 1;
                        file.inherited += usize::from(!fresh);
                    }
                    file.covered.absorb(&situation.features);
                    self.tested.extend(claim.entry.map(|_| claim));
                }
            }
            let children = evidence.children(node);
            let mut children = children.filter(|&(_, child)| evidence.leads_to_refusal(child));
            let Some((first, heir)) = children.next() else { continue };
            for (action, child) in children {
                let mut branch = situation.clone();
                branch.advance(action);
                stack.push((child, branch));
            }
            situation.advance(first);
            stack.push((heir, situation));
        }
    }

    #[inline]
    fn file(&mut self, action: Action, claim: Claim) -> &mut File {
        let Self { evidence, quota, horizon, no_features, .. } = *self;
        self.files[claim.number].get_or_insert_with(|| {
            Box::new(File {
                subject: (action, claim),
                due: Self::due(claim, quota, evidence.occurrences(action).is_empty()).min(horizon),
                tests: 0,
                inherited: 0,
                covered: no_features.clone(),
                offered: no_features.clone(),
                offers: 0,
                novel: Vec::new(),
                sample: Vec::new(),
            })
        })
    }

    /// An automaton's claims get fewer tests, since each way into them is tested anyway.
    fn due(claim: Claim, quota: usize, never_seen: bool) -> usize {
        match claim {
            Claim { joint: true, .. } => quota / JOINT_DIVISOR,
            _ if never_seen => quota * UNSEEN_FACTOR,
            Claim { entry: Some(_), .. } => quota / AUTOMATON_DIVISOR,
            _ => quota,
        }
    }

    fn offer(&mut self, situation: &Situation<'_>, (path, length): (usize, usize), node: Option<NodeId>) {
        let mut shared: Option<Rc<Features>> = None;
        let mut candidate = |gain: u32| {
            let features = Rc::clone(shared.get_or_insert_with(|| Rc::new(situation.features.clone())));
            Candidate { path, length, gain, features }
        };
        let evidence = self.evidence;
        for action in evidence.actions() {
            let Some(claim) = situation.claim(action) else { continue };
            let known = || node.is_some_and(|node| evidence.tree.allows(node, action).is_some());
            if claim.entry.is_some()
                && !self.tested.contains(&claim)
                && self.entries.get(&claim).is_none_or(|best| length < best.length)
            {
                self.entries.insert(claim, candidate(0));
            }
            let file = self.file(action, claim);
            if file.tests < file.due {
                file.consider(&situation.features, (path, length), known, &mut candidate);
            }
        }
    }

    /// For each claim, a test of each way into it, then a greedy cover of the features that its tests lack.
    fn choose(mut self) -> Vec<Doubt> {
        let mut entries: Vec<_> = std::mem::take(&mut self.entries).into_iter().collect();
        entries.sort_unstable_by_key(|(claim, candidate)| (candidate.length, *claim));
        let mut doubts = Vec::new();
        let mut take =
            |file: &mut File, Candidate { path, length, features, .. }: &Candidate, rank: usize| {
                doubts.push(Doubt { rank, path: *path, length: *length, action: file.subject.0 });
                file.tests += 1;
                file.covered.absorb(features);
            };
        for (claim, candidate) in entries {
            let Some(file) = &mut self.files[claim.number] else { continue };
            take(file, &candidate, file.tests.min(1));
        }
        for mut file in self.files.into_iter().flatten() {
            let mut candidates = std::mem::take(&mut file.novel);
            candidates.append(&mut file.sample);
            while file.tests < file.due {
                candidates.retain_mut(|candidate| {
                    candidate.gain = candidate.features.beyond(&file.covered);
                    candidate.gain > 0
                });
                let merit = |candidate: &&Candidate| (candidate.gain, Reverse(candidate.length));
                let Some(best) = candidates.iter().max_by_key(merit) else { break };
                let rank = file.tests + 2 * usize::from(file.subject.1.joint);
                take(&mut file, best, rank);
            }
        }
        doubts.sort_by_key(|doubt| (doubt.rank, doubt.length));
        doubts
    }
}
