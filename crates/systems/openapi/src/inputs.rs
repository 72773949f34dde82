//! The inputs of a service as lines, and a named parameter for each of their holes.

use std::collections::BTreeMap;

use coala_signature::hazard;

use crate::names::snake;
use crate::plan::{Field, Filling, Origin, Plan, Source};
use crate::ranking::is_number;
use crate::service::{Absence, Service};
use crate::sorts::Sort;

const UNKNOWN_UUID: &str = "00000000-0000-4000-8000-000000000000";
const UNKNOWN_NUMBER: &str = "999999";

pub struct Line {
    pub operation: usize,
    pub text: String,
    /// Why it is only a comment.
    pub excuse: Option<String>,
}

#[derive(Default)]
pub struct Inputs {
    pub lines: Vec<Line>,
    pub parameters: BTreeMap<String, Sort>,
    /// The parameter of each kind of key.
    kinds: BTreeMap<Origin, String>,
}

fn is_uuid(text: &str) -> bool {
    text.len() == UNKNOWN_UUID.len() && text.matches('-').count() == 4
}

/// A key that no thing has, for a field whose keys look like `seen`.
pub fn unknown(field: &Field, seen: Option<&str>) -> String {
    let is_hash = |text: &&str| text.len() >= 24 && text.chars().all(|c| c.is_ascii_hexdigit());
    if field.schema["format"].as_str().is_some_and(|format| format.starts_with("uuid"))
        || seen.is_some_and(is_uuid)
    {
        UNKNOWN_UUID.to_owned()
    } else if is_number(&field.schema) == Some(true) || seen.is_some_and(|text| text.parse::<u64>().is_ok()) {
        UNKNOWN_NUMBER.to_owned()
    } else {
        seen.filter(is_hash).map_or("unknown".to_owned(), |hash| "e".repeat(hash.len()))
    }
}

/// The sort of what a client sends at `origin`, and the text after it.
pub fn chosen<'a>(plans: &'a [Plan], origin: &Origin) -> Option<(&'a Sort, &'static str)> {
    let Source::Sent(at) = origin.source else { return None };
    let Filling::Varied(sort, ending) = &plans[origin.operation].fields[at].filling else { return None };
    Some((sort, ending))
}

fn kind_of(field: &Field) -> Option<&Origin> {
    if let Filling::Thing(origin) | Filling::NewName(origin) = &field.filling { Some(origin) } else { None }
}

/// `label`, then with the nouns of the path before it, the nearest first.
fn spellings<'a>(label: &'a str, plan: &'a Plan) -> impl Iterator<Item = String> {
    let nouns = plan
        .path
        .rsplit('/')
        .filter(|segment| !segment.is_empty() && !segment.contains('{'))
        .map(crate::names::singular);
    let longer = nouns
        .filter(move |noun| !label.contains(noun.as_str()))
        .map(move |noun| snake(&format!("{noun}_{label}")));
    let others = std::iter::successors(Some(format!("other_{label}")), |name| Some(format!("other_{name}")));
    [label.to_owned()].into_iter().chain(longer).chain(others)
}

impl Inputs {
    /// `seen` has a real key of each kind, where the service was tried.
    pub fn of(service: &Service, seen: &BTreeMap<Origin, String>, is_started: bool) -> Self {
        let mut inputs = Self::default();
        inputs.name_kinds(service, seen);
        let is_present = |operation: &usize| !service.absent.contains_key(operation);
        let (present, absent): (Vec<usize>, Vec<usize>) = (0..service.plans.len()).partition(is_present);
        for operation in present.into_iter().chain(absent) {
            service.plans_of(operation).for_each(|plan| inputs.add(service, operation, plan, is_started));
        }
        inputs.lines.sort_by_key(|line| line.operation);
        for (origin, name) in inputs.kinds.clone() {
            let (Source::Shown(place), plan) = (&origin.source, &service.plans[origin.operation]) else {
                continue;
            };
            let heading = plan.heading(&mut |at| inputs.hole(service, origin.operation, plan, at));
            if let Some(Sort::Id { given_in, .. }) = inputs.parameters.get_mut(&name) {
                given_in.push(format!("{heading} {place}"));
            }
        }
        inputs
    }

    /// Holes of paths come first, and the short paths of those, since they have the best names.
    fn name_kinds(&mut self, service: &Service, seen: &BTreeMap<Origin, String>) {
        let plans = (0..service.plans.len())
            .flat_map(|operation| service.plans_of(operation).map(move |plan| (operation, plan)));
        let mut users: Vec<_> = plans
            .flat_map(|(operation, plan)| plan.sent().map(move |(at, field)| (operation, plan, at, field)))
            .collect();
        users.retain(|(.., field)| {
            kind_of(field)
                .is_some_and(|origin| service.givers.values().flatten().all(|giver| giver != origin))
        });
        users.sort_by_key(|&(operation, plan, at, field)| {
            let agrees =
                kind_of(field).is_some_and(|origin| service.plans[origin.operation].noun() == field.label);
            (
                service.absent.contains_key(&operation),
                at >= plan.depth(),
                !agrees,
                at,
                plan.path.matches('/').count(),
            )
        });
        for (_, plan, _, field) in users {
            let Some(origin) = kind_of(field).filter(|origin| !self.kinds.contains_key(origin)) else {
                continue;
            };
            let name = spellings(&field.label, plan)
                .find(|name| !self.parameters.contains_key(name))
                .unwrap_or_default();
            let id = || Sort::Id {
                given_in: Vec::new(),
                unknown: unknown(field, seen.get(origin).map(String::as_str)),
            };
            self.parameters.insert(
                name.clone(),
                chosen(&service.plans, origin).map_or_else(id, |(sort, _)| sort.clone()),
            );
            for giver in service.givers.get(origin).into_iter().flatten() {
                self.kinds.entry(giver.clone()).or_insert(name.clone());
            }
            self.kinds.insert(origin.clone(), name);
        }
    }

    fn hole(&mut self, service: &Service, operation: usize, plan: &Plan, at: usize) -> String {
        let field = &plan.fields[at];
        let here = Origin { operation, source: Source::Sent(at) };
        let origin = kind_of(field).unwrap_or(&here);
        if let Some(name) = self.kinds.get(origin) {
            return format!("{{{name}}}{}", chosen(&service.plans, origin).map_or("", |(_, ending)| ending));
        }
        let Filling::Varied(sort, ending) = &field.filling else { return String::new() };
        // Another field of this name may have other values.
        let is_free = |name: &String| {
            !self.kinds.values().any(|kind| kind == name)
                && self.parameters.get(name).is_none_or(|known| known == sort)
        };
        let name = spellings(&field.label, plan).find(is_free).unwrap_or_default();
        self.parameters.insert(name.clone(), sort.clone());
        format!("{{{name}}}{ending}")
    }

    fn add(&mut self, service: &Service, operation: usize, plan: &Plan, is_started: bool) {
        let text = plan.text(&mut |at| self.hole(service, operation, plan, at));
        let is_listed = |name: &str| match self.parameters.get(name) {
            Some(Sort::Samples(values)) => !is_uuid(&values[0]),
            sort => matches!(sort, Some(Sort::Choice(_) | Sort::Range(..))),
        };
        let excuse = match service.absent.get(&operation) {
            Some(Absence::Failed(cause) | Absence::Withheld(cause)) => Some(cause.clone()),
            Some(Absence::Serves(purpose)) => Some((*purpose).to_owned()),
            None => hazard(&text, is_listed).filter(|_| !is_started).map(str::to_owned),
        };
        match self.lines.iter().find(|line| line.text == text) {
            Some(twin) if twin.operation == operation => {}
            Some(_) => self.lines.push(Line {
                operation,
                text,
                excuse: Some("another operation has the same request".to_owned()),
            }),
            None => self.lines.push(Line { operation, text, excuse }),
        }
    }

    pub fn taken(&self) -> impl Iterator<Item = &Line> {
        self.lines.iter().filter(|line| line.excuse.is_none())
    }

    /// The headers in which ids are handed out. Replies show only those that are asked for.
    pub fn headers(&self) -> Vec<String> {
        let header = |origin: &Origin| match &origin.source {
            Source::Shown(place) if !place.starts_with('.') && place != "Location" => Some(place.clone()),
            _ => None,
        };
        std::collections::BTreeSet::from_iter(self.kinds.keys().filter_map(header)).into_iter().collect()
    }
}
