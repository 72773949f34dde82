//! A model in a few indented lines.

use coala_lts_core::{Action, Component, ComponentId, Effect, Model};

use super::typed;
use crate::wording::{count, words};

/// Rules of more lines are left to the file.
const MAX_RULE_LINES: usize = 80;

/// The text of `model.rules`, less its first line.
pub(super) fn rules(text: &str) -> Vec<String> {
    match text.lines().count() {
        lines @ MAX_RULE_LINES.. => vec![format!("  ({lines} lines of rules, too many to print here)")],
        _ => text.lines().skip(1).map(|line| format!("  {line}").trim_end().to_owned()).collect(),
    }
}

/// One line for each component, and one for the actions that none has.
pub(super) fn components(model: &Model) -> Vec<String> {
    let alphabet = model.alphabet();
    let describe = |(index, component): (usize, &Component)| {
        let label = model.label(ComponentId::new(index));
        let Some(counter) = component.as_counter() else {
            let mut names = typed(alphabet, component.actions());
            let mut seen = std::collections::BTreeSet::new();
            names.retain(|name| seen.insert(name.clone()));
            return format!(
                "  {label}: automaton of {} over {}",
                count(component.states(), "state"),
                words(names)
            );
        };
        let effect = |(action, effect): (Action, Effect)| {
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
    let mut lines: Vec<String> = model
        .components()
        .iter()
        .enumerate()
        .filter(|(_, component)| !typed(alphabet, component.actions()).is_empty())
        .map(describe)
        .collect();
    let free: Vec<Action> =
        alphabet.actions().filter(|&action| model.participants(action).next().is_none()).collect();
    if !free.is_empty() {
        lines.push(format!("  always allowed: {}", words(alphabet.spell(free))));
    }
    lines
}
