//! The options of the commands that read a log.

use std::path::PathBuf;

use clap::Args;
use coala_learn::{Columns, LogFile, read_log};

use crate::failure::Failure;
use crate::output::print;

const LOGS: &str = "Logs";

#[derive(Args)]
pub struct Logs {
    /// Recorded runs: CSV, JSON, XES, HAR or an access log, perhaps gzipped
    #[arg(long, value_name = "LOG", help_heading = LOGS)]
    pub logs: Option<PathBuf>,
    /// The column that tells the runs apart, or '' if the log is one run
    #[arg(long, value_name = "NAME", requires = "logs", help_heading = LOGS)]
    run_column: Option<String>,
    /// The column of inputs: a name, a path such as request.op, or several such as method+path
    #[arg(long, value_name = "NAME", requires = "logs", help_heading = LOGS)]
    input_column: Option<String>,
    /// The column of outputs
    #[arg(long, value_name = "NAME", requires = "logs", help_heading = LOGS)]
    output_column: Option<String>,
    /// The column that the records are sorted by, or '' to leave them in their order
    #[arg(long, value_name = "NAME", requires = "logs", help_heading = LOGS)]
    time_column: Option<String>,
    /// All records are of one system, which was not reset and may not have been empty at first
    #[arg(long, requires = "logs", conflicts_with = "run_column", help_heading = LOGS)]
    shared: bool,
    /// 01/02/2024 is in February
    #[arg(long, requires = "logs", conflicts_with = "month_first", help_heading = LOGS)]
    day_first: bool,
    /// 01/02/2024 is in January
    #[arg(long, requires = "logs", help_heading = LOGS)]
    month_first: bool,
}

impl Logs {
    /// Reads the log, if one was named. It says which columns it takes, and which records it skips.
    pub fn read(&self, masks: &[String], may_lack_outputs: bool) -> Result<Option<LogFile>, Failure> {
        let (Some(path), mut columns) = (&self.logs, Columns::default()) else { return Ok(None) };
        (columns.run, columns.input, columns.output) =
            (self.run_column.clone(), self.input_column.clone(), self.output_column.clone());
        (columns.time, columns.may_lack_outputs) = (self.time_column.clone(), may_lack_outputs);
        columns.shared = self.shared;
        columns.day_first = (self.day_first || self.month_first).then_some(self.day_first);
        let file = read_log(path, &columns, masks)?;
        let used = file
            .columns
            .iter()
            .map(|(role, name)| format!("{role} from {name:?}"))
            .collect::<Vec<_>>()
            .join(", ");
        print::note(&format!("{}: {used}", path.display()));
        if let Some(skipped) = file.skipped() {
            print::note(&format!("warning: {}: {skipped}", path.display()));
        }
        Ok(Some(file))
    }
}
