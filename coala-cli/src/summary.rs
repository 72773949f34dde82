//! A model in words.

use coala_lts_core::{Action, Behaviour, Component, ComponentId, Model};

use crate::print::{count, inputs, words};

/// Rules of more lines are left to the file.
const MAX_RULE_LINES: usize = 80;

/// `3 components with 7 states`, or if there are `rules`, `3 variables and 9 rules`.
pub fn size(parts: usize, states: usize, rules: Option<usize>) -> String {
    match rules {
        Some(rules) => format!("{} and {}", count(parts, "variable"), count(rules, "rule")),
        None => format!("{} with {}", count(parts, "component"), count(states, "state")),
    }
}

/// The components or the rules, indented.
pub fn parts(system: &dyn Behaviour) -> Vec<String> {
    let Some(text) = system.as_rules().map(ToString::to_string) else {
        return system.as_model().map(components).unwrap_or_default();
    };
    match text.lines().count() {
        lines @ MAX_RULE_LINES.. => vec![format!("  ({lines} lines of rules, too many to print here)")],
        _ => text.lines().skip(1).map(|line| format!("  {line}").trim_end().to_owned()).collect(),
    }
}

/// One line for each component, and one for the actions that none has.
fn components(model: &Model) -> Vec<String> {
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
