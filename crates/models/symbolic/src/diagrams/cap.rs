//! A counter that never goes down may stop above the highest number that it is compared with. That changes no trace.

use coala_lts_core::MoveKind;

use super::plan::{Guard, Plan, Slot};
use crate::limits::MAX_CAP;

impl Plan {
    /// Gives such counters that ceiling, and returns whether there were any. States can no longer be counted then.
    pub fn cap_rising_counters(&mut self) -> bool {
        let mut compared = vec![0; self.slots.len()];
        let moves = self.slots.iter().flat_map(|slot| &slot.moves);
        for case in moves.flat_map(|(_, change)| change.cases()) {
            raise(&mut compared, &Guard::of(&case.conditions, |slot| slot));
        }
        self.sides.iter().flat_map(|side| &side.guards).for_each(|guard| raise(&mut compared, guard));
        let mut has_capped = false;
        for (slot, compared) in self.slots.iter_mut().zip(compared).filter(|(slot, _)| slot.ceiling.is_none())
        {
            slot.ceiling = highest_start(slot).map(|start| start.max(compared)).filter(|&cap| cap <= MAX_CAP);
            has_capped |= slot.ceiling.is_some();
        }
        has_capped
    }
}

/// Raises each slot's entry to the value from which on `guard` cannot tell its values apart.
fn raise(compared: &mut [u64], guard: &Guard) {
    match guard {
        Guard::Count(_, slots, values) => {
            let last = values.iter().map(|range| range.end().checked_add(1).unwrap_or(*range.start())).max();
            slots.iter().for_each(|&slot| compared[slot] = compared[slot].max(last.unwrap_or(0)));
        }
        Guard::Not(guard) => raise(compared, guard),
        Guard::All(guards) | Guard::Any(guards) => guards.iter().for_each(|guard| raise(compared, guard)),
    }
}

/// The most that a counter starts with or is set to. None if anything subtracts from it.
fn highest_start(slot: &Slot) -> Option<u64> {
    slot.changes().try_fold(slot.initial, |highest, change| match change.kind() {
        MoveKind::Set(value) => Some(highest.max(value)),
        MoveKind::Add(0..) | MoveKind::Cases(_) => Some(highest),
        MoveKind::Add(..0) | MoveKind::Map(_) => None,
    })
}
