//! Logs as CSV, with any usual separator, and perhaps a title above the header.

use std::borrow::Cow;

use coala_signature::one_line;
use csv::{ReaderBuilder, StringRecord};

use super::{Lines, Record, Visit};
use crate::{Columns, Error};

const SEPARATORS: [u8; 4] = *b",;\t|";
/// The header is looked for in so many lines.
const MAX_TITLE_LINES: usize = 100;

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

fn fields(record: &StringRecord) -> Vec<&str> {
    record.iter().map(bare).collect()
}

/// An export that was joined to another begins with its own byte-order mark.
fn bare(field: &str) -> &str {
    field.strip_prefix('\u{feff}').map_or(field, |rest| rest.trim_matches('"')).trim()
}

struct Row<'a>(&'a [String], &'a StringRecord);

impl Record for Row<'_> {
    fn names(&self) -> Vec<String> {
        self.0.to_vec()
    }

    /// A row with too many fields has a separator in one of them, and only its first is sure.
    fn get(&self, name: &str) -> Option<Cow<'_, str>> {
        let at =
            self.0.iter().position(|column| column == name).filter(|&at| {
                at == 0 || self.1.iter().skip(self.0.len()).all(|extra| extra.trim().is_empty())
            })?;
        self.1
            .get(at)
            .map(bare)
            .map(|field| if field.contains('\n') { one_line(field).into() } else { field.into() })
    }

    fn is_row(&self) -> bool {
        true
    }
}

/// `text` without the spaces before a quote that opens a field, which the reader would take as text.
fn tightened(text: &str, separator: char) -> String {
    let mut out = String::with_capacity(text.len());
    let mut is_quoted = false;
    for c in text.chars() {
        let start = out.trim_end_matches(' ').len();
        if c == '"'
            && (is_quoted || out.ends_with('"') || start == 0 || out[..start].ends_with([separator, '\n']))
        {
            out.truncate(if is_quoted { out.len() } else { start });
            is_quoted = !is_quoted;
        }
        out.push(c);
    }
    out
}

struct Header {
    names: StringRecord,
    separator: u8,
    line: usize,
    /// Where the next line begins.
    end: usize,
}

/// The first line that names the most of the columns.
fn header(text: &str, columns: &Columns) -> Option<Header> {
    let mut best = None::<((usize, bool), Header)>;
    let mut end = 0;
    for (row, line) in text.split_inclusive('\n').zip(1..=MAX_TITLE_LINES) {
        end += row.len();
        for separator in SEPARATORS {
            let Some(Ok(names)) = reader(&tightened(row, separator.into()), separator).records().next()
            else {
                continue;
            };
            let rank = (columns.score(&fields(&names)), names.len() > 1);
            if best.as_ref().is_none_or(|(most, _)| rank > *most) {
                best = Some((rank, Header { names, separator, line, end }));
            }
        }
    }
    best.map(|(_, header)| header)
}

/// Whether a quote in `raw`, the text of one record, has taken in further rows of so many fields, or the rest of the file.
fn is_open(raw: &str, record: &StringRecord, separator: u8, fields: usize) -> bool {
    let is_row = |line: &str| {
        reader(line, separator)
            .records()
            .next()
            .is_some_and(|first| first.is_ok_and(|row| row.len() == fields))
    };
    let spans_lines = record.iter().any(|field| field.contains('\n'));
    spans_lines && (raw.matches('"').count() % 2 == 1 || fields > 2 && raw.lines().skip(1).any(is_row))
}

pub(super) fn each(text: &str, columns: &Columns, visit: Visit<'_>) -> Result<(), Error> {
    let header = header(text, columns)
        .ok_or_else(|| Error::at(1, "there is no header; start with run,input,output"))?;
    let mut names = fields(&header.names).into_iter().map(str::to_owned).collect::<Vec<_>>();
    let separator = char::from(header.separator);
    let body = &text[header.end..];
    let body: Cow<'_, str> = if body.contains(&format!("{separator} \"")) {
        tightened(body, separator).into()
    } else {
        body.into()
    };
    let mut reader = reader(&body, header.separator);
    let mut record = StringRecord::new();
    let mut lines = Lines::new(&body);
    let mut goes_on = true;
    while goes_on
        && reader
            .read_record(&mut record)
            .map_err(|error| Error::at(header.line + lines.line, error.to_string()))?
    {
        // The reader puts a record where the last one ended, before any empty lines.
        let raw = body[record.position().map_or(0, |position| position.byte() as usize)
            ..reader.position().byte() as usize]
            .trim_start_matches('\n');
        let line = header.line + lines.of(raw);
        if is_open(raw, &record, header.separator, names.len()) {
            return Err(Error::at(
                line,
                "a quote here is not closed, and takes in the lines below; close it",
            ));
        }
        let is_header = || names.iter().all(|name| record.iter().any(|field| bare(field) == name));
        if record.len() == names.len() && is_header() {
            names = fields(&record).into_iter().map(str::to_owned).collect();
        } else if record.iter().any(|field| !field.trim().is_empty()) {
            let is_cut = reader.position().byte() as usize == body.len()
                && raw.matches('"').count() % 2 == 1
                && raw.contains(&format!("{separator}\""));
            record.truncate(record.len() - usize::from(is_cut));
            goes_on = visit(line, Some(&Row(&names, &record)));
        }
    }
    Ok(())
}
