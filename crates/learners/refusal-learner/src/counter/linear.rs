//! Finds a counter by linear programming.

use coala_lts_core::Action;

use super::CounterFit;
use super::rows::{GUARD_PRICE, Kind, Point, Row};
use super::simplex::Simplex;

/// How often one fit may go through the tree for more rows: at most, at least, and for each unit of weight that it may
/// have. A place with many arcs needs many rows to pin it down.
const MAX_ROUNDS: usize = 400;
const LEAST_ROUNDS: usize = 20;
const ROUNDS_PER_WEIGHT: f64 = 2.0;
const ROWS_PER_ROUND: usize = 12;
const MAX_EFFECT: f64 = 1000.0;
const MAX_SCALE: usize = 10_000;

pub(super) fn solve(fit: &CounterFit<'_>, rows: &mut Vec<Row>) -> Option<Point> {
    let relaxed = relax(fit, rows)?;
    // The solutions form a cone. Rounding a multiple of one upwards keeps every accepted step, and a large
    // enough multiple keeps the refusals too.
    let multiple = |scale: usize| {
        let up = |value: f64| (value * scale as f64 - 1e-5).ceil();
        let guards = relaxed.guards.iter().map(|&guard| -up(-guard)).collect();
        let point = Point {
            initial: up(relaxed.initial),
            effects: relaxed.effects.iter().map(|&effect| up(effect)).collect(),
            guards,
        };
        let refused = rows.iter().filter(|row| row.kind == Kind::Refused).all(|row| point.slack(row) < -0.5);
        refused.then_some(point)
    };
    (1..=MAX_SCALE).find_map(multiple)
}

/// One unknown of the program. None is negative, and each has a positive price.
#[derive(Clone, Copy)]
enum Unknown {
    /// The counter's mean value, which stands in for its initial one so that it comes out tight.
    Mean,
    /// What an action gives, with the sign 1, or takes, with -1.
    Effect(Action, f64),
    Guard(Action),
}

/// A fit with a ceiling is only a wish, whatever its weight.
fn rounds(fit: &CounterFit<'_>) -> usize {
    let wanted = if fit.ceiling.is_finite() { 0.0 } else { ROUNDS_PER_WEIGHT * fit.max_weight };
    (wanted as usize).clamp(LEAST_ROUNDS, MAX_ROUNDS)
}

fn relax(fit: &CounterFit<'_>, rows: &mut Vec<Row>) -> Option<Point> {
    let (prices, means, tree) = (fit.prices(), fit.mean_counts(), &fit.evidence.tree);
    // Only a step on the way to a target has a reason to take. A few targets show nearly all such steps.
    let ways = fit.targets.iter().take(4).flat_map(|&id| tree.ancestry(fit.evidence.refusal(id).0));
    let takers = fit.refused_actions().union(&ways.map(|(_, step)| step).collect());
    let actions =
        fit.evidence.actions().filter(|&action| fit.alphabet.is_none_or(|set| set.contains(action)));
    let mut unknowns = vec![Unknown::Mean];
    for action in actions {
        unknowns.push(Unknown::Effect(action, 1.0));
        unknowns.extend(takers.contains(action).then_some(Unknown::Effect(action, -1.0)));
    }
    unknowns.extend(fit.refused_actions().iter().map(Unknown::Guard));
    let mut simplex = Simplex::new(unknowns.iter().map(|unknown| match unknown {
        Unknown::Mean => 1.0,
        Unknown::Effect(action, _) => prices[action.index()],
        Unknown::Guard(_) => GUARD_PRICE,
    }));
    // Requires `sign` times the value after `counts`, less the guard of `last`, to be at least `least`.
    let require =
        |simplex: &mut Simplex, counts: &[(usize, i32)], last: Option<Action>, sign: f64, least: f64| {
            let mut offsets: Vec<f64> = means.iter().map(|mean| -mean).collect();
            counts.iter().for_each(|&(action, count)| offsets[action] += f64::from(count));
            let coefficient = |unknown: &Unknown| match *unknown {
                Unknown::Mean => sign,
                Unknown::Effect(action, direction) => sign * direction * offsets[action.index()],
                Unknown::Guard(action) => -sign * f64::from(Some(action) == last),
            };
            simplex.require(&unknowns.iter().map(coefficient).collect::<Vec<_>>(), least);
        };
    require(&mut simplex, &[], None, 1.0, 0.0);
    if fit.ceiling.is_finite() {
        require(&mut simplex, &[], None, -1.0, -fit.ceiling);
    }
    let (mut values, mut known) = (Vec::new(), 0);
    for _ in 0..rounds(fit) {
        fit.watch.check().ok()?;
        for Row { counts, last, kind } in &rows[known..] {
            match kind {
                Kind::Accepted(_) => require(&mut simplex, counts, Some(*last), 1.0, 0.0),
                Kind::Refused => require(&mut simplex, counts, Some(*last), -1.0, 1.0),
                Kind::Capped => require(&mut simplex, counts, None, -1.0, -fit.ceiling),
            }
        }
        known = rows.len();
        let point = point(&unknowns, &simplex.solve()?, &means);
        if point.weight() > fit.max_weight || point.effects.iter().any(|effect| effect.abs() > MAX_EFFECT) {
            return None;
        }
        rows.extend(fit.violated(&point, ROWS_PER_ROUND, &mut values));
        if rows.len() == known {
            return Some(point);
        }
    }
    None
}

fn point(unknowns: &[Unknown], solution: &[f64], means: &[f64]) -> Point {
    let mut point = Point { initial: 0.0, effects: vec![0.0; means.len()], guards: vec![0.0; means.len()] };
    for (&unknown, &value) in unknowns.iter().zip(solution) {
        match unknown {
            Unknown::Mean => point.initial += value,
            Unknown::Effect(action, direction) => {
                point.effects[action.index()] += direction * value;
                point.initial -= direction * value * means[action.index()];
            }
            Unknown::Guard(action) => point.guards[action.index()] = value,
        }
    }
    point
}
