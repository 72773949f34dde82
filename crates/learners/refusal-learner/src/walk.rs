//! Makes random traces of the hypothesis, to run as tests or to look for doubts along.

use coala_lts_core::{Bias, Model, NodeId, Stepper, Trace};
use fastrand::Rng;

use crate::repair::shorten::bystanders;
use crate::theory::Theory;
use crate::tuning::{
    FIRST_REACH, LEAST_PATH_STEPS, MAX_SITES, MAX_TOKENS, MAX_WALK, PATH_EXTENSION, PATHS, STEPS_PER_TOKEN,
    WALK,
};

pub(crate) struct Walker {
    rng: Rng,
    /// The longest walk for now. It grows while walks pass.
    reach: usize,
}

impl Walker {
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), reach: FIRST_REACH }
    }

    pub fn reach_further(&mut self) {
        self.reach = (self.reach + self.reach / FIRST_REACH).min(MAX_WALK);
    }

    /// Long walks only bloat the tree while short ones still find fault.
    pub fn draw_back(&mut self) {
        self.reach = (self.reach / 2).max(self.reach.min(2 * WALK));
    }

    /// A walk from the start, or from where some action was seen.
    pub fn walk(&mut self, theory: &Theory) -> Trace {
        let length = self.length(theory.model());
        let lead_in = if self.rng.bool() { self.lead_in(theory, true) } else { Vec::new() };
        self.extend(theory.model(), lead_in, length)
    }

    /// Traces along which to look for doubts, the shortest first. Unless `fresh`, all are in the tree already.
    ///
    /// Under yes-no answers a fresh one would cost a test of its own, to tell where a refusal came.
    pub fn paths(&mut self, theory: &Theory, fresh: bool) -> Vec<Trace> {
        let (tree, actions) = (&theory.evidence.tree, theory.evidence.actions().len());
        let (mut paths, mut room) = (Vec::new(), (MAX_SITES / actions.max(1)).max(LEAST_PATH_STEPS));
        while room > 0 && paths.len() < 2 * PATHS.max(actions) {
            let old = tree.trace(NodeId::new(self.rng.usize(..tree.nodes())));
            let lead_in = self.lead_in(theory, fresh);
            let length = self.length(theory.model()).min(PATH_EXTENSION) >> self.rng.u32(..4);
            let new = if fresh { self.extend(theory.model(), lead_in, length) } else { lead_in };
            room = room.saturating_sub(old.len() + new.len());
            paths.extend([old, new]);
        }
        paths.sort_by_key(Vec::len);
        paths
    }

    /// Extends `trace` by up to `length` steps that `model` allows, or would without those who refuse `trace`.
    pub fn extend(&mut self, model: &Model, mut trace: Trace, length: usize) -> Trace {
        let (mut position, mut bias) = (Stepper::new(model), Bias::random(model, self.rng.u64(..)));
        trace.iter().for_each(|&action| position.advance(action));
        for _ in 0..length {
            let Some(action) = bias.choose(&position) else { break };
            position.advance(action);
            trace.push(action);
        }
        trace
    }

    fn length(&mut self, model: &Model) -> usize {
        let tokens = model
            .components()
            .iter()
            .map(|component| component.initial().saturating_sub(1).min(MAX_TOKENS) as usize);
        let longest =
            (WALK + model.alphabet().len() / 2 + STEPS_PER_TOKEN * tokens.sum::<usize>()).min(self.reach);
        self.rng.usize(longest / 3..=longest)
    }

    /// A short accepted trace that ends in a random action, so that rare actions come up as often as common ones.
    ///
    /// If `sliced`, it lacks the steps that this action does not seem to need.
    fn lead_in(&mut self, theory: &Theory, sliced: bool) -> Trace {
        let evidence = &theory.evidence;
        let occurrences =
            self.rng.choice(evidence.actions()).map_or(&[][..], |action| evidence.occurrences(action));
        let among = 1 << self.rng.u32(..7);
        let mut trace = self
            .rng
            .choice(occurrences.iter().take(among))
            .map_or(Vec::new(), |&node| evidence.tree.trace(node));
        if let Some((&last, before)) = trace.split_last().filter(|_| sliced) {
            bystanders(theory.model(), evidence, before, last)
                .into_iter()
                .for_each(|position| _ = trace.remove(position));
        }
        trace
    }
}
