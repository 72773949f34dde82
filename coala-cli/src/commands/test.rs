//! `coala test`.

use std::path::PathBuf;
use std::time::Instant;

use clap::{ArgGroup, Args};
use coala_learn::{Deviation, LogFile, LogTest, Source, Specification, Tested};
use serde_json::{Value, json};

use crate::failure::{Failure, Status};
use crate::options::{Input, Logs, Testing};
use crate::output::print::{self, count, words};
use crate::output::progress::ProgressLine;
use crate::output::{junit, summary};

#[derive(Args)]
#[command(group(ArgGroup::new("subject").args(["system", "cmd", "connect", "logs"]).required(true)))]
pub struct Test {
    /// The model: PNML, .aut, DOT, RALib XML, model.json or model.rules
    file: PathBuf,
    #[command(flatten)]
    testing: Testing,
    /// Write the result as JUnit XML too
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    logs: Logs,
}

struct Finding {
    object: Value,
    lines: Vec<String>,
    /// What ended the tests early.
    failure: Option<Failure>,
}

impl Finding {
    fn new(mut object: Value, deviation: Option<&Deviation>, tests: u64) -> Self {
        (object["same"], object["tests"], object["trace"]) =
            (json!(deviation.is_none()), json!(tests), Value::Null);
        if let Value::Object(fields) = json!(deviation) {
            fields.into_iter().for_each(|(key, value)| object[key] = value);
        }
        Self { object, lines: deviation.map(summary::deviation).unwrap_or_default(), failure: None }
    }

    fn status(&self) -> Status {
        let own = if self.object["same"] == true { Status::Done } else { Status::Negative };
        self.failure.as_ref().map_or(own, |failure| failure.status)
    }
}

impl Test {
    pub fn execute(self, json: bool) -> Result<Status, Failure> {
        let (start, finding) = (Instant::now(), self.find());
        if let Some(path) = &self.junit {
            let (status, lines) = match &finding {
                Err(failure) | Ok(Finding { failure: Some(failure), .. }) => {
                    (failure.status, vec![failure.message.clone()])
                }
                Ok(finding) => (finding.status(), finding.lines.clone()),
            };
            junit::write(path, &self.file, status, &lines, start.elapsed())?;
        }
        let finding = finding?;
        print::result(json, &finding.object, &finding.lines)?;
        let status = finding.status();
        finding.failure.map_or(Ok(status), Err)
    }

    fn find(&self) -> Result<Finding, Failure> {
        let model = self.input.read(&self.file)?;
        match self.testing.live.source(self.testing.jobs.into())? {
            Some(source) => self.against_system(&model, source),
            None => against_log(&model, &self.logs.read(&self.testing.live.treatment.mask)?.unwrap_or_default()),
        }
    }

    fn against_system(&self, model: &Specification, source: Source) -> Result<Finding, Failure> {
        let (line, mut options) = (ProgressLine::start(), self.testing.options()?);
        options.max_states = self.input.max_states();
        let Tested { deviation, stats, stop, left_out, .. } = model.test(source, options, line.observer())?;
        drop(line);
        if !left_out.is_empty() {
            print::note(&format!(
                "warning: the model lacks these, so they were not tested: {}",
                words(&left_out)
            ));
        }
        let keys = ["steps", "error_bound", "near_misses", "untested_claims", "noise", "reset", "seconds"];
        let figures = json!(stats);
        let mut finding = Finding::new(
            keys.iter().map(|&key| (key, figures[key].clone())).collect(),
            deviation.as_ref(),
            stats.tests,
        );
        match (&stop, deviation) {
            (Some(_), _) => finding.object["same"] = Value::Null,
            (None, None) => finding.lines = summary::assurance(&stats),
            (None, Some(_)) => {}
        }
        finding.lines.push(format!(
            "cost: {} of {} in all, {:.2} s",
            count(stats.tests, "test"),
            count(stats.steps, "step"),
            stats.seconds
        ));
        finding.failure = stop.map(Into::into);
        Ok(finding)
    }
}

fn against_log(model: &Specification, file: &LogFile) -> Result<Finding, Failure> {
    let (LogTest { differing_runs, deviation, .. }, runs) = (model.test_log(file)?, file.log.runs.len());
    let (deviation, line) = deviation.unzip();
    let object = json!({"steps": file.log.steps(), "differing_runs": differing_runs, "line": line});
    let mut finding = Finding::new(object, deviation.as_ref(), runs as u64);
    finding.lines.push(match line {
        Some(line) => format!(
            "that is line {line} of the log; the model gets {differing_runs} of {} wrong",
            count(runs, "run")
        ),
        None => {
            format!("no difference in {} of {} in all", count(runs, "run"), count(file.log.steps(), "step"))
        }
    });
    Ok(finding)
}
