//! The options of the commands that find differences, and what they do with those.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use coala_learn::kept::{as_run, keep_runs, read_accepted, write_accepted};
use coala_learn::{Deviation, Difference, Differences, SystemFile};

use crate::failure::{Failure, Status};
use crate::output::junit::{self, Case};
use crate::output::print::{count, words};
use crate::output::summary;

#[derive(Args)]
pub struct Findings {
    /// Fail only on differences that FILE does not list. If there is no FILE yet, write today's into it
    #[arg(long, value_name = "FILE")]
    pub accept: Option<PathBuf>,
    /// Write each difference into DIR, as a file for `coala run --replay` and for HTTP as curl lines
    #[arg(long, value_name = "DIR")]
    pub keep: Option<PathBuf>,
    /// Write the result as JUnit XML too
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

/// Makes the folders of files to come, so that no result is lost for want of one.
pub fn make_folders<'a>(files: impl IntoIterator<Item = &'a PathBuf>) -> Result<(), Failure> {
    files.into_iter().try_for_each(|path| {
        let made = path.parent().map_or(Ok(()), std::fs::create_dir_all);
        made.map_err(|error| Failure::usage(format!("{}: cannot create its folder: {error}", path.display())))
    })
}

impl Findings {
    /// A budget that runs out after a new difference changes nothing: the command has failed anyway.
    pub fn status(found: &Differences) -> Result<Status, Failure> {
        let is_new = found.list.iter().any(|own| !own.accepted);
        match found.stop.clone().map(Failure::from) {
            Some(failure) if !is_new || failure.status != Status::Budget => Err(failure),
            _ => Ok(if is_new { Status::Negative } else { Status::Done }),
        }
    }

    pub fn prepare(&self) -> Result<(), Failure> {
        make_folders(self.junit.iter().chain(&self.accept))
    }

    pub fn accepted(&self) -> Result<Vec<Deviation>, Failure> {
        Ok(self
            .accept
            .iter()
            .find(|path| path.exists())
            .map(|path| read_accepted(path))
            .transpose()?
            .unwrap_or_default())
    }

    /// Writes the files that were asked for, and returns the lines that tell of `found`.
    pub fn record(&self, found: &Differences, system: Option<&SystemFile>) -> Result<Vec<String>, Failure> {
        let mut lines = summary::differences(found);
        if let Some(folder) = &self.keep {
            keep_runs(folder, &found.list.iter().map(as_run).collect::<Vec<_>>(), system)?;
            lines.push(format!("kept: {} in {}", count(found.list.len(), "run"), folder.display()));
        }
        if let Some(path) = self.accept.as_ref().filter(|path| !path.exists() && found.stop.is_none()) {
            write_accepted(path, &found.list)?;
            lines.push(format!(
                "recorded: {} in {}; from now on only others fail",
                count(found.list.len(), "difference"),
                path.display()
            ));
        }
        Ok(lines)
    }

    /// Writes a case for each difference, and `whole` where there is none or the command has failed.
    pub fn write_junit(
        &self,
        whole: Case,
        differences: &[Difference],
        time: Duration,
    ) -> Result<(), Failure> {
        let case = |own: &Difference| Case {
            name: words(&own.deviation.trace),
            status: (!own.accepted).then_some(Status::Negative),
            lines: summary::deviation(&own.deviation),
        };
        let is_needed =
            differences.is_empty() || !matches!(whole.status, Some(Status::Done | Status::Negative));
        let cases: Vec<Case> = differences.iter().map(case).chain(is_needed.then_some(whole)).collect();
        self.junit.iter().try_for_each(|path| junit::write(path, &cases, time))
    }
}
