//! `coala run`.

use std::path::{Path, PathBuf};

use clap::Args;
use coala_learn::Source;
use serde_json::json;

use crate::failure::{Failure, Status};
use crate::options::{Input, Live};
use crate::output::print::{self, count, inputs, words};

#[derive(Args)]
pub struct Run {
    /// PNML, .aut, DOT, model.json or model.rules; left out with --cmd or --connect
    #[arg(required_unless_present_any = ["cmd", "connect"])]
    file: Option<PathBuf>,
    /// The trace: actions, or a Mealy machine's inputs
    #[arg(value_name = "ACTION")]
    trace: Vec<String>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    live: Live,
}

impl Run {
    pub fn execute(self, json: bool) -> Result<Status, Failure> {
        match self.live.source(1) {
            Some(source) => self.on_system(source, json),
            None => self.on_model(self.file.as_deref().unwrap_or(Path::new("")), json),
        }
    }

    fn on_system(&self, source: Source, json: bool) -> Result<Status, Failure> {
        let first = self.file.iter().map(|word| word.to_string_lossy().into_owned());
        let trace: Vec<String> = first.chain(self.trace.iter().cloned()).collect();
        let answers = coala_learn::play(source, self.live.options()?, &trace)?;
        let outputs: Vec<&String> = answers.iter().flatten().collect();
        let line = |(input, answer): (&String, &Option<String>)| match answer {
            Some(output) => format!("{input} / {output}"),
            None => format!("{} is refused", words([input])),
        };
        let object = json!({"accepted": outputs.len(), "enabled": null, "outputs": outputs});
        print::result(json, &object, &trace.iter().zip(&answers).map(line).collect::<Vec<_>>())?;
        Ok(if outputs.len() < trace.len() { Status::Negative } else { Status::Done })
    }

    fn on_model(&self, file: &Path, json: bool) -> Result<Status, Failure> {
        let system = self.input.read(file)?.behaviour;
        let alphabet = system.alphabet();
        let unknown =
            |error| Failure::usage(format!("{}: {error}; `coala info` lists the actions", file.display()));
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
