//! A way to send an operation: which of its fields go, and where their values come from.

mod fields;
pub(crate) mod filling;
mod text;

use serde_json::Value as Json;

use crate::description::Syntax;
use crate::names::{holes, mentions, singular, snake};
use crate::sorts::Sort;

/// The most holes that optional fields add to one input. More make its rules hard to find and to read.
const OPTIONAL_HOLES: usize = 7;
/// As the system file has it.
pub const MAX_HOLES: usize = 16;
/// Ends of a path that say what is done, and not to what.
const VERBS: [&str; 4] = ["create", "new", "add", "register"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Location {
    Path,
    Query,
    Header,
    Cookie,
    Body,
}

/// One step into a body.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Key {
    Name(String),
    Index(usize),
}

/// Where a value first appears.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Origin {
    pub operation: usize,
    pub source: Source,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    /// The client chooses it, in the field with this position.
    Sent(usize),
    /// The reply has it, at this path or in this header.
    Shown(String),
}

/// What is sent for a field.
#[derive(Clone, Debug, PartialEq)]
pub enum Filling {
    Fixed(String),
    /// Neither quoted nor escaped.
    Literal(String),
    /// A value of this sort, and then this text.
    Varied(Sort, &'static str),
    /// The key of a thing that exists.
    Thing(Origin),
    /// A name for such a thing that is not yet taken.
    NewName(Origin),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub place: Location,
    /// Outside a body, just its name. Within a query's JSON, that and then the way to it.
    pub keys: Vec<Key>,
    /// As the description spells it.
    pub name: String,
    /// What its parameter should be called.
    pub label: String,
    pub schema: std::rc::Rc<Json>,
    pub filling: Filling,
    pub is_quoted: bool,
    /// How many of its keys lead to the innermost thing around it that may be left out. That may be itself.
    pub optional_at: Option<usize>,
    pub is_chosen: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    pub method: String,
    pub path: String,
    /// Those of the path come first, in its order.
    pub fields: Vec<Field>,
    /// With its media type, and its name if it is XML.
    pub body: Option<(Syntax, String, String)>,
    /// Operations that prepare the state for it.
    pub after: Vec<usize>,
}

impl Field {
    pub fn origin(&self) -> Option<&Origin> {
        if let Filling::Thing(origin) = &self.filling { Some(origin) } else { None }
    }

    pub fn has_hole(&self) -> bool {
        !matches!(self.filling, Filling::Fixed(_) | Filling::Literal(_))
    }

    pub fn is_flag(&self) -> bool {
        self.schema["type"] == "boolean"
    }

    /// Whether its schema lets it hold the key of a thing.
    pub fn may_be_key(&self) -> bool {
        let is_dated = self.schema["format"]
            .as_str()
            .is_some_and(|format| mentions(format, &["date", "time", "binary"]));
        !matches!(self.filling, Filling::Literal(_))
            && !self.is_flag()
            && !is_dated
            && crate::sorts::listed(&self.schema).is_empty()
            && !crate::sorts::is_address(&self.schema, &self.name)
    }
}

impl Plan {
    pub fn name(&self) -> String {
        format!("{} {}", self.method, self.path)
    }

    pub fn is_read(&self) -> bool {
        self.method == "GET"
    }

    /// The optional fields of its body choose what it shows, as the parameters of a query do.
    pub fn is_search(&self) -> bool {
        coala_signature::is_search(&self.method, &self.path)
    }

    pub fn is_update(&self) -> bool {
        ["PUT", "PATCH"].contains(&self.method.as_str())
    }

    /// How many holes its path has.
    pub fn depth(&self) -> usize {
        self.fields.iter().take_while(|field| field.place == Location::Path).count()
    }

    /// Its path, with no names in the holes and no slash at the end.
    pub fn shape(&self) -> String {
        let rest = holes(&self.path).1;
        (self.shape_within(self.depth()) + rest).trim_end_matches('/').to_owned()
    }

    /// The same, up to the end of so many holes.
    pub fn shape_within(&self, depth: usize) -> String {
        holes(&self.path).0.iter().take(depth).map(|(before, _)| format!("{before}{{}}")).collect()
    }

    pub fn ends_at_hole(&self) -> bool {
        self.path.trim_end_matches('/').ends_with('}')
    }

    /// The kind of thing that its path is about.
    pub fn noun(&self) -> String {
        let is_noun = |segment: &&str| {
            !segment.is_empty() && !segment.contains('{') && !VERBS.contains(&snake(segment).as_str())
        };
        self.path.rsplit('/').find(is_noun).map(singular).unwrap_or_default()
    }

    /// What must be there for the optional things that were chosen is sent too.
    pub fn sends(&self, field: &Field) -> bool {
        let Some(at) = field.optional_at else { return true };
        let is_beside = |other: &Field| {
            other.is_chosen && other.place == field.place && other.keys.starts_with(&field.keys[..at])
        };
        field.is_chosen || self.fields.iter().any(is_beside)
    }

    /// The fields that go, with their positions.
    pub fn sent(&self) -> impl Iterator<Item = (usize, &Field)> {
        self.fields.iter().enumerate().filter(|(_, field)| self.sends(field))
    }

    pub fn holes(&self) -> usize {
        self.sent().filter(|(_, field)| field.has_hole()).count()
    }

    /// With `filling` sent in the field at this position.
    pub fn with(mut self, at: usize, filling: Filling) -> Self {
        self.fields[at].filling = filling;
        self.choosing(&[at])
    }

    pub fn choosing(mut self, fields: &[usize]) -> Self {
        fields.iter().for_each(|&at| self.fields[at].is_chosen = true);
        self
    }

    /// The fields of its body that do not go, those that say most about a thing first.
    pub fn unsent(&self) -> Vec<usize> {
        let is_unsent = |field: &Field| {
            field.place == Location::Body
                && !self.sends(field)
                && !matches!(field.filling, Filling::Literal(_))
        };
        let mut found: Vec<usize> =
            (0..self.fields.len()).filter(|&at| is_unsent(&self.fields[at])).collect();
        // A new name may be a rename, so an update had better begin with something else.
        let first: &[&str] =
            if self.method == "POST" { &["name", "title"] } else { &["description", "title", "text"] };
        found.sort_by_key(|&at| {
            let field = &self.fields[at];
            let is_word = matches!(field.filling, Filling::Varied(Sort::Text, _));
            (field.is_flag(), field.keys.len(), !is_word, !mentions(&field.name, first))
        });
        found
    }

    /// Those in groups that one input can take. Flags keep to themselves.
    pub fn unsent_groups(&self) -> Vec<Vec<usize>> {
        let room = MAX_HOLES.saturating_sub(self.holes()).clamp(1, OPTIONAL_HOLES);
        let unsent = self.unsent();
        let alike =
            unsent.chunk_by(|&one, &other| self.fields[one].is_flag() == self.fields[other].is_flag());
        alike.flat_map(|fields| fields.chunks(room)).map(<[usize]>::to_vec).collect()
    }

    /// Whether its body says nothing, though it could.
    pub fn is_blank(&self) -> bool {
        let says = |(_, field): (usize, &Field)| {
            field.place == Location::Body && !matches!(field.filling, Filling::Literal(_))
        };
        !self.sent().any(says) && !self.unsent().is_empty()
    }

    /// With `null` in each field of its body that allows it. None if there is none.
    pub fn with_nulls(&self) -> Option<Self> {
        let is_nullable = |field: &Field| {
            let is_allowed = field.schema["nullable"] == true || field.schema["x-nullable"] == true;
            is_allowed && field.place == Location::Body && field.keys.len() == 1
        };
        let nullable: Vec<usize> =
            (0..self.fields.len()).filter(|&at| is_nullable(&self.fields[at])).collect();
        let is_json = matches!(self.body, Some((Syntax::Json, ..)));
        let nulled = || {
            nullable.iter().fold(self.clone(), |plan, &at| plan.with(at, Filling::Literal("null".to_owned())))
        };
        (is_json && !nullable.is_empty()).then(nulled)
    }
}
