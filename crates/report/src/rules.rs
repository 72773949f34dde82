//! The data of a page on variables and rules.

use std::collections::BTreeSet;

use coala_lts_core::{Action, Behaviour, Case, Condition, Move, MoveKind, RuleModel, Variable};
use serde_json::{Value, json};

use crate::drawing::{PAGE_ARROWS, draw};

/// The states that all searches for shortest runs may visit together, and one of them at most. It keeps a page quick.
const MAX_SEARCHED: usize = 1_000_000;
const MAX_SEARCHED_EACH: usize = 30_000;
/// The random runs from which the moves of variables are taken, their steps, and the fewest inputs of one.
const RUNS: usize = 1000;
const STEPS: usize = 200;
const FEWEST_INPUTS: usize = 4;

pub(crate) fn describe(model: &RuleModel) -> Value {
    let (alphabet, inputs) = (model.alphabet(), model.inputs());
    let stem = |at: usize| model.variables()[at].split_name().0;
    let mut budget = PAGE_ARROWS;
    let is_first_copy = |at: usize| at == 0 || stem(at) != stem(at - 1);
    let arrows = arrows(model);
    let variable = |(at, declared @ Variable { name, values, initial, ceiling, moves, .. }): (
        usize,
        &Variable,
    )| {
        let drawing = (!declared.is_counter() && is_first_copy(at))
            .then(|| draw(values, alphabet.names(), arrows[at].iter().copied(), &mut budget));
        let moves: Value = moves
            .iter()
            .map(|(action, moving)| json!({"action": action.index(), "change": change(moving)}))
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

/// For each variable, the value before, the action and the value after, of each move that random runs make. A move that
/// the variable has may be one that no run can reach.
fn arrows(model: &RuleModel) -> Vec<BTreeSet<[usize; 3]>> {
    let mut arrows = vec![BTreeSet::new(); model.variables().len()];
    let mut rng = fastrand::Rng::with_seed(0);
    let inputs: Vec<Action> = model.inputs().actions().collect();
    for _ in 0..RUNS {
        // A run of few inputs gets deeper.
        let count = rng.usize(..=inputs.len()).max(inputs.len().min(FEWEST_INPUTS));
        let chosen = rng.choose_multiple(inputs.iter().copied(), count);
        let mut state = model.initial();
        for &input in std::iter::from_fn(|| rng.choice(&chosen)).take(STEPS) {
            let before = state.clone();
            let Some(action) = model.react(&mut state, input) else { continue };
            for (at, (&old, &new)) in
                before.iter().zip(&state).enumerate().filter(|(_, (old, new))| old != new)
            {
                arrows[at].extend((!model.variables()[at].is_counter()).then_some([
                    old as usize,
                    action.index(),
                    new as usize,
                ]));
            }
        }
    }
    arrows
}

fn change(moving: &Move) -> Value {
    let case = |case: &Case| json!({"text": *case.text, "conditions": conditions(&case.conditions), "change": change(&case.change)});
    match moving.kind() {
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
