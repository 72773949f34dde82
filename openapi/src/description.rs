//! One view of the three versions: operations, their parameters, bodies and replies, with references followed.

use serde_json::{Map, Value as Json};

use crate::Error;

const MAX_BYTES: usize = 64 << 20;
/// The most references in a row, and the most schemas that one is composed of.
const MAX_HOPS: usize = 64;
/// In the order in which a person would read them.
const METHODS: [&str; 8] = ["post", "put", "get", "patch", "delete", "head", "options", "trace"];
static NULL: Json = Json::Null;

pub struct Description(pub Json);

pub struct Operation<'a> {
    pub method: String,
    pub path: &'a str,
    pub own: &'a Json,
    /// Its own, and those of its path that it does not replace.
    pub parameters: Vec<&'a Json>,
}

impl Operation<'_> {
    pub fn name(&self) -> String {
        format!("{} {}", self.method, self.path)
    }

    pub fn placed(&self, place: &str) -> impl Iterator<Item = &Json> {
        self.parameters.iter().copied().filter(move |own| own["in"] == place)
    }
}

pub enum Body {
    None,
    /// Its schema, and its media type.
    Json(Json, String),
    Form(Json),
    Other(String),
}

fn entries(json: &Json) -> impl Iterator<Item = (&String, &Json)> {
    json.as_object().into_iter().flatten()
}

pub fn items(json: &Json) -> impl Iterator<Item = &Json> {
    json.as_array().into_iter().flatten()
}

/// The JSON among the media types of `content`.
fn json_of(content: &Json) -> Option<(&String, &Json)> {
    entries(content)
        .filter(|(kind, _)| kind.contains("json") || *kind == "*/*")
        .min_by_key(|(kind, _)| !kind.starts_with("application/json"))
}

impl Description {
    pub fn parse(text: &str) -> Result<Self, Error> {
        if text.len() > MAX_BYTES {
            return Err(Error(format!("a description may have at most {MAX_BYTES} bytes")));
        }
        let json: Json = match text.trim_start().starts_with('{') {
            true => {
                serde_json::from_str(text).map_err(|error| Error(format!("this is not JSON: {error}")))?
            }
            false => {
                let options = serde_saphyr::options! { strict_booleans: true, with_snippet: false };
                serde_saphyr::from_str_with_options(text, options)
                    .map_err(|error| Error(format!("this is not YAML: {error}")))?
            }
        };
        let version = |key: &str| json[key].to_string().trim_matches('"').to_owned();
        if !version("openapi").starts_with('3') && !version("swagger").starts_with('2') {
            return Err(Error(
                "this is no OpenAPI description: it needs `openapi: 3.x` or `swagger: \"2.0\"`".to_owned(),
            ));
        }
        Ok(Self(json))
    }

    /// What `json` refers to. A reference that leads nowhere, or to another file, stays as it is.
    pub fn follow<'a>(&'a self, mut json: &'a Json) -> &'a Json {
        for _ in 0..MAX_HOPS {
            let pointer = json["$ref"].as_str().and_then(|own| own.strip_prefix('#'));
            let pointer = pointer.map(|own| percent_encoding::percent_decode_str(own).decode_utf8_lossy());
            let Some(target) = pointer.and_then(|pointer| self.0.pointer(&pointer)) else { break };
            json = target;
        }
        json
    }

    /// A schema with all that it is composed of. Of alternatives, the first that is not null counts.
    pub fn schema(&self, json: &Json) -> Json {
        let (mut merged, mut parts) = (Map::new(), vec![json]);
        for _ in 0..MAX_HOPS {
            let Some(part) = parts.pop() else { break };
            let target = Some(self.follow(part)).filter(|target| !std::ptr::eq(*target, part));
            let choice = items(&part["oneOf"]).chain(items(&part["anyOf"])).find(|own| own["type"] != "null");
            parts.extend(items(&part["allOf"]).chain(choice).chain(target));
            for (key, value) in entries(part).filter(|(key, _)| *key != "$ref" || target.is_none()) {
                match (key.as_str(), merged.get_mut(key), value) {
                    ("properties", Some(Json::Object(own)), Json::Object(more)) => own.extend(more.clone()),
                    ("required", Some(Json::Array(own)), Json::Array(more)) => own.extend(more.clone()),
                    ("type", None, Json::Array(types)) => merged.extend(
                        types.iter().find(|own| *own != "null").map(|own| (key.clone(), own.clone())),
                    ),
                    (_, None, _) => _ = merged.insert(key.clone(), value.clone()),
                    _ => {}
                }
            }
        }
        merged.into()
    }

    /// The schema of a parameter. Swagger 2.0 has it in the parameter itself.
    pub fn schema_of(&self, parameter: &Json) -> Json {
        self.schema(parameter.get("schema").unwrap_or(parameter))
    }

    /// All operations, and the paths that cannot be read with the reason.
    pub fn operations(&self) -> (Vec<Operation<'_>>, Vec<(String, String)>) {
        let (mut found, mut left_out) = (Vec::new(), Vec::new());
        for (path, item) in entries(&self.0["paths"]).filter(|(path, _)| path.starts_with('/')) {
            let item = self.follow(item);
            left_out.extend(item["$ref"].as_str().map(|target| (path.clone(), unreachable(target))));
            for (method, own) in METHODS.iter().filter_map(|method| Some((method, item.get(method)?))) {
                let mut parameters: Vec<&Json> = Vec::new();
                for new in
                    items(&own["parameters"]).chain(items(&item["parameters"])).map(|own| self.follow(own))
                {
                    let is_replaced =
                        parameters.iter().any(|old| old["name"] == new["name"] && old["in"] == new["in"]);
                    parameters.extend(Some(new).filter(|_| !is_replaced));
                }
                found.push(Operation { method: method.to_uppercase(), path, own, parameters });
            }
        }
        (found, left_out)
    }

    pub fn body(&self, operation: &Operation<'_>) -> Body {
        let body = self.follow(&operation.own["requestBody"]);
        let (content, fields) = (&body["content"], Vec::from_iter(operation.placed("formData")));
        if let Some(own) = operation.placed("body").next() {
            Body::Json(self.schema(&own["schema"]), "application/json".to_owned())
        } else if let Some((kind, own)) = json_of(content) {
            Body::Json(self.schema(&own["schema"]), kind.replace("*/*", "application/json"))
        } else if let Some(own) = content.get("application/x-www-form-urlencoded") {
            Body::Form(self.schema(&own["schema"]))
        } else if fields.iter().any(|field| field["type"] == "file") {
            Body::Other("a file".to_owned())
        } else if !fields.is_empty() {
            let named = |field: &&Json| Some((field["name"].as_str()?.to_owned(), (*field).clone()));
            let required: Vec<&Json> =
                fields.iter().filter(|field| field["required"] == true).map(|field| &field["name"]).collect();
            Body::Form(
                serde_json::json!({"properties": Map::from_iter(fields.iter().filter_map(named)), "required": required}),
            )
        } else if body.get("$ref").is_some() {
            Body::Json(body.clone(), "application/json".to_owned())
        } else {
            entries(content).next().map_or(Body::None, |(kind, _)| Body::Other(kind.clone()))
        }
    }

    /// The responses that tell of success.
    pub fn successes<'a>(&'a self, operation: &Operation<'a>) -> impl Iterator<Item = &'a Json> + use<'a> {
        entries(&operation.own["responses"])
            .filter(|(status, _)| status.starts_with('2'))
            .map(|(_, own)| self.follow(own))
    }

    pub fn reply_schema(&self, response: &Json) -> Json {
        self.schema(
            json_of(&response["content"])
                .map_or(response.get("schema").unwrap_or(&NULL), |(_, own)| &own["schema"]),
        )
    }

    /// The links of an operation's successes.
    pub fn links<'a>(&'a self, operation: &Operation<'a>) -> impl Iterator<Item = &'a Json> + use<'a> {
        let own = self
            .successes(operation)
            .flat_map(|response| entries(&response["links"]).chain(entries(&response["x-links"])));
        own.map(|(_, link)| self.follow(link))
    }

    /// The first server, with the defaults of its variables.
    pub fn server(&self) -> String {
        let (text, server) = (|json: &Json| json.as_str().unwrap_or("").to_owned(), &self.0["servers"][0]);
        let url = entries(&server["variables"]).fold(text(&server["url"]), |url, (name, own)| {
            url.replace(&format!("{{{name}}}"), &text(&own["default"]))
        });
        let host = self.0["host"]
            .as_str()
            .map(|host| format!("{}://{host}", self.0["schemes"][0].as_str().unwrap_or("http")));
        (host.unwrap_or(url) + &text(&self.0["basePath"])).trim_end_matches('/').to_owned()
    }

    /// The schemes of the first way to authenticate for `operation`. None are needed if it has a way without any.
    pub fn security<'a>(&'a self, operation: &Operation<'a>) -> Vec<&'a Json> {
        let ways = operation.own.get("security").unwrap_or(&self.0["security"]);
        let schemes = self.0.get("securityDefinitions").unwrap_or(&self.0["components"]["securitySchemes"]);
        let way = items(ways).min_by_key(|way| entries(way).next().is_some());
        way.into_iter().flat_map(entries).map(|(name, _)| self.follow(&schemes[name])).collect()
    }
}

pub fn unreachable(target: &str) -> String {
    format!("it refers to {target:?}, which is not in this file; bundle the description into one")
}
