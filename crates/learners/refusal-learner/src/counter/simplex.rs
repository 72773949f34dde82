//! The dual simplex method on a dense tableau, which goes on from its last solution when rows are added.
//!
//! A fit adds a few rows at a time to a small, dense program. `microlp` factorises anew for each added row,
//! which took most of the time of a hard run. Rounding can make this one miss a solution, but every counter
//! is checked exactly afterwards.

const TOLERANCE: f64 = 1e-7;
/// A smaller pivot would magnify rounding errors.
const MIN_PIVOT: f64 = 1e-6;
/// One call pivots at most so often for each row, which ends a cycle.
const PIVOTS_PER_ROW: usize = 20;

/// A variable of the basis, as a constant plus multiples of those outside it.
struct Line {
    variable: usize,
    constant: f64,
    factors: Vec<f64>,
}

/// Minimises a price over unknowns that are not negative. They are the first variables, and slacks follow.
pub(super) struct Simplex {
    /// The variable of each column, and its reduced price, which is never negative.
    columns: Vec<usize>,
    prices: Vec<f64>,
    lines: Vec<Line>,
}

impl Simplex {
    /// A program without rows. Every price must be positive.
    pub fn new(prices: impl Iterator<Item = f64>) -> Self {
        // Equal prices would leave many pivots without progress.
        let prices: Vec<f64> = prices
            .zip(0..)
            .map(|(price, column)| price * (1.0 + 1e-5 * (f64::from(column) * 0.618).fract()))
            .collect();
        Self { columns: (0..prices.len()).collect(), prices, lines: Vec::new() }
    }

    /// Adds the row `coefficients · unknowns ≥ least`.
    pub fn require(&mut self, coefficients: &[f64], least: f64) {
        let coefficient = |variable: usize| coefficients.get(variable).copied().unwrap_or(0.0);
        let factors = self.columns.iter().map(|&variable| coefficient(variable)).collect();
        let mut new = Line { variable: self.columns.len() + self.lines.len(), constant: -least, factors };
        self.lines.iter().for_each(|line| new.add(line, coefficient(line.variable)));
        self.lines.push(new);
    }

    /// The cheapest unknowns that meet all rows, or none if there are none or the pivots ran out.
    pub fn solve(&mut self) -> Option<Vec<f64>> {
        for _ in 0..=PIVOTS_PER_ROW * self.lines.len() {
            let unmet = self.lines.iter().enumerate().filter(|(_, line)| line.constant < -TOLERANCE);
            let steepest =
                unmet.map(|(row, line)| (row, line.steepness())).max_by(|a, b| a.1.total_cmp(&b.1));
            let Some((row, _)) = steepest else { return Some(self.unknowns()) };
            let helpful =
                self.lines[row].factors.iter().enumerate().filter(|(_, factor)| **factor > MIN_PIVOT);
            // The small addition prefers the larger of two pivots that tie.
            let ratios = helpful.map(|(column, factor)| (column, (self.prices[column] + 1e-9) / factor));
            self.pivot(row, ratios.min_by(|a, b| a.1.total_cmp(&b.1))?.0);
        }
        None
    }

    fn unknowns(&self) -> Vec<f64> {
        let mut unknowns = vec![0.0; self.columns.len()];
        for line in self.lines.iter().filter(|line| line.variable < self.columns.len()) {
            unknowns[line.variable] = line.constant.max(0.0);
        }
        unknowns
    }

    /// Exchanges the variables of `row` and `column`.
    fn pivot(&mut self, row: usize, column: usize) {
        let mut pivot_line = self.lines.swap_remove(row);
        let scale = -1.0 / std::mem::replace(&mut pivot_line.factors[column], -1.0);
        pivot_line.constant *= scale;
        pivot_line.factors.iter_mut().for_each(|factor| *factor *= scale);
        std::mem::swap(&mut pivot_line.variable, &mut self.columns[column]);
        for line in &mut self.lines {
            let times = std::mem::take(&mut line.factors[column]);
            line.add(&pivot_line, times);
        }
        let times = std::mem::take(&mut self.prices[column]);
        for (price, factor) in self.prices.iter_mut().zip(&pivot_line.factors) {
            *price = (*price + times * factor).max(0.0);
        }
        self.lines.push(pivot_line);
    }
}

impl Line {
    fn add(&mut self, other: &Self, times: f64) {
        if times.abs() > 1e-12 {
            self.constant += times * other.constant;
            self.factors.iter_mut().zip(&other.factors).for_each(|(factor, other)| *factor += times * other);
        }
    }

    /// The square of the distance from the present solution to where this variable is zero.
    fn steepness(&self) -> f64 {
        self.constant * self.constant / (1.0 + self.factors.iter().map(|factor| factor * factor).sum::<f64>())
    }
}

#[cfg(test)]
mod tests {
    use microlp::{ComparisonOp, OptimizationDirection, Problem};

    use super::*;

    #[test]
    fn it_agrees_with_microlp_after_every_row() {
        let (mut rng, mut outcomes) = (fastrand::Rng::with_seed(1), [0, 0]);
        for _ in 0..200 {
            let prices: Vec<f64> = (0..rng.usize(1..12)).map(|_| f64::from(rng.u8(1..4))).collect();
            let (mut simplex, mut problem) =
                (Simplex::new(prices.iter().copied()), Problem::new(OptimizationDirection::Minimize));
            let variables: Vec<_> =
                prices.iter().map(|&price| problem.add_var(price, (0.0, f64::INFINITY))).collect();
            for _ in 0..12 {
                let row: Vec<f64> = prices.iter().map(|_| f64::from(rng.i8(-3..=3))).collect();
                let least = f64::from(rng.i8(-2..=2));
                simplex.require(&row, least);
                problem.add_constraint(variables.iter().copied().zip(row), ComparisonOp::Ge, least);
                let expected = problem.solve().ok().and_then(|outcome| Some(outcome.solution()?.objective()));
                let found = simplex
                    .solve()
                    .map(|unknowns| unknowns.iter().zip(&prices).map(|(x, p)| x * p).sum::<f64>());
                assert_eq!(found.is_some(), expected.is_some());
                outcomes[usize::from(found.is_some())] += 1;
                let Some((found, expected)) = found.zip(expected) else { break };
                assert!((found - expected).abs() <= 1e-4 * (1.0 + expected), "{found} is not {expected}");
            }
        }
        assert!(outcomes.iter().all(|&count| count > 50));
    }
}
