//! The inequalities that a counter must meet. Only those that some candidate violates are ever written down.

use coala_lts_core::{Action, ActionSet, Counter, Effect, NodeId};

use super::CounterFit;
use crate::knowledge::evidence::RefusalId;

pub(super) const TOLERANCE: f64 = 1e-6;
/// What a unit weighs, where a linked action's effect weighs 1. Taking is the bolder guess, so a guard is dearer.
pub(super) const UNLINKED_PRICE: f64 = 1.5;
pub(super) const GUARD_PRICE: f64 = 1.2;

/// One step, accepted or refused, with the count of each action up to and including it.
pub(super) struct Row {
    pub counts: Vec<(usize, i32)>,
    pub last: Action,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Accepted(NodeId),
    Refused,
    /// An accepted step, after which the value must be within the ceiling.
    Capped,
}

impl Row {
    pub fn accepted(&self) -> Option<NodeId> {
        if let Kind::Accepted(node) = self.kind { Some(node) } else { None }
    }
}

/// Values for the unknowns, which need not be whole.
#[derive(Clone)]
pub(super) struct Point {
    pub initial: f64,
    pub effects: Vec<f64>,
    pub guards: Vec<f64>,
}

impl Point {
    /// By how much the step of `row` is allowed. It is refused if this is -1 or less.
    pub fn slack(&self, row: &Row) -> f64 {
        let sum: f64 =
            row.counts.iter().map(|&(action, count)| self.effects[action] * f64::from(count)).sum();
        self.initial + sum - self.guards[row.last.index()]
    }

    pub fn weight(&self) -> f64 {
        self.effects.iter().map(|effect| effect.abs()).sum()
    }

    /// The nearest counter.
    pub fn counter(&self) -> Counter {
        let effects = self.effects.iter().zip(&self.guards).enumerate().map(|(action, (effect, guard))| {
            let take = (guard.round() - effect.round()).max(0.0);
            (Action::new(action), Effect { take: take as u32, give: (take + effect.round()) as u32 })
        });
        Counter::new(self.initial.round() as u32, effects.filter(|(_, effect)| *effect != Effect::default()))
    }
}

impl CounterFit<'_> {
    /// The actions of the targets.
    pub(super) fn refused_actions(&self) -> ActionSet {
        self.targets.iter().map(|&id| self.evidence.refusal(id).1).collect()
    }

    /// What a unit of effect weighs for each action: less where a link speaks for it.
    pub(super) fn prices(&self) -> Vec<f64> {
        let linked: ActionSet =
            self.refused_actions().iter().flat_map(|action| self.evidence.links(action).iter()).collect();
        self.evidence
            .actions()
            .map(|action| if linked.contains(action) { 1.0 } else { UNLINKED_PRICE })
            .collect()
    }

    /// How often each action has occurred before the average refusal.
    pub(super) fn mean_counts(&self) -> Vec<f64> {
        self.evidence.actions().map(|action| self.evidence.mean_count(action)).collect()
    }

    /// The first target, the last few steps before it, and the hints.
    pub(super) fn first_rows(&self) -> Option<Vec<Row>> {
        let first = *self.targets.first()?;
        let (tree, (node, action)) = (&self.evidence.tree, self.evidence.refusal(first));
        let before = [node].into_iter().chain(tree.ancestry(node).map(|(parent, _)| parent));
        let near = before.clone().take(2).chain(before.filter_map(|above| tree.child(above, action)).take(2));
        let accepted = near.chain(self.hints.iter().copied()).filter_map(|node| self.accepted(node));
        Some([self.refused(first)].into_iter().chain(accepted).collect())
    }

    fn accepted(&self, node: NodeId) -> Option<Row> {
        let (parent, action) = self.evidence.tree.parent(node)?;
        Some(self.row(parent, action, Kind::Accepted(node)))
    }

    fn refused(&self, id: RefusalId) -> Row {
        let (node, action) = self.evidence.refusal(id);
        self.row(node, action, Kind::Refused)
    }

    fn row(&self, node: NodeId, last: Action, kind: Kind) -> Row {
        let mut counts = vec![0; self.evidence.actions().len()];
        for action in self.evidence.tree.ancestry(node).map(|(_, action)| action).chain([last]) {
            counts[action.index()] += 1;
        }
        let allowed = |action: usize| self.alphabet.is_none_or(|set| set.contains(Action::new(action)));
        let mut sparse = Vec::with_capacity(counts.len().min(self.evidence.tree.depth(node) + 1));
        sparse.extend(counts.into_iter().enumerate().filter(|&(a, count)| count > 0 && allowed(a)));
        Row { counts: sparse, last, kind }
    }

    /// Some rows that `point` violates, if there are any: the shallowest of up to `most` actions, and the worst.
    ///
    /// `values` is room for the counter's value at each node.
    pub(super) fn violated(&self, point: &Point, most: usize, values: &mut Vec<f64>) -> Vec<Row> {
        let tree = &self.evidence.tree;
        let mut shallowest: Vec<Option<(usize, NodeId)>> = vec![None; point.effects.len()];
        let steps: Vec<(f64, f64)> = point
            .effects
            .iter()
            .zip(&point.guards)
            .map(|(&effect, &guard)| {
                (effect, if effect < 0.0 || guard > 0.0 { guard - TOLERANCE } else { f64::NEG_INFINITY })
            })
            .collect();
        // Once a violation is found, the rest of a large tree can wait for a later round.
        let (mut worst, mut enough) = ((0.0, None), usize::MAX);
        let ceiling = self.ceiling + TOLERANCE;
        values.clear();
        values.push(point.initial);
        for (node, parent, action) in tree.steps_from(1) {
            let (effect, floor) = steps[action.index()];
            let value = values[parent.index()] + effect;
            values.push(value);
            if value < floor || effect > 0.0 && value > ceiling {
                let (found, best) = ((tree.depth(node), node), &mut shallowest[action.index()]);
                *best = Some(best.map_or(found, |best| best.min(found)));
                enough = enough.min(node.index() + node.index() / 4 + 500);
                worst = if value - floor < worst.0 { (value - floor, Some(node)) } else { worst };
            }
            if node.index() > enough {
                break;
            }
        }
        let mut nodes: Vec<_> = shallowest.into_iter().flatten().collect();
        nodes.sort_unstable();
        let mut nodes: Vec<_> = nodes.into_iter().take(most).map(|(_, node)| node).collect();
        nodes.extend(worst.1.filter(|node| !nodes.contains(node)));
        let missed = self.targets.iter().copied().filter(|&id| {
            let (node, action) = self.evidence.refusal(id);
            let after = |value: &f64| value + point.effects[action.index()] - point.guards[action.index()];
            values.get(node.index()).is_some_and(|value| after(value) > TOLERANCE - 1.0)
        });
        let missed = missed.take(most.div_ceil(2)).map(|id| self.refused(id));
        let row = |node: NodeId| {
            let row = self.accepted(node)?;
            Some(if values[node.index()] > ceiling { Row { kind: Kind::Capped, ..row } } else { row })
        };
        nodes.into_iter().filter_map(row).chain(missed).collect()
    }
}
