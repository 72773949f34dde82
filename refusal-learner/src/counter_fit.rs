//! Fits a counter to refusals by linear programming: region theory, from Petri net synthesis.
//!
//! The unknowns are an initial value, an effect for each action, and for each refused action a guard: the
//! least value that it may leave behind. Rows are added only when a solution violates them.

use coala_lts_core::{Action, ActionSet, Counter, Effect, NodeId, Watch};
use microlp::{ComparisonOp, LinearExpr, OptimizationDirection, Problem, SolveOptions, Variable};

use crate::evidence::{Evidence, RefusalId};
use crate::part::Part;
use crate::tune;

const TOLERANCE: f64 = 1e-6;
const MAX_ROUNDS: usize = 200;
/// The branch-and-bound nodes that one integer program may take.
const MAX_BRANCHES: u64 = 60;
const MAX_EFFECT: i32 = 1000;
const MAX_INITIAL: i32 = 1_000_000_000;
const ROWS_PER_ROUND: usize = 6;

/// A request for the lightest counter that explains all of `targets`.
pub(crate) struct CounterFit<'a> {
    pub evidence: &'a Evidence,
    pub targets: &'a [RefusalId],
    /// The only actions that it may have, if they are limited.
    pub alphabet: Option<&'a ActionSet>,
    /// Accepted steps that bounded similar counters.
    pub hints: &'a [NodeId],
    /// It gives up once the sum of the effects' sizes must pass this.
    pub max_weight: f64,
    pub watch: &'a Watch,
}

/// A fitted counter, and the accepted steps that it only just allows.
pub(crate) struct Fitted {
    pub part: Part,
    pub tight: Vec<NodeId>,
}

/// One step, accepted or refused, with the count of each action up to and including it.
struct Row {
    counts: Vec<(usize, f64)>,
    last: Action,
    accepted: Option<NodeId>,
}

struct Point {
    initial: f64,
    effects: Vec<f64>,
    guards: Vec<f64>,
    weight: f64,
}

impl Point {
    fn slack(&self, row: &Row) -> f64 {
        let sum: f64 = row.counts.iter().map(|&(action, count)| self.effects[action] * count).sum();
        self.initial + sum - self.guards[row.last.index()]
    }

    fn is_integral(&self, scale: f64) -> bool {
        let mut values = self.effects.iter().chain(&self.guards).chain([&self.initial]);
        values.all(|value| (value * scale - (value * scale).round()).abs() < 1e-5)
    }

    fn counter(&self, scale: f64) -> Counter {
        let whole = |value: f64| (value * scale).round() as i64;
        let effects = self.effects.iter().zip(&self.guards).enumerate().map(|(action, (&effect, &guard))| {
            let take = (whole(guard) - whole(effect)).max(0);
            (Action::new(action), Effect { take: take as u32, give: (take + whole(effect)) as u32 })
        });
        Counter::new(whole(self.initial) as u32, effects.filter(|(_, effect)| *effect != Effect::default()))
    }
}

impl CounterFit<'_> {
    /// None if there is no such counter, or none within the limits of work and weight.
    pub fn run(&self) -> Option<Fitted> {
        let mut rows = vec![self.refused(*self.targets.first()?)];
        rows.extend(self.hints.iter().filter_map(|&node| self.accepted(node)));
        let relaxed = self.settle(&mut rows, false)?;
        let (point, scale) = match relaxed.is_integral(1.0) {
            true => (relaxed, 1.0),
            false => match self.settle(&mut rows, true) {
                Some(point) => (point, 1.0),
                // The solutions form a cone, so a multiple of one is another.
                None => {
                    let mut scales = (2..=6).map(f64::from).filter(|s| relaxed.weight * s <= self.max_weight);
                    let scale = scales.find(|&scale| relaxed.is_integral(scale))?;
                    (relaxed, scale)
                }
            },
        };
        let part = Part::check(point.counter(scale).into(), self.evidence)?;
        let tight = rows.iter().filter(|row| point.slack(row) < 0.5).filter_map(|row| row.accepted).collect();
        self.targets.iter().all(|&id| part.explains(id)).then_some(Fitted { part, tight })
    }

    fn settle(&self, rows: &mut Vec<Row>, integers: bool) -> Option<Point> {
        let mut values = Vec::with_capacity(self.evidence.tree.nodes());
        for _ in 0..MAX_ROUNDS {
            self.watch.check().ok()?;
            let point = self.solve(rows, integers).filter(|point| point.weight <= self.max_weight)?;
            let violated = self.violated(&point, &mut values);
            if violated.is_empty() {
                return Some(point);
            }
            rows.extend(violated);
        }
        None
    }

    fn accepted(&self, node: NodeId) -> Option<Row> {
        let (parent, action) = self.evidence.tree.parent(node)?;
        Some(self.row(parent, action, Some(node)))
    }

    fn refused(&self, id: RefusalId) -> Row {
        let (node, action) = self.evidence.refusal(id);
        self.row(node, action, None)
    }

    fn row(&self, node: NodeId, last: Action, accepted: Option<NodeId>) -> Row {
        let mut counts = vec![0.0; self.evidence.actions().len()];
        for action in self.evidence.tree.ancestry(node).map(|(_, action)| action).chain([last]) {
            counts[action.index()] += 1.0;
        }
        let allowed = |action: usize| self.alphabet.is_none_or(|set| set.contains(Action::new(action)));
        let counts = counts.into_iter().enumerate().filter(|&(a, count)| count > 0.0 && allowed(a)).collect();
        Row { counts, last, accepted }
    }

    /// The worst violated row, and the shallowest of each of a few actions.
    fn violated(&self, point: &Point, values: &mut Vec<f64>) -> Vec<Row> {
        let tree = &self.evidence.tree;
        let mut shallowest: Vec<Option<(usize, NodeId)>> = vec![None; point.effects.len()];
        let mut worst = (-TOLERANCE, None);
        values.clear();
        values.push(point.initial);
        for (node, parent, action) in tree.steps_from(1) {
            let (effect, guard) = (point.effects[action.index()], point.guards[action.index()]);
            let value = values[parent.index()] + effect;
            values.push(value);
            if value - guard < -TOLERANCE && (effect < 0.0 || guard > 0.0) {
                let (found, best) = ((tree.depth(node), node), &mut shallowest[action.index()]);
                *best = Some(best.map_or(found, |best| best.min(found)));
                if value - guard < worst.0 {
                    worst = (value - guard, Some(node));
                }
            }
        }
        let mut nodes: Vec<_> = shallowest.into_iter().flatten().collect();
        nodes.sort_unstable();
        let mut nodes: Vec<_> = nodes.into_iter().take(ROWS_PER_ROUND).map(|(_, node)| node).collect();
        nodes.extend(worst.1.filter(|node| !nodes.contains(node)));
        let missed = self.targets.iter().copied().filter(|&id| {
            let (node, action) = self.evidence.refusal(id);
            values[node.index()] + point.effects[action.index()] - point.guards[action.index()] > TOLERANCE - 1.0
        });
        let missed = missed.take(ROWS_PER_ROUND / 2).map(|id| self.refused(id));
        nodes.into_iter().filter_map(|node| self.accepted(node)).chain(missed).collect()
    }

    fn solve(&self, rows: &[Row], integers: bool) -> Option<Point> {
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let mut unknown = |weight: f64, most: i32| match integers {
            true => problem.add_integer_var(weight, (0, most)),
            false => problem.add_var(weight, (0.0, most.into())),
        };
        let initial = unknown(tune("INIT", 0.02), MAX_INITIAL);
        // Giving helps only accepted rows, and taking only refused ones.
        let mut unknowns = vec![[None::<Variable>; 3]; self.evidence.actions().len()];
        let refused: ActionSet = rows.iter().filter(|row| row.accepted.is_none()).map(|row| row.last).collect();
        let linked: ActionSet = refused.iter().flat_map(|action| self.evidence.links(action).iter()).collect();
        for row in rows {
            let side = usize::from(row.accepted.is_none());
            for &(action, _) in &row.counts {
                let weight = if linked.contains(Action::new(action)) { 1.0 } else { tune("UNLINKED", 1.1) };
                unknowns[action][side].get_or_insert_with(|| unknown(weight, MAX_EFFECT));
            }
        }
        refused.iter().for_each(|a| unknowns[a.index()][2] = Some(unknown(tune("GUARD", 0.5), MAX_EFFECT)));
        for row in rows {
            let mut sum = LinearExpr::from([(initial, 1.0)]);
            for &(action, count) in &row.counts {
                let [give, take, _] = unknowns[action];
                sum.extend(give.map(|give| (give, count)).into_iter().chain(take.map(|take| (take, -count))));
            }
            sum.extend(unknowns[row.last.index()][2].map(|guard| (guard, -1.0)));
            match row.accepted {
                Some(_) => problem.add_constraint(sum, ComparisonOp::Ge, 0.0),
                None => problem.add_constraint(sum, ComparisonOp::Le, -1.0),
            }
        }
        let mut options = SolveOptions::default();
        options.node_limit = Some(MAX_BRANCHES);
        let solution = problem.solve_with(options).ok()?.into_solution().ok()?;
        let value = |unknown: Option<Variable>| unknown.map_or(0.0, |unknown| solution.var_value(unknown));
        let effects: Vec<f64> = unknowns.iter().map(|&[give, take, _]| value(give) - value(take)).collect();
        Some(Point {
            initial: solution.var_value(initial),
            guards: unknowns.iter().map(|&[_, _, guard]| value(guard)).collect(),
            weight: effects.iter().map(|effect| effect.abs()).sum(),
            effects,
        })
    }
}
