//! A model in words.

use coala_lts_core::{Action, Component, ComponentId, Model};

use crate::print::{count, inputs, words};

/// One line for each component, and one for the actions that none has.
pub fn components(model: &Model) -> Vec<String> {
    let alphabet = model.alphabet();
    let describe = |(index, component): (usize, &Component)| {
        let label = model.label(ComponentId::new(index));
        let Some(counter) = component.as_counter() else {
            let mut names = inputs(alphabet, component.actions().iter().copied());
            let mut seen = std::collections::BTreeSet::new();
            names.retain(|name| seen.insert(*name));
            return format!(
                "  {label}: automaton of {} over {}",
                count(component.states(), "state"),
                words(names)
            );
        };
        let effect = |(action, effect): (Action, coala_lts_core::Effect)| {
            let amount = |sign: char, amount: u32| {
                if amount == 0 { String::new() } else { format!(" {sign}{amount}") }
            };
            format!(
                "{}{}{}",
                words([alphabet.name(action)]),
                amount('-', effect.take),
                amount('+', effect.give)
            )
        };
        let effects: Vec<String> = counter.effects().map(effect).collect();
        format!("  {label}: counter from {} with {}", counter.initial(), effects.join(", "))
    };
    let mut lines: Vec<String> = model.components().iter().enumerate().map(describe).collect();
    let free: Vec<Action> =
        alphabet.actions().filter(|&action| model.participants(action).next().is_none()).collect();
    if !free.is_empty() {
        lines.push(format!("  always allowed: {}", words(alphabet.spell(free))));
    }
    lines
}
