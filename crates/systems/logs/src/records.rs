//! From records to runs.

use coala_lts_core::{Action, Alphabet, Log, Reply, Signature};
use itertools::Itertools;

use crate::columns::{Layout, Sample};
use crate::formats::{Format, Record};
use crate::lifecycle::{is_broken_off, is_under_way};
use crate::ordering::Clock;
use crate::{Columns, Error, times};

/// If more than one record in so many cannot be read, the file is not what it was taken for.
const UNREADABLE_ONE_IN: usize = 5;
/// The records by which the columns are chosen.
const SAMPLE: usize = 5000;
/// Stands for a record that is broken, until its run is cut there.
const HOLE: u32 = u32::MAX;

/// A log, and where in its file each step stands.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LogFile {
    /// The runs, in the order of their first records.
    pub log: Log,
    /// For each run and step, its line.
    pub lines: Vec<Vec<u32>>,
    /// The lines of the records that were skipped, because they are broken. Each ends its run.
    pub unreadable: Vec<usize>,
    /// The records that came after those in their runs, and were skipped with them.
    pub cut_off: usize,
    /// Each role, and the column that was taken for it.
    pub columns: Vec<(&'static str, String)>,
    /// Its inputs and their parameters, where the user declares them. Otherwise they are found from the log.
    pub signature: Option<Signature>,
    /// Whether it is of one system, which was not reset and may not have been empty.
    pub is_shared: bool,
}

impl LogFile {
    /// The line of a step of a run, or 0 if it has none.
    pub fn line(&self, run: usize, step: usize) -> usize {
        self.lines.get(run).and_then(|lines| lines.get(step)).map_or(0, |&line| line as usize)
    }
}

/// Reads the text of a log.
pub fn parse(text: &str, columns: &Columns) -> Result<LogFile, Error> {
    let format = Format::of(text)?;
    let mut sample = Sample::default();
    let mut first = None;
    let mut left = SAMPLE;
    format.each(text, columns, &mut |line, record| {
        first.get_or_insert(line);
        record.into_iter().for_each(|record| sample.add(record));
        left -= 1;
        left > 0
    })?;
    let Some(first) = first else { return Err(Error::new("it has no records below its header")) };
    if sample.names.is_empty() {
        return Err(Error::at(first, "this is not a whole record; write one on each line"));
    }
    let layout = columns
        .layout(&sample)
        .map_err(|cause| Error::at(if format == Format::Table { first - 1 } else { first }, cause))?;
    let runs = layout.run.0.first().map_or(&[][..], |name| sample.of(name));
    // A spreadsheet gives a merged cell's value in its first row alone.
    let has_merged_cells = format == Format::Table && runs.iter().filter(|run| !run.is_empty()).all_unique();
    let mut runs = Runs {
        file: LogFile::default(),
        names: Alphabet::default(),
        clock: Clock::default(),
        layout,
        has_merged_cells,
        last: None,
        orphan: None,
    };
    format.each(text, columns, &mut |line, record| {
        runs.add(line, record);
        true
    })?;
    runs.finish(columns)
}

struct Runs {
    file: LogFile,
    names: Alphabet,
    clock: Clock,
    layout: Layout,
    has_merged_cells: bool,
    /// The run of the latest record, and the line of any broken one since that has no run.
    last: Option<usize>,
    orphan: Option<usize>,
}

impl Runs {
    fn run_of(&mut self, record: &dyn Record) -> Option<usize> {
        let name = if self.layout.run.0.is_empty() { "all".into() } else { self.layout.run.of(record)? };
        match &*name {
            "" => self.last.filter(|_| self.has_merged_cells),
            "null" => None,
            name => Some(self.names.intern(name).index()),
        }
    }

    fn add(&mut self, line: usize, record: Option<&dyn Record>) {
        let Some(record) = record else { return self.lose(line) };
        let Layout { input, output, time, lifecycle, .. } = &self.layout;
        let stage = lifecycle.of(record).unwrap_or_default();
        let sent = input.of(record);
        let is_end = !is_under_way(&stage);
        let said = match output.0.is_empty() {
            true => Some(if is_broken_off(&stage) { stage } else { "ok".into() }),
            false => output.of(record),
        };
        // A record with neither is about something else.
        let is_other = !record.is_row() && sent.is_none() && (said.is_none() || output.0.is_empty());
        let time = (!time.0.is_empty()).then(|| time.of(record).and_then(|text| times::parse(&text)));
        match self.run_of(record) {
            _ if is_other => {}
            None => self.lose(line),
            Some(run) if !is_end => self.last = Some(run),
            Some(run) => {
                let step = sent.filter(|text| !text.is_empty() && (said.is_some() || !record.is_row())).map(
                    |sent| {
                        let log = &mut self.file.log;
                        let known = said.map(|said| Reply::new(log.outputs.intern(&said).index()));
                        (log.inputs.intern(&sent), known.unwrap_or_else(|| log.unknown()))
                    },
                );
                self.file.unreadable.extend(step.is_none().then_some(line));
                // A broken record between two of one run is most likely that run's.
                if let Some(line) = self.orphan.take().filter(|_| self.last == Some(run)) {
                    self.push(run, line, None, time.map(|_| None));
                }
                self.push(run, line, step, time);
            }
        }
    }

    fn lose(&mut self, line: usize) {
        self.file.unreadable.push(line);
        self.orphan = Some(line);
    }

    fn push(
        &mut self,
        run: usize,
        line: usize,
        step: Option<(Action, Reply)>,
        time: Option<Option<times::Time>>,
    ) {
        let LogFile { log, lines, .. } = &mut self.file;
        log.runs.resize_with(log.runs.len().max(run + 1), Default::default);
        lines.resize_with(log.runs.len(), Vec::new);
        let (input, reply) = step.unwrap_or((Action::new(0), Reply::new(0)));
        log.runs[run].0.push(input);
        log.runs[run].1.push(reply);
        lines[run].push(if step.is_some() { line as u32 } else { HOLE });
        time.into_iter().for_each(|time| self.clock.add(run, line, time));
        self.last = Some(run);
    }

    fn finish(self, columns: &Columns) -> Result<LogFile, Error> {
        let Self { mut file, clock, layout, .. } = self;
        let records: usize = file.lines.iter().flatten().filter(|&&line| line != HOLE).count();
        if let Some(&first) =
            file.unreadable.first().filter(|_| UNREADABLE_ONE_IN * (file.unreadable.len() - 1) >= records)
        {
            let more = file.unreadable.len() - 1;
            return Err(Error::at(
                first,
                format!(
                    "this and {more} more records lack a run, an input or an output; give each all three"
                ),
            ));
        } else if records == 0 {
            return Err(Error::new("it has no records below its header"));
        }
        let orders = if layout.time.0.is_empty() { None } else { clock.settled(columns)? };
        (0..file.lines.len())
            .for_each(|run| file.arrange(run, orders.as_ref().and_then(|all| all.get(run)?.as_deref())));
        let used = [
            ("run", &layout.run),
            ("input", &layout.input),
            ("output", &layout.output),
            ("time", &layout.time),
        ];
        let used = used
            .into_iter()
            .filter(|(role, column)| !column.0.is_empty() && (*role != "time" || orders.is_some()));
        file.columns = used.map(|(role, column)| (role, column.0.join("+"))).collect();
        file.is_shared = columns.shared;
        Ok(file)
    }
}

impl LogFile {
    /// A sentence on the records that were skipped, if any were.
    pub fn skipped(&self) -> Option<String> {
        let first = self.unreadable.first()?;
        let count = self.unreadable.len() + self.cut_off;
        let records = if count == 1 { "record" } else { "records" };
        Some(format!(
            "line {first}: this lacks a run, an input or an output, so its run ends there; {count} {records} skipped"
        ))
    }

    /// Puts a run in `order`, and ends it at its first hole: what comes after would be read in the wrong state.
    fn arrange(&mut self, run: usize, order: Option<&[u32]>) {
        fn arranged<T: Copy>(items: &mut Vec<T>, order: Option<&[u32]>, length: usize) {
            order.into_iter().for_each(|order| *items = order.iter().map(|&at| items[at as usize]).collect());
            items.truncate(length);
            items.shrink_to_fit();
        }
        arranged(&mut self.lines[run], order, usize::MAX);
        let length = self.lines[run].iter().position(|&line| line == HOLE).unwrap_or(usize::MAX);
        self.cut_off += self.lines[run].iter().skip(length).filter(|&&line| line != HOLE).count();
        self.lines[run].truncate(length);
        arranged(&mut self.log.runs[run].0, order, length);
        arranged(&mut self.log.runs[run].1, order, length);
    }
}
