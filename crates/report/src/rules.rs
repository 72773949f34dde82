//! The data of a page on variables and rules.

use std::collections::BTreeSet;

use coala_lts_core::{Action, Behaviour, Case, Condition, Move, MoveKind, RuleModel, Variable};
use serde_json::{Value, json};

use crate::drawing::{MAX_STATES, PAGE_ARROWS, draw};

/// The states that all searches for shortest runs may visit together, and one of them at most. It keeps a page quick.
const MAX_SEARCHED: usize = 1_000_000;
const MAX_SEARCHED_EACH: usize = 30_000;

pub(crate) fn describe(model: &RuleModel) -> Value {
    let (alphabet, inputs) = (model.alphabet(), model.inputs());
    let stem = |at: usize| model.variables()[at].split_name().0;
    let (mut budget, is_first_copy) = (PAGE_ARROWS, |at: usize| at == 0 || stem(at) != stem(at - 1));
    let variable = |(at, own @ Variable { name, values, initial, ceiling, moves, .. }): (
        usize,
        &Variable,
    )| {
        let drawing = (!own.is_counter() && is_first_copy(at))
            .then(|| draw(values, alphabet.names(), arrows(at, own).into_iter(), &mut budget));
        let moves: Value = moves
            .iter()
            .map(|(action, own)| json!({"action": action.index(), "change": change(own)}))
            .collect();
        json!({"name": name, "values": values, "initial": initial, "ceiling": ceiling, "moves": moves, "drawing": drawing})
    };
    let searched = (MAX_SEARCHED / inputs.len().max(1)).min(MAX_SEARCHED_EACH);
    let input = |input: Action| {
        let rules = model.rules(input).iter().zip(model.shortest_runs(input, searched)).map(|(rule, run)| {
            json!({
                "text": *rule.text,
                "action": rule.action.map(Action::index),
                "conditions": conditions(&rule.conditions),
                "run": run.map(|run| run.iter().map(|input| input.index()).collect::<Value>()),
            })
        });
        json!({"name": inputs.name(input), "rules": rules.collect::<Value>()})
    };
    json!({
        "text": model.to_string(),
        "actions": alphabet.names(),
        "outputs": alphabet.actions().map(|action| alphabet.output(action)).collect::<Value>(),
        "variables": model.variables().iter().enumerate().map(variable).collect::<Value>(),
        "inputs": inputs.actions().map(input).collect::<Value>(),
    })
}

/// The moves that change the automaton `at` some position, or may under a condition on others.
fn arrows(at: usize, variable: &Variable) -> BTreeSet<[usize; 3]> {
    let (mut arrows, own) = (BTreeSet::new(), |condition: &&Condition| condition.variables.len() == 1);
    for (action, change) in variable.moves.iter().filter(|_| variable.values.len() <= MAX_STATES) {
        for value in 0..variable.values.len() as u64 {
            let targets: Vec<u64> = match change.cases() {
                [] => vec![variable.after(value, change, &[])],
                cases => {
                    let may_hold = |case: &&Case| {
                        case.conditions
                            .iter()
                            .filter(own)
                            .all(|own| own.variables[0] != at || own.counts(value) != own.negated)
                    };
                    cases
                        .iter()
                        .filter(may_hold)
                        .map(|case| variable.after(value, &case.change, &[]))
                        .collect()
                }
            };
            arrows.extend(
                targets
                    .into_iter()
                    .filter(|&next| next != value)
                    .map(|next| [value as usize, action.index(), next as usize]),
            );
        }
    }
    arrows
}

fn change(own: &Move) -> Value {
    let case = |case: &Case| json!({"text": *case.text, "conditions": conditions(&case.conditions), "change": change(&case.change)});
    match own.kind() {
        MoveKind::Set(value) => json!({"set": value}),
        MoveKind::Add(amount) => json!({"add": amount}),
        MoveKind::Map(targets) => json!({"map": targets}),
        MoveKind::Cases(cases) => json!({"cases": cases.iter().map(case).collect::<Value>()}),
    }
}

fn conditions(all: &[Condition]) -> Value {
    let condition = |Condition { variables, values, least, negated, .. }: &Condition| {
        let ranges: Value = values.iter().map(|range| json!([range.start(), range.end()])).collect();
        json!({"variables": variables, "ranges": ranges, "least": least, "negated": negated})
    };
    all.iter().map(condition).collect()
}
