//! The data of a page on a model with data.

use std::collections::BTreeSet;

use coala_lts_core::{DataModel, Parameter, Sort};
use coala_rules::data::State;
use coala_rules::data::syntax::Table;
use coala_signature::Handout;
use serde_json::{Value, json};

use crate::drawing::{PAGE_ARROWS, draw};

/// The random runs from which the moves of variables are taken.
const RUNS: usize = 500;

pub(crate) fn describe(model: &DataModel) -> Value {
    let signature = model.signature();
    let parameter = |parameter: &Parameter| {
        let examples = match parameter.sort {
            Sort::Range(low, high) => vec![low.to_string(), high.to_string()],
            Sort::Choice(_) => Vec::new(),
            _ => [1, 2].map(|number| parameter.numbered(number).to_string()).into(),
        };
        let examples: Vec<String> =
            examples.into_iter().chain(parameter.constants().iter().map(ToString::to_string)).collect();
        let mut described = json!({"name": parameter.name, "examples": examples, "is_id": parameter.is_id()});
        match parameter.sort {
            Sort::Range(low, high) => described["range"] = json!([low, high]),
            Sort::Choice(_) => described["choices"] = json!(examples),
            _ => {}
        }
        described
    };
    // A variable's default may be nothing, which JSON cannot tell from having none.
    let table = |own: &Table| json!({"name": own.name, "columns": own.columns, "default": own.default, "is_variable": own.default.is_some()});
    let input = |(at, rules): (usize, &Vec<_>)| {
        let (template, lines): (_, Vec<_>) =
            (&signature.templates()[at], rules.iter().map(|rule| model.lines(rule)).collect());
        json!({"texts": template.texts(), "holes": template.holes(), "rules": rules, "lines": lines})
    };
    json!({
        "text": model.to_string(),
        "schema": schema(model),
        "parameters": signature.parameters().iter().map(parameter).collect::<Value>(),
        "tables": model.tables().iter().map(table).collect::<Value>(),
        "diagrams": diagrams(model),
        "inputs": model.rules().iter().enumerate().map(input).collect::<Value>(),
    })
}

/// JSON cannot tell a field that starts as nothing from one that is not known, so each says which it is.
fn schema(model: &DataModel) -> Value {
    let mut schema = json!(model.schema());
    for (at, thing) in model.schema().things.iter().enumerate() {
        for (place, field) in thing.fields.iter().enumerate() {
            schema["things"][at]["fields"][place]["is_known"] = json!(field.initial.is_some());
        }
    }
    schema
}

/// For each table, a drawing if it is a variable with named values.
fn diagrams(model: &DataModel) -> Value {
    let mut budget = PAGE_ARROWS;
    let diagram = |(table, moves): (&Table, BTreeSet<[usize; 3]>)| {
        let (values, labels) = (values(table), model.signature().inputs().names());
        let drawing = (!moves.is_empty()).then(|| draw(&values, labels, moves.into_iter(), &mut budget));
        json!({"name": table.name, "values": values, "labels": labels, "drawing": drawing})
    };
    model.tables().iter().zip(moves(model)).map(diagram).collect()
}

/// The named values of a variable, the one that it has at first before the others.
fn values(table: &Table) -> Vec<String> {
    let words = &table.columns[table.last()].words;
    let Some(first) = table.default.as_ref().filter(|_| !words.is_empty()).map(ToString::to_string) else {
        return Vec::new();
    };
    [first.clone()].into_iter().chain(words.iter().filter(|word| **word != first).cloned()).collect()
}

/// For each table, the value before, the input and the value after, of each move that random runs make.
fn moves(model: &DataModel) -> Vec<BTreeSet<[usize; 3]>> {
    let (signature, mut rng) = (model.signature(), fastrand::Rng::with_seed(0));
    let (mut moves, values) =
        (vec![BTreeSet::new(); model.tables().len()], Vec::from_iter(model.tables().iter().map(values)));
    for _ in (0..RUNS).filter(|_| values.iter().any(|own| !own.is_empty())) {
        let (mut state, mut handout) = (model.initial(), Handout::default());
        for step in coala_conformance::data::draw(signature, &mut rng) {
            let before = state.clone();
            let given = model.react(&mut state, &handout.resolve(signature, &step), None).given;
            handout.note(&step, &given);
            for (at, table) in model.tables().iter().enumerate().filter(|(at, _)| !values[*at].is_empty()) {
                let width = table.columns.len();
                let value = |state: &State, keys: &[_]| {
                    let row = state.cells(at).chunks(width).find(|row| row.starts_with(keys));
                    row.and_then(|row| values[at].iter().position(|own| *own == row[width - 1].to_string()))
                        .unwrap_or(0)
                };
                let keys = [&before, &state]
                    .into_iter()
                    .flat_map(|own| own.cells(at).chunks(width))
                    .map(|row| &row[..width - 1]);
                moves[at].extend(
                    keys.map(|keys| [value(&before, keys), step.template, value(&state, keys)])
                        .filter(|own| own[0] != own[2]),
                );
            }
        }
    }
    moves
}
