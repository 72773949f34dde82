//! `coala info`.

use std::path::PathBuf;

use clap::Args;
use coala_lts_core::Watch;
use coala_symbolic::{Survey, survey};
use serde_json::json;

use crate::failure::{Failure, Status};
use crate::options::Input;
use crate::output::print::{self, inputs, words};
use crate::output::summary;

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
        let found = survey(system.as_ref(), limit, &Watch::default())?;
        let deadlock = found.deadlock.as_ref().map(|trace| inputs(alphabet, trace.iter().copied()));
        let never = alphabet.spell(found.never.iter());
        let components = system.as_model().map(|model| model.components().len());
        let rules = system.as_rules().map(|rules| (rules.variables().len(), rules.rule_count()));

        let (kind, typed) =
            (if alphabet.inputs().is_some() { "inputs" } else { "actions" }, alphabet.stimuli());
        let mut lines = vec![format!("{kind} ({}): {}", typed.len(), words(typed.names()))];
        lines.extend(components.map(|components| format!("components: {components}")));
        lines
            .extend(rules.map(|(variables, rules)| format!("{}:", summary::size(variables, 0, Some(rules)))));
        lines.extend(summary::parts(system.as_ref()));
        lines.extend(findings(&found, deadlock.as_deref(), &never, limit));

        let number = |text: &Option<String>| text.as_ref()?.parse::<u64>().ok();
        let states = number(&found.states).filter(|&states| states <= limit as u64);
        let object = json!({
            "actions": typed.len(),
            "mealy": alphabet.inputs().is_some(),
            "components": components,
            "variables": rules.map(|size| size.0),
            "rules": rules.map(|size| size.1),
            "states": states,
            "transitions": states.and(number(&found.transitions)),
            "states_exact": found.states,
            "transitions_exact": found.transitions,
            "deadlock": deadlock,
            "has_deadlock": (found.has_deadlock || found.states.is_some()).then_some(found.has_deadlock),
            "never": found.states.is_some().then_some(never),
        });
        print::result(json, &object, &lines).map(|()| Status::Done)
    }
}

fn findings(found: &Survey, deadlock: Option<&[&str]>, never: &[String], max_states: usize) -> Vec<String> {
    let within = if found.states.is_some() { "" } else { " in the part explored" };
    let limit = found.limit.as_ref().map(ToString::to_string).unwrap_or_default();
    let mut lines = vec![match &found.states {
        Some(states) => format!("states: {states}"),
        None => format!("states: too many for --max-states {max_states}, and {limit}"),
    }];
    lines.extend(found.transitions.iter().map(|transitions| format!("transitions: {transitions}")));
    lines.push(match deadlock {
        Some([]) => "deadlock: at the start".to_owned(),
        Some(trace) => format!("deadlock: after {}", words(trace)),
        None if found.has_deadlock => format!("deadlock: there is one, but on the way to it {limit}"),
        None => format!("deadlock: none{within}"),
    });
    lines.extend((!never.is_empty()).then(|| format!("never happen{within}: {}", words(never))));
    lines
}
