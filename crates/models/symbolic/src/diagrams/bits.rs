//! Numbers as bits in a diagram, and the account of the work done on it.

use std::cell::Cell;
use std::ops::RangeInclusive;

use coala_lts_core::Watch;
use oxidd::bdd::{BDDManagerRef, new_manager};
use oxidd::{BooleanFunction, Function, Manager, ManagerRef, VarNo};

use super::Set;
use crate::Limit;
use crate::limits::{CACHE_ENTRIES, MAX_BITS, MAX_NODES, MAX_WORK, READS_PER_WORK, WORK_PER_OPERATION};

/// Counting the nodes takes a look at each level, so it is done once in so many operations.
const OPERATIONS_PER_AUDIT: usize = 16;
/// Measuring a set takes as long as a step on it, so one step stands for so many. A prime keeps out of step with loops.
const STEPS_PER_SAMPLE: usize = 61;

/// A slot's value before a step, or after it.
#[derive(Clone, Copy)]
pub(crate) enum Time {
    Now,
    Next,
}

/// Each slot has its highest bit on top, and each bit has its next value right below it.
pub(crate) struct Bits<'a> {
    manager: BDDManagerRef,
    /// For each level, the set in which its bit is one.
    pub levels: Vec<Set>,
    /// For each slot, its first level and its number of bits.
    slots: Vec<(usize, u32)>,
    watch: &'a Watch,
    operations: Cell<usize>,
    steps: Cell<usize>,
    /// The nodes at the last audit, and the work up to it.
    nodes: Cell<usize>,
    work: Cell<usize>,
}

impl<'a> Bits<'a> {
    pub fn new(places: &[usize], widths: &[u32], watch: &'a Watch, work: usize) -> Result<Self, Limit> {
        let mut order: Vec<usize> = (0..places.len()).collect();
        order.sort_by_key(|&slot| places[slot]);
        let (mut slots, mut levels) = (vec![(0, 0); order.len()], 0);
        for slot in order {
            slots[slot] = (levels, widths[slot]);
            levels += 2 * widths[slot] as usize;
        }
        if levels > 2 * MAX_BITS {
            return Err(Limit::Memory);
        }
        let manager = new_manager(MAX_NODES, CACHE_ENTRIES, 1);
        let levels = manager.with_manager_exclusive(|manager| {
            manager.add_vars(levels as VarNo).map(|level| Set::var(manager, level)).collect::<Result<_, _>>()
        })?;
        Ok(Self {
            manager,
            levels,
            slots,
            watch,
            operations: 0.into(),
            steps: 0.into(),
            nodes: 0.into(),
            work: work.into(),
        })
    }

    pub fn work(&self) -> usize {
        self.work.get()
    }

    /// Counts a step on all of `states`, and fails past a limit.
    pub fn charge_step(&self, states: &Set) -> Result<(), Limit> {
        if self.steps.replace(self.steps.get() + 1).is_multiple_of(STEPS_PER_SAMPLE) {
            self.work.set(self.work() + states.node_count() * STEPS_PER_SAMPLE / READS_PER_WORK);
        }
        self.charge()
    }

    /// Counts one operation, and fails past a limit.
    pub fn charge(&self) -> Result<(), Limit> {
        if !self.operations.replace(self.operations.get() + 1).is_multiple_of(OPERATIONS_PER_AUDIT) {
            return Ok(());
        }
        self.watch.check()?;
        let count = || self.manager.with_manager_shared(|manager| manager.num_inner_nodes());
        let nodes = count();
        let made = nodes.saturating_sub(self.nodes.replace(nodes));
        self.work.set(self.work() + made + OPERATIONS_PER_AUDIT * WORK_PER_OPERATION);
        // The library collects in the background only when it is nearly full. Collecting before that keeps the
        // counts, and so the answer, the same on every run.
        if nodes > MAX_NODES / 4 * 3 {
            self.manager.with_manager_shared(|manager| manager.gc());
            self.nodes.set(count());
            if self.nodes.get() > MAX_NODES / 2 {
                return Err(Limit::Memory);
            }
        }
        if self.work() > MAX_WORK { Err(Limit::Work) } else { Ok(()) }
    }

    pub fn constant(&self, value: bool) -> Set {
        self.manager.with_manager_shared(|manager| if value { Set::t(manager) } else { Set::f(manager) })
    }

    pub fn all(&self, sets: impl IntoIterator<Item = Result<Set, Limit>>) -> Result<Set, Limit> {
        sets.into_iter()
            .try_fold(self.constant(true), |all, set| self.charge().and_then(|()| Ok(all.and(&set?)?)))
    }

    pub fn any(&self, sets: impl IntoIterator<Item = Result<Set, Limit>>) -> Result<Set, Limit> {
        sets.into_iter()
            .try_fold(self.constant(false), |any, set| self.charge().and_then(|()| Ok(any.or(&set?)?)))
    }

    pub fn top(&self, slot: usize) -> usize {
        self.slots[slot].0
    }

    pub fn largest(&self, slot: usize) -> u64 {
        (1 << self.slots[slot].1) - 1
    }

    /// The levels of a slot, from its lowest bit up.
    pub fn of(&self, slot: usize, time: Time) -> impl Iterator<Item = usize> + use<> {
        let (first, width) = self.slots[slot];
        (0..width as usize).rev().map(move |bit| first + 2 * bit + time as usize)
    }

    pub fn equals(&self, slot: usize, time: Time, value: u64) -> Result<Set, Limit> {
        let (mut set, none) = (self.constant(value <= self.largest(slot)), self.constant(false));
        for (bit, level) in self.of(slot, time).enumerate() {
            let (high, low) = if value >> bit & 1 == 1 { (&set, &none) } else { (&none, &set) };
            set = self.levels[level].ite(high, low)?;
        }
        Ok(set)
    }

    pub fn at_least(&self, slot: usize, least: u64) -> Result<Set, Limit> {
        let mut set = self.constant(least <= self.largest(slot));
        for (bit, level) in self.of(slot, Time::Now).enumerate().filter(|_| least <= self.largest(slot)) {
            set = if least >> bit & 1 == 1 {
                self.levels[level].and(&set)
            } else {
                self.levels[level].or(&set)
            }?;
        }
        Ok(set)
    }

    pub fn within(&self, slot: usize, range: &RangeInclusive<u64>) -> Result<Set, Limit> {
        let above = self.at_least(slot, range.end().saturating_add(1))?;
        Ok(above.imp_strict(&self.at_least(slot, *range.start())?)?)
    }

    /// That the next value is the present one plus `amount`, modulo the slot's size.
    pub fn plus(&self, slot: usize, amount: i64) -> Result<Set, Limit> {
        let (mut set, mut carry) = (self.constant(true), self.constant(false));
        for (bit, level) in self.of(slot, Time::Now).enumerate() {
            let (now, next, is_one) = (&self.levels[level], &self.levels[level + 1], amount >> bit & 1 == 1);
            let sum = if is_one { now.equiv(&carry) } else { now.xor(&carry) }?;
            set = set.and(&next.equiv(&sum)?)?;
            carry = if is_one { now.or(&carry) } else { now.and(&carry) }?;
        }
        Ok(set)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_on_a_large_set_reach_the_limit_although_they_make_no_node() {
        let watch = Watch::default();
        let bits = Bits::new(&[0, 1], &[10, 10], &watch, MAX_WORK - 20_000).unwrap();
        let twins = |value| bits.all([0, 1].map(|slot| bits.equals(slot, Time::Now, value)));
        let large = (0..256).fold(bits.constant(false), |set, value| set.or(&twins(value).unwrap()).unwrap());
        let steps = |states: &Set| (0..1000).try_for_each(|_| bits.charge_step(states));
        assert_eq!([steps(&bits.constant(true)), steps(&large)], [Ok(()), Err(Limit::Work)]);
    }
}
