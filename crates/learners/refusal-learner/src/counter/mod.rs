//! Fits a counter to refusals: region theory, from Petri net synthesis.
//!
//! The unknowns are an initial value, an effect for each action, and for each refused action a guard: the
//! least value that it may leave behind. Each step of the tree is a linear inequality over them.

mod linear;
mod repair;
mod reuse;
mod rows;
mod simplex;
mod sparse;

use coala_lts_core::{ActionSet, Counter, NodeId, Watch};

pub(crate) use self::repair::CounterRepair;
use crate::knowledge::evidence::{Evidence, RefusalId};
use crate::knowledge::part::Part;

/// A request for the lightest counter that explains all of `targets`.
#[derive(Clone, Copy)]
pub(crate) struct CounterFit<'a> {
    pub evidence: &'a Evidence,
    pub targets: &'a [RefusalId],
    /// The only actions that it may have, if they are limited.
    pub alphabet: Option<&'a ActionSet>,
    /// Accepted steps that bounded similar counters.
    pub hints: &'a [NodeId],
    /// It gives up once the sum of the effects' sizes must pass this.
    pub max_weight: f64,
    /// The most that the counter may hold. Only [`dense`](Self::dense) heeds a finite one.
    pub ceiling: f64,
    pub watch: &'a Watch,
}

/// A fitted counter, and the accepted steps that it only just allows.
pub(crate) struct Fitted {
    pub part: Part,
    pub tight: Vec<NodeId>,
}

impl CounterFit<'_> {
    /// None if there is no such counter, or none within the limits of work and weight.
    ///
    /// Most counters have few effects, and a direct search finds those far sooner. Linear programming
    /// settles the rest.
    pub fn run(&self) -> Option<Fitted> {
        let mut rows = self.first_rows()?;
        let point = match sparse::search(self, None, self.max_weight * rows::UNLINKED_PRICE + 2.0, &mut rows)
        {
            Ok(Some(point)) => Some(point),
            Ok(None) if self.max_weight.is_finite() => None,
            _ => linear::solve(self, &mut rows),
        };
        self.finish(&point?, &rows)
    }

    /// The same by the direct search alone.
    pub fn light(&self) -> Option<Fitted> {
        let mut rows = self.first_rows()?;
        let point = sparse::search(self, None, self.max_weight + 1.5, &mut rows).ok()??;
        self.finish(&point, &rows)
    }

    /// The same by linear programming alone, which suits a counter with many effects.
    pub fn dense(&self) -> Option<Fitted> {
        let mut rows = self.first_rows()?;
        self.finish(&linear::solve(self, &mut rows)?, &rows)
    }

    /// The same among the counters that differ from `old` by changes that weigh at most `reach`.
    pub fn near(&self, old: &Counter, reach: f64) -> Option<Fitted> {
        let mut rows = self.first_rows()?;
        let point = sparse::search(self, Some(old), reach, &mut rows).ok()??;
        self.finish(&point, &rows)
    }

    fn finish(&self, point: &rows::Point, rows: &[rows::Row]) -> Option<Fitted> {
        let part = Part::check(point.counter().into(), self.evidence)
            .filter(|_| point.weight() <= self.max_weight)?;
        let tight =
            rows.iter().filter(|row| point.slack(row) < 0.5).filter_map(|row| row.accepted()).collect();
        self.targets.iter().all(|&id| part.explains(id)).then_some(Fitted { part, tight })
    }
}
