//! A request that was sent, with its reply and the exchanges that gave its values.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::LazyLock;

use coala_signature::{fields, last_segment, status};
use regex::Regex;

use crate::names::words;
use crate::plan::{Field, Filling, Origin, Plan, Source};
use crate::ranking::{Candidate, is_key_word};
use crate::sorts::Sort;

/// A longer value is no key.
const LONGEST_KEY: usize = 100;
const LONGEST_ERROR: usize = 160;
/// Keys of an error's record that name no field of the request.
const ERROR_KEYS: [&str; 11] =
    ["message", "msg", "error", "detail", "code", "status", "reason", "title", "type", "url", "link"];
static HEADERS: LazyLock<Option<Regex>> =
    LazyLock::new(|| Regex::new(r#"^\d+( [\w.-]+="(\\.|[^"\\])*")*"#).ok());

pub struct Exchange {
    pub operation: usize,
    pub plan: Plan,
    /// The value of each field that has a hole, before any encoding.
    pub sent: BTreeMap<usize, String>,
    /// With all its headers.
    pub reply: String,
    pub parents: Vec<Rc<Exchange>>,
}

/// Why a try has failed.
#[derive(Clone, Debug, Default)]
pub struct Refusal {
    /// None if nothing was sent, or no reply came.
    pub status: Option<u16>,
    /// Without the values that were sent, so that two tries can be compared.
    pub text: String,
    /// The fields whose names or values it mentions.
    pub blamed: Vec<usize>,
}

impl Refusal {
    pub fn unsent(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }
}

/// The value at `place` in `reply`: of a `Location` its end, and of an ETag what is within the quotes.
pub fn shown(reply: &str, place: &str) -> Option<String> {
    let field = fields(reply).into_iter().find(|field| field.path.eq_ignore_ascii_case(place))?;
    let span = if place == "Location" { last_segment(reply, field.span) } else { field.span };
    Some(reply[span].trim_start_matches("W/").replace("\\\"", ""))
        .filter(|value| !value.is_empty() && value != "null")
}

impl Exchange {
    /// A redirect that the driver has not followed counts only where it points to a result.
    pub fn is_success(&self) -> bool {
        matches!(status(&self.reply), Some(200..300 | 302 | 303))
    }

    pub fn value(&self, source: &Source) -> Option<String> {
        match source {
            Source::Sent(at) => self.sent.get(at).cloned(),
            Source::Shown(place) => shown(&self.reply, place),
        }
    }

    /// Itself and all that it builds on.
    pub fn lineage(self: &Rc<Self>) -> Vec<Rc<Self>> {
        [Rc::clone(self)].into_iter().chain(self.parents.iter().flat_map(Self::lineage)).collect()
    }

    pub fn body(&self) -> &str {
        let headers = HEADERS.as_ref().and_then(|headers| headers.find(&self.reply));
        self.reply[headers.map_or(0, |headers| headers.end())..].trim()
    }

    /// Where the value of the field at `at` has come from, if it may be a key.
    fn origin(&self, at: usize) -> Option<Origin> {
        match &self.plan.fields[at].filling {
            Filling::Thing(origin) => Some(origin.clone()),
            Filling::Varied(Sort::Range(..), _) => None,
            Filling::Varied(..) if self.plan.fields[at].may_be_key() => {
                Some(Origin { operation: self.operation, source: Source::Sent(at) })
            }
            _ => None,
        }
    }

    /// Where `word` was made up, if that was for one of the things that it names.
    fn made_up_before(&self, word: &str) -> Option<Origin> {
        self.parents.iter().find_map(|parent| {
            let is_word =
                |at: &usize| matches!(parent.plan.fields[*at].filling, Filling::Varied(Sort::Text, _));
            parent.origin(*parent.sent.iter().find(|(at, sent)| is_word(at) && *sent == word)?.0)
        })
    }

    /// The values that other operations may need. What a reply repeats keeps its origin, under its new name.
    pub fn candidates(&self) -> Vec<Candidate> {
        let mut found = Vec::new();
        let made_up = self
            .sent
            .iter()
            .filter(|(at, _)| !self.plan.is_read() && self.plan.fields[**at].origin().is_none());
        for (&at, value) in made_up {
            let candidate = |origin| {
                Candidate::new(
                    origin,
                    self.operation,
                    &self.plan.fields[at].name,
                    Some(value.parse::<i64>().is_ok()),
                )
            };
            found.extend(self.origin(at).map(candidate));
        }
        let mut places = std::collections::BTreeSet::new();
        for field in fields(&self.reply).into_iter().filter(|field| places.insert(field.path.clone())) {
            let value = &self.reply
                [if field.path == "Location" { last_segment(&self.reply, field.span) } else { field.span }];
            let is_plain =
                !value.contains(char::is_whitespace) && !value.contains("://") && value.len() <= LONGEST_KEY;
            let is_telling = field.path.starts_with('.')
                || words(&field.path).last().is_some_and(|word| is_key_word(word) || word == "etag");
            if !is_plain || !is_telling || ["", "null", "true", "false", "[]", "{}"].contains(&value) {
                continue;
            }
            let is_number = value.parse::<i64>().is_ok();
            // Small numbers are equal by chance.
            let echoed = self
                .sent
                .iter()
                .find(|(_, sent)| sent.eq_ignore_ascii_case(value) && (!is_number || value.len() > 4));
            let shown = Origin { operation: self.operation, source: Source::Shown(field.path.clone()) };
            let origin = match echoed {
                Some((&at, _)) => self.origin(at),
                None => self.made_up_before(value).filter(|_| !is_number).or(Some(shown)),
            };
            found.extend(
                origin.map(|origin| Candidate::new(origin, self.operation, &field.path, Some(is_number))),
            );
        }
        found
    }

    pub fn refusal(&self) -> Refusal {
        let leaves: Vec<_> =
            fields(&self.reply).into_iter().filter(|field| field.path.starts_with('.')).collect();
        let is_usual = |path: &str| ERROR_KEYS.iter().any(|key| path.rsplit('.').next() == Some(key));
        let leaf = |field: &coala_signature::Field| match &self.reply[field.span.clone()] {
            text if text.starts_with("http") && !text.contains(' ') || ["", "null", "[]"].contains(&text) => {
                None
            }
            text if is_usual(&field.path) || field.path.contains("].") => Some(text.to_owned()),
            text => Some(format!("{}: {text}", field.path.trim_matches(['.', '[', ']']))),
        };
        let said = if leaves.is_empty() {
            self.body().to_owned()
        } else {
            leaves.iter().filter_map(leaf).collect::<Vec<_>>().join("; ")
        };
        let said_words = words(&said);
        let is_blamed = |at: &usize| {
            let is_echoed = self.sent.get(at).is_some_and(|value| value.len() > 4 && said.contains(value));
            is_echoed && *at >= self.plan.depth() || is_named(&self.plan.fields[*at], &said_words)
        };
        let blamed = (self.plan.depth()..self.plan.fields.len()).filter(is_blamed).collect();
        let telling = self.sent.iter().filter(|(_, value)| value.len() > 4);
        let text = telling.fold(said.clone(), |text, (&at, value)| {
            text.replace(value, &format!("<{}>", self.plan.fields[at].label))
        });
        let status = status(&self.reply);
        let text = format!(
            "{} {}",
            status.unwrap_or_default(),
            text.chars().take(LONGEST_ERROR).collect::<String>()
        );
        Refusal { status, text: text.trim_end().to_owned(), blamed }
    }
}

/// A service often names a field as its code does, so two words of a long name are enough.
fn is_named(field: &Field, said: &[String]) -> bool {
    let name = words(&field.name);
    let found = name.iter().filter(|word| said.contains(word)).count();
    !matches!(field.filling, Filling::Literal(_))
        && (found >= name.len().clamp(1, 2) || said.contains(&name.concat()))
}
