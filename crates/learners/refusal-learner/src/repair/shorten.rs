//! Turns a surprise into a short one, and into a link between two actions.

use coala_lts_core::{
    Action, ActionSet, Behaviour, ComponentId, Model, NodeId, ObservationTree, Stop, Teacher, Trace,
};

use crate::knowledge::evidence::Evidence;
use crate::tuning::{DRY_RUN_STEPS, LARGE_WEIGHT};

/// A trace that the system and a model both accept, and an action on which they then differ.
#[derive(Clone)]
pub(crate) struct Surprise {
    pub trace: Trace,
    pub action: Action,
    /// What the system does.
    pub allowed: bool,
}

impl Surprise {
    /// The first step of `test` on which `model` and `tree` differ. A refused step changes nothing.
    pub fn find(model: &Model, tree: &ObservationTree, test: &[Action]) -> Option<Self> {
        let (mut node, mut state) = (NodeId::ROOT, model.initial());
        for &action in test {
            let allowed = tree.allows(node, action)?;
            if allowed != model.allows(&state, action) {
                return Some(Self { trace: tree.trace(node), action, allowed });
            }
            if let Some(child) = tree.child(node, action) {
                node = child;
                model.advance(&mut state, action);
            }
        }
        None
    }
}

/// The positions in `trace` of the steps that `action` is not known to depend on, the last first.
pub(crate) fn bystanders(model: &Model, evidence: &Evidence, trace: &[Action], action: Action) -> Vec<usize> {
    let dependent = |step: Action| -> ActionSet {
        let shared = model.participants(step).flat_map(|id| model.components()[id.index()].actions());
        shared.copied().chain(evidence.links(step).iter()).collect()
    };
    let (mut needed, mut dropped) = (dependent(action), Vec::new());
    for (position, &step) in trace.iter().enumerate().rev() {
        if needed.contains(step) { needed = needed.union(&dependent(step)) } else { dropped.push(position) }
    }
    dropped
}

pub(crate) struct Inquiry<'a> {
    pub model: &'a Model,
    pub evidence: &'a mut Evidence,
    pub teacher: &'a mut dyn Teacher,
}

impl Inquiry<'_> {
    pub fn examine(&mut self, mut surprise: Surprise) -> Result<(), Stop> {
        loop {
            let length = surprise.trace.len();
            surprise = self.slice(surprise)?;
            if surprise.trace.len() == length {
                return self.run_dry(&surprise);
            }
        }
    }

    /// Where a large counter has run out too soon, repeats the last steps until the system refuses one. Otherwise each
    /// surprise would raise its weights by only one.
    fn run_dry(&mut self, Surprise { trace, action, allowed }: &Surprise) -> Result<(), Stop> {
        let is_large = |id: ComponentId| {
            self.model.components()[id.index()].as_counter().is_some_and(|counter| {
                counter.effect(*action).take > 0
                    && counter.effects().any(|(_, effect)| effect.give >= LARGE_WEIGHT)
            })
        };
        if let Some(previous) = trace
            .iter()
            .rposition(|step| step == action)
            .filter(|_| *allowed && self.model.participants(*action).any(is_large))
        {
            let cycle = trace[previous..].iter().cycle().take(DRY_RUN_STEPS);
            self.evidence.tree.ask(self.teacher, &trace.iter().chain(cycle).copied().collect::<Trace>())?;
        }
        Ok(())
    }

    fn attempt(&mut self, trace: &[Action], action: Action) -> Result<Option<Surprise>, Stop> {
        let test = [trace, &[action]].concat();
        self.evidence.tree.ask(self.teacher, &test)?;
        Ok(Surprise::find(self.model, &self.evidence.tree, &test))
    }

    /// Drops the steps that the action cannot depend on. If one of them matters after all, links it.
    fn slice(&mut self, surprise: Surprise) -> Result<Surprise, Stop> {
        let Surprise { trace, action, .. } = &surprise;
        let dropped = bystanders(self.model, self.evidence, trace, *action);
        // Dropping the last few of these leaves a trace of the model.
        let without = |count: usize| -> Trace {
            let mut kept = trace.clone();
            dropped[..count].iter().for_each(|&position| _ = kept.remove(position));
            kept
        };
        let (mut works, mut fails, mut best) = (0, dropped.len() + 1, surprise.clone());
        while fails - works > 1 {
            let count = if fails > dropped.len() { dropped.len() } else { (works + fails) / 2 };
            match self.attempt(&without(count), *action)? {
                Some(found) if found.trace.len() + count < trace.len() => return Ok(found),
                Some(found) => (works, best) = (count, found),
                None => fails = count,
            }
        }
        if let Some(&position) = dropped.get(works) {
            self.evidence.link(trace[position], *action);
        }
        Ok(best)
    }
}
