//! `coala compare`.

use std::time::Instant;

use clap::Args;
use coala_learn::{Compared, Source, SystemFile, system_file};
use serde_json::json;

use crate::failure::{Failure, Status};
use crate::options::{Extent, Findings, Treatment, described};
use crate::output::junit::Case;
use crate::output::print::{self, count, words};
use crate::output::progress::ProgressLine;

#[derive(Args)]
pub struct Compare {
    /// A system file, whose name ends in .toml, or a shell line. Its replies are the expected ones
    first: String,
    /// The same for the other system
    second: String,
    #[command(flatten)]
    findings: Findings,
    #[command(flatten)]
    extent: Extent,
    #[command(flatten)]
    treatment: Treatment,
}

/// A shell line may end in the name of such a file too.
fn file(system: &str) -> Result<Option<SystemFile>, Failure> {
    let is_file =
        system.ends_with(".toml") && (std::path::Path::new(system).is_file() || !system.contains(' '));
    Ok(is_file.then(|| system_file(system)).transpose()?)
}

fn source(system: &str) -> Result<Source, Failure> {
    Ok(file(system)?.map_or_else(|| Source::command(system, 1), |file| described(file, 1)))
}

impl Compare {
    pub fn execute(self, json: bool) -> Result<Status, Failure> {
        self.findings.prepare()?;
        let (start, compared) = (Instant::now(), self.compare());
        let status =
            compared.as_ref().map_err(Failure::clone).and_then(|found| Findings::status(&found.differences));
        let (lines, outcome) = status.as_ref().map_or_else(
            |failure| (vec![failure.message.clone()], failure.status),
            |code| (Vec::new(), *code),
        );
        let whole = Case { name: "the two systems agree".to_owned(), status: Some(outcome), lines };
        self.findings.write_junit(
            whole,
            compared.as_ref().map_or(&[], |found| &found.differences.list),
            start.elapsed(),
        )?;
        self.report(&compared?, json).and(status)
    }

    fn compare(&self) -> Result<Compared, Failure> {
        let mut options = self.extent.options(&self.treatment)?;
        let line = ProgressLine::start(&options.watch);
        options.accepted = self.findings.accepted()?;
        line.say("running both systems");
        Ok(coala_learn::compare([source(&self.first)?, source(&self.second)?], options)?)
    }

    fn report(
        &self,
        Compared { differences, tests, steps, seconds, left_out, masked, .. }: &Compared,
        json: bool,
    ) -> Result<(), Failure> {
        if !left_out.is_empty() {
            print::note(&format!(
                "warning: only one system has these, so they were not tested: {}",
                words(left_out)
            ));
        }
        let (mut lines, is_same) =
            (self.findings.record(differences, file(&self.second)?.as_ref())?, differences.list.is_empty());
        lines.extend(
            (is_same && differences.stop.is_none())
                .then(|| "no difference was found; that is no proof".to_owned()),
        );
        lines.extend(
            (!masked.is_empty())
                .then(|| format!("masked, since they vary from run to run: {}", masked.join(", "))),
        );
        lines.push(format!(
            "cost: {} of {} on both together, {seconds:.2} s",
            count(tests, "test"),
            count(steps, "step")
        ));
        let same = Some(is_same).filter(|_| !is_same || differences.stop.is_none());
        let object = json!({
            "same": same, "differences": differences.list, "unsteady": differences.unsteady, "masked": masked,
            "tests": tests, "steps": steps, "seconds": seconds,
        });
        print::result(json, &object, &lines)
    }
}
