//! The options of the commands that find differences, and what they do with those.

use std::path::{Path, PathBuf};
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

/// What the file of `--accept` lists, which is nothing until it exists.
pub fn accepted_in(file: Option<&Path>) -> Result<Vec<Deviation>, Failure> {
    Ok(file.filter(|path| path.exists()).map(read_accepted).transpose()?.unwrap_or_default())
}

/// A budget that runs out after a new finding changes nothing: the command has failed anyway.
pub fn status_of_search(has_new_finding: bool, stop: Option<Failure>) -> Result<Status, Failure> {
    match stop {
        Some(failure) if !has_new_finding || failure.status != Status::Budget => Err(failure),
        _ => Ok(if has_new_finding { Status::Negative } else { Status::Done }),
    }
}

impl Findings {
    pub fn status(found: &Differences) -> Result<Status, Failure> {
        status_of_search(
            found.list.iter().any(|difference| !difference.accepted),
            found.stop.clone().map(Failure::from),
        )
    }

    pub fn prepare(&self) -> Result<(), Failure> {
        make_folders(self.junit.iter().chain(&self.accept))
    }

    pub fn accepted(&self) -> Result<Vec<Deviation>, Failure> {
        accepted_in(self.accept.as_deref())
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
        let case = |difference: &Difference| Case {
            name: words(&difference.deviation.trace),
            status: (!difference.accepted).then_some(Status::Negative),
            lines: summary::deviation(&difference.deviation),
        };
        let is_needed =
            differences.is_empty() || !matches!(whole.status, Some(Status::Done | Status::Negative));
        let cases: Vec<Case> = differences.iter().map(case).chain(is_needed.then_some(whole)).collect();
        self.junit.iter().try_for_each(|path| junit::write(path, &cases, time))
    }
}
