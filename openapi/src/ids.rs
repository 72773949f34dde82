//! The things that paths name, and where their ids come from: links, the replies to a POST, or the client's own choice.

use std::collections::BTreeMap;

use serde_json::Value as Json;

use crate::description::{Body, Description, Operation};
use crate::names::{has_handle, holes, resource, singular, snake, thing};

pub const UNKNOWN_UUID: &str = "00000000-0000-4000-8000-000000000000";
const UNKNOWN_NUMBER: &str = "999999";
/// How deep in a reply an id is looked for.
const MAX_WRAPPERS: usize = 2;

/// One kind of thing.
#[derive(Default)]
pub struct Resource {
    /// What paths call it, in snake case.
    pub handles: Vec<String>,
    pub schema: Json,
    /// Each operation that hands out its ids, with the place in its reply.
    pub givers: Vec<(String, String)>,
    /// The operation whose body chooses its name, with that field.
    pub chooser: Option<(String, String)>,
}

impl Resource {
    pub fn unknown(&self) -> &'static str {
        match (self.schema["type"].as_str(), self.schema["format"].as_str()) {
            (_, Some("uuid" | "uuid4")) => UNKNOWN_UUID,
            (Some("integer" | "number"), _) => UNKNOWN_NUMBER,
            _ => "unknown",
        }
    }

    /// Whether a field of its own record with this name is what paths know it by.
    fn is_known_by(&self, name: &str, field: &str) -> bool {
        self.handles.contains(&snake(field))
            || has_handle(field)
                && [name, ""].contains(&thing(field).as_str())
                && !crate::names::has_role(field)
    }
}

pub fn resources(description: &Description, operations: &[Operation<'_>]) -> BTreeMap<String, Resource> {
    let mut found = BTreeMap::<String, Resource>::new();
    for operation in operations {
        for (before, name) in holes(operation.path).0 {
            let own = found.entry(resource(before, name)).or_default();
            let declared = operation.placed("path").find(|parameter| parameter["name"] == name);
            own.schema = declared.map_or(own.schema.take(), |parameter| description.schema_of(parameter));
            own.handles.push(snake(name));
        }
    }
    operations.iter().for_each(|operation| follow_links(description, operation, operations, &mut found));
    for operation in operations.iter().filter(|operation| operation.method == "POST") {
        let name = singular(
            operation
                .path
                .trim_end_matches('/')
                .rsplit('/')
                .next()
                .filter(|last| !last.contains('{'))
                .unwrap_or(""),
        );
        if let Some(own) =
            found.get_mut(&name).filter(|own| own.givers.iter().all(|(giver, _)| *giver != operation.name()))
        {
            created_by(description, operation, &name, own);
        }
    }
    found
}

/// Takes each link that passes a part of the reply on to a path.
fn follow_links(
    description: &Description,
    giver: &Operation<'_>,
    all: &[Operation<'_>],
    found: &mut BTreeMap<String, Resource>,
) {
    for link in description.links(giver) {
        let pointer = |own: &Operation<'_>| {
            format!(
                "#/paths/{}/{}",
                own.path.replace('~', "~0").replace('/', "~1"),
                own.method.to_lowercase()
            )
        };
        let is_target = |own: &&Operation<'_>| {
            link.get("operationId").is_some_and(|id| *id == own.own["operationId"])
                || link["operationRef"] == pointer(own)
        };
        for (before, name) in
            all.iter().find(is_target).map(|target| holes(target.path).0).unwrap_or_default()
        {
            let passed = link["parameters"]
                .get(name)
                .or(link["parameters"].get(format!("path.{name}")))
                .and_then(Json::as_str);
            let Some(pointer) =
                passed.and_then(|own| own.trim_matches(['{', '}']).strip_prefix("$response.body#/"))
            else {
                continue;
            };
            let step =
                |step: &str| if step.parse::<usize>().is_ok() { "[]".to_owned() } else { format!(".{step}") };
            let (own, given) = (
                found.entry(resource(before, name)).or_default(),
                (giver.name(), pointer.split('/').map(step).collect()),
            );
            let field = pointer.rsplit('/').next().unwrap_or("");
            // A link also passes on what the client has sent itself.
            let is_echo =
                holes(giver.path).0.iter().any(|(text, hole)| resource(text, hole) == resource(before, name));
            if sent_fields(description, giver).iter().any(|sent| sent == field) && giver.method == "POST" {
                own.chooser.get_or_insert((giver.name(), field.to_owned()));
            } else if !is_echo && giver.method != "GET" && !own.givers.contains(&given) {
                own.givers.push(given);
            }
        }
    }
}

/// The fields that its body must have.
fn sent_fields(description: &Description, operation: &Operation<'_>) -> Vec<String> {
    let (Body::Json(schema, _) | Body::Form(schema)) = description.body(operation) else { return Vec::new() };
    let required = crate::description::items(&schema["required"]).filter_map(Json::as_str);
    required
        .filter(|name| description.schema(&schema["properties"][name])["readOnly"] != true)
        .map(str::to_owned)
        .collect()
}

fn created_by(description: &Description, post: &Operation<'_>, name: &str, own: &mut Resource) {
    let sent = sent_fields(description, post);
    if let Some(field) = sent.iter().find(|field| {
        own.is_known_by(name, field) || snake(field) == name && own.handles.iter().all(|own| !has_handle(own))
    }) {
        own.chooser = Some((post.name(), field.clone()));
        return;
    }
    let replies: Vec<&Json> = description.successes(post).collect();
    let shown = replies
        .iter()
        .find_map(|reply| path_to_id(description, &description.reply_schema(reply), name, own, 0));
    let has_location = replies
        .iter()
        .flat_map(|reply| reply["headers"].as_object())
        .flatten()
        .any(|(header, _)| header.eq_ignore_ascii_case("location"));
    let mut places: Vec<String> =
        shown.into_iter().chain(has_location.then(|| "Location".to_owned())).collect();
    if places.is_empty() {
        // The description is silent, so these are the usual places. Tests will tell if none is right.
        let handle = own.handles.iter().find(|handle| *handle != "id").map(|handle| format!(".{handle}"));
        places.extend(
            [".id", ".data.id"].map(str::to_owned).into_iter().chain(handle).chain(["Location".to_owned()]),
        );
    }
    own.givers.extend(places.into_iter().map(|place| (post.name(), place)));
}

fn path_to_id(
    description: &Description,
    schema: &Json,
    name: &str,
    own: &Resource,
    depth: usize,
) -> Option<String> {
    let fields = || schema["properties"].as_object().into_iter().flatten();
    let direct = fields()
        .filter(|(field, _)| own.is_known_by(name, field))
        .min_by_key(|(field, _)| !own.handles.contains(&snake(field)));
    direct.map(|(field, _)| format!(".{field}")).or_else(|| {
        fields().filter(|_| depth < MAX_WRAPPERS).find_map(|(field, inner)| {
            Some(format!(
                ".{field}{}",
                path_to_id(description, &description.schema(inner), name, own, depth + 1)?
            ))
        })
    })
}
