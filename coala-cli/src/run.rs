//! `coala run`.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use crate::failure::{Failure, Status};
use crate::input::Input;
use crate::print::{self, count, inputs, words};

#[derive(Args)]
pub struct Run {
    /// PNML, .aut, DOT, model.json or model.rules
    file: PathBuf,
    /// The trace: actions, or a Mealy machine's inputs
    #[arg(value_name = "ACTION")]
    trace: Vec<String>,
    #[command(flatten)]
    input: Input,
}

impl Run {
    pub fn execute(self, json: bool) -> Result<Status, Failure> {
        let system = self.input.read(&self.file)?.behaviour;
        let alphabet = system.alphabet();
        let unknown = |error| {
            Failure::usage(format!("{}: {error}; `coala info` lists the actions", self.file.display()))
        };
        let trace = alphabet.inputs().unwrap_or(alphabet).trace(&self.trace).map_err(unknown)?;
        let (mut state, mut accepted, mut outputs, mut lines) = (system.initial(), 0, Vec::new(), Vec::new());
        let mut fired = Vec::new();
        lines.extend(alphabet.initial_output().map(|output| format!("at the start: {output}")));
        for &step in &trace {
            let Some(action) = system.answer(&state, step) else { break };
            fired.extend(system.as_rules().map(|rules| rules.explain(&state, step)));
            system.advance(&mut state, action);
            if let Some((_, output)) = alphabet.exchange(action) {
                lines.push(format!("{} / {output}", self.trace[accepted]));
                outputs.push(output);
            }
            accepted += 1;
        }
        let (enabled, mealy) = (inputs(alphabet, system.enabled(&state)), alphabet.inputs().is_some());
        let refused = trace.get(accepted);
        let refusers =
            refused.filter(|_| !mealy).map_or(Vec::new(), |&action| system.refusers(&state, action));
        match refused.map(|_| words([&self.trace[accepted]])) {
            Some(input) if mealy => lines.push(format!("{input} has no output here")),
            Some(action) => lines.push(format!(
                "accepted {accepted} of {}\n{action} is refused by {}",
                count(trace.len(), "step"),
                refusers.join(", ")
            )),
            None if mealy => {}
            None => lines.push(format!("accepted {}", count(accepted, "step"))),
        }
        let mut object = json!({"accepted": accepted, "enabled": enabled, "refusers": refusers});
        if system.as_rules().is_some() {
            object["rules"] = json!(fired);
        }
        if mealy {
            (object["outputs"], object["initial_output"]) =
                (json!(outputs), json!(alphabet.initial_output()));
        } else {
            lines.push(format!("enabled: {}", words(enabled)))
        }
        print::result(json, &object, &lines)?;
        Ok(if refused.is_some() { Status::Negative } else { Status::Done })
    }
}
