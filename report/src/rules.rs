//! The data of a page on variables and rules.

use coala_lts_core::{Action, Behaviour, Case, Condition, Move, MoveKind, RuleModel, Variable};
use serde_json::{Value, json};

/// The states that all searches for shortest runs may visit together, and one of them at most. It keeps a page quick.
const MAX_SEARCHED: usize = 1_000_000;
const MAX_SEARCHED_EACH: usize = 30_000;

pub(crate) fn describe(model: &RuleModel) -> Value {
    let (alphabet, inputs) = (model.alphabet(), model.inputs());
    let variable = |Variable { name, values, initial, ceiling, moves, .. }: &Variable| {
        let moves =
            moves.iter().map(|(action, own)| json!({"action": action.index(), "change": change(own)}));
        json!({"name": name, "values": values, "initial": initial, "ceiling": ceiling, "moves": moves.collect::<Value>()})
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
        "variables": model.variables().iter().map(variable).collect::<Value>(),
        "inputs": inputs.actions().map(input).collect::<Value>(),
    })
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
