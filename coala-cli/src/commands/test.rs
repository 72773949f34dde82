//! `coala test`.

use std::path::PathBuf;
use std::time::Instant;

use clap::{ArgGroup, Args};
use coala_learn::{Deviation, Difference, LogFile, LogTest, Source, Specification, Tested};
use serde_json::{Value, json};

use crate::failure::{Failure, Status};
use crate::options::{Findings, Input, Logs, Testing};
use crate::output::junit::Case;
use crate::output::print::{self, count, words};
use crate::output::progress::ProgressLine;
use crate::output::summary;

#[derive(Args)]
#[command(group(ArgGroup::new("subject").args(["system", "cmd", "connect", "logs"]).required(true)))]
#[command(group(ArgGroup::new("every").args(["all", "accept", "keep"]).multiple(true).conflicts_with("logs")))]
pub struct Test {
    /// The model: PNML, .aut, DOT, RALib XML, model.json or model.rules
    file: PathBuf,
    #[command(flatten)]
    testing: Testing,
    /// Go on after a difference, and give one shortest run for each cause; --accept and --keep do too
    #[arg(long)]
    all: bool,
    /// Fail too if an input never succeeds, the model lacks an input, or a reply is outvoted
    #[arg(long, conflicts_with = "logs")]
    strict: bool,
    #[command(flatten)]
    findings: Findings,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    logs: Logs,
    /// Pass a log although some of its records are broken, and were skipped
    #[arg(long, requires = "logs", help_heading = "Logs")]
    allow_skipped: bool,
}

struct Finding {
    object: Value,
    lines: Vec<String>,
    /// What ended the tests early.
    failure: Option<Failure>,
    status: Status,
    differences: Vec<Difference>,
}

impl Finding {
    fn new(mut object: Value, deviation: Option<&Deviation>, tests: u64) -> Self {
        (object["same"], object["tests"], object["trace"]) =
            (json!(deviation.is_none()), json!(tests), Value::Null);
        if let Value::Object(fields) = json!(deviation) {
            fields.into_iter().for_each(|(key, value)| object[key] = value);
        }
        let (lines, status) = deviation
            .map_or((Vec::new(), Status::Done), |found| (summary::deviation(found), Status::Negative));
        Self { object, lines, failure: None, status, differences: Vec::new() }
    }
}

impl Test {
    pub fn execute(self, json: bool) -> Result<Status, Failure> {
        self.findings.prepare()?;
        let (start, finding) = (Instant::now(), self.find());
        let (status, lines) = match &finding {
            Err(failure) | Ok(Finding { failure: Some(failure), .. }) => {
                (failure.status, vec![failure.message.clone()])
            }
            Ok(finding) => (finding.status, finding.lines.clone()),
        };
        let whole =
            Case { name: format!("agrees with {}", self.file.display()), status: Some(status), lines };
        self.findings.write_junit(
            whole,
            finding.as_ref().map_or(&[], |found| &found.differences),
            start.elapsed(),
        )?;
        let finding = finding?;
        print::result(json, &finding.object, &finding.lines)?;
        finding.failure.map_or(Ok(status), Err)
    }

    fn find(&self) -> Result<Finding, Failure> {
        let model = self.input.read(&self.file)?;
        match self.testing.live.source(self.testing.jobs.into())? {
            Some(source) => self.against_system(&model, source),
            None => against_log(
                &model,
                &self.logs.read(&self.testing.live.treatment.mask, !model.has_outputs())?.unwrap_or_default(),
                self.allow_skipped,
            ),
        }
    }

    fn against_system(&self, model: &Specification, source: Source) -> Result<Finding, Failure> {
        let mut options = self.testing.options()?;
        let line = ProgressLine::start(&options.watch);
        options.max_states = self.input.max_states();
        let is_all = self.all || self.findings.accept.is_some() || self.findings.keep.is_some();
        (options.all, options.accepted) = (is_all, self.findings.accepted()?);
        let mut tested = model.test(source, options, line.observer())?;
        tested.left_out.retain(|_| self.input.only.is_empty());
        let doubts = tested.doubts();
        let Tested { deviation, differences, stats, stop, left_out, .. } = tested;
        drop(line);
        if !left_out.is_empty() {
            print::note(&format!(
                "warning: the model lacks these, so they were not tested: {}",
                summary::few(left_out.iter().map(|input| words([input]))).join(" ")
            ));
        }
        let keys = [
            "steps",
            "error_bound",
            "near_misses",
            "untested_claims",
            "noise",
            "reset",
            "seconds",
            "explained",
            "open_fields",
            "never_succeeded",
            "parts",
        ];
        let figures = json!(stats);
        let mut finding = Finding::new(
            keys.iter().map(|&key| (key, figures[key].clone())).collect(),
            deviation.as_ref(),
            stats.tests,
        );
        (finding.object["left_out"], finding.object["outvoted"]) = (json!(left_out), json!(stats.outvoted));
        match (&stop, deviation) {
            (Some(_), _) => finding.object["same"] = Value::Null,
            (None, None) => {
                finding.lines = [summary::never_succeeded(&stats), summary::assurance(&stats)].concat()
            }
            (None, Some(_)) if is_all => finding.lines.clear(),
            (None, Some(_)) => {}
        }
        if is_all && stop.is_none() {
            finding.lines.extend(self.findings.record(&differences, self.testing.live.file()?.as_ref())?);
            Findings::status(&differences)
                .map_or_else(|failure| finding.failure = Some(failure), |status| finding.status = status);
            (finding.object["differences"], finding.differences) =
                (json!(differences.list), differences.list);
        }
        if self.strict && finding.status == Status::Done && stop.is_none() && !doubts.is_empty() {
            finding.lines.extend(doubts.iter().map(|doubt| format!("strict: {doubt}")));
            finding.status = Status::Negative;
        }
        finding.lines.push(format!(
            "cost: {} of {} in all, {:.2} s",
            count(stats.tests, "test"),
            count(stats.steps, "step"),
            stats.seconds
        ));
        finding.failure = finding.failure.or(stop.map(Into::into));
        Ok(finding)
    }
}

fn against_log(model: &Specification, file: &LogFile, allows_skipped: bool) -> Result<Finding, Failure> {
    let (LogTest { differing_runs, deviation, .. }, runs) = (model.test_log(file)?, file.log.runs.len());
    let (deviation, line) = deviation.unzip();
    let object = json!({"steps": file.log.steps(), "differing_runs": differing_runs, "line": line, "skipped_records": file.unreadable.len() + file.cut_off});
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
    finding.lines.extend(file.skipped());
    if let Some(skipped) = file.skipped().filter(|_| line.is_none() && !allows_skipped) {
        finding.object["same"] = Value::Null;
        finding.failure = Some(Failure::usage(format!(
            "not all of the log was tested: {skipped}; mend it, or pass --allow-skipped"
        )));
    }
    Ok(finding)
}
