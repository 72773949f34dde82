//! `coala check`.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use coala_learn::{Checked, Specification, Watch};
use serde_json::{Value, json};

use crate::failure::{Failure, Status};
use crate::options::{Input, Live};
use crate::output::junit::{self, Case};
use crate::output::print::{self, words};
use crate::output::summary;

#[derive(Args)]
pub struct Check {
    /// PNML, .aut, DOT, RALib XML, model.json or model.rules
    file: PathBuf,
    /// The steps, in order, with any others between them: each an action or INPUT/OUTPUT, in which * matches any text, and with data {name} one value throughout
    #[arg(long, value_name = "STEP", required = true, num_args = 1..)]
    never: Vec<String>,
    /// Steps that may not come between two of them
    #[arg(long, value_name = "STEP", num_args = 1..)]
    unless: Vec<String>,
    /// Write the result as JUnit XML too
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    #[command(flatten)]
    live: Live,
    #[command(flatten)]
    input: Input,
}

/// As JSON, in words, and as an exit status.
type Answer = (Value, Vec<String>, Status);

impl Check {
    pub fn execute(self, json: bool) -> Result<Status, Failure> {
        let (start, result) = (Instant::now(), self.check());
        let (status, lines) = match &result {
            Ok((_, lines, status)) => (*status, lines.clone()),
            Err(failure) => (failure.status, vec![failure.message.clone()]),
        };
        let case = Case { name: format!("never {}", words(&self.never)), status: Some(status), lines };
        self.junit
            .iter()
            .try_for_each(|path| junit::write(path, std::slice::from_ref(&case), start.elapsed()))?;
        print::result(json, &result?.0, &case.lines).map(|()| status)
    }

    fn check(&self) -> Result<Answer, Failure> {
        let (model, bounds) = (self.input.read(&self.file)?, self.input.bounds());
        let checked = model.check(&self.never, &self.unless, &bounds, &Watch::default());
        let (holds, line, status) = match checked.map_err(|error| Failure::about(&self.file, error))? {
            Checked::Found(trace) => return self.show(&model, &trace),
            Checked::Proved => {
                (Some(true), "proved: the model cannot take these steps".to_owned(), Status::Done)
            }
            Checked::HoldsWithin(within) => {
                let line = format!(
                    "the model cannot take these steps within {within}; that is no proof beyond those bounds"
                );
                return Ok((
                    json!({"holds": true, "trace": null, "within": within}),
                    vec![line],
                    Status::Done,
                ));
            }
            other => {
                let cause = if let Checked::Undecided(Some(limit)) = other {
                    format!(", and {limit}")
                } else {
                    String::new()
                };
                let line = format!(
                    "undecided: there is no such trace within --max-states {}{cause}",
                    bounds.max_states
                );
                (None, line, Status::Budget)
            }
        };
        Ok((json!({"holds": holds, "trace": null}), vec![line], status))
    }

    fn show(&self, model: &Specification, trace: &[String]) -> Result<Answer, Failure> {
        let outputs = Some(model.run(trace)?.answers).filter(|_| model.has_outputs());
        let mut lines = vec![format!("the model takes these steps in: {}", words(trace))];
        lines.extend(
            trace.iter().zip(outputs.iter().flatten()).map(|(input, output)| format!("  {input} / {output}")),
        );
        let mut object = json!({"holds": false, "trace": trace, "outputs": outputs});
        if let Some(source) = self.live.source(1)? {
            let deviation = model.confirm(trace, source, self.live.treatment.options()?)?;
            let verdict = match deviation {
                None => "confirmed: the real system does the same",
                Some(_) => {
                    "not confirmed: the model is wrong; learn it again with --from, and this trace in --traces"
                }
            };
            lines.push(verdict.to_owned());
            lines.extend(deviation.iter().flat_map(summary::deviation));
            (object["confirmed"], object["deviation"]) = (json!(deviation.is_none()), json!(deviation));
        }
        Ok((object, lines, Status::Negative))
    }
}
