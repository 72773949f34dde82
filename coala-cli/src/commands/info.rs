//! `coala info`.

use std::path::PathBuf;

use clap::Args;
use coala_learn::{PartsModel, Watch};
use serde_json::json;

use crate::failure::{Failure, Status};
use crate::options::Input;
use crate::output::print::{self, words};
use crate::output::summary;

#[derive(Args)]
pub struct Info {
    /// PNML, .aut, DOT, RALib XML, model.json or model.rules
    file: PathBuf,
    #[command(flatten)]
    input: Input,
}

impl Info {
    pub fn execute(self, json: bool) -> Result<Status, Failure> {
        let (model, limit) = (self.input.read(&self.file)?, self.input.max_states());
        if let Some(parts) = model.parts().map(PartsModel::parts).filter(|parts| parts.len() > 1) {
            let (inputs, size) =
                (model.signature().inputs().len(), summary::size(model.size().unwrap_or_default()));
            let lines = [
                vec![format!("inputs: {inputs}"), format!("{size}:")],
                model.outline(),
                vec!["for the states of one part, pass --only PART".to_owned()],
            ];
            let names: Vec<&str> = parts.iter().map(|part| part.name.as_str()).collect();
            let object = json!({"actions": inputs, "mealy": model.has_outputs(), "parts": names, "states": null, "transitions": null, "deadlock": null});
            return print::result(json, &object, &lines.concat()).map(|()| Status::Done);
        }
        let (found, signature) = (model.info(&self.input.bounds(), &Watch::default())?, model.signature());
        let components = model.size().filter(|size| size.rules.is_none()).map(|size| size.parts);
        let rules = model.size().and_then(|size| Some((size.parts - size.tables.unwrap_or(0), size.rules?)));

        let (kind, typed) = (if model.has_outputs() { "inputs" } else { "actions" }, signature.inputs());
        let mut lines = vec![format!("{kind} ({}): {}", typed.len(), words(typed.names()))];
        lines.extend(components.map(|components| format!("components: {components}")));
        lines
            .extend(model.size().filter(|_| rules.is_some()).map(|size| format!("{}:", summary::size(size))));
        lines.extend(model.outline());
        lines.extend(found.within.iter().map(|within| format!("within {within}:")));
        lines.extend(findings(&found, limit));

        let number = |text: &Option<String>| text.as_ref()?.parse::<u64>().ok();
        let states = number(&found.states).filter(|&states| states <= limit as u64);
        let mut object = json!({
            "actions": typed.len(),
            "mealy": model.has_outputs(),
            "components": components,
            "variables": rules.map(|size| size.0),
            "rules": rules.map(|size| size.1),
            "states": states,
            "transitions": states.and(number(&found.transitions)),
            "states_exact": found.states,
            "transitions_exact": found.transitions,
            "deadlock": found.deadlock,
            "has_deadlock": (found.has_deadlock || found.states.is_some()).then_some(found.has_deadlock),
            "never": found.states.is_some().then_some(&found.never),
        });
        if let Some(within) = &found.within {
            (object["within"], object["tables"]) =
                (json!(within), json!(model.size().and_then(|size| size.tables)));
        }
        print::result(json, &object, &lines).map(|()| Status::Done)
    }
}

fn findings(found: &coala_learn::Info, max_states: usize) -> Vec<String> {
    let never = &found.never;
    let within = if found.states.is_some() { "" } else { " in the part explored" };
    let limit = found.limit.as_deref().unwrap_or_default();
    let mut lines = vec![match &found.states {
        Some(states) => format!("states: {states}"),
        None => format!("states: too many for --max-states {max_states}, and {limit}"),
    }];
    lines.extend(found.transitions.iter().map(|transitions| format!("transitions: {transitions}")));
    lines.push(match found.deadlock.as_deref() {
        Some([]) => "deadlock: at the start".to_owned(),
        Some(trace) => format!("deadlock: after {}", words(trace)),
        None if found.has_deadlock => format!("deadlock: there is one, but on the way to it {limit}"),
        None => format!("deadlock: none{within}"),
    });
    lines.extend((!never.is_empty()).then(|| format!("never happen{within}: {}", words(never))));
    lines
}
