//! The reachable states by saturation, after Ciardo and others, and shortest traces by a search in layers.
#![expect(clippy::mutable_key_type, reason = "a diagram hashes by its node, which never changes")]

use std::ops::Range;

use oxidd::{BooleanFunction, Function, Manager};
use rustc_hash::FxHashMap;

use super::{Set, Space};
use crate::Limit;

/// For a set and the first step that may be taken, what came of it.
type Known = FxHashMap<(Set, usize), Set>;
type Operation<'a> = fn(&Space<'a>, &Set, Range<usize>, &mut Known) -> Result<Set, Limit>;

impl<'a> Space<'a> {
    pub(super) fn reachable(&self) -> Result<Set, Limit> {
        self.saturate(&self.initial, 0, &mut Known::default())
    }

    /// All that the steps from `first` on can make of `states`. Low steps are exhausted before a higher one is taken,
    /// which keeps the diagrams on the way about as small as the last.
    fn saturate(&self, states: &Set, first: usize, known: &mut Known) -> Result<Set, Limit> {
        if first == self.steps.len() {
            Ok(states.clone())
        } else {
            self.descend(states, first, known, Self::close)
        }
    }

    /// What one of the steps from `first` on makes of `states`.
    fn successors(&self, states: &Set, first: usize, known: &mut Known) -> Result<Set, Limit> {
        if first == self.steps.len() {
            Ok(self.bits.constant(false))
        } else {
            self.descend(states, first, known, Self::advance)
        }
    }

    /// Goes down to the top of the step `first`, and there applies `operation` with the steps of that top.
    fn descend(
        &self,
        states: &Set,
        first: usize,
        known: &mut Known,
        operation: Operation<'a>,
    ) -> Result<Set, Limit> {
        if let Some(result) =
            known.get(&(states.clone(), first)).or(Some(states).filter(|set| !set.satisfiable()))
        {
            return Ok(result.clone());
        }
        self.bits.charge()?;
        let level = states.with_manager_shared(|manager, edge| manager.get_node(edge).level()) as usize;
        let top = self.steps[first].top;
        let result = match states.cofactors().filter(|_| level < top) {
            Some((high, low)) => {
                let high = self.descend(&high, first, known, operation)?;
                self.bits.levels[level].ite(&high, &self.descend(&low, first, known, operation)?)?
            }
            None => {
                operation(self, states, first..self.steps.partition_point(|step| step.top <= top), known)?
            }
        };
        known.insert((states.clone(), first), result.clone());
        Ok(result)
    }

    fn advance(&self, states: &Set, steps: Range<usize>, known: &mut Known) -> Result<Set, Limit> {
        let lower = self.successors(states, steps.end, known)?;
        Ok(self.any(self.steps[steps].iter().map(|step| self.after(states, step)))?.or(&lower)?)
    }

    /// Takes `steps`, and saturates below them, until nothing is new.
    fn close(&self, states: &Set, steps: Range<usize>, known: &mut Known) -> Result<Set, Limit> {
        let mut states = self.saturate(states, steps.end, known)?;
        loop {
            let before = states.clone();
            for step in &self.steps[steps.clone()] {
                states = states.or(&self.saturate(&self.after(&states, step)?, steps.end, known)?)?;
            }
            if states == before {
                known.insert((before, steps.start), states.clone());
                return Ok(states);
            }
        }
    }

    /// The events of a shortest way into `goal`, which holds only reachable states, and the state where it ends.
    pub fn shortest_way(&self, goal: &Set) -> Result<(Vec<usize>, Set), Limit> {
        let (mut layers, mut seen, mut layer) = (Vec::new(), self.initial.clone(), self.initial.clone());
        while !self.both(&layer, goal)?.satisfiable() {
            let next = seen.imp_strict(&self.successors(&layer, 0, &mut Known::default())?)?;
            seen = seen.or(&next)?;
            layers.push(std::mem::replace(&mut layer, next));
        }
        let end = self.one_of(&layer.and(goal)?)?;
        let (mut state, mut events) = (end.clone(), Vec::new());
        for layer in layers.iter().rev() {
            for step in &self.steps {
                let sources = self.both(&self.before(&state, step)?, layer)?;
                if sources.satisfiable() {
                    state = self.one_of(&sources)?;
                    events.push(step.event);
                    break;
                }
            }
        }
        events.reverse();
        Ok((events, end))
    }

    /// The least member of a set that is not empty.
    fn one_of(&self, states: &Set) -> Result<Set, Limit> {
        let cube = states.pick_cube(|_, _, _| false).unwrap_or_default();
        let bit = |level: usize| match cube.get(level) {
            Some(oxidd::util::OptBool::True) => Ok(self.bits.levels[level].clone()),
            _ => Ok(self.bits.levels[level].not()?),
        };
        self.bits.all((0..self.bits.levels.len()).step_by(2).rev().map(bit))
    }
}
