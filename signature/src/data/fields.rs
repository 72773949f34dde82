//! The named values of a reply: its headers, and the leaves of its JSON by their paths.

use std::ops::Range;

use crate::is_wordy;

/// JSON that is nested deeper has no fields from there on.
const MAX_DEPTH: usize = 128;

/// One value of a reply.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    /// A header's name, or a path such as `.data[].id`.
    pub path: String,
    /// Where it stands, without its quotes.
    pub span: Range<usize>,
}

/// The fields of `reply`: each `Name="value"` before its JSON, and each leaf of that.
///
/// A mask may have put `#` anywhere, so this takes more than a JSON parser would.
pub fn fields(reply: &str) -> Vec<Field> {
    let (mut found, mut at) = (Vec::new(), 0);
    while let Some(start) = reply[at..].find(['"', '{', '[']).map(|offset| at + offset) {
        let Some(name) = reply[at..start].strip_suffix('=').filter(|_| reply[start..].starts_with('"'))
        else {
            leaves(reply, start, &mut found);
            break;
        };
        let span = string(reply, start);
        at = reply.len().min(span.end + 1);
        found.push(Field { path: name.rsplit(' ').next().unwrap_or(name).to_owned(), span });
    }
    found
}

/// The inside of the string whose quote is at `start`.
fn string(text: &str, start: usize) -> Range<usize> {
    let mut is_escaped = false;
    let is_end = |c: char| {
        let is_end = c == '"' && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
        is_end
    };
    start + 1..text[start + 1..].find(is_end).map_or(text.len(), |length| start + 1 + length)
}

fn leaves(text: &str, mut at: usize, found: &mut Vec<Field>) {
    let is_sign = |c: char| c.is_whitespace() || "{}[],:\"".contains(c);
    // For each open bracket, its part of the path.
    let mut parts: Vec<String> = Vec::new();
    while let Some(c) = text[at..].chars().next().filter(|_| parts.len() <= MAX_DEPTH) {
        let span = match c {
            '"' => string(text, at),
            _ if !is_sign(c) => at..text[at..].find(is_sign).map_or(text.len(), |length| at + length),
            _ => {
                match c {
                    '{' => parts.push(".".to_owned()),
                    '[' => parts.push(if parts.is_empty() { ".[]" } else { "[]" }.to_owned()),
                    '}' | ']' if parts.pop().is_none() || parts.is_empty() => return,
                    _ => {}
                }
                at += c.len_utf8();
                continue;
            }
        };
        at = text.len().min(span.end + usize::from(c == '"'));
        match parts.last_mut() {
            Some(key) if text[at..].starts_with(':') => {
                *key = format!(".{}", text[span].replace(char::is_whitespace, "_"));
            }
            Some(_) => found.push(Field { path: parts.concat(), span }),
            None => return found.push(Field { path: ".".to_owned(), span }),
        }
    }
}

/// A field of the replies to some inputs: `POST /orders .id`, or for all inputs just `.id`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Selector {
    beginning: String,
    path: String,
}

impl Selector {
    /// Its last word is the path.
    pub fn new(text: &str) -> Self {
        let (beginning, path) = text.trim().rsplit_once(' ').unwrap_or(("", text.trim()));
        let dot = if path.starts_with('[') { "." } else { "" };
        Self { beginning: beginning.trim_end().to_owned(), path: format!("{dot}{path}") }
    }

    /// The selector that a `given_in` is, unless it is the beginning of a reply.
    pub fn of_handout(text: &str) -> Option<Self> {
        Some(Self::new(text)).filter(|own| {
            !own.beginning.is_empty()
                && !own.path.contains('{')
                && (own.path.starts_with('.') || own.is_location())
        })
    }

    /// A header's name, or a path.
    pub fn path(&self) -> &str {
        &self.path
    }

    pub(crate) fn is_location(&self) -> bool {
        self.path.eq_ignore_ascii_case("location")
    }

    /// Whether it is about the input of this name. `POST /orders` is not about `POST /orders/{order}/pay`.
    pub fn is_about(&self, input: &str) -> bool {
        let ends =
            |rest: &str| !rest.trim_start_matches('/').starts_with(|c| is_wordy(c) || "{-.:".contains(c));
        let begins = |input: &str| input.strip_prefix(&self.beginning).is_some_and(ends);
        self.beginning.is_empty() || begins(input) || client_of(input).is_some_and(|(_, rest)| begins(rest))
    }

    /// Whether it names this field.
    pub fn names(&self, field: &Field) -> bool {
        self.path == field.path || !self.path.starts_with('.') && self.path.eq_ignore_ascii_case(&field.path)
    }
}

/// The client with which an input such as `alice: GET /` begins, and the rest.
pub fn client_of(input: &str) -> Option<(&str, &str)> {
    input.split_once(": ").filter(|(name, _)| name.chars().all(|c| is_wordy(c) || "{}-".contains(c)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_leaf_has_its_path_even_after_a_mask() {
        let read = |reply: &str| -> Vec<String> {
            fields(reply).into_iter().map(|field| format!("{}={}", field.path, &reply[field.span])).collect()
        };
        assert_eq!(
            read(
                r#"201 ETag="\"7\"" {"at": #, "rows": [{"id": 1, "a: b": "é]"}, {"id": -2.5}], "tags": ["x"]}"#
            ),
            [r#"ETag=\"7\""#, ".at=#", ".rows[].id=1", ".rows[].a:_b=é]", ".rows[].id=-2.5", ".tags[]=x"]
        );
        assert_eq!([read(r#"[{"id": 3}] x"#), read(r#"200 "t0k""#)], [[".[].id=3"], [".=t0k"]]);
        let torn = r#"A="\é" {"é": ["\é"#;
        torn.char_indices()
            .for_each(|(at, _)| assert!(read(&torn[..at]).len() + read(&torn[at..]).len() < 5));
    }

    #[test]
    fn a_beginning_ends_with_a_whole_path() {
        let inputs = [
            "POST /orders {}",
            "POST /orders/",
            "ann: POST /orders?x=1",
            "POST /orders/{o}",
            "POST /orders2",
        ];
        assert_eq!(
            inputs.map(|input| Selector::new("POST /orders .id").is_about(input)),
            [true, true, true, false, false]
        );
    }
}
