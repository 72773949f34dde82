//! `coala run`.

use std::path::{Path, PathBuf};

use clap::Args;
use coala_learn::kept::{read_run, reads_as};
use coala_learn::{Source, Surprise, Walk};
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
    /// Take the trace from a surprise or a difference that was kept; the status is 1 if its last reply is still the same
    #[arg(long, value_name = "RUN.json", conflicts_with = "trace")]
    replay: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    live: Live,
}

impl Run {
    pub fn execute(mut self, json: bool) -> Result<Status, Failure> {
        let source = self.live.source(1)?;
        // With a live system there is no FILE, and the first word is a step.
        let first = self.file.take_if(|_| source.is_some()).map(|word| word.to_string_lossy().into_owned());
        self.trace.splice(..0, first);
        let replay = self.replay.clone().or_else(|| match &self.trace[..] {
            [only] if only.ends_with(".json") && read_run(Path::new(only)).is_ok() => Some(only.into()),
            _ => None,
        });
        match (replay, source) {
            (Some(path), source) => self.replay(&read_run(&path)?, source, json),
            (None, Some(source)) => self.on_system(source, json),
            (None, None) => self.on_model(self.file.as_deref().unwrap_or(Path::new("")), json),
        }
    }

    fn replay(
        &self,
        Surprise { reason, trace, outputs: old, expected, .. }: &Surprise,
        source: Option<Source>,
        json: bool,
    ) -> Result<Status, Failure> {
        let outputs: Vec<String> = match source {
            Some(source) => coala_learn::play(source, self.live.treatment.options()?, trace)?
                .into_iter()
                .map(|reply| reply.unwrap_or("no".to_owned()))
                .collect(),
            None => self
                .input
                .read(self.file.as_deref().unwrap_or(Path::new("")))?
                .run(trace)?
                .answers
                .into_iter()
                .chain(["no".to_owned()])
                .take(trace.len())
                .collect(),
        };
        let is_like = |pattern: Option<&String>| {
            outputs.get(trace.len() - 1).zip(pattern).is_some_and(|(reply, pattern)| reads_as(reply, pattern))
        };
        let still = is_like(old.last()) && !(is_like(expected.as_ref()) && outputs.last() != old.last());
        let mut lines: Vec<String> =
            trace.iter().zip(&outputs).map(|(input, output)| format!("{input} / {output}")).collect();
        lines.push(if still {
            format!("it still happens: {reason}")
        } else {
            "it no longer happens".to_owned()
        });
        let accepted = outputs.iter().take_while(|reply| *reply != "no").count();
        print::result(
            json,
            &json!({"accepted": accepted, "enabled": null, "outputs": outputs, "reproduced": still}),
            &lines,
        )?;
        Ok(if still { Status::Negative } else { Status::Done })
    }

    fn on_system(&self, source: Source, json: bool) -> Result<Status, Failure> {
        let (trace, answers) =
            (&self.trace, coala_learn::play(source, self.live.treatment.options()?, &self.trace)?);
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
