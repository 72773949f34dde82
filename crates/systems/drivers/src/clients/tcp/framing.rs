//! Where a reply ends in the common text protocols: SMTP and FTP, Redis, and memcached.

use std::sync::LazyLock;

use coala_signature::one_line;
use regex::bytes::{Captures, Regex};

/// The deepest nesting of a reply of Redis.
const MAX_DEPTH: usize = 32;

static WORD: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r#""((?:\\.|[^"\\])*)"(?:\s|$)|'((?:\\'|[^'])*)'(?:\s|$)|\S+"#).ok());
static ESCAPE: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(r"\\(?:x([0-9a-fA-F]{2})|(.))").ok());

/// The reply with which `bytes` begin and its length, once it is whole. What is like none of them is one line.
pub fn usual(bytes: &[u8]) -> Option<(String, usize)> {
    let (first, next) = line(bytes, 0)?;
    let end = match first {
        [b'$' | b'*' | b'%' | b'~' | b'>', count @ ..] if number(count).is_some() => {
            return resp(bytes, 0, 0);
        }
        [a, b, c, b'-', ..] if [a, b, c].iter().all(|digit| digit.is_ascii_digit()) => {
            end_of_lines(bytes, |line| {
                line.starts_with(&first[..3]) && matches!(line.get(3), None | Some(b' '))
            })?
        }
        _ if first.starts_with(b"VA ") && data_length(first).is_some() => after_data(bytes, first, next)?,
        _ if data_length(first).is_some() || matches!(words(first)[..], [b"STAT", _, _]) => {
            end_of_lines(bytes, |line| line == b"END")?
        }
        _ => next,
    };
    Some((text(&bytes[..end]), end))
}

/// The same for FTP, in which a reply from 100 to 199 only announces another.
pub fn of_ftp(bytes: &[u8]) -> Option<(String, usize)> {
    let mut end = 0;
    loop {
        let (reply, length) = usual(&bytes[end..])?;
        end += length;
        if !matches!(coala_signature::status(&reply), Some(100..200)) {
            return Some((text(&bytes[..end]), end));
        }
    }
}

/// Where the first line ends that `is_last`. Data that a line announces are no lines.
fn end_of_lines(bytes: &[u8], is_last: impl Fn(&[u8]) -> bool) -> Option<usize> {
    let mut end = 0;
    loop {
        let (read, next) = line(bytes, end)?;
        end = after_data(bytes, read, next)?;
        if is_last(read) {
            return Some(end);
        }
    }
}

fn words(line: &[u8]) -> Vec<&[u8]> {
    line.split(|&byte| byte == b' ').collect()
}

/// The bytes that `VALUE key flags bytes` or `VA bytes` announces. A plain `VALUE x` belongs to another protocol.
fn data_length(line: &[u8]) -> Option<usize> {
    match words(line)[..] {
        [b"VALUE", _, flags, length, ..] => number(flags).and(number(length))?.try_into().ok(),
        [b"VA", length, ..] => number(length)?.try_into().ok(),
        _ => None,
    }
}

/// Where what `own` announces ends, if that begins at `start`.
fn after_data(bytes: &[u8], header: &[u8], start: usize) -> Option<usize> {
    data_length(header).map_or(Some(start), |length| Some(line(bytes, start.checked_add(length)?)?.1))
}

/// The same for a server that is known to speak as Redis does. Its two kinds of string then read alike.
pub fn of_redis(bytes: &[u8]) -> Option<(String, usize)> {
    resp(bytes, 0, 0)
}

/// What a backslash and the signs after it mean between double quotes.
fn unescaped(escape: &Captures<'_>) -> Vec<u8> {
    let byte =
        escape.get(1).and_then(|hex| u8::from_str_radix(std::str::from_utf8(hex.as_bytes()).ok()?, 16).ok());
    let control = || b"n\nr\rt\tb\x08a\x07".chunks(2).find(|pair| pair[..1] == escape[2]).map(|pair| pair[1]);
    byte.or_else(control).map_or_else(|| escape[2].to_vec(), |byte| vec![byte])
}

/// The words of `line` as an array of Redis, which some of its imitations take alone. Quotes are those of `redis-cli`.
pub fn command(line: &str) -> Vec<u8> {
    let word = |found: Captures<'_>| match (found.get(1).zip(ESCAPE.as_ref()), found.get(2)) {
        (Some((double, escape)), _) => escape.replace_all(double.as_bytes(), unescaped).into_owned(),
        (_, Some(single)) => String::from_utf8_lossy(single.as_bytes()).replace(r"\'", "'").into_bytes(),
        _ => found[0].to_vec(),
    };
    let words: Vec<Vec<u8>> =
        WORD.iter().flat_map(|regex| regex.captures_iter(line.as_bytes())).map(word).collect();
    let framed =
        words.iter().flat_map(|word| [format!("${}\r\n", word.len()).as_bytes(), word, b"\r\n"].concat());
    format!("*{}\r\n", words.len()).bytes().chain(framed).collect()
}

pub fn text(bytes: &[u8]) -> String {
    one_line(&String::from_utf8_lossy(bytes))
}

/// The line at `start` without its end, and where the next begins.
fn line(bytes: &[u8], start: usize) -> Option<(&[u8], usize)> {
    let end = start + bytes.get(start..)?.iter().position(|&byte| byte == b'\n')?;
    Some((bytes[start..end].strip_suffix(b"\r").unwrap_or(&bytes[start..end]), end + 1))
}

fn number(digits: &[u8]) -> Option<i64> {
    std::str::from_utf8(digits).ok()?.parse().ok()
}

/// A value of Redis without its lengths, and where it ends.
fn resp(bytes: &[u8], start: usize, depth: usize) -> Option<(String, usize)> {
    let (first, mut end) = line(bytes, start)?;
    match (first.first(), first.get(1..).and_then(number).map(usize::try_from)) {
        (Some(b'$' | b'*'), Some(Err(_))) => Some(("nil".to_owned(), end)),
        _ if first == b"_" => Some(("nil".to_owned(), end)),
        (Some(b'$' | b'=' | b'!'), Some(Ok(length))) => {
            let value = bytes.get(end..end.checked_add(length)?)?;
            Some((
                if value == b"nil" { "\"nil\"".to_owned() } else { text(value) },
                line(bytes, end + length)?.1,
            ))
        }
        (Some(&kind @ (b'*' | b'~' | b'>' | b'%' | b'|')), Some(Ok(count))) if depth < MAX_DEPTH => {
            // A map has two values for each entry. Attributes are such a map, and the reply itself follows them.
            let values = count.checked_mul(if b"%|".contains(&kind) { 2 } else { 1 })?;
            let item = |_| {
                let (item, next) = resp(bytes, end, depth + 1)?;
                end = next;
                Some(item)
            };
            let items = (0..values).map(item).collect::<Option<Vec<_>>>()?;
            if kind == b'|' {
                resp(bytes, end, depth + 1)
            } else {
                Some((format!("[{}]", items.join(", ")), end))
            }
        }
        _ => Some((text(first.strip_prefix(b"+").unwrap_or(first)), end)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ftp_goes_on_after_a_reply_that_announces_another() {
        assert_eq!(of_ftp(b"150 opening\r\n"), None);
        assert_eq!(
            of_ftp(b"150 opening\r\n226 done\r\n200 ok\r\n"),
            Some(("150 opening | 226 done".to_owned(), 23))
        );
    }

    #[test]
    fn quotes_are_read_as_redis_cli_reads_them() {
        let sent = command(r#"SET "" "a \"b\x41\n" 'c \'d' {"e":1}"#);
        assert_eq!(sent, b"*5\r\n$3\r\nSET\r\n$0\r\n\r\n$6\r\na \"bA\n\r\n$4\r\nc 'd\r\n$7\r\n{\"e\":1}\r\n");
    }

    #[test]
    fn a_reply_is_whole_at_its_last_byte_and_no_sooner() {
        for (bytes, reply) in [
            ("250-a\r\n b\r\n250 c\r\n", "250-a | b | 250 c"),
            ("*3\r\n$3\r\na\nb\r\n$-1\r\n*1\r\n:7\r\n", "[a | b, nil, [:7]]"),
            ("VALUE k 0 1\r\nv\r\nEND\r\n", "VALUE k 0 1 | v | END"),
            ("VALUE k 0 3\r\nEND\r\nEND\r\n", "VALUE k 0 3 | END | END"),
            ("VA 1\r\nv\r\n", "VA 1 | v"),
            ("%2\r\n+a\r\n_\r\n+b\r\n~1\r\n$3\r\nnil\r\n", "[a, nil, b, [\"nil\"]]"),
            ("VALUE v\n", "VALUE v"),
            ("* OK\r\n", "* OK"),
        ] {
            assert!((0..bytes.len()).all(|end| usual(&bytes.as_bytes()[..end]).is_none()), "{bytes}");
            assert_eq!(usual(format!("{bytes}next\n").as_bytes()), Some((reply.to_owned(), bytes.len())));
        }
    }
}
