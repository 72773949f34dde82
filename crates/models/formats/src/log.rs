//! Logs as files and bytes. `coala-logs` reads their text.

use std::path::Path;

pub use coala_logs::{Columns, LogFile};

use crate::{Error, decode};

/// Reads a log of at most 1 GiB.
pub fn read_log(path: &Path, columns: &Columns) -> Result<LogFile, Error> {
    decode::read_bytes(path)
        .and_then(|bytes| parse_owned(bytes, columns))
        .map_err(|error| error.in_file(path))
}

/// The same for the bytes of one.
pub fn parse_log(bytes: &[u8], columns: &Columns) -> Result<LogFile, Error> {
    parse_owned(bytes.to_vec(), columns)
}

fn parse_owned(bytes: Vec<u8>, columns: &Columns) -> Result<LogFile, Error> {
    Ok(coala_logs::parse(&decode::decode_log(bytes)?, columns)?)
}
