//! From bytes to text: the one place that knows about encodings and line ends.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, line_of};

const MAX_BYTES: u64 = 1 << 30;
/// How files begin that may be taken for a log, and what to do with each.
const BINARY: [(&[u8], &str); 8] = [
    (b"PK\x03\x04", "a zip archive or a spreadsheet; unpack it, or save it as CSV"),
    (b"PAR1", "Parquet; export it as CSV"),
    (b"SQLite format 3", "a database of SQLite; export a table as CSV"),
    (b"\xd4\xc3\xb2\xa1", "a packet capture; export its requests as HAR or CSV"),
    (b"\x0a\x0d\x0d\x0a", "a packet capture; export its requests as HAR or CSV"),
    (b"BZh9", "packed with bzip2; unpack it, or use gzip"),
    (b"\xfd7zXZ", "packed with xz; unpack it, or use gzip"),
    (b"\x28\xb5\x2f\xfd", "packed with zstd; unpack it, or use gzip"),
];

/// Reads a text file of at most 1 GiB in UTF-8, UTF-16 or the encoding that it declares. Lines end in LF.
pub fn read_text(path: &Path) -> Result<String, Error> {
    read_bytes(path).and_then(|bytes| decode(&bytes)).map_err(|error| error.in_file(path))
}

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, Error> {
    let unreadable = |error| Error::new(format!("cannot read: {error}; check the path"));
    let file = std::fs::File::open(path).map_err(unreadable)?;
    let mut bytes =
        Vec::with_capacity(file.metadata().map_or(0, |metadata| metadata.len()).min(MAX_BYTES) as usize + 1);
    let too_large = file.metadata().is_ok_and(|metadata| metadata.len() > MAX_BYTES);
    if too_large || file.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)? as u64 > MAX_BYTES {
        return Err(Error::new("it is larger than the limit of 1 GiB"));
    }
    Ok(bytes)
}

pub(crate) fn decode(bytes: &[u8]) -> Result<String, Error> {
    let (encoding, mark) = match (Encoding::for_bom(bytes), bytes) {
        (Some(marked), _) => marked,
        (None, [0, 1..=255, ..]) => (UTF_16BE, 0),
        (None, [1..=255, 0, ..]) => (UTF_16LE, 0),
        _ => (declared(bytes)?, 0),
    };
    let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) else {
        let lossy = encoding.decode_without_bom_handling(&bytes[mark..]).0;
        let line = line_of(lossy.as_bytes(), lossy.find('\u{fffd}').unwrap_or(0));
        return Err(Error::at(line, format!("this is not {} text; save the file as UTF-8", encoding.name())));
    };
    let text = text.trim_end_matches(['\u{1a}', '\0']);
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() })
}

/// The same for a log, without a copy where none is needed. It may be gzipped. A byte that is no part of UTF-8 is taken
/// for Windows-1252, as spreadsheets write it.
pub(crate) fn decode_log(mut bytes: Vec<u8>) -> Result<String, Error> {
    if bytes.starts_with(&[0x1f, 0x8b]) {
        let packed = std::mem::take(&mut bytes);
        let unpacked =
            flate2::read::MultiGzDecoder::new(&packed[..]).take(MAX_BYTES + 1).read_to_end(&mut bytes);
        if unpacked.map_err(|error| Error::new(format!("cannot unpack it: {error}; is it whole?")))? as u64
            > MAX_BYTES
        {
            return Err(Error::new("it unpacks to more than the limit of 1 GiB"));
        }
    }
    if let Some((_, name)) = BINARY.iter().find(|(mark, _)| bytes.starts_with(mark)) {
        return Err(Error::new(format!("this is {name}")));
    } else if bytes.starts_with(&[0xff, 0xfe])
        || bytes.starts_with(&[0xfe, 0xff])
        || bytes.iter().take(2).any(|&byte| byte == 0)
    {
        return decode(&bytes);
    }
    // A file that was cut off may end inside a character.
    let whole = std::str::from_utf8(&bytes)
        .err()
        .filter(|error| error.error_len().is_none())
        .map(|error| error.valid_up_to());
    bytes.truncate(whole.unwrap_or(usize::MAX));
    let (mut is_after_return, start) = (false, if bytes.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 });
    bytes.drain(..start);
    bytes.retain_mut(|byte| {
        let is_second = std::mem::replace(&mut is_after_return, *byte == b'\r') && *byte == b'\n';
        *byte = if *byte == b'\r' { b'\n' } else { *byte };
        !is_second
    });
    let mixed = |bytes: &[u8]| {
        bytes
            .utf8_chunks()
            .flat_map(|chunk| {
                [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0]
            })
            .collect()
    };
    let mut text = String::from_utf8(bytes).unwrap_or_else(|error| mixed(error.as_bytes()));
    text.truncate(text.trim_end_matches(['\u{1a}', '\0']).len());
    Ok(text)
}

/// The encoding named by an XML declaration or by a DOT graph's `charset`, or else UTF-8.
fn declared(bytes: &[u8]) -> Result<&'static Encoding, Error> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(1024)]).to_ascii_lowercase();
    let xml = head.trim_start().strip_prefix("<?xml").and_then(|rest| rest.split("?>").next());
    let setting = match xml {
        Some(declaration) => declaration.split_once("encoding"),
        // In other files the word may be part of a label, so it only counts where UTF-8 fails.
        None => head.split_once("charset").filter(|_| std::str::from_utf8(bytes).is_err()),
    };
    let Some(value) = setting.and_then(|(_, rest)| rest.trim_start().strip_prefix('=')) else {
        return Ok(UTF_8);
    };
    let value = value.trim_start().trim_start_matches(['"', '\'']);
    let label = value.split(|c: char| !c.is_ascii_alphanumeric() && !"-_.".contains(c)).next().unwrap_or("");
    let known = Encoding::for_label(label.as_bytes())
        .or_else(|| Encoding::for_label(label.replace('-', "").as_bytes()));
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    known
        .map(Encoding::output_encoding)
        .ok_or_else(|| Error::at(1, format!("unknown encoding {label:?}; save the file as UTF-8")))
}
