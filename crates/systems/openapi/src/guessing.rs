//! Links from a description alone: those that it states, and those that its names suggest.

use std::collections::BTreeMap;

use percent_encoding::percent_decode_str;
use serde_json::Value as Json;

use crate::description::{Description, Operation, entries};
use crate::names::{has_role, snake, stems, thing};
use crate::plan::{Filling, Location, Origin, Plan, Source};
use crate::ranking::{Candidate, Ranking, STRONG, is_key_word, is_number};
use crate::service::Service;

/// How deep in a reply an id is looked for.
const MAX_WRAPPERS: usize = 2;
/// Where an id usually is, beside `.id`, if the description is silent. Tests will tell if none is right.
const USUAL_PLACES: [&str; 2] = [".data.id", "Location"];

/// For an operation and one of its fields, where the description says that the value comes from.
pub type Stated = BTreeMap<(usize, usize), Origin>;

fn shown(operation: usize, place: &str) -> Origin {
    Origin { operation, source: Source::Shown(place.to_owned()) }
}

fn is_target(link: &Json, operation: &Operation<'_>) -> bool {
    let path = operation.path.replace('~', "~0").replace('/', "~1");
    let pointer = format!("#/paths/{path}/{}", operation.method.to_lowercase());
    link.get("operationId").is_some_and(|id| *id == operation.json["operationId"])
        || link["operationRef"]
            .as_str()
            .is_some_and(|target| percent_decode_str(target).decode_utf8_lossy().ends_with(&pointer))
}

/// What a runtime expression such as `$response.body#/id` names in the operation `giver`.
fn passed(expression: &str, giver: usize, plan: &Plan) -> Option<Origin> {
    let expression = expression.trim_matches(['{', '}']);
    if let Some(header) = expression.strip_prefix("$response.header.") {
        return Some(shown(giver, header));
    }
    let (side, pointer) = expression.split_once(".body#/")?;
    let steps: Vec<String> =
        pointer.split('/').map(|step| step.replace("~1", "/").replace("~0", "~")).collect();
    // A link also passes on what the client has sent itself.
    let echoed = plan.sent().find(|(_, field)| {
        field.place == Location::Body && field.has_hole() && Some(&field.name) == steps.last()
    });
    let step =
        |step: &String| if step.parse::<usize>().is_ok() { "[]".to_owned() } else { format!(".{step}") };
    match echoed {
        Some((at, _)) => Some(Origin { operation: giver, source: Source::Sent(at) }),
        None => (side == "$response").then(|| shown(giver, &steps.iter().map(step).collect::<String>())),
    }
}

/// The `links` of the operations that create something.
pub fn stated(description: &Description, operations: &[Operation<'_>], plans: &[Plan]) -> Stated {
    let mut found = Stated::new();
    for (giver, operation) in operations.iter().enumerate().filter(|(_, operation)| operation.method != "GET")
    {
        for link in description.links(operation) {
            let Some(target) = operations.iter().position(|target| is_target(link, target)) else { continue };
            for (name, expression) in entries(&link["parameters"]) {
                let bare = ["path.", "query.", "header.", "cookie."]
                    .iter()
                    .find_map(|place| name.strip_prefix(place));
                let at = plans[target]
                    .fields
                    .iter()
                    .position(|field| field.place != Location::Body && field.name == bare.unwrap_or(name));
                let origin =
                    expression.as_str().and_then(|expression| passed(expression, giver, &plans[giver]));
                let is_echo = |at: usize| {
                    at < plans[giver].depth().min(plans[target].depth())
                        && plans[giver].shape_within(at + 1) == plans[target].shape_within(at + 1)
                };
                if let Some((at, origin)) = at.filter(|at| !is_echo(*at)).zip(origin) {
                    found.entry((target, at)).or_insert(origin);
                }
            }
        }
    }
    found
}

/// The path and the schema of each scalar that a reply is said to have.
fn leaves(description: &Description, schema: &Json, path: &str, found: &mut Vec<(String, Json)>) {
    for (name, member) in entries(&schema["properties"]) {
        let member = description.schema(member);
        let path = format!("{path}.{name}");
        if member.get("properties").is_none() && member["type"] != "array" && member["type"] != "boolean" {
            found.push((path, member));
        } else if path.matches('.').count() <= MAX_WRAPPERS {
            leaves(description, &member, &path, found);
        }
    }
    if path.is_empty() && ["string", "integer"].iter().any(|kind| schema["type"] == *kind) {
        found.push((".".to_owned(), schema.clone()));
    }
}

struct Guesser<'a> {
    service: &'a mut Service,
    ranking: Ranking,
    /// The operations whose reply is not described.
    silent: Vec<usize>,
    /// The origin of the last hole of each beginning of a path.
    bindings: BTreeMap<String, Origin>,
}

pub fn guess(service: &mut Service, description: &Description, operations: &[Operation<'_>]) {
    let stated = stated(description, operations, &service.plans);
    let mut guesser = Guesser {
        ranking: Ranking::new(&service.plans),
        service,
        silent: Vec::new(),
        bindings: BTreeMap::new(),
    };
    for (at, operation) in operations.iter().enumerate().filter(|(_, operation)| operation.method == "POST") {
        guesser.offer(description, at, operation);
    }
    for (&(operation, at), origin) in &stated {
        guesser.link(operation, at, origin.clone());
    }
    let mut holes: Vec<(usize, usize)> =
        guesser.fields().filter(|&(operation, at)| at < guesser.service.plans[operation].depth()).collect();
    holes.sort_by_key(|&(_, at)| at);
    for (operation, at) in holes {
        guesser.link_hole(operation, at);
    }
    for (operation, at) in guesser.fields().collect::<Vec<_>>() {
        guesser.link_field(operation, at);
    }
    add_optional_fields(service);
}

/// No body stays blank, and every field is in some input, unless it is that of a search.
fn add_optional_fields(service: &mut Service) {
    for (operation, plan) in service.plans.iter_mut().enumerate().filter(|(_, plan)| !plan.is_search()) {
        if plan.is_blank() {
            *plan = plan.clone().choosing(&plan.unsent()[..1]);
        }
        let variants = plan.unsent_groups().into_iter().map(|group| plan.clone().choosing(&group));
        service
            .variants
            .insert(operation, variants.filter(|plan| plan.holes() <= crate::plan::MAX_HOLES).collect());
    }
}

impl Guesser<'_> {
    /// Each field that may hold a key and has no link yet, after its operation.
    fn fields(&self) -> impl Iterator<Item = (usize, usize)> {
        self.service.plans.iter().enumerate().flat_map(|(operation, plan)| {
            let is_open =
                move |at: &usize| plan.fields[*at].may_be_key() && plan.fields[*at].origin().is_none();
            (0..plan.fields.len()).filter(is_open).map(move |at| (operation, at))
        })
    }

    /// Makes candidates of what the operation at `at` takes and shows.
    fn offer(&mut self, description: &Description, at: usize, operation: &Operation<'_>) {
        let plan = &self.service.plans[at];
        let mut places = Vec::new();
        for response in description.successes(operation) {
            leaves(description, &description.reply_schema(response), "", &mut places);
            let location =
                entries(&response["headers"]).find(|(name, _)| name.eq_ignore_ascii_case("location"));
            places.extend(location.map(|_| ("Location".to_owned(), Json::Null)));
        }
        if places.is_empty() {
            self.silent.push(at);
            places.push((".id".to_owned(), Json::Null));
        }
        for (position, field) in plan.fields.iter().enumerate().skip(plan.depth()) {
            // An id that the client may leave out is the service's to choose.
            if field.may_be_key() && field.has_hole() && (plan.sends(field) || snake(&field.name) != "id") {
                places.retain(|(path, _)| path.rsplit('.').next() != Some(&field.name));
                let origin = Origin { operation: at, source: Source::Sent(position) };
                self.ranking.candidates.push(Candidate::new(
                    origin,
                    at,
                    &field.name,
                    is_number(&field.schema),
                ));
            }
        }
        let candidate =
            |(path, schema): (String, Json)| Candidate::new(shown(at, &path), at, &path, is_number(&schema));
        self.ranking.candidates.extend(places.into_iter().map(candidate));
    }

    fn link(&mut self, operation: usize, at: usize, origin: Origin) {
        let plans = &mut self.service.plans;
        if let Source::Sent(field) = origin.source {
            plans[origin.operation].fields[field].is_chosen = true;
        }
        if at < plans[operation].depth() {
            self.bindings.entry(plans[operation].shape_within(at + 1)).or_insert(origin.clone());
            self.ranking.add_kind(&origin, &plans[operation].fields[at]);
            let field = &plans[operation].fields[at];
            // The hole knows the type and the name of its thing best.
            self.ranking
                .candidates
                .retain(|candidate| candidate.origin != origin || candidate.is_number.is_some());
            let is_keyed = stems(&field.name).last().is_some_and(|word| is_key_word(word));
            let path = format!(".{}.{}", field.label, if is_keyed { &field.name } else { "id" });
            self.ranking.candidates.push(Candidate::new(
                origin.clone(),
                origin.operation,
                &path,
                is_number(&field.schema),
            ));
        }
        if origin != (Origin { operation, source: Source::Sent(at) }) {
            plans[operation].fields[at].filling = Filling::Thing(origin);
        }
    }

    fn link_hole(&mut self, operation: usize, at: usize) {
        let plan = &self.service.plans[operation];
        if let Some(origin) = self.bindings.get(&plan.shape_within(at + 1)) {
            return self.link(operation, at, origin.clone());
        }
        let is_free = |candidate: &Candidate| {
            candidate.operation != operation
                && plan.fields[..at].iter().all(|field| field.origin() != Some(&candidate.origin))
        };
        let ranked = self.ranking.ranked(plan, at, is_free);
        let Some(&(score, best)) = ranked.first().filter(|(score, _)| *score >= STRONG) else {
            if plan.fields[at].has_hole() {
                self.link(operation, at, Origin { operation, source: Source::Sent(at) });
            }
            return;
        };
        let mut others: Vec<Origin> = Vec::new();
        if matches!(best.origin.source, Source::Shown(_)) && !self.ranking.is_kind(&best.origin) {
            let is_twin = |(other_score, other): &&(i32, &Candidate)| {
                *other_score == score && other.origin.source == best.origin.source
            };
            others.extend(ranked[1..].iter().filter(is_twin).map(|(_, twin)| twin.origin.clone()));
            if self.silent.contains(&best.operation) {
                let named = format!(".{}", plan.fields[at].name);
                let places = USUAL_PLACES.into_iter().chain([named.as_str()]).filter(|place| *place != ".id");
                others.extend(places.map(|place| shown(best.operation, place)));
            }
        }
        let origin = best.origin.clone();
        self.service.givers.entry(origin.clone()).or_default().extend(others);
        self.link(operation, at, origin);
    }

    /// A field outside the path is linked only to a kind of thing that some path names.
    fn link_field(&mut self, operation: usize, at: usize) {
        let plan = &self.service.plans[operation];
        if at < plan.depth() || self.ranking.is_kind(&Origin { operation, source: Source::Sent(at) }) {
            return;
        }
        let ranked = self.ranking.ranked(plan, at, |candidate| self.ranking.is_kind(&candidate.origin));
        let best = ranked.first().filter(|(score, _)| *score >= STRONG).map(|(_, best)| &best.origin);
        // `from` is one of the only kind of thing that there is.
        let name = &plan.fields[at].name;
        let only = self
            .ranking
            .kinds()
            .next()
            .filter(|_| self.ranking.kinds().count() == 1 && has_role(name) && thing(name).is_empty());
        if let Some(origin) = best.or(only).cloned() {
            self.link(operation, at, origin);
        }
    }
}
