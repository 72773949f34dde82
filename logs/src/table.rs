//! Logs as CSV, with any usual separator, and perhaps a title above the header.

use csv::{ReaderBuilder, StringRecord};

use crate::records::Records;
use crate::{Columns, Error};

const SEPARATORS: [u8; 4] = *b",;\t|";
/// The header is looked for in so many lines.
const MAX_TITLE_LINES: usize = 100;

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

fn fields(record: &StringRecord) -> Vec<&str> {
    record.iter().map(str::trim).collect()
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
    let (mut best, mut end) = (None::<((usize, bool), Header)>, 0);
    for (row, line) in text.split_inclusive('\n').zip(1..=MAX_TITLE_LINES) {
        end += row.len();
        for separator in SEPARATORS {
            let Some(Ok(names)) = reader(row, separator).records().next() else { continue };
            let rank = (columns.score(&fields(&names)), names.len() > 1);
            if best.as_ref().is_none_or(|(most, _)| rank > *most) {
                best = Some((rank, Header { names, separator, line, end }));
            }
        }
    }
    best.map(|(_, header)| header)
}

pub(super) fn read(text: &str, columns: &Columns, records: &mut Records) -> Result<(), Error> {
    if text.trim_start().starts_with("[{") || text.trim_start().starts_with("[\n") {
        return Err(Error::at(
            1,
            "this is one JSON array; write one object on each line, as `jq -c '.[]'` does",
        ));
    }
    let header = header(text, columns)
        .ok_or_else(|| Error::at(1, "there is no header; start with run,input,output"))?;
    let (names, body) = (fields(&header.names), &text[header.end..]);
    let layout = columns.layout(&names).map_err(|cause| Error::at(header.line, cause))?;
    let (mut reader, mut record) = (reader(body, header.separator), StringRecord::new());
    let (mut line, mut counted) = (header.line + 1, 0);
    while reader.read_record(&mut record).map_err(|error| Error::at(line, error.to_string()))? {
        // The reader puts a record where the last one ended, before any empty lines.
        let rest = &body[record.position().map_or(0, |position| position.byte() as usize)..];
        let start = body.len() - rest.trim_start_matches('\n').len();
        (line, counted) = (line + body[counted..start].bytes().filter(|&byte| byte == b'\n').count(), start);
        let fields = fields(&record);
        if fields.iter().all(|field| field.is_empty()) || fields == names {
            continue;
        }
        let field = |at: usize| {
            fields.get(at).copied().filter(|_| fields.iter().skip(names.len()).all(|f| f.is_empty()))
        };
        let own =
            (|| Some([layout.run.map_or(Some("all"), field)?, field(layout.input)?, field(layout.output)?]))(
            );
        if own.iter().flatten().any(|field| field.contains('\n')) {
            return Err(Error::at(line, "a field goes on past the end of this line; close its quotes there"));
        }
        records.add(line, own);
    }
    Ok(())
}
