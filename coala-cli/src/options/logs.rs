//! The options of the commands that read a log.

use std::path::PathBuf;

use clap::Args;
use coala_learn::{Columns, LogFile, read_log};

use crate::failure::Failure;
use crate::output::print::{self, count};

const LOGS: &str = "Logs";

#[derive(Args)]
pub struct Logs {
    /// Recorded runs: CSV with the columns run, input and output, or JSON lines with those keys
    #[arg(long, value_name = "LOG", help_heading = LOGS)]
    pub logs: Option<PathBuf>,
    /// The column that tells the runs apart, or '' if the log is one run
    #[arg(long, value_name = "NAME", requires = "logs", help_heading = LOGS)]
    run_column: Option<String>,
    /// The column of inputs
    #[arg(long, value_name = "NAME", requires = "logs", help_heading = LOGS)]
    input_column: Option<String>,
    /// The column of outputs
    #[arg(long, value_name = "NAME", requires = "logs", help_heading = LOGS)]
    output_column: Option<String>,
}

impl Logs {
    /// Reads the log, if one was named, and warns of the records that it skips.
    pub fn read(&self, masks: &[String]) -> Result<Option<LogFile>, Failure> {
        let (Some(path), mut columns) = (&self.logs, Columns::default()) else { return Ok(None) };
        (columns.run, columns.input, columns.output) =
            (self.run_column.clone(), self.input_column.clone(), self.output_column.clone());
        let file = read_log(path, &columns, masks)?;
        if let Some(first) = file.unreadable.first() {
            let skipped = count(file.unreadable.len(), "record");
            print::note(&format!(
                "warning: {}: line {first}: this lacks a run, an input or an output; {skipped} skipped",
                path.display()
            ));
        }
        Ok(Some(file))
    }
}
