//! A reply as a tree: its status, its headers and its body.

mod scanning;
mod writing;
mod xml;

use std::ops::Range;
use std::sync::Arc;

use serde::Serialize;

use crate::Value;

/// A body that is nested deeper is plain text.
const MAX_DEPTH: usize = 64;

/// The class of a record that is a Python tuple. Its keys are its positions.
pub const TUPLE: &str = "tuple";

/// How a system writes records and lists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub enum Dialect {
    /// `{"a": null}`
    #[default]
    Json,
    /// `{'a': None}` or `Post(a=None)`
    Python,
    /// `<post><a/></post>`
    Xml,
}

/// A reply, taken apart.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tree {
    /// The words before its headers and its body, such as a status.
    pub head: String,
    /// Each `Name="value"`.
    pub headers: Vec<Member>,
    /// None if it ends after those.
    pub body: Option<Node>,
    /// That of its body.
    pub dialect: Dialect,
    /// Whether no text follows its body.
    pub is_whole: bool,
}

/// A key with its value.
pub type Member = (Arc<str>, Node);

/// A part of a reply.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Node {
    /// Where it stands in the reply, with any quotes.
    pub span: Range<usize>,
    /// What it is.
    pub content: Content,
}

/// What a part of a reply is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Content {
    /// `null` or `None`.
    Null,
    /// A number, a flag, the name of an id, or anything else without quotes.
    Bare(Value),
    /// A text, without its quotes and escapes.
    Quoted(Arc<str>),
    /// An object, a dict or an element. A dataclass has the name of its class.
    Record(Arc<str>, Vec<Member>),
    /// An array.
    List(Vec<Node>),
}

impl Tree {
    /// None for plain text. Masks and the names of ids stand without quotes, so this takes more than a JSON parser would.
    pub fn parse(reply: &str) -> Option<Self> {
        scanning::tree(reply)
    }

    /// Its headers and all nodes of its body, each with its path, such as `.data[].id`. A node comes before its parts.
    pub fn nodes(&self) -> Vec<(String, &Node)> {
        let mut found: Vec<_> = self.headers.iter().map(|(name, node)| (name.to_string(), node)).collect();
        if let Some(body) = &self.body {
            body.collect(String::new(), &mut found);
        }
        found
    }

    /// Whether it is nothing but a short head, and a body with named fields somewhere in it.
    pub fn has_records(&self) -> bool {
        self.is_plain() && self.body.as_ref().is_some_and(Node::has_records)
    }

    /// Whether its head holds no data, and nothing follows its body.
    pub fn is_plain(&self) -> bool {
        let mut words = self.head.split(' ');
        let is_data = |word: &str| word.len() > 4 && word.contains(|c: char| c.is_ascii_digit());
        self.is_whole && words.clone().count() <= 2 && !words.any(is_data)
    }
}

impl Node {
    /// Its members, if it is a record.
    pub fn members(&self) -> &[Member] {
        if let Content::Record(_, members) = &self.content { members } else { &[] }
    }

    /// Its items, if it is a list.
    pub fn items(&self) -> &[Self] {
        if let Content::List(items) = &self.content { items } else { &[] }
    }

    /// The member with this key.
    pub fn get(&self, key: &str) -> Option<&Self> {
        self.members().iter().find(|(name, _)| **name == *key).map(|(_, node)| node)
    }

    /// Whether it is neither a record nor a list.
    pub fn is_leaf(&self) -> bool {
        !matches!(self.content, Content::Record(..) | Content::List(_))
    }

    /// How many values it has. An empty record or list is one.
    pub fn size(&self) -> usize {
        self.parts().map(Self::size).sum::<usize>().max(1)
    }

    /// Its value. That of a record or a list is its text in `reply`.
    pub fn value(&self, reply: &str) -> Value {
        match &self.content {
            Content::Null => Value::Nothing,
            Content::Bare(value) => value.clone(),
            Content::Quoted(text) => Value::Text(Arc::clone(text)),
            Content::Record(..) | Content::List(_) => Value::Text(reply[self.span.clone()].into()),
        }
    }

    fn parts(&self) -> impl Iterator<Item = &Self> {
        self.members().iter().map(|(_, node)| node).chain(self.items())
    }

    fn has_records(&self) -> bool {
        let is_record = matches!(&self.content, Content::Record(class, members) if **class != *TUPLE && !members.is_empty());
        is_record || self.parts().any(Self::has_records)
    }

    fn collect<'a>(&'a self, path: String, found: &mut Vec<(String, &'a Self)>) {
        let spelt = if path.is_empty() { "." } else { &path };
        found.push((spelt.to_owned(), self));
        for (key, node) in self.members() {
            node.collect(format!("{path}.{}", key.replace(char::is_whitespace, "_")), found);
        }
        for item in self.items() {
            item.collect(format!("{spelt}[]"), found);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn leaves(reply: &str) -> Vec<String> {
        let tree = Tree::parse(reply).unwrap();
        let leaves = tree.nodes().into_iter().filter(|(_, node)| node.is_leaf());
        leaves.map(|(path, node)| format!("{path}={}", node.value(reply))).collect()
    }

    #[test]
    fn every_dialect_gives_the_same_tree() {
        let replies = [
            r#"{"post": {"id": "7", "tags": {"tag": ["a\"b", "é<"]}}}"#,
            r#"{'post': Post(id='7', tags={'tag': ['a"b', 'é<']})}"#,
            r#"<?xml version="1.0"?> | <post> | <id>7</id><tags><tag>a"b</tag><tag>é&lt;</tag></tags></post>"#,
        ];
        for reply in replies {
            assert_eq!(
                leaves(reply),
                [".post.id=7", ".post.tags.tag[]=a\"b", ".post.tags.tag[]=é<"],
                "{reply}"
            );
        }
    }

    #[test]
    fn what_python_prints_of_other_objects_is_one_value() {
        assert_eq!(
            leaves("({'at': datetime.date(2001, 2, 3), 'c': <Color.RED: 1>, 's': {1, 2}}, None)"),
            [".0.at=datetime.date(2001, 2, 3)", ".0.c=<Color.RED: 1>", ".0.s={1, 2}", ".1=nothing"]
        );
    }

    #[test]
    fn plain_text_has_no_records_and_no_text_panics() {
        for reply in [
            "ok",
            "404 page not found",
            "error (code 5, or 6)",
            "[a, b]",
            "200 <html> Oh",
            "got job12 {\"a\": 1}",
        ] {
            assert!(!Tree::parse(reply).is_some_and(|tree| tree.has_records()), "{reply}");
        }
        let torn = r#"201 A="\é" {"é": ["\ud83d\ude00\é", P(a='\x', b=(1,), c=<é>)]}"#;
        for (at, _) in torn.char_indices() {
            assert!([&torn[..at], &torn[at..]].iter().flat_map(|part| Tree::parse(part)).count() <= 2);
        }
        assert_eq!(Tree::parse(&"[".repeat(100_000)), None);
    }
}
