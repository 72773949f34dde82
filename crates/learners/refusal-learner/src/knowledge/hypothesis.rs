//! A set of components, and the bookkeeping of who explains which refusal.

use std::collections::BTreeMap;
use std::sync::Arc;

use coala_lts_core::{Action, ActionSet, Alphabet, Component, Model, NodeId, Stop};

use crate::knowledge::evidence::{Evidence, RefusalId};
use crate::knowledge::part::Part;

/// Names a part for as long as it is in a hypothesis. Older parts have lower numbers.
pub(crate) type PartId = u32;

/// Parts that accept every accepted trace. It is cheap to clone, so that a change can be tried out.
#[derive(Clone, Debug, Default)]
pub(crate) struct Hypothesis {
    parts: BTreeMap<PartId, Arc<Part>>,
    /// For each refusal, how many parts explain it.
    cover: Vec<u32>,
    /// How many nodes of the tree the parts have been run on.
    nodes: usize,
    next: PartId,
}

/// A part that refused an accepted trace, and the refusals that were left unexplained when it was removed.
pub(crate) struct Broken {
    pub part: Arc<Part>,
    /// The first action that it wrongly refused.
    pub action: Action,
    pub orphans: Vec<RefusalId>,
}

impl Hypothesis {
    pub fn parts(&self) -> impl Iterator<Item = (PartId, &Part)> + Clone {
        self.parts.iter().map(|(&id, part)| (id, part.as_ref()))
    }

    pub fn ids(&self) -> Vec<PartId> {
        self.parts.keys().copied().collect()
    }

    pub fn get(&self, id: PartId) -> Option<&Part> {
        self.parts.get(&id).map(Arc::as_ref)
    }

    /// Changes whenever the set of parts does.
    pub fn version(&self) -> (PartId, usize) {
        (self.next, self.parts.len())
    }

    pub fn cost(&self) -> f64 {
        self.parts.values().map(|part| part.cost).sum()
    }

    pub fn cost_of(&self, ids: &[PartId]) -> f64 {
        ids.iter().filter_map(|&id| self.get(id)).map(|part| part.cost).sum()
    }

    pub fn components(&self) -> Vec<Component> {
        self.parts.values().map(|part| part.component.clone()).collect()
    }

    pub fn model(&self, alphabet: &Alphabet) -> Result<Model, Stop> {
        Ok(Model::new(alphabet.clone(), self.components())?)
    }

    /// The parts whose alphabets lie inside `alphabet`.
    pub fn inside(&self, alphabet: &ActionSet) -> Vec<PartId> {
        self.parts().filter(|(_, part)| part.alphabet.is_subset(alphabet)).map(|(id, _)| id).collect()
    }

    pub fn add(&mut self, part: Part) -> PartId {
        part.explains.iter().for_each(|&id| self.cover[id as usize] += 1);
        self.parts.insert(self.next, Arc::new(part));
        self.next += 1;
        self.next - 1
    }

    pub fn remove(&mut self, id: PartId) -> Option<Arc<Part>> {
        let part = self.parts.remove(&id)?;
        part.explains.iter().for_each(|&id| self.cover[id as usize] -= 1);
        Some(part)
    }

    pub fn is_explained(&self, refusal: RefusalId) -> bool {
        self.cover[refusal as usize] > 0
    }

    pub fn unexplained(&self) -> Vec<RefusalId> {
        self.cover.iter().zip(0..).filter(|&(&cover, _)| cover == 0).map(|(_, id)| id).collect()
    }

    /// The refusals that only the parts `ids` explain.
    pub fn owned(&self, ids: &[PartId]) -> Vec<RefusalId> {
        if let [id] = *ids {
            let explained = self.get(id).into_iter().flat_map(|part| &part.explains).copied();
            return explained.filter(|&id| self.cover[id as usize] == 1).collect();
        }
        let mut all: Vec<RefusalId> =
            ids.iter().filter_map(|&id| self.get(id)).flat_map(|part| &part.explains).copied().collect();
        all.sort();
        let runs = all.chunk_by(|one, other| one == other);
        runs.filter(|run| run.len() == self.cover[run[0] as usize] as usize).map(|run| run[0]).collect()
    }

    /// Removes parts that own nothing, the dearest first.
    pub fn drop_idle(&mut self) {
        let idle = |this: &Self, part: &Part| part.explains.iter().all(|&id| this.cover[id as usize] > 1);
        let mut suspects: Vec<_> =
            self.parts().filter(|(_, part)| idle(self, part)).map(|(id, part)| (part.cost, id)).collect();
        suspects.sort_by(|one, other| other.0.total_cmp(&one.0));
        for (_, id) in suspects {
            if self.get(id).is_some_and(|part| idle(self, part)) {
                self.remove(id);
            }
        }
    }

    /// Runs the parts on what the tree has gained, and removes those that refuse an accepted step.
    pub fn follow(&mut self, evidence: &Evidence) -> Vec<Broken> {
        let tree = &evidence.tree;
        let mut replay = Replay::new(self, evidence);
        let steps = tree.steps_from(self.nodes).map(|(node, _, _)| (node, None));
        let refusals = (self.cover.len()..tree.refusals().len()).map(|id| id as RefusalId);
        let mut events: Vec<_> = steps.chain(refusals.map(|id| (evidence.refusal(id).0, Some(id)))).collect();
        events.sort_unstable();
        let mut explained = Vec::new();
        for (node, refusal) in events {
            replay.seek(node);
            if let Some(id) = refusal {
                explained.extend(replay.refusers(evidence.refusal(id).1).map(|index| (index, id)));
            }
        }
        let (ids, broken) = (self.ids(), replay.broken);
        self.nodes = tree.nodes();
        self.cover.resize(tree.refusals().len(), 0);
        explained.sort_unstable();
        for (index, refusal) in explained {
            if let Some(part) = self.parts.get_mut(&ids[index]) {
                Arc::make_mut(part).explains.push(refusal);
                self.cover[refusal as usize] += 1;
            }
        }
        let removed: Vec<_> =
            ids.iter().zip(broken).filter_map(|(&id, action)| Some((action?, self.remove(id)?))).collect();
        let orphans =
            |part: &Part| part.explains.iter().copied().filter(|&id| !self.is_explained(id)).collect();
        removed.into_iter().map(|(action, part)| Broken { orphans: orphans(&part), part, action }).collect()
    }
}

/// All parts at one node. A table of states for every node would not fit in memory on large systems.
struct Replay<'a> {
    evidence: &'a Evidence,
    components: Vec<&'a Component>,
    /// For each action, its components and their columns.
    columns: Vec<Vec<(usize, usize)>>,
    node: NodeId,
    states: Vec<u64>,
    broken: Vec<Option<Action>>,
}

impl<'a> Replay<'a> {
    fn new(hypothesis: &'a Hypothesis, evidence: &'a Evidence) -> Self {
        let components: Vec<_> = hypothesis.parts().map(|(_, part)| &part.component).collect();
        let mut columns = vec![Vec::new(); evidence.actions().len()];
        for (index, component) in components.iter().enumerate() {
            for (column, action) in component.actions().iter().enumerate() {
                columns[action.index()].push((index, column));
            }
        }
        let states = components.iter().map(|component| component.initial()).collect();
        Self {
            evidence,
            broken: vec![None; components.len()],
            components,
            columns,
            node: NodeId::ROOT,
            states,
        }
    }

    fn seek(&mut self, target: NodeId) {
        let (mut node, mut steps) = (target, Vec::new());
        while let Some((parent, action)) = self.evidence.tree.parent(node).filter(|_| node != self.node) {
            steps.push(action);
            node = parent;
        }
        if node != self.node {
            self.states.iter_mut().zip(&self.components).for_each(|(state, part)| *state = part.initial());
        }
        for action in steps.into_iter().rev() {
            for &(index, column) in &self.columns[action.index()] {
                match self.components[index].step_column(self.states[index], column) {
                    Some(next) => self.states[index] = next,
                    None => _ = self.broken[index].get_or_insert(action),
                }
            }
        }
        self.node = target;
    }

    fn refusers(&self, action: Action) -> impl Iterator<Item = usize> + '_ {
        let refuses = |&&(index, column): &&(usize, usize)| {
            self.broken[index].is_none()
                && self.components[index].step_column(self.states[index], column).is_none()
        };
        self.columns[action.index()].iter().filter(refuses).map(|&(index, _)| index)
    }
}
