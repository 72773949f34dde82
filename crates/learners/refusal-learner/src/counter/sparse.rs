//! Finds a counter with few effects by iterative deepening: some unknown of a violated row has to change.
//!
//! The initial value is whatever makes the first target just refused. Each other row is then a condition on
//! how it differs from that target, and a row close to the target leaves few choices.

use coala_lts_core::Counter;

use super::CounterFit;
use super::rows::{GUARD_PRICE, Point, Row};

/// The work of one search, in conditions looked at. It takes a few milliseconds.
const MAX_WORK: usize = 400_000;

/// The search ran out of work.
pub(super) struct GaveUp;

/// A row as `coefficients · unknowns ≥ need`. The unknowns are the effects, then the guards.
struct Condition {
    coefficients: Vec<i32>,
    need: i64,
    /// The unknowns with a coefficient, the cheapest first.
    support: Vec<usize>,
}

struct Search<'a> {
    fit: &'a CounterFit<'a>,
    rows: &'a mut Vec<Row>,
    target: Vec<i32>,
    prices: Vec<f64>,
    /// The unknowns that may change, the cheapest first.
    by_price: Vec<usize>,
    conditions: Vec<Condition>,
    unknowns: Vec<i32>,
    /// The unknowns that may be other than zero.
    active: Vec<usize>,
    /// For each unknown, how many reasons there are not to lower it, and not to raise it.
    barred: Vec<[u32; 2]>,
    bound: f64,
    /// Whether the bound has cut the search short.
    bounded: bool,
    best: Option<(f64, Point)>,
    work: usize,
    values: Vec<f64>,
}

/// The counter that the lightest change makes of `origin`, or of nothing, if that weighs at most `reach`.
pub(super) fn search(
    fit: &CounterFit<'_>,
    origin: Option<&Counter>,
    reach: f64,
    rows: &mut Vec<Row>,
) -> Result<Option<Point>, GaveUp> {
    let (actions, refused) = (fit.evidence.actions().len(), fit.refused_actions());
    let mut prices = fit.prices();
    prices.extend(
        fit.evidence
            .actions()
            .map(|action| if refused.contains(action) { GUARD_PRICE } else { f64::INFINITY }),
    );
    let mut unknowns = vec![0; 2 * actions];
    for (action, effect) in origin.into_iter().flat_map(Counter::effects) {
        let (take, give) = (effect.take.min(1 << 16) as i32, effect.give.min(1 << 16) as i32);
        unknowns[action.index()] = give - take;
        unknowns[actions + action.index()] = if take > 0 && refused.contains(action) { give } else { 0 };
        prices[action.index()] = 1.0;
    }
    let mut by_price: Vec<usize> = (0..2 * actions).filter(|&unknown| prices[unknown].is_finite()).collect();
    by_price.sort_by(|&one, &other| prices[one].total_cmp(&prices[other]));
    let mut search = Search {
        fit,
        by_price,
        target: coefficients(&rows[0], actions),
        rows,
        prices,
        conditions: Vec::new(),
        active: (0..2 * actions).filter(|&unknown| unknowns[unknown] != 0).collect(),
        unknowns,
        barred: vec![[0; 2]; 2 * actions],
        bound: 0.0,
        bounded: true,
        best: None,
        work: MAX_WORK,
        values: Vec::with_capacity(fit.evidence.tree.nodes()),
    };
    search.require(vec![0; 2 * actions], true);
    (1..search.rows.len()).for_each(|row| search.admit(row));
    while search.best.is_none() && search.bounded && search.bound < reach {
        (search.bound, search.bounded) = ((search.bound + 1.0).min(reach), false);
        if search.descend(0.0).is_err() && search.best.is_none() {
            return Err(GaveUp);
        }
    }
    Ok(search.best.map(|(_, point)| point))
}

fn coefficients(row: &Row, actions: usize) -> Vec<i32> {
    let mut coefficients = vec![0; 2 * actions];
    row.counts.iter().for_each(|&(action, count)| coefficients[action] = count);
    coefficients[actions + row.last.index()] = -1;
    coefficients
}

impl Search<'_> {
    fn admit(&mut self, row: usize) {
        self.require(
            coefficients(&self.rows[row], self.target.len() / 2),
            self.rows[row].accepted().is_some(),
        );
    }

    fn require(&mut self, mut coefficients: Vec<i32>, accepted: bool) {
        let sign = if accepted { 1 } else { -1 };
        coefficients
            .iter_mut()
            .zip(&self.target)
            .for_each(|(coefficient, target)| *coefficient = sign * (*coefficient - target));
        let mut support = Vec::with_capacity(self.by_price.len());
        support.extend(self.by_price.iter().filter(|&&unknown| coefficients[unknown] != 0));
        let place = self.conditions.partition_point(|condition| condition.support.len() <= support.len());
        self.conditions.insert(place, Condition { coefficients, need: accepted.into(), support });
    }

    fn value(&self, coefficients: &[i32]) -> i64 {
        self.active
            .iter()
            .map(|&unknown| i64::from(coefficients[unknown]) * i64::from(self.unknowns[unknown]))
            .sum()
    }

    fn point(&self) -> Point {
        let (effects, guards) = self.unknowns.split_at(self.target.len() / 2);
        let real = |values: &[i32]| values.iter().map(|&value| f64::from(value)).collect();
        Point {
            initial: (-1 - self.value(&self.target)) as f64,
            effects: real(effects),
            guards: real(guards),
        }
    }

    /// The violated conditions, those with the fewest choices first, each with how far it is from being met.
    fn unmet(&self) -> impl Iterator<Item = (&Condition, i64)> {
        self.conditions
            .iter()
            .map(|c| (c, c.need - self.value(&c.coefficients)))
            .filter(|&(_, short)| short > 0)
    }

    fn descend(&mut self, spent: f64) -> Result<(), GaveUp> {
        let limit = |search: &Self| {
            search.best.as_ref().map_or(search.bound + 1e-9, |best| search.bound.min(best.0 - 1e-9))
        };
        while self.unmet().next().is_none() {
            let point = self.point();
            let violated = self.fit.violated(&point, 2, &mut self.values);
            self.work = self.work.checked_sub(200).ok_or(GaveUp)?;
            if violated.is_empty() {
                let total = spent + self.looseness(&point);
                if self.best.as_ref().is_none_or(|best| total < best.0) {
                    self.best = Some((total, point));
                }
                return Ok(());
            }
            let known = self.rows.len();
            self.rows.extend(violated);
            (known..self.rows.len()).for_each(|row| self.admit(row));
        }
        let (room, actions) = (limit(self) - spent, self.target.len() / 2);
        let unmet: Vec<_> = self.unmet().take(if room < 1.0 { 1 } else { 8 }).collect();
        let (first, _) = unmet[0];
        let possible = |&(unknown, up): &(usize, bool)| {
            self.barred[unknown][usize::from(up)] == 0
                && (up || unknown < actions || self.unknowns[unknown] > 0)
        };
        let mut steps: Vec<_> =
            first.support.iter().map(|&u| (u, first.coefficients[u] > 0)).filter(possible).collect();
        let all = steps.len();
        // The last change that there is room for has to meet every condition by itself.
        steps.retain(|&(unknown, up)| {
            let meets = |&(condition, short): &(&Condition, i64)| {
                i64::from(condition.coefficients[unknown]) * if up { 1 } else { -1 } >= short
            };
            self.prices[unknown] <= room && (room - self.prices[unknown] >= 1.0 || unmet.iter().all(meets))
        });
        self.bounded |= steps.len() < all;
        self.work = self.work.checked_sub(20 + self.conditions.len() / 2).ok_or(GaveUp)?;
        let mut result = Ok(());
        for &(unknown, up) in &steps {
            if result.is_ok() && spent + self.prices[unknown] <= limit(self) {
                let (change, fresh) = (if up { 1 } else { -1 }, !self.active.contains(&unknown));
                self.active.extend(fresh.then_some(unknown));
                self.unknowns[unknown] += change;
                self.barred[unknown][usize::from(!up)] += 1;
                result = self.descend(spent + self.prices[unknown]);
                self.barred[unknown][usize::from(!up)] -= 1;
                self.unknowns[unknown] -= change;
                self.active.truncate(self.active.len() - usize::from(fresh));
            }
            // Every solution with this step has now been seen.
            self.barred[unknown][usize::from(up)] += 1;
        }
        steps.iter().for_each(|&(unknown, up)| self.barred[unknown][usize::from(up)] -= 1);
        result
    }

    /// Breaks ties for the counter that stays lowest. A true place does, and a coincidence drifts away.
    fn looseness(&self, point: &Point) -> f64 {
        let mean = self.values.iter().sum::<f64>() / self.values.len() as f64;
        0.5 * (1.0 + mean).log2() + 0.1 * (1.0 + point.initial).log2()
    }
}
