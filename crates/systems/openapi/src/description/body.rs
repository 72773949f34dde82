//! What an operation takes as its body.

use serde_json::{Map, Value as Json, json};

use super::{Description, Operation, entries, items};

pub const JSON: &str = "application/json";
pub const MULTIPART: &str = "multipart/form-data";
const FORM: &str = "application/x-www-form-urlencoded";

/// How a body is written, the best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Syntax {
    Json,
    Form,
    Multipart,
    Xml,
    Text,
}

pub struct Body {
    /// None if it cannot be written.
    pub syntax: Option<Syntax>,
    pub media_type: String,
    pub schema: Json,
}

impl Syntax {
    pub fn of(media_type: &str) -> Option<Self> {
        Some(match media_type.split(';').next()?.trim() {
            "*/*" => Self::Json,
            kind if kind.contains("json") => Self::Json,
            FORM => Self::Form,
            MULTIPART => Self::Multipart,
            kind if kind.ends_with("xml") => Self::Xml,
            kind if kind.starts_with("text/") || kind == "application/octet-stream" => Self::Text,
            _ => return None,
        })
    }
}

/// The media type that is easiest to write.
pub fn best<'a>(media_types: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    media_types.min_by_key(|kind| (Syntax::of(kind).is_none(), Syntax::of(kind), !kind.starts_with(JSON)))
}

impl Description {
    pub fn body(&self, operation: &Operation<'_>) -> Option<Body> {
        let (media_type, schema) = self.swagger_body(operation).or_else(|| {
            let body = self.follow(operation.json.get("requestBody")?);
            if body.get("$ref").is_some() {
                return Some((JSON, body.clone()));
            }
            let media_type = best(entries(&body["content"]).map(|(kind, _)| kind.as_str()))?;
            let content = &body["content"][media_type];
            Some((media_type, self.with_example(self.schema(&content["schema"]), content)))
        })?;
        Some(Body { syntax: Syntax::of(media_type), media_type: media_type.replace("*/*", JSON), schema })
    }

    /// Swagger 2.0 has it among the parameters.
    fn swagger_body<'a>(&'a self, operation: &Operation<'a>) -> Option<(&'a str, Json)> {
        let consumes = operation.json.get("consumes").unwrap_or(&self.0["consumes"]);
        let consumes = || items(consumes).filter_map(Json::as_str);
        if let Some(parameter) = operation.placed("body").next() {
            return Some((best(consumes()).unwrap_or(JSON), self.schema(&parameter["schema"])));
        }
        let fields: Vec<&Json> = operation.placed("formData").collect();
        let named = |field: &&Json| Some((field["name"].as_str()?.to_owned(), (*field).clone()));
        let required = fields.iter().filter(|field| field["required"] == true).map(|field| &field["name"]);
        let schema = json!({"properties": Map::from_iter(fields.iter().filter_map(named)), "required": Vec::from_iter(required)});
        let is_multipart = fields.iter().any(|field| field["type"] == "file")
            || consumes().any(|kind| kind == MULTIPART) && consumes().all(|kind| kind != FORM);
        (!fields.is_empty()).then_some((if is_multipart { MULTIPART } else { FORM }, schema))
    }
}
