//! The data of a page on a model with data.

use coala_lts_core::{DataModel, Parameter, Sort};
use coala_rules::data::syntax::Table;
use serde_json::{Value, json};

use crate::life_cycles::diagrams;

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
            Sort::Id { ref unknown, .. } => described["unknown"] = json!(unknown),
            Sort::Range(low, high) => described["range"] = json!([low, high]),
            Sort::Choice(_) => described["choices"] = json!(examples),
            _ => {}
        }
        described
    };
    let parameters_of = |declared: &Table| -> Vec<_> {
        declared.columns.iter().map(|column| signature.parameter_of(&column.name)).collect()
    };
    // A variable's default may be nothing, which JSON cannot tell from having none.
    let table = |declared: &Table| json!({"name": declared.name, "columns": declared.columns, "parameters": parameters_of(declared), "default": declared.default, "is_variable": declared.default.is_some()});
    let input = |(at, rules): (usize, &Vec<_>)| {
        let template = &signature.templates()[at];
        let lines: Vec<_> = rules.iter().map(|rule| model.lines(rule)).collect();
        json!({"texts": template.texts(), "holes": template.holes(), "rules": rules, "lines": lines})
    };
    json!({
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
