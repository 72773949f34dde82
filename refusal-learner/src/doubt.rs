//! Plans tests of the refusals that the hypothesis claims and that few observations back.

use std::rc::Rc;

use coala_lts_core::{Action, Bias, Model, NodeId, Trace};
use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::evidence::Evidence;
use crate::situation::{Claim, Features, Layout, Situation};
use crate::tune;

/// How many random candidates a claim keeps, beside those that bring a feature that no other has.
const SAMPLE: usize = 24;
/// About how many pairs of a node and an action are considered for a plan.
const MAX_CONSIDERED: usize = 1_000_000;

/// One planned test.
pub(crate) struct Doubt {
    /// How many tests the claim has had before this one.
    pub rank: usize,
    pub site: Site,
    pub action: Action,
}

/// Where an action is to be tried.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Site {
    Node(NodeId),
    /// After so many steps of one of the plan's walks.
    Walk(usize, usize),
}

/// Tests in the order in which to run them.
pub(crate) struct Plan {
    pub doubts: Vec<Doubt>,
    pub walks: Vec<Trace>,
}

/// How hard to doubt.
pub(crate) struct Effort {
    /// Tests for each claim.
    pub tests: usize,
    /// The lengths of the fresh walks of the hypothesis on which to look for sites.
    pub walks: Vec<usize>,
    /// Whether to look for sites in the tree as well.
    pub tree: bool,
}

#[derive(Clone)]
struct Candidate {
    site: Site,
    depth: usize,
    features: Rc<Features>,
}

/// All that is known about one claim.
#[derive(Default)]
struct File {
    subject: Option<(Action, bool)>,
    tests: usize,
    covered: Features,
    offered: Features,
    novel: Vec<Candidate>,
    sample: Vec<Candidate>,
    seen: usize,
}

struct Planner<'a> {
    evidence: &'a Evidence,
    rng: &'a mut Rng,
    files: Vec<File>,
    tested: FxHashSet<Claim>,
    /// The shallowest site for each way into an automaton's claim.
    entries: FxHashMap<Claim, Candidate>,
}

pub(crate) fn plan(model: &Model, evidence: &Evidence, effort: &Effort, rng: &mut Rng) -> Plan {
    let layout = Layout::new(model);
    let files = std::iter::repeat_with(File::default).take(layout.claims).collect();
    let mut planner = Planner { evidence, rng, files, tested: FxHashSet::default(), entries: FxHashMap::default() };
    planner.read_tree(layout.start(), effort.tree);
    let lengths = effort.walks.iter().enumerate();
    let walks = lengths.map(|(index, &length)| planner.walk(layout.start(), index, length)).collect();
    Plan { doubts: planner.choose(effort.tests), walks }
}

impl Planner<'_> {
    fn read_tree(&mut self, start: Situation<'_>, offer: bool) {
        let evidence = self.evidence;
        let stride = 1 + evidence.tree.nodes() * evidence.actions().len() / MAX_CONSIDERED;
        let mut stack = vec![(NodeId::ROOT, start)];
        while let Some((node, mut situation)) = stack.pop() {
            for &(action, _) in evidence.answers(node).iter().filter(|(_, child)| child.is_none()) {
                if let Some(claim) = situation.claim(action) {
                    self.files[claim.number].tests += 1;
                    self.files[claim.number].covered.absorb(&situation.features);
                    self.tested.insert(claim);
                }
            }
            if offer && (stride == 1 || self.rng.usize(..stride) == 0) {
                self.offer(&situation, Site::Node(node), evidence.tree.depth(node), Some(node));
            }
            let mut children = evidence.answers(node).iter().filter_map(|&(action, child)| Some((action, child?)));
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

    fn walk(&mut self, mut situation: Situation<'_>, index: usize, length: usize) -> Trace {
        let mut bias = Bias::random(situation.stepper.model(), self.rng.u64(..));
        let (mut trace, mut node) = (Vec::new(), Some(NodeId::ROOT));
        loop {
            self.offer(&situation, Site::Walk(index, trace.len()), trace.len(), node);
            let Some(action) = bias.choose(&situation.stepper).filter(|_| trace.len() < length) else { return trace };
            situation.advance(action);
            trace.push(action);
            node = node.and_then(|node| self.evidence.tree.child(node, action));
        }
    }

    fn offer(&mut self, situation: &Situation<'_>, site: Site, depth: usize, node: Option<NodeId>) {
        let mut shared: Option<Rc<Features>> = None;
        let answers = node.map_or(&[][..], |node| self.evidence.answers(node));
        for action in self.evidence.actions() {
            let Some(claim) = situation.claim(action).filter(|_| answers.iter().all(|a| a.0 != action)) else { continue };
            let mut candidate = || {
                let features = Rc::clone(shared.get_or_insert_with(|| Rc::new(situation.features.clone())));
                Candidate { site, depth, features }
            };
            let file = &mut self.files[claim.number];
            file.subject = Some((action, claim.joint));
            if claim.entry.is_some() && self.entries.get(&claim).is_none_or(|best| depth < best.depth) {
                self.entries.insert(claim, candidate());
            }
            file.seen += 1;
            if situation.features.beyond(&file.offered) > 0 {
                file.offered.absorb(&situation.features);
                file.novel.push(candidate());
            } else if file.sample.len() < SAMPLE {
                file.sample.push(candidate());
            } else if let Some(slot) = file.sample.get_mut(self.rng.usize(..file.seen)) {
                *slot = candidate();
            }
        }
    }

    /// For each claim, a test of each way into it, then a greedy cover of the features that its tests lack.
    fn choose(mut self, tests: usize) -> Vec<Doubt> {
        let mut entries: Vec<_> = self.entries.into_iter().filter(|(claim, _)| !self.tested.contains(claim)).collect();
        entries.sort_unstable_by_key(|(claim, candidate)| (candidate.depth, *claim));
        let mut doubts = Vec::new();
        let mut take = |file: &mut File, candidate: &Candidate, rank: usize| {
            doubts.extend(file.subject.map(|(action, _)| (candidate.depth, Doubt { rank, site: candidate.site, action })));
            file.tests += 1;
            file.covered.absorb(&candidate.features);
        };
        let mut automatic = vec![false; self.files.len()];
        self.tested.iter().for_each(|claim| automatic[claim.number] = claim.entry.is_some());
        for (claim, candidate) in entries {
            let file = &mut self.files[claim.number];
            automatic[claim.number] = true;
            take(file, &candidate, file.tests.min(1));
        }
        for (file, automatic) in self.files.iter_mut().zip(automatic) {
            let Some((action, joint)) = file.subject else { continue };
            let unseen = self.evidence.occurrences(action).is_empty();
            let quota = match (joint, automatic) {
                (true, _) => (tests as f64 * tune("JOINTQ", 0.25)) as usize,
                _ if unseen => tests * tune("UNSEEN", 3.0) as usize,
                (_, true) => (tests as f64 * tune("AUTOQ", 0.25)) as usize,
                _ => tests,
            };
            let candidates = [std::mem::take(&mut file.novel), std::mem::take(&mut file.sample)].concat();
            while file.tests < quota {
                let gain = |candidate: &Candidate| candidate.features.beyond(&file.covered);
                let best = candidates.iter().max_by_key(|&candidate| (gain(candidate), std::cmp::Reverse(candidate.depth)));
                let Some(best) = best.filter(|best| gain(best) > 0) else { break };
                take(file, best, file.tests + 2 * usize::from(joint));
            }
        }
        doubts.sort_by_key(|(depth, doubt)| (doubt.rank, *depth));
        doubts.into_iter().map(|(_, doubt)| doubt).collect()
    }
}
