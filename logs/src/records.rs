//! Recorded runs, as CSV or as JSON lines.

use coala_lts_core::{Alphabet, Log, Reply};

use crate::{Columns, Error, json_lines, table};

/// If more than one record in so many cannot be read, the file is not what it was taken for.
const UNREADABLE_ONE_IN: usize = 5;

/// A log, and where in its file each step stands.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LogFile {
    /// The runs, in the order of their first records.
    pub log: Log,
    /// For each run and step, its line.
    pub lines: Vec<Vec<u32>>,
    /// The lines of the records that were skipped, because they lack a run, an input or an output.
    pub unreadable: Vec<usize>,
}

/// Reads the text of a log.
pub fn parse(text: &str, columns: &Columns) -> Result<LogFile, Error> {
    let mut records = Records::default();
    match text.trim_start().chars().next() {
        None => return Err(Error::at(1, "the file is empty")),
        Some('{') => json_lines::read(text, columns, &mut records)?,
        Some(_) => table::read(text, columns, &mut records)?,
    }
    let Records { file, .. } = records;
    match (file.log.steps(), file.unreadable.first()) {
        (steps, Some(&first)) if UNREADABLE_ONE_IN * (file.unreadable.len() - 1) >= steps => Err(Error::at(
            first,
            format!(
                "this and {} more records lack a run, an input or an output; give each all three",
                file.unreadable.len() - 1
            ),
        )),
        (0, _) => Err(Error::new("it has no records below its header")),
        _ => Ok(file),
    }
}

#[derive(Default)]
pub(crate) struct Records {
    file: LogFile,
    runs: Alphabet,
}

impl Records {
    /// Takes the run, the input and the output on one line, if it has them.
    pub fn add(&mut self, line: usize, fields: Option<[&str; 3]>) {
        let Some([run, input, output]) =
            fields.filter(|[run, input, _]| !run.is_empty() && !input.is_empty())
        else {
            return self.file.unreadable.push(line);
        };
        let (run, LogFile { log, lines, .. }) = (self.runs.intern(run).index(), &mut self.file);
        if run == lines.len() {
            log.runs.push(Default::default());
            lines.push(Vec::new());
        }
        log.runs[run].0.push(log.inputs.intern(input));
        log.runs[run].1.push(Reply::new(log.outputs.intern(output).index()));
        lines[run].push(line as u32);
    }
}
