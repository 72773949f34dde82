//! `coala run`.

use std::path::{Path, PathBuf};

use clap::Args;
use coala_learn::{Source, Walk};
use serde_json::json;

use crate::failure::{Failure, Status};
use crate::options::{Input, Live};
use crate::output::print::{self, count, words};

#[derive(Args)]
pub struct Run {
    /// PNML, .aut, DOT, RALib XML, model.json or model.rules; left out with --system, --cmd or --connect
    #[arg(required_unless_present_any = ["system", "cmd", "connect"])]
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
        match self.live.source(1)? {
            Some(source) => self.on_system(source, json),
            None => self.on_model(self.file.as_deref().unwrap_or(Path::new("")), json),
        }
    }

    fn on_system(&self, source: Source, json: bool) -> Result<Status, Failure> {
        let first = self.file.iter().map(|word| word.to_string_lossy().into_owned());
        let trace: Vec<String> = first.chain(self.trace.iter().cloned()).collect();
        let answers = coala_learn::play(source, self.live.treatment.options()?, &trace)?;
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
        let model = self.input.read(file)?;
        let unknown =
            |error| Failure::usage(format!("{}: {error}; `coala info` lists the actions", file.display()));
        let Walk { initial_output, answers, rules, refusers, enabled, .. } =
            model.run(&self.trace).map_err(unknown)?;
        let (accepted, refused) = (answers.len(), self.trace.get(answers.len()).map(|input| words([input])));
        let mut object = json!({"accepted": accepted, "enabled": enabled, "refusers": refusers});
        if model.size().is_some_and(|size| size.rules.is_some()) {
            object["rules"] = json!(rules);
        }
        let mut lines: Vec<String> =
            initial_output.iter().map(|output| format!("at the start: {output}")).collect();
        if model.has_outputs() {
            lines
                .extend(self.trace.iter().zip(&answers).map(|(input, output)| format!("{input} / {output}")));
            lines.extend(refused.iter().map(|input| format!("{input} has no output here")));
            (object["outputs"], object["initial_output"]) = (json!(answers), json!(initial_output));
        } else {
            let (steps, refusers) = (count(self.trace.len(), "step"), refusers.join(", "));
            lines.push(match &refused {
                Some(action) => format!("accepted {accepted} of {steps}\n{action} is refused by {refusers}"),
                None => format!("accepted {steps}"),
            });
            lines.push(format!("enabled: {}", words(enabled)));
        }
        print::result(json, &object, &lines)?;
        Ok(if refused.is_some() { Status::Negative } else { Status::Done })
    }
}
