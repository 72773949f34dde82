//! The named values of a reply: its headers, and the leaves of its body by their paths.

use std::ops::Range;

use crate::{Node, Tree, is_wordy};

/// One value of a reply.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    /// A header's name, or a path such as `.data[].id`.
    pub path: String,
    /// Where it stands, without its quotes.
    pub span: Range<usize>,
}

/// The fields of `reply`: its headers, and each leaf of its body.
pub fn fields(reply: &str) -> Vec<Field> {
    let Some(tree) = Tree::parse(reply) else { return Vec::new() };
    let leaves = tree.nodes().into_iter().filter(|(_, node)| node.is_leaf());
    leaves.map(|(path, node)| Field { path, span: inside(reply, node) }).collect()
}

/// Where `node` stands, without its quotes.
pub fn inside(reply: &str, node: &Node) -> Range<usize> {
    let Range { start, end } = node.span;
    let text = &reply[start..end];
    let has_quotes = text.len() > 1 && text.starts_with(['"', '\'']) && text.ends_with(&text[..1]);
    if has_quotes { start + 1..end - 1 } else { start..end }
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
        Some(Self::new(text)).filter(|parsed| {
            let is_header = parsed.is_location() || parsed.beginning.contains(" /");
            !parsed.beginning.is_empty()
                && !parsed.path.contains('{')
                && (parsed.path.starts_with('.') || is_header)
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

    /// Whether it names the field with this path, or a record or a list that this is in.
    pub fn covers(&self, path: &str) -> bool {
        let is_within = path.strip_prefix(&self.path).is_some_and(|rest| rest.starts_with(['.', '[']));
        self.names(path) || is_within && self.path != "."
    }

    /// Whether it names the field with this path.
    pub fn names(&self, path: &str) -> bool {
        self.path == path || !self.path.starts_with('.') && self.path.eq_ignore_ascii_case(path)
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
