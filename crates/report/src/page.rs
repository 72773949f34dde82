//! Puts the data, the style sheet and the scripts into one file.

use coala_lts_core::{Component, ComponentId, Model, PartsModel, RuleModel, TableModel};
use coala_teachers::Stats;
use serde_json::{Value, json};

use crate::drawing::{PAGE_ARROWS, draw};

const STYLE: &str = include_str!("../assets/style.css");
const HEADER: &str = include_str!("../assets/header.html");
const CURVE: &str = include_str!("../assets/curve.html");
const COMMON_SCRIPTS: &str = concat!(
    include_str!("../assets/dom.js"),
    include_str!("../assets/summary.js"),
    include_str!("../assets/curve.js"),
    include_str!("../assets/diagram.js"),
);
const DATA_STEPPER: &str = include_str!("../assets/tables-stepper.html");
const DATA_RUN: &str = include_str!("../assets/tables-run.html");
const DATA_SCRIPTS: &str = concat!(
    include_str!("../assets/shapes-meaning.js"),
    include_str!("../assets/tables-meaning.js"),
    include_str!("../assets/tables-stepper.js"),
);
const COMPONENT_SCRIPTS: &str = concat!(
    include_str!("../assets/components.js"),
    include_str!("../assets/map.js"),
    include_str!("../assets/cards.js"),
    include_str!("../assets/stepper.js"),
);

/// The report on a model of variables and rules, with the verdict and the cost if it was learned.
pub fn rules_to_html(model: &RuleModel, title: &str, stats: Option<&Stats>) -> String {
    let mut data = crate::rules::describe(model);
    (data["title"], data["stats"]) = (json!(title), json!(stats));
    let scripts = concat!(include_str!("../assets/rules-meaning.js"), include_str!("../assets/rules.js"));
    page(include_str!("../assets/rules.html"), &data, scripts)
}

/// The report on a model with data, with the verdict and the cost if it was learned.
pub fn tables_to_html(model: &TableModel, title: &str, stats: Option<&Stats>) -> String {
    let mut data = crate::tables::describe(model.data());
    (data["title"], data["stats"], data["text"]) = (json!(title), json!(stats), json!(model.to_string()));
    page(
        include_str!("../assets/tables.html"),
        &data,
        &[DATA_SCRIPTS, include_str!("../assets/tables.js")].concat(),
    )
}

/// The report on a model in parts, with the verdicts and the cost if it was learned.
pub fn parts_to_html(model: &PartsModel, title: &str, stats: Option<&Stats>) -> String {
    let mut data = crate::parts::describe(model);
    (data["title"], data["stats"]) = (json!(title), json!(stats));
    page(
        include_str!("../assets/parts.html"),
        &data,
        &[DATA_SCRIPTS, include_str!("../assets/parts.js")].concat(),
    )
}

/// The report on `model`, with the verdict and the cost if it was learned.
pub fn to_html(model: &Model, title: &str, stats: Option<&Stats>) -> String {
    let alphabet = model.alphabet();
    let mut budget = PAGE_ARROWS;
    let describe = |(index, component): (usize, &Component)| {
        let actions: Vec<usize> = component.actions().iter().map(|action| action.index()).collect();
        let mut part = json!({"name": model.label(ComponentId::new(index)), "actions": actions, "initial": component.initial()});
        if let Some(counter) = component.as_counter() {
            part["effects"] =
                counter.effects().map(|(_, effect)| json!([effect.take, effect.give])).collect();
        }
        if let Some(lts) = component.as_lts() {
            // For each state, its actions and targets in turn.
            let mut rows = vec![Vec::new(); lts.states()];
            lts.transitions().for_each(|(source, action, target)| {
                rows[source.index()].extend([action.index(), target.index()])
            });
            let steps = lts
                .transitions()
                .map(|(source, action, target)| [source.index(), action.index(), target.index()]);
            let states = lts.state_names(alphabet);
            part["drawing"] = json!(draw(&states, alphabet.names(), steps, &mut budget));
            (part["states"], part["rows"]) = (json!(states), json!(rows));
        }
        part
    };
    let components: Value = model.components().iter().enumerate().map(describe).collect();
    let inputs = alphabet.inputs().map(|inputs| inputs.len());
    let stimuli: Value = alphabet.actions().map(|action| alphabet.stimulus(action).index()).collect();
    let data = json!({"title": title, "actions": alphabet.names(), "stimuli": stimuli, "inputs": inputs, "components": components, "stats": stats});
    page(include_str!("../assets/components.html"), &data, COMPONENT_SCRIPTS)
}

fn page(body: &str, data: &Value, scripts: &str) -> String {
    let body = body
        .replace("    <!-- curve -->\n", CURVE)
        .replace("  <!-- stepper -->\n", DATA_STEPPER)
        .replace("    <!-- run -->\n", DATA_RUN);
    // Without a `<`, no name can end the element or open a comment. The scripts put names only into text nodes.
    let data = data.to_string().replace('<', "\\u003c");
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>CoalA</title>\n\
         <style>\n{STYLE}</style>\n</head>\n<body>\n{HEADER}{body}<script type=\"application/json\" id=\"data\">{data}</script>\n\
         <script>\n{COMMON_SCRIPTS}{scripts}</script>\n</body>\n</html>\n"
    )
}
