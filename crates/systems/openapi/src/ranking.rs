//! How likely a value that a service has taken or shown is the one that a field needs. Names are only hints.

use std::collections::BTreeMap;

use crate::names::{has_role, is_etag, stems, thing};
use crate::plan::{Field, Location, Origin, Plan, Source};
use crate::sorts::plain;

/// A link with this score is believed until an experiment says otherwise.
pub const STRONG: i32 = 10;
/// Words that end the name of a key, whatever it is the key of.
const KEYS: [&str; 15] = [
    "id", "uid", "uuid", "guid", "pk", "slug", "name", "key", "number", "index", "sha", "path", "login",
    "username", "location",
];
/// Those that say nothing even where two fields share them.
const BLAND: [&str; 6] = ["id", "uid", "uuid", "name", "key", "path"];
/// Keys around a record that say nothing of its kind.
const WRAPPERS: [&str; 7] = ["data", "result", "item", "value", "content", "attribute", "payload"];

/// A description says within so many words what its field is.
const DESCRIBING_WORDS: usize = 12;

// What each hint is worth. Only their order was tuned: where a value was made says most, then what it belongs to.
const MADE_HERE: i32 = 6;
const MADE_BELOW: i32 = 4;
const LISTED_HERE: i32 = 3;
const SAME_SUBJECT: i32 = 5;
const SAME_NAME: i32 = 5;
const SHARED_WORD: i32 = 4;
const SAME_ENDING: i32 = 3;
const SLIGHT: i32 = 2;

/// A value that an operation takes or shows.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub origin: Origin,
    /// The operation in whose exchange it stands. It may only repeat what came from `origin`.
    pub operation: usize,
    pub key: Vec<String>,
    /// The keys of the records around it, without mere wrappers.
    pub parents: Vec<Vec<String>>,
    pub is_in_list: bool,
    pub is_number: Option<bool>,
}

/// What the path of an operation says.
struct Heading {
    shape: String,
    noun: Vec<String>,
    is_read: bool,
}

pub struct Ranking {
    headings: Vec<Heading>,
    pub candidates: Vec<Candidate>,
    /// The values that some path takes, each with the words of the holes and of the things.
    kinds: BTreeMap<Origin, Vec<Vec<String>>>,
}

/// What a field asks for.
struct Need {
    name: Vec<String>,
    noun: Vec<String>,
    description: Vec<String>,
    /// The path before its hole.
    collection: Option<String>,
    shape: String,
    is_number: Option<bool>,
    is_never_number: bool,
}

pub fn is_key_word(word: &str) -> bool {
    KEYS.contains(&word)
}

/// Whether a schema of this field says that it is a number. None if it does not say.
pub fn is_number(schema: &serde_json::Value) -> Option<bool> {
    schema["type"].as_str().map(|kind| ["integer", "number"].contains(&kind))
}

impl Candidate {
    /// The value at `path`, such as `.data[].id`, or of a header or a field of that name.
    pub fn new(origin: Origin, operation: usize, path: &str, is_number: Option<bool>) -> Self {
        let mut steps: Vec<Vec<String>> =
            path.split('.').map(stems).filter(|words| !words.is_empty()).collect();
        let key = steps.pop().unwrap_or_else(|| vec!["id".to_owned()]);
        steps.retain(|words| !matches!(&words[..], [only] if WRAPPERS.contains(&only.as_str())));
        Self { origin, operation, key, parents: steps, is_in_list: path.contains("[]"), is_number }
    }
}

impl Need {
    fn new(plan: &Plan, at: usize) -> Self {
        let field = &plan.fields[at];
        let is_in_path = field.place == Location::Path;
        let mut noun = stems(&if is_in_path { field.label.clone() } else { thing(&field.name) });
        noun.retain(|word| !is_key_word(word) || is_in_path && noun_is_only(field, word));
        let name = stems(if is_etag(&field.name) { &field.label } else { &field.name });
        if is_etag(&field.name)
            || noun.is_empty() && (has_role(&field.name) || name == ["id"] && plan.method != "POST")
        {
            noun = stems(&plan.noun());
        }
        let mut description =
            field.schema.get("description").map(plain).map(|text| stems(&text)).unwrap_or_default();
        description.truncate(DESCRIBING_WORDS);
        description.retain(|word| !stems(&plan.path).contains(word));
        let before = plan.shape_within(at + 1);
        Self {
            name,
            noun,
            description,
            collection: is_in_path.then(|| before.trim_end_matches(['{', '}', '/']).to_owned()),
            shape: plan.shape(),
            is_number: is_number(&field.schema),
            is_never_number: field.schema["format"].as_str().is_some_and(|format| format.starts_with("uuid")),
        }
    }

    fn admits(&self, candidate: &Candidate) -> bool {
        match candidate.is_number {
            Some(true) => !self.is_never_number,
            Some(false) => self.is_number != Some(true),
            None => true,
        }
    }

    /// What the name of `candidate` is worth.
    fn name_score(&self, candidate: &Candidate) -> i32 {
        let is_telling = |word: &&String| !is_key_word(word);
        let key = &candidate.key;
        let shares =
            key.iter().filter(is_telling).any(|word| self.noun.contains(word) || self.name.contains(word));
        let last = key.last().map_or("", String::as_str);
        // In a body, a `title` is no reference to another's.
        let may_refer = self.collection.is_some() || is_key_word(last) || last == "etag";
        let agreement = if !may_refer {
            SLIGHT * i32::from(*key != self.name && shares)
        } else if *key == self.name && !matches!(&key[..], [only] if BLAND.contains(&only.as_str())) {
            SAME_NAME + SLIGHT
        } else if shares {
            SHARED_WORD
        } else if key.last() == self.name.last() {
            SAME_ENDING
        } else {
            0
        };
        let likeness = match (is_key_word(last), agreement) {
            // `owner_id` is the key of something else.
            (true, _)
                if key.len() > 1
                    && !shares
                    && (last == "id" || matches!(candidate.origin.source, Source::Shown(_))) =>
            {
                -SLIGHT
            }
            (true, _) => SLIGHT,
            (false, 0) if matches!(candidate.origin.source, Source::Shown(_)) => -SHARED_WORD,
            (false, 0) => 0,
            (false, _) if self.noun.last() == key.last() || *key == self.name => 0,
            (false, _) => -SLIGHT,
        };
        agreement + likeness
    }
}

/// Whether `word` is all that a hole's thing is called, as in `/keys/{id}`.
fn noun_is_only(field: &Field, word: &str) -> bool {
    field.label == word && crate::names::snake(&field.name) != word
}

impl Ranking {
    pub fn new(plans: &[Plan]) -> Self {
        let heading =
            |plan: &Plan| Heading { shape: plan.shape(), noun: stems(&plan.noun()), is_read: plan.is_read() };
        Self { headings: plans.iter().map(heading).collect(), candidates: Vec::new(), kinds: BTreeMap::new() }
    }

    /// Notes that the hole `field` takes what comes from `origin`.
    pub fn add_kind(&mut self, origin: &Origin, field: &Field) {
        self.kinds.entry(origin.clone()).or_default().extend([stems(&field.name), stems(&field.label)]);
    }

    pub fn kinds(&self) -> impl Iterator<Item = &Origin> {
        self.kinds.keys()
    }

    pub fn is_kind(&self, origin: &Origin) -> bool {
        self.kinds.contains_key(origin)
    }

    /// What the place in which `candidate` appeared is worth.
    fn place_score(&self, need: &Need, candidate: &Candidate) -> i32 {
        let heading = &self.headings[candidate.operation];
        let subject = candidate.parents.last().unwrap_or(&heading.noun);
        let is_subject = !need.noun.is_empty() && subject.last() == need.noun.last();
        let collection = need.collection.as_deref().filter(|_| candidate.parents.is_empty() || is_subject);
        let made = match collection {
            Some(path) if heading.shape == path => {
                if heading.is_read {
                    LISTED_HERE
                } else {
                    MADE_HERE
                }
            }
            Some(path)
                if !heading.is_read
                    && heading
                        .shape
                        .rsplit_once('/')
                        .is_some_and(|(parent, last)| parent == path && last != "{}") =>
            {
                MADE_BELOW
            }
            _ => 0,
        };
        let shared = heading
            .shape
            .split('/')
            .zip(need.shape.split('/'))
            .take_while(|(one, other)| one == other)
            .count();
        let foreign_holes =
            heading.shape.split('/').skip(shared).filter(|segment| segment.contains('{')).count();
        let strange_parents =
            candidate.parents.len() - usize::from(is_subject && !candidate.parents.is_empty());
        let is_described = subject
            .iter()
            .chain(&candidate.key)
            .any(|word| !is_key_word(word) && need.description.contains(word) && !need.name.contains(word));
        let is_near = need.collection.is_some()
            && made == 0
            && !is_subject
            && shared > 1
            && heading.shape.split('/').nth(shared - 1).is_some_and(|segment| segment != "{}")
            && heading.shape.contains("{}");
        made + SAME_SUBJECT * i32::from(is_subject || is_described && need.collection.is_none())
            + SLIGHT * i32::from(is_described && !is_subject)
            + MADE_BELOW * i32::from(is_near)
            - SLIGHT * strange_parents as i32
            - (foreign_holes + candidate.parents.len().min(1)) as i32
            - i32::from(candidate.is_in_list)
            - SLIGHT * i32::from(heading.is_read)
    }

    fn score(&self, need: &Need, candidate: &Candidate) -> i32 {
        let is_alike = |words: &Vec<String>| {
            (*words == need.name || *words == need.noun) && *words != ["id"] && *words != ["name"]
        };
        let known = self
            .kinds
            .get(&candidate.origin)
            .map_or(0, |names| SLIGHT + SHARED_WORD * i32::from(names.iter().any(is_alike)));
        let is_other_type = need.is_number == Some(false) && candidate.is_number == Some(true);
        need.name_score(candidate) + self.place_score(need, candidate) + known - i32::from(is_other_type)
    }

    /// The candidates for a field of `plan`, the best first, and each origin once.
    pub fn ranked(
        &self,
        plan: &Plan,
        at: usize,
        is_wanted: impl Fn(&Candidate) -> bool,
    ) -> Vec<(i32, &Candidate)> {
        let need = Need::new(plan, at);
        let admitted =
            self.candidates.iter().filter(|candidate| need.admits(candidate) && is_wanted(candidate));
        let mut scored: Vec<_> =
            admitted.map(|candidate| (self.score(&need, candidate), candidate)).collect();
        scored.sort_by_key(|(score, candidate)| (-score, candidate.operation));
        let mut seen = std::collections::BTreeSet::new();
        scored.retain(|(score, candidate)| *score > 0 && seen.insert(&candidate.origin));
        scored
    }
}
