//! The fields of an operation, from its description.

use std::rc::Rc;

use serde_json::Value as Json;

use super::filling::filling;
use super::{Field, Filling, Key, Location, MAX_HOLES, Plan};
use crate::description::{Description, Operation, Syntax, entries, items, secret, unreachable};
use crate::names::{has_handle, has_role, holes, is_etag, mentions, resource, singular, snake, thing};
use crate::sorts::{is_quoted, listed, plain};

const MAX_DEPTH: usize = 6;
/// Optional fields are followed so deep.
const MAX_OPTIONAL_DEPTH: usize = 3;
/// The most fields of one operation, nested ones included.
const MAX_FIELDS: usize = 200;
/// The most items that a list is given, whatever it asks for.
const MAX_ITEMS: u64 = 10;
/// OpenAPI says to pass over parameters with these names.
const IGNORED_HEADERS: [&str; 2] = ["accept", "content-type"];

/// Where in a request a schema stands.
#[derive(Clone)]
struct Spot {
    place: Location,
    keys: Vec<Key>,
    name: String,
    optional_at: Option<usize>,
    /// The references that were followed to it.
    within: Vec<String>,
}

impl Spot {
    fn new(place: Location, name: &str, is_required: bool) -> Self {
        let keys = vec![Key::Name(name.to_owned())];
        Self {
            place,
            keys,
            name: name.to_owned(),
            optional_at: (!is_required).then_some(1),
            within: Vec::new(),
        }
    }

    fn inner(&self, key: Key, is_required: bool, schema: &Json) -> Self {
        let mut inner = self.clone();
        inner.name = if let Key::Name(name) = &key { name.clone() } else { singular(&self.name) };
        inner.keys.push(key);
        inner.optional_at = if is_required { self.optional_at } else { Some(inner.keys.len()) };
        inner.within.extend(schema["$ref"].as_str().map(str::to_owned));
        inner
    }
}

struct Collector<'a> {
    description: &'a Description,
    fields: Vec<Field>,
}

impl Plan {
    /// With the required fields, each made up. `prefix` goes before the path. An error says why there can be no input.
    pub fn of(description: &Description, operation: &Operation<'_>, prefix: &str) -> Result<Self, String> {
        if ["HEAD", "OPTIONS", "TRACE"].contains(&operation.method.as_str()) {
            return Err("it neither changes anything nor shows more than a GET".to_owned());
        } else if let Some(target) =
            operation.parameters.iter().find_map(|parameter| parameter["$ref"].as_str())
        {
            return Err(unreachable(target));
        }
        let path = format!("{prefix}{}", operation.path).replace(char::is_whitespace, "%20");
        let mut collector = Collector { description, fields: Vec::new() };
        collector.path(operation, &path);
        collector.parameters(operation)?;
        let body = collector.body(operation)?;
        let plan = Self {
            method: operation.method.clone(),
            path,
            fields: collector.fields,
            body,
            after: Vec::new(),
        };
        if plan.holes() > MAX_HOLES || plan.path.contains("}{") {
            return Err(format!(
                "it needs more than {MAX_HOLES} values, or two with nothing between; add it by hand"
            ));
        }
        Ok(plan)
    }

    /// With this header or cookie as it is.
    pub fn add_literal(&mut self, place: Location, name: &str, text: String) {
        self.fields.push(field(&Spot::new(place, name, true), Json::Null, Filling::Literal(text)));
    }
}

fn label(name: &str) -> String {
    if is_etag(name) {
        return "etag".to_owned();
    }
    Some(thing(name)).filter(|thing| has_role(name) && !thing.is_empty()).unwrap_or_else(|| snake(name))
}

fn field(spot: &Spot, schema: Json, filling: Filling) -> Field {
    Field {
        place: spot.place,
        keys: spot.keys.clone(),
        name: spot.name.clone(),
        label: label(&spot.name),
        is_quoted: if spot.place == Location::Header { is_etag(&spot.name) } else { is_quoted(&schema) },
        schema: Rc::new(schema),
        filling,
        optional_at: spot.optional_at,
        is_chosen: false,
    }
}

impl Collector<'_> {
    fn path(&mut self, operation: &Operation<'_>, path: &str) {
        let (holes, _) = holes(path);
        for (at, &(before, name)) in holes.iter().enumerate() {
            let declared = operation.placed("path").find(|parameter| parameter["name"] == name);
            let schema = declared.map_or(Json::Null, |parameter| self.description.schema_of(parameter));
            // In `/repos/{owner}/{repo}`, the segment speaks of the second hole.
            let is_one_of_two =
                holes.get(at + 1).is_some_and(|(between, _)| *between == "/") && !thing(name).is_empty();
            let label = if is_one_of_two || !listed(&schema).is_empty() {
                snake(name)
            } else {
                resource(before, name)
            };
            let filling = filling(&schema, &label, true);
            self.fields
                .push(Field { label, ..field(&Spot::new(Location::Path, name, true), schema, filling) });
        }
    }

    fn parameters(&mut self, operation: &Operation<'_>) -> Result<(), String> {
        for (word, place) in
            [("query", Location::Query), ("header", Location::Header), ("cookie", Location::Cookie)]
        {
            for parameter in operation.placed(word) {
                self.parameter(parameter, place)?;
            }
        }
        Ok(())
    }

    fn parameter(&mut self, parameter: &Json, place: Location) -> Result<(), String> {
        let name = plain(&parameter["name"]);
        let schema = self.description.schema_of(parameter);
        let spot = Spot::new(place, &name, parameter["required"] == true);
        let is_secret = mentions(&name, &["authorization", "token", "secret"])
            || mentions(&name, &["api"]) && mentions(&name, &["key"]);
        if place == Location::Header && IGNORED_HEADERS.contains(&name.to_lowercase().as_str()) {
            return Ok(());
        } else if place != Location::Query && is_secret && listed(&schema).is_empty() {
            self.fields.push(field(&spot, schema, Filling::Literal(secret(&name))));
        } else if parameter.get("content").is_some() {
            self.value(&spot, schema)?;
        } else if schema.get("properties").is_some() {
            let is_deep = parameter["style"] == "deepObject";
            for (member, inner) in entries(&schema["properties"]) {
                let is_required = spot.optional_at.is_none()
                    && items(&schema["required"]).any(|required| required == member);
                let spelt = if is_deep { format!("{name}[{member}]") } else { member.clone() };
                self.scalar(
                    &Spot { name: member.clone(), ..Spot::new(place, &spelt, is_required) },
                    self.description.schema(inner),
                );
            }
        } else {
            self.scalar(
                &spot,
                schema.get("items").map_or(schema.clone(), |item| self.description.schema(item)),
            );
        }
        Ok(())
    }

    fn body(&mut self, operation: &Operation<'_>) -> Result<Option<(Syntax, String, String)>, String> {
        let Some(body) = self.description.body(operation) else { return Ok(None) };
        let syntax = body.syntax.ok_or(format!("its body is {}; add it by hand", body.media_type))?;
        let spot = Spot { keys: Vec::new(), ..Spot::new(Location::Body, "value", true) };
        let root = body.schema["xml"]["name"].as_str().unwrap_or("request").to_owned();
        match syntax {
            Syntax::Text => self.scalar(&spot, Json::Null),
            _ => self.value(&spot, body.schema)?,
        }
        Ok(Some((syntax, body.media_type, root)))
    }

    fn scalar(&mut self, spot: &Spot, schema: Json) {
        let is_file = schema["type"] == "file"
            || schema["format"] == "binary"
            || schema.get("contentMediaType").is_some();
        let filling = match is_file {
            true => Filling::Literal("@small.txt".to_owned()),
            false => filling(&schema, &label(&spot.name), has_handle(&spot.name)),
        };
        let is_needed = is_file && spot.keys.len() == 1;
        self.fields.push(Field { is_chosen: is_needed, ..field(spot, schema, filling) });
    }

    fn value(&mut self, spot: &Spot, schema: Json) -> Result<(), String> {
        let is_too_large = spot.keys.len() > MAX_DEPTH || self.fields.len() > MAX_FIELDS;
        let is_unfit = is_too_large || schema.get("$ref").is_some();
        let is_untyped_record = schema.get("type").is_none()
            && (spot.keys.is_empty()
                || schema.get("properties").or(schema.get("additionalProperties")).is_some());
        if spot.optional_at.is_some_and(|at| is_unfit || at > MAX_OPTIONAL_DEPTH) {
            Ok(())
        } else if let Some(target) = schema["$ref"].as_str() {
            Err(unreachable(target))
        } else if is_too_large {
            Err(format!("its body needs more than {MAX_FIELDS} fields, or some nested over {MAX_DEPTH} deep"))
        } else if schema["type"] == "array" {
            self.list(spot, &schema)
        } else if schema["type"] == "object" || is_untyped_record {
            self.record(spot, &schema)
        } else {
            self.scalar(spot, schema);
            Ok(())
        }
    }

    fn list(&mut self, spot: &Spot, schema: &Json) -> Result<(), String> {
        let is_recursive = schema["items"]["$ref"]
            .as_str()
            .is_some_and(|target| spot.within.iter().any(|outer| outer == target));
        let is_like_parent =
            self.description.schema(&schema["items"])["properties"].get(&spot.name).is_some();
        if is_recursive || is_like_parent || schema["maxItems"] == 0 {
            self.fields.push(field(spot, Json::Null, Filling::Literal("[]".to_owned())));
            return Ok(());
        }
        let count = schema["minItems"].as_u64().unwrap_or(1).clamp(1, MAX_ITEMS) as usize;
        for at in 0..count {
            let item = schema["prefixItems"].get(at).unwrap_or(&schema["items"]);
            let item_schema = self.inheriting(item, schema["example"].get(at), schema.get("description"));
            self.value(&spot.inner(Key::Index(at), true, item), item_schema)?;
        }
        Ok(())
    }

    fn record(&mut self, spot: &Spot, schema: &Json) -> Result<(), String> {
        self.fields.push(field(spot, Json::Null, Filling::Literal("{}".to_owned())));
        let required: Vec<&str> = items(&schema["required"]).filter_map(Json::as_str).collect();
        let mut names: Vec<&str> = Vec::new();
        for name in
            required.iter().copied().chain(entries(&schema["properties"]).map(|(name, _)| name.as_str()))
        {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        let example = schema.get("example").unwrap_or(&schema["examples"][0]);
        for name in &names {
            let member = &schema["properties"][name];
            let member_schema = self.inheriting(member, example.get(name), None);
            if member_schema["readOnly"] != true {
                self.value(
                    &spot.inner(Key::Name((*name).to_owned()), required.contains(name), member),
                    member_schema,
                )?;
            }
        }
        if names.is_empty() && schema["minProperties"].as_u64() > Some(0) {
            let member = &schema["additionalProperties"];
            self.value(
                &spot.inner(Key::Name("key".to_owned()), true, member),
                self.description.schema(member),
            )?;
        }
        Ok(())
    }

    /// The schema of a member or an item, with what the schema around it says of it.
    fn inheriting(&self, inner: &Json, example: Option<&Json>, description: Option<&Json>) -> Json {
        let mut schema = self.description.schema(inner);
        for (key, outer) in [("example", example), ("description", description)] {
            if let Some(outer) = outer {
                schema[key] = outer.clone();
            }
        }
        schema
    }
}
