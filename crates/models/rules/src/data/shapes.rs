//! What version 3 adds to the syntax tree: replies as trees, records, and the fields of things.
#![allow(missing_docs, reason = "docs/data-language.md describes each construct")]

use coala_signature::{Content, Dialect, Node, Value};
use serde::Serialize;

use super::syntax::{Change, Condition, Expr, Order, Pattern, Piece};

/// All that a model declares for replies that are trees.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Schema {
    pub dialect: Dialect,
    /// The parameters whose made-up words vary in length and case.
    pub varied: Vec<usize>,
    pub things: Vec<Thing>,
    /// Each uses only those before it.
    pub records: Vec<Record>,
}

/// The fields that each thing of one kind has.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Thing {
    pub name: String,
    pub keys: Vec<String>,
    /// The table of the same name, whose rows begin with the keys. A thing's fields start afresh when it comes into that.
    pub home: Option<usize>,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Field {
    pub name: String,
    /// None if it is not known until it is shown.
    pub initial: Option<Value>,
    /// What it may turn out to be, if it is ever not known.
    pub opaque: Option<Type>,
}

/// One field of one thing.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct FieldOf {
    pub thing: usize,
    /// Where a field is forgotten, none stand for every thing.
    pub keys: Vec<Expr>,
    pub field: usize,
}

/// A column of a table, or a field of a thing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum Store {
    Column(usize, usize),
    Field(usize, usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Setting {
    pub place: FieldOf,
    /// None to forget it.
    pub change: Option<(Change, Expr)>,
    pub condition: Condition,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum Function {
    Upper,
    Lower,
    Length,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Type {
    pub base: Base,
    pub is_nullable: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum Base {
    Text,
    Number,
    Flag,
    List,
    Record,
    /// Any of those.
    Value,
}

/// A shape with a name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Record {
    pub name: String,
    /// Its parameters, and then the names that its lists give.
    pub locals: Vec<String>,
    pub parameters: usize,
    /// The table or the thing whose columns and fields it may call by their names alone.
    pub subject: Option<String>,
    pub shape: Shape,
}

/// A reply that is a tree. It is the only piece of its rule's reply.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct TreeReply {
    pub head: String,
    pub headers: Vec<Member>,
    pub body: Option<Shape>,
    /// Whether it shows the state before the step, and not the one after it.
    pub is_before: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub enum Shape {
    /// In quotes if it is an ordinary text.
    Value(Expr),
    /// Always in quotes, unless it is one hole with nothing in it.
    Text(Vec<Piece>),
    Any(Type),
    /// Its class, if it has one, and its members.
    Record(String, Vec<Member>),
    /// A declared record with its arguments. It is null if one of those is nothing.
    Named(usize, Vec<Expr>),
    List(Vec<Shape>),
    Rows(Box<Rows>),
    OrNull(Box<Shape>),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Member {
    pub key: String,
    pub shape: Shape,
    /// Whether it is left out where it would be null or empty.
    pub is_optional: bool,
}

/// An item for each matching row.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Rows {
    pub item: Shape,
    pub pattern: Pattern,
    pub order: Order,
    /// The most items, those of others included.
    pub limit: Option<usize>,
    pub others: Others,
}

/// How many items that the run did not make stand among the rows of a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub enum Others {
    None,
    Any,
    /// Such as the one team that each organisation has from its start.
    Exactly(u8),
}

impl Function {
    pub const ALL: [Self; 3] = [Self::Upper, Self::Lower, Self::Length];

    pub fn name(self) -> &'static str {
        match self {
            Self::Upper => "upper",
            Self::Lower => "lower",
            Self::Length => "length",
        }
    }

    pub fn of(self, value: &Value) -> Value {
        match (self, value) {
            (_, Value::Nothing) => Value::Nothing,
            (Self::Upper, _) => Value::of(&value.to_string().to_uppercase()),
            (Self::Lower, _) => Value::of(&value.to_string().to_lowercase()),
            (Self::Length, _) => Value::Number(value.to_string().chars().count() as i64),
        }
    }
}

impl Base {
    pub const ALL: [Self; 6] = [Self::Text, Self::Number, Self::Flag, Self::List, Self::Record, Self::Value];

    pub fn name(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Number => "number",
            Self::Flag => "flag",
            Self::List => "list",
            Self::Record => "record",
            Self::Value => "value",
        }
    }

    /// None for null.
    pub fn of(node: &Node) -> Option<Self> {
        Some(match &node.content {
            Content::Null => return None,
            Content::Quoted(_) => Self::Text,
            Content::Bare(Value::Text(text)) if is_flag(text) => Self::Flag,
            Content::Bare(Value::Text(text)) if text.parse::<f64>().is_err() => Self::Value,
            Content::Bare(_) => Self::Number,
            Content::List(_) => Self::List,
            Content::Record(..) => Self::Record,
        })
    }
}

impl Type {
    /// The narrowest that admits all `nodes`.
    pub fn of<'a>(nodes: impl Iterator<Item = &'a Node> + Clone) -> Self {
        let mut bases = nodes.clone().filter_map(Base::of);
        let base = bases.next().filter(|&first| bases.all(|other| other == first)).unwrap_or(Base::Value);
        Self { base, is_nullable: nodes.into_iter().any(|node| node.content == Content::Null) }
    }

    pub fn admits(self, node: &Node) -> bool {
        Base::of(node).map_or(self.is_nullable, |base| self.base == base || self.base == Base::Value)
    }

    /// What stands for such a value where no system shows one.
    pub fn stand_in(self, dialect: Dialect) -> Content {
        match self.base {
            Base::Text | Base::Value => Content::Quoted("#".into()),
            Base::Number => Content::Bare(Value::Number(0)),
            Base::Flag => {
                Content::Bare(Value::of(if dialect == Dialect::Python { "False" } else { "false" }))
            }
            Base::List => Content::List(Vec::new()),
            Base::Record => Content::Record("".into(), Vec::new()),
        }
    }
}

impl std::fmt::Display for Type {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}{}", self.base.name(), if self.is_nullable { " or null" } else { "" })
    }
}

pub fn is_flag(text: &str) -> bool {
    ["true", "false", "True", "False"].contains(&text)
}

/// Whether a reply would have this text without quotes: a flag, a fraction, a list, a record or a Python object.
pub fn is_literal(text: &str) -> bool {
    let is_fraction =
        text.starts_with(|c: char| c.is_ascii_digit() || c == '-') && text.parse::<f64>().is_ok();
    is_flag(text) || is_fraction || text.starts_with(['[', '{', '<']) || text.ends_with(')')
}

impl Shape {
    /// The shapes right inside it, each with its step of a path.
    pub fn parts(&self) -> Vec<(String, &Self)> {
        match self {
            Self::Record(_, members) => {
                members.iter().map(|member| (format!(".{}", member.key), &member.shape)).collect()
            }
            Self::List(items) => items.iter().map(|item| ("[]".to_owned(), item)).collect(),
            Self::Rows(rows) => vec![("[]".to_owned(), &rows.item)],
            Self::OrNull(inner) => vec![(String::new(), inner)],
            Self::Value(_) | Self::Text(_) | Self::Any(_) | Self::Named(..) => Vec::new(),
        }
    }

    pub(super) fn lists_others(&self) -> bool {
        matches!(self, Self::Rows(rows) if rows.others != Others::None)
            || self.parts().iter().any(|(_, part)| part.lists_others())
    }

    /// Its value, if it is just that, in quotes or not.
    pub fn sole_value(&self) -> Option<&Expr> {
        match self {
            Self::Value(value) => Some(value),
            Self::Text(pieces) if let [Piece::Hole(value)] = &pieces[..] => Some(value),
            _ => None,
        }
    }
}

impl TreeReply {
    /// Its headers and its body, each with the beginning of its paths.
    pub fn parts(&self) -> impl Iterator<Item = (&str, &Shape)> {
        let headers = self.headers.iter().map(|header| (header.key.as_str(), &header.shape));
        headers.chain(self.body.iter().map(|body| ("", body)))
    }
}
