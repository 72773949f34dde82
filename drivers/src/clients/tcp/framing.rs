//! Where a reply ends in the common text protocols: SMTP and FTP, Redis, and memcached.

use coala_signature::one_line;

/// The deepest nesting of a reply of Redis.
const MAX_DEPTH: usize = 32;

/// Whether a line ends its reply.
type IsLast<'a> = Box<dyn Fn(&[u8]) -> bool + 'a>;

/// The reply with which `bytes` begin and its length, once it is whole. What is like none of them is one line.
pub fn usual(bytes: &[u8]) -> Option<(String, usize)> {
    let (first, _) = line(bytes, 0)?;
    let is_last: IsLast<'_> = match first {
        [b'$' | b'*', count @ ..] if number(count).is_some() => return resp(bytes, 0, 0),
        [a, b, c, b'-', ..] if [a, b, c].iter().all(|digit| digit.is_ascii_digit()) => {
            Box::new(|line| line.starts_with(&first[..3]) && matches!(line.get(3), None | Some(b' ')))
        }
        _ if is_block(first) => Box::new(|line| line == b"END"),
        _ => Box::new(|_| true),
    };
    let mut end = 0;
    loop {
        let (own, next) = line(bytes, end)?;
        end = next;
        if is_last(own) {
            return Some((text(&bytes[..end]), end));
        }
    }
}

/// `VALUE key flags bytes` or `STAT name value`. A plain `VALUE x` belongs to another protocol.
fn is_block(first: &[u8]) -> bool {
    match first.split(|&byte| byte == b' ').collect::<Vec<_>>()[..] {
        [b"VALUE", _, flags, length, ..] => number(flags).and(number(length)).is_some(),
        [b"STAT", _, _] => true,
        _ => false,
    }
}

/// The same for a server that is known to speak as Redis does. Its two kinds of string then read alike.
pub fn of_redis(bytes: &[u8]) -> Option<(String, usize)> {
    resp(bytes, 0, 0)
}

/// The words of `line` as an array of Redis, which some of its imitations take alone.
pub fn command(line: &str) -> String {
    let words: Vec<String> =
        line.split_whitespace().map(|word| format!("${}\r\n{word}\r\n", word.len())).collect();
    format!("*{}\r\n{}", words.len(), words.concat())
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
        (Some(b'$'), Some(Ok(length))) => {
            let value = bytes.get(end..end.checked_add(length)?)?;
            Some((text(value), line(bytes, end + length)?.1))
        }
        (Some(b'*'), Some(Ok(count))) if depth < MAX_DEPTH => {
            let item = |_| resp(bytes, end, depth + 1).map(|(item, next)| (item, end = next).0);
            let items = (0..count).map(item).collect::<Option<Vec<_>>>()?;
            Some((format!("[{}]", items.join(", ")), end))
        }
        _ => Some((text(first.strip_prefix(b"+").unwrap_or(first)), end)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reply_is_whole_at_its_last_byte_and_no_sooner() {
        for (bytes, reply) in [
            ("250-a\r\n b\r\n250 c\r\n", "250-a | b | 250 c"),
            ("*3\r\n$3\r\na\nb\r\n$-1\r\n*1\r\n:7\r\n", "[a | b, nil, [:7]]"),
            ("VALUE k 0 1\r\nv\r\nEND\r\n", "VALUE k 0 1 | v | END"),
            ("VALUE v\n", "VALUE v"),
            ("* OK\r\n", "* OK"),
        ] {
            assert!((0..bytes.len()).all(|end| usual(&bytes.as_bytes()[..end]).is_none()), "{bytes}");
            assert_eq!(usual(format!("{bytes}next\n").as_bytes()), Some((reply.to_owned(), bytes.len())));
        }
    }
}
