//! Finds a counter by integer programming, where the relaxation is fractional and nothing else has worked.

use microlp::{ComparisonOp, LinearExpr, OptimizationDirection, Problem, SolveOptions, Variable};

use super::CounterFit;
use super::rows::{GUARD_PRICE, Kind, Point, Row};

/// The coefficients that all rounds of one fit may hand to the solver.
const MAX_WORK: usize = 25_000;
const ROWS_PER_ROUND: usize = 6;
/// The branch-and-bound nodes that one round may take.
const MAX_BRANCHES: u64 = 60;
const MAX_EFFECT: i32 = 1000;
const MAX_INITIAL: i32 = 1_000_000_000;

pub(super) fn solve(fit: &CounterFit<'_>, rows: &mut Vec<Row>) -> Option<Point> {
    let (mut values, mut work, prices, means) = (Vec::new(), MAX_WORK, fit.prices(), fit.mean_counts());
    loop {
        work = work.checked_sub(500 + rows.iter().map(|row| row.counts.len()).sum::<usize>())?;
        fit.watch.check().ok()?;
        let point = optimise(&prices, &means, fit.ceiling, rows)?;
        let violated = fit.violated(&point, ROWS_PER_ROUND, &mut values);
        if violated.is_empty() {
            return Some(point);
        }
        rows.extend(violated);
    }
}

fn optimise(prices: &[f64], means: &[f64], ceiling: f64, rows: &[Row]) -> Option<Point> {
    let mut problem = Problem::new(OptimizationDirection::Minimize);
    let mut unknown = |price: f64, most: i32| problem.add_integer_var(price, (0, most));
    // The counter's mean value is part of the price, so that it comes out tight.
    let initial = unknown(1.02, ceiling.min(MAX_INITIAL.into()) as i32);
    let mut mean = vec![(initial, 1.0)];
    // For each action: what it gives, what it takes, and its guard. Only refusals call for the last two.
    let mut unknowns = vec![[None::<Variable>; 3]; prices.len()];
    for row in rows {
        for &(action, _) in &row.counts {
            let side = usize::from(row.accepted().is_none());
            if unknowns[action][side].is_none() {
                let count = [means[action], -means[action]][side];
                unknowns[action][side] = Some(unknown(prices[action] + count, MAX_EFFECT));
                mean.extend(unknowns[action][side].map(|unknown| (unknown, count)));
            }
        }
        if row.kind == Kind::Refused {
            unknowns[row.last.index()][2].get_or_insert_with(|| unknown(GUARD_PRICE, MAX_EFFECT));
        }
    }
    problem.add_constraint(mean, ComparisonOp::Ge, 0.0);
    for row in rows {
        let mut sum = LinearExpr::from([(initial, 1.0)]);
        for &(action, count) in &row.counts {
            let ([give, take, _], count) = (unknowns[action], f64::from(count));
            sum.extend(give.map(|give| (give, count)).into_iter().chain(take.map(|take| (take, -count))));
        }
        sum.extend(
            unknowns[row.last.index()][2].filter(|_| row.kind != Kind::Capped).map(|guard| (guard, -1.0)),
        );
        match row.kind {
            Kind::Capped => problem.add_constraint(sum, ComparisonOp::Le, ceiling),
            Kind::Accepted(_) => problem.add_constraint(sum, ComparisonOp::Ge, 0.0),
            Kind::Refused => problem.add_constraint(sum, ComparisonOp::Le, -1.0),
        }
    }
    let mut options = SolveOptions::default();
    options.node_limit = Some(MAX_BRANCHES);
    let solution = problem.solve_with(options).ok()?.into_solution().ok()?;
    let value = |unknown: Option<Variable>| unknown.map_or(0.0, |unknown| solution.var_value(unknown));
    let effects = unknowns.iter().map(|&[give, take, _]| value(give) - value(take)).collect();
    let guards = unknowns.iter().map(|&[_, _, guard]| value(guard)).collect();
    Some(Point { initial: solution.var_value(initial), effects, guards })
}
