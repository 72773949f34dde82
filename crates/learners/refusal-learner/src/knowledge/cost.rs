//! What a component costs to describe, in bits. The learner looks for the cheapest model.

use coala_lts_core::{Component, Effect};

/// What one more component costs the reader of a finished model.
pub(crate) const OF_READING: f64 = 20.0;

/// What a counter pays for standing high. A true place stays low, and a coincidence drifts away.
pub(crate) fn of_height(mean: f64) -> f64 {
    6.0 * (1.0 + mean).log2()
}

/// The cost of an automaton. It grows with each argument, so a partial fit bounds its own cost from below.
pub(crate) fn of_automaton(actions: usize, states: usize, transitions: usize) -> f64 {
    let (actions, states) = (actions as f64, states as f64);
    2.0 + 3.0 * actions + 0.4 * states * actions + 2.0 * states + transitions as f64 * (1.0 + states.log2())
}

fn of_effect(effect: Effect) -> f64 {
    let amount = |amount: u32| if amount == 0 { 0.0 } else { 2.0 + 6.0 * f64::from(amount).log2() };
    3.0 + amount(effect.take) + amount(effect.give)
}

pub(crate) fn of(component: &Component) -> f64 {
    match (component.as_lts(), component.as_counter()) {
        (Some(lts), _) => of_automaton(lts.actions().len(), lts.states(), lts.transitions().count()),
        (_, Some(counter)) => {
            let effects: f64 = counter.effects().map(|(_, effect)| of_effect(effect)).sum();
            8.0 + effects + (1.0 + f64::from(counter.initial())).log2()
        }
        _ => f64::INFINITY,
    }
}
