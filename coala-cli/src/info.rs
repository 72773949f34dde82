//! `coala info`.

use std::path::PathBuf;

use clap::Args;
use coala_lts_core::census;
use serde_json::json;

use crate::failure::{Failure, Status};
use crate::input::Input;
use crate::print::{self, inputs, words};
use crate::summary;

#[derive(Args)]
pub struct Info {
    /// PNML, .aut, DOT, model.json or model.rules
    file: PathBuf,
    #[command(flatten)]
    input: Input,
}

impl Info {
    pub fn execute(self, json: bool) -> Result<Status, Failure> {
        let system = self.input.read(&self.file)?.behaviour;
        let (alphabet, limit) = (system.alphabet(), self.input.max_states());
        let (found, typed) = (census(system.as_ref(), limit), alphabet.inputs().unwrap_or(alphabet));
        let deadlock = found.deadlock.as_ref().map(|trace| inputs(alphabet, trace.iter().copied()));
        let never = alphabet.spell(found.never.iter());
        let components = system.as_model().map(|model| model.components().len());
        let kind = if alphabet.inputs().is_some() { "inputs" } else { "actions" };
        let mut lines = vec![format!("{kind} ({}): {}", typed.len(), words(typed.names()))];
        let rules = system.as_rules().map(|rules| (rules.variables().len(), rules.rule_count()));
        lines.extend(components.map(|components| format!("components: {components}")));
        lines
            .extend(rules.map(|(variables, rules)| format!("{}:", summary::size(variables, 0, Some(rules)))));
        lines.extend(summary::parts(system.as_ref()));
        let within = if found.complete { "" } else { " in the part explored" };
        match found.complete {
            true => lines
                .extend([format!("states: {}", found.states), format!("transitions: {}", found.transitions)]),
            false => lines.push(format!("states: too many for --max-states {limit}")),
        }
        lines.push(match &deadlock {
            Some(trace) if trace.is_empty() => "deadlock: at the start".to_owned(),
            Some(trace) => format!("deadlock: after {}", words(trace)),
            None => format!("deadlock: none{within}"),
        });
        if !never.is_empty() {
            lines.push(format!("never happen{within}: {}", words(&never)));
        }
        let object = json!({
            "actions": typed.len(),
            "mealy": alphabet.inputs().is_some(),
            "components": components,
            "variables": rules.map(|size| size.0),
            "rules": rules.map(|size| size.1),
            "states": found.complete.then_some(found.states),
            "transitions": found.complete.then_some(found.transitions),
            "deadlock": deadlock,
            "never": found.complete.then_some(never),
        });
        print::result(json, &object, &lines).map(|()| Status::Done)
    }
}
