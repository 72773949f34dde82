//! A plan's guards and events as diagrams, and single steps on sets of states.

use coala_lts_core::{Move, MoveKind};
use oxidd::util::SatCountCache;
use oxidd::util::num::Natural;
use oxidd::{BooleanFunction, BooleanFunctionQuant, BooleanOperator, FunctionSubst, Subst, VarNo};
use rustc_hash::FxBuildHasher;

use super::Set;
use super::bits::{Bits, Time};
use super::plan::{Guard, Plan};
use crate::Limit;

pub(crate) struct Space<'a> {
    pub(super) bits: Bits<'a>,
    pub(super) initial: Set,
    /// For each side and event, where that side allows it.
    pub allowed: Vec<Vec<Set>>,
    /// The events that move a slot, the topmost first.
    pub(super) steps: Vec<Step>,
    /// The slots of counters, each with some states from which a step would overflow it.
    overflows: Vec<(usize, Set)>,
}

pub(super) struct Step {
    pub event: usize,
    /// The first level that it reads or moves.
    pub top: usize,
    /// Between a state and the next values of the slots that move.
    relation: Set,
    moved: Vec<usize>,
    /// The present bits of those slots, and the renaming of their next bits to them.
    present: Set,
    renaming: Subst<Set>,
}

impl<'a> Space<'a> {
    pub(super) fn new(plan: &Plan, bits: Bits<'a>) -> Result<Self, Limit> {
        let values = plan.slots.iter().enumerate().map(|(at, slot)| bits.equals(at, Time::Now, slot.initial));
        let initial = bits.all(values)?;
        let mut space = Self { bits, initial, allowed: Vec::new(), steps: Vec::new(), overflows: Vec::new() };
        for side in &plan.sides {
            space
                .allowed
                .push(side.guards.iter().map(|guard| space.satisfying(guard)).collect::<Result<_, _>>()?);
        }
        let mut moves = vec![Vec::new(); plan.events.len()];
        for (number, slot) in plan.slots.iter().enumerate() {
            slot.moves.iter().for_each(|(event, change)| moves[*event].push((number, change)));
        }
        for (event, support) in
            plan.supports().iter().enumerate().filter(|(event, _)| !moves[*event].is_empty())
        {
            let top = support.iter().map(|&slot| space.bits.top(slot)).min().unwrap_or(0);
            space.add_step(plan, event, top, &moves[event])?;
        }
        space.steps.sort_by_key(|step| step.top);
        Ok(space)
    }

    fn add_step(
        &mut self,
        plan: &Plan,
        event: usize,
        top: usize,
        moves: &[(usize, &Move)],
    ) -> Result<(), Limit> {
        let bits = &self.bits;
        let guard = bits.all(self.allowed.iter().map(|side| Ok(side[event].clone())))?;
        let mut relation = guard.clone();
        for &(slot, change) in moves {
            let (ceiling, mut reached) = (plan.slots[slot].ceiling, bits.constant(false));
            for (applies, change) in self.cases(change)? {
                let mut changed = applies.and(&self.changed(slot, ceiling, change)?)?;
                if let (&Move::Add(amount @ 1..), None) = (change, ceiling) {
                    let full = bits.at_least(slot, (bits.largest(slot) + 1).saturating_sub(amount as u64))?;
                    changed = full.imp_strict(&changed)?;
                    self.overflows.push((slot, guard.and(&full)?.and(&applies)?));
                }
                reached = reached.or(&changed)?;
            }
            relation = relation.and(&reached)?;
        }
        let moved: Vec<usize> = moves.iter().map(|&(slot, _)| slot).collect();
        let (next, present) = moved
            .iter()
            .flat_map(|&slot| bits.of(slot, Time::Now))
            .map(|level| (level as VarNo + 1, bits.levels[level].clone()))
            .unzip();
        let (renaming, present) = (Subst::new(next, present), self.cube(&moved, Time::Now)?);
        self.steps.push(Step { event, top, relation, moved, present, renaming });
        Ok(())
    }

    /// The plain moves that `change` can come to, each with the states where it does.
    fn cases<'m>(&self, change: &'m Move) -> Result<Vec<(Set, &'m Move)>, Limit> {
        let (mut rest, mut cases) = (self.bits.constant(true), Vec::new());
        for case in change.cases() {
            let holds = self.satisfying(&Guard::of(&case.conditions, |slot| slot))?;
            cases.push((rest.and(&holds)?, &case.change));
            rest = holds.imp_strict(&rest)?;
        }
        cases.push((rest, if cases.is_empty() { change } else { &Move::Add(0) }));
        Ok(cases)
    }

    /// The relation between a slot's present and next value.
    fn changed(&self, slot: usize, ceiling: Option<u64>, change: &Move) -> Result<Set, Limit> {
        let (bits, ceiling) = (&self.bits, ceiling.unwrap_or(self.bits.largest(slot)));
        let becomes = |value: u64| bits.equals(slot, Time::Next, value);
        match change.kind() {
            MoveKind::Set(value) => becomes(value),
            MoveKind::Add(amount @ ..0) => Ok(bits
                .at_least(slot, amount.unsigned_abs())?
                .ite(&bits.plus(slot, amount)?, &becomes(0)?)?),
            MoveKind::Add(amount) => {
                let full = bits.at_least(slot, (ceiling + 1).saturating_sub(amount as u64))?;
                Ok(full.ite(&becomes(ceiling)?, &bits.plus(slot, amount)?)?)
            }
            MoveKind::Map(targets) => bits.any((0..).zip(targets).map(|(value, &target)| {
                Ok(bits.equals(slot, Time::Now, value)?.and(&becomes(target.into())?)?)
            })),
            MoveKind::Cases(_) => Err(Limit::Unsupported),
        }
    }

    fn cube(&self, slots: &[usize], time: Time) -> Result<Set, Limit> {
        self.bits.all(slots.iter().map(|&slot| self.bits.equals(slot, time, self.bits.largest(slot))))
    }

    pub fn satisfying(&self, guard: &Guard) -> Result<Set, Limit> {
        let (least, slots, values) = match guard {
            Guard::Not(guard) => return Ok(self.satisfying(guard)?.not()?),
            Guard::All(guards) => return self.bits.all(guards.iter().map(|guard| self.satisfying(guard))),
            Guard::Any(guards) => return self.any(guards.iter().map(|guard| self.satisfying(guard))),
            Guard::Count(least, slots, values) => ((*least).min(slots.len() + 1), slots, values),
        };
        // For each count, where at least so many of the slots so far have one of the values.
        let mut tallies: Vec<Set> = (0..=least).map(|count| self.bits.constant(count == 0)).collect();
        for &slot in slots {
            let passes = self.any(values.iter().map(|range| self.bits.within(slot, range)))?;
            for count in (1..=least).rev() {
                self.bits.charge()?;
                tallies[count] = passes.ite(&tallies[count - 1], &tallies[count])?;
            }
        }
        Ok(tallies.swap_remove(least))
    }

    pub fn any(&self, sets: impl IntoIterator<Item = Result<Set, Limit>>) -> Result<Set, Limit> {
        self.bits.any(sets)
    }

    pub fn both(&self, one: &Set, other: &Set) -> Result<Set, Limit> {
        self.bits.charge()?;
        Ok(one.and(other)?)
    }

    /// The counters that some step from `states` would overflow.
    pub(super) fn overflowing(&self, states: &Set) -> Result<Vec<usize>, Limit> {
        let mut slots = Vec::new();
        for (slot, full) in &self.overflows {
            if !slots.contains(slot) && self.both(states, full)?.satisfiable() {
                slots.push(*slot);
            }
        }
        Ok(slots)
    }

    pub(super) fn after(&self, states: &Set, step: &Step) -> Result<Set, Limit> {
        self.bits.charge_step(states)?;
        Ok(states
            .apply_exists(BooleanOperator::And, &step.relation, &step.present)?
            .substitute(&step.renaming)?)
    }

    pub(super) fn before(&self, states: &Set, step: &Step) -> Result<Set, Limit> {
        let bits = &self.bits;
        let levels = step.moved.iter().flat_map(|&slot| bits.of(slot, Time::Now));
        let (present, next): (Vec<_>, Vec<_>) =
            levels.map(|level| (level as VarNo, bits.levels[level + 1].clone())).unzip();
        let targets = states.substitute(&Subst::new(present, next))?;
        Ok(targets.apply_exists(
            BooleanOperator::And,
            &step.relation,
            &self.cube(&step.moved, Time::Next)?,
        )?)
    }

    pub fn count(&self, states: &Set) -> Natural {
        let levels = self.bits.levels.len() as u32;
        states.sat_count(levels, &mut SatCountCache::<Natural, FxBuildHasher>::default()) >> (levels / 2)
    }
}
