//! One view of the three versions: operations, their parameters, bodies and replies, with references followed.

mod body;
mod files;
mod security;

use std::path::Path;

use percent_encoding::percent_decode_str;
use serde_json::{Map, Value as Json, json};

pub use self::body::{JSON, MULTIPART, Syntax};
pub use self::security::secret;
use crate::Error;

/// The most references in a row, and the most schemas that one is composed of.
const MAX_HOPS: usize = 64;
/// In the order in which a person would read them.
const METHODS: [&str; 8] = ["post", "put", "get", "patch", "delete", "head", "options", "trace"];
static NULL: Json = Json::Null;

pub struct Description(pub Json);

pub struct Operation<'a> {
    pub method: String,
    pub path: &'a str,
    pub json: &'a Json,
    /// Its own, and those of its path that it does not replace.
    pub parameters: Vec<&'a Json>,
    /// The URL before its path.
    pub server: String,
}

impl Operation<'_> {
    pub fn name(&self) -> String {
        format!("{} {}", self.method, self.path)
    }

    pub fn placed(&self, place: &str) -> impl Iterator<Item = &Json> {
        self.parameters.iter().copied().filter(move |parameter| parameter["in"] == place)
    }
}

pub fn entries(json: &Json) -> impl Iterator<Item = (&String, &Json)> {
    json.as_object().into_iter().flatten()
}

pub fn items(json: &Json) -> impl Iterator<Item = &Json> {
    json.as_array().into_iter().flatten()
}

impl Description {
    /// `path` is where `text` was read, if references to other files are to be followed.
    pub fn parse(text: &str, path: Option<&Path>) -> Result<Self, Error> {
        let json = files::parsed(text)?;
        let version = |key: &str| json[key].to_string().trim_matches('"').to_owned();
        if !version("openapi").starts_with('3') && !version("swagger").starts_with('2') {
            return Err(Error(
                "this is no OpenAPI description: it needs `openapi: 3.x` or `swagger: \"2.0\"`".to_owned(),
            ));
        }
        Ok(Self(match path {
            Some(path) => files::bundled(json, path)?,
            None => json,
        }))
    }

    /// What `json` refers to. A reference that leads nowhere stays as it is.
    pub fn follow<'a>(&'a self, mut json: &'a Json) -> &'a Json {
        for _ in 0..MAX_HOPS {
            let pointer = json["$ref"].as_str().and_then(|target| target.strip_prefix('#'));
            let pointer = pointer.map(|pointer| percent_decode_str(pointer).decode_utf8_lossy());
            let Some(target) = pointer.and_then(|pointer| self.0.pointer(&pointer)) else { break };
            json = target;
        }
        json
    }

    /// A schema with all that it is composed of. Of alternatives, the first that is not null counts.
    pub fn schema(&self, json: &Json) -> Json {
        let mut merged = Map::new();
        let mut parts = vec![json];
        for _ in 0..MAX_HOPS {
            let Some(part) = parts.pop() else { break };
            let target = Some(self.follow(part)).filter(|target| !std::ptr::eq(*target, part));
            let choices = || items(&part["oneOf"]).chain(items(&part["anyOf"]));
            let choice = choices().find(|choice| choice["type"] != "null");
            parts.extend(items(&part["allOf"]).chain(choice).chain(target));
            if choices().any(|choice| choice["type"] == "null")
                || items(&part["type"]).any(|kind| kind == "null")
            {
                merged.insert("nullable".to_owned(), true.into());
            }
            let told =
                choice.and_then(|choice| discriminated(&part["discriminator"], choice)).unwrap_or_default();
            for (key, value) in
                entries(part).chain(entries(&told)).filter(|(key, _)| *key != "$ref" || target.is_none())
            {
                merge(&mut merged, key, value);
            }
        }
        merged.into()
    }

    /// The schema of a parameter. Swagger 2.0 has it in the parameter itself.
    pub fn schema_of(&self, parameter: &Json) -> Json {
        let content = entries(&parameter["content"]).next().map(|(_, content)| &content["schema"]);
        let mut schema = self
            .with_example(self.schema(parameter.get("schema").or(content).unwrap_or(parameter)), parameter);
        if let Some(text) = parameter.get("description") {
            schema["description"] = text.clone();
        }
        schema
    }

    /// `schema` with the example of the parameter or the media type that it belongs to.
    fn with_example(&self, mut schema: Json, holder: &Json) -> Json {
        let named = entries(&holder["examples"]).find_map(|(_, example)| self.follow(example).get("value"));
        if let Some(example) = holder.get("example").or(holder.get("x-example")).or(named) {
            schema["example"] = example.clone();
        }
        schema
    }

    /// All operations, and the paths that cannot be read with the reason.
    pub fn operations(&self) -> (Vec<Operation<'_>>, Vec<(String, String)>) {
        let mut found = Vec::new();
        let mut left_out = Vec::new();
        for (path, item) in entries(&self.0["paths"]).filter(|(path, _)| path.starts_with('/')) {
            let item = self.follow(item);
            left_out.extend(item["$ref"].as_str().map(|target| (path.clone(), unreachable(target))));
            for (method, json) in METHODS.iter().filter_map(|method| Some((method, item.get(method)?))) {
                let mut parameters: Vec<&Json> = Vec::new();
                for new in
                    items(&json["parameters"]).chain(items(&item["parameters"])).map(|new| self.follow(new))
                {
                    if !parameters.iter().any(|old| old["name"] == new["name"] && old["in"] == new["in"]) {
                        parameters.push(new);
                    }
                }
                let nearest = [json, item, &self.0].into_iter().find_map(|holder| holder["servers"].get(0));
                let server = self.url_of(nearest.unwrap_or(&NULL));
                found.push(Operation { method: method.to_uppercase(), path, json, parameters, server });
            }
        }
        (found, left_out)
    }

    /// The responses that tell of success.
    pub fn successes<'a>(&'a self, operation: &Operation<'a>) -> impl Iterator<Item = &'a Json> + use<'a> {
        let responses = entries(&operation.json["responses"]);
        responses.filter(|(status, _)| status.starts_with('2')).map(|(_, response)| self.follow(response))
    }

    pub fn reply_schema(&self, response: &Json) -> Json {
        let media_type = body::best(entries(&response["content"]).map(|(kind, _)| kind.as_str()));
        self.schema(&media_type.map_or(response, |kind| &response["content"][kind])["schema"])
    }

    /// The links of an operation's successes.
    pub fn links<'a>(&'a self, operation: &Operation<'a>) -> impl Iterator<Item = &'a Json> + use<'a> {
        let links = |response: &'a Json| entries(&response["links"]).chain(entries(&response["x-links"]));
        self.successes(operation).flat_map(links).map(|(_, link)| self.follow(link))
    }

    /// The URL of `server`, with the defaults of its variables. A relative one begins with a slash.
    fn url_of(&self, server: &Json) -> String {
        let text = |json: &Json| json.as_str().unwrap_or("").to_owned();
        let url = entries(&server["variables"]).fold(text(&server["url"]), |url, (name, variable)| {
            url.replace(&format!("{{{name}}}"), &text(&variable["default"]))
        });
        let scheme = self.0["schemes"][0].as_str().unwrap_or("http");
        let url = self.0["host"].as_str().map_or(url, |host| format!("{scheme}://{host}"))
            + &text(&self.0["basePath"]);
        let url = if url.contains("//") { url } else { format!("/{}", url.trim_start_matches(['.', '/'])) };
        url.trim_end_matches('/').to_owned()
    }
}

/// What a discriminator adds to the alternative that was chosen.
fn discriminated(discriminator: &Json, choice: &Json) -> Option<Json> {
    let field = discriminator["propertyName"].as_str()?;
    let target = choice["$ref"].as_str()?;
    let name = target.rsplit('/').next()?;
    let mapped = entries(&discriminator["mapping"])
        .find(|(_, to)| to.as_str().and_then(|to| to.rsplit('/').next()) == Some(name));
    Some(
        json!({"required": [field], "properties": {field: {"const": mapped.map_or(name, |(value, _)| value)}}}),
    )
}

fn merge(merged: &mut Map<String, Json>, key: &str, value: &Json) {
    match (key, merged.get_mut(key), value) {
        ("properties", Some(Json::Object(known)), Json::Object(more)) => {
            for (name, schema) in more {
                let both =
                    known.remove(name).map_or(schema.clone(), |known| json!({"allOf": [schema, known]}));
                known.insert(name.clone(), both);
            }
        }
        ("required", Some(Json::Array(known)), Json::Array(more)) => known.extend(more.clone()),
        ("type", None, Json::Array(types)) => {
            merged
                .extend(types.iter().find(|kind| *kind != "null").map(|kind| (key.to_owned(), kind.clone())));
        }
        (_, None, _) => _ = merged.insert(key.to_owned(), value.clone()),
        _ => {}
    }
}

pub fn unreachable(target: &str) -> String {
    format!("it refers to {target:?}, which is neither in this file nor in one beside it")
}
