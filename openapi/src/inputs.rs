//! An input for each operation, with a parameter for each field that it needs.

use std::collections::BTreeMap;

use coala_signature::hazard;
use serde_json::Value as Json;

use crate::description::{Body, Description, Operation, items, unreachable};
use crate::ids::{Resource, resources};
use crate::names::{has_handle, has_role, holes, resource, singular, snake, thing, words};
use crate::sorts::{Filling, Sort, filling, is_quoted, plain};

/// As the system file has it.
const MAX_HOLES: usize = 16;
const MAX_DEPTH: usize = 6;
/// The most fields of one body, nested ones included.
const MAX_FIELDS: usize = 200;
/// A body that requires no field gets so many of its others, or an update would change nothing.
const OPTIONAL_FIELDS: usize = 2;
const RESETS: [&str; 3] = ["reset", "flush", "wipe"];

#[derive(Default)]
pub struct Inputs {
    pub lines: Vec<String>,
    /// Those that the user must let in, each with the reason.
    pub withheld: Vec<(String, &'static str)>,
    pub reset: Vec<String>,
    pub parameters: BTreeMap<String, Sort>,
    pub headers: BTreeMap<String, String>,
}

struct Writer<'a> {
    description: &'a Description,
    resources: &'a BTreeMap<String, Resource>,
    operation: &'a Operation<'a>,
    /// Those of the earlier inputs, and of this one so far.
    parameters: BTreeMap<String, Sort>,
    holes: usize,
    fields: usize,
}

/// An operation's method and path, with its resources' names.
fn heading(name: &str) -> String {
    let (holes, rest) = holes(name);
    holes.iter().map(|(before, name)| format!("{before}{{{}}}", resource(before, name))).collect::<String>()
        + rest
}

fn is_reset(operation: &Operation<'_>) -> bool {
    let last = operation.path.trim_end_matches('/').rsplit('/').next().unwrap_or("");
    let is_own = operation.path.matches('/').count() == 1
        || operation.path.contains("test")
        || operation.path.contains("admin")
        || last.starts_with('_');
    operation.method != "GET"
        && is_own
        && !operation.path.contains('{')
        && RESETS.contains(&snake(last).as_str())
}

fn secret(name: &str) -> String {
    format!("${{{}}}", snake(name).trim_start_matches("x_").to_uppercase())
}

/// The header that a security scheme asks for.
fn credentials(scheme: &Json) -> Option<(String, String)> {
    let (kind, name) = (scheme["type"].as_str()?, scheme["name"].as_str().unwrap_or("key"));
    Some(match (kind, scheme["in"].as_str()) {
        ("apiKey", Some("header")) => (name.to_owned(), secret(name)),
        ("apiKey", Some("cookie")) => ("Cookie".to_owned(), format!("{name}={}", secret(name))),
        ("apiKey" | "mutualTLS", _) => return None,
        _ if kind == "basic"
            || scheme["scheme"].as_str().is_some_and(|own| own.eq_ignore_ascii_case("basic")) =>
        {
            ("Authorization".to_owned(), "Basic ${BASIC_AUTH}".to_owned())
        }
        _ => ("Authorization".to_owned(), "Bearer ${TOKEN}".to_owned()),
    })
}

impl Inputs {
    pub fn of(
        description: &Description,
        operations: &[Operation<'_>],
        left_out: &mut Vec<(String, String)>,
    ) -> Self {
        let (resources, mut inputs) = (resources(description, operations), Self::default());
        for operation in operations {
            let mut writer = Writer {
                description,
                resources: &resources,
                operation,
                parameters: inputs.parameters.clone(),
                holes: 0,
                fields: 0,
            };
            match writer.line() {
                Err(why) => left_out.push((operation.name(), why)),
                Ok(line) if inputs.lines.contains(&line) => {
                    left_out.push((operation.name(), "another operation has the same request".to_owned()))
                }
                Ok(line) => {
                    inputs
                        .headers
                        .extend(description.security(operation).into_iter().filter_map(credentials));
                    if is_reset(operation) && writer.holes == 0 {
                        &mut inputs.reset
                    } else {
                        &mut inputs.lines
                    }
                    .push(line);
                    inputs.parameters = writer.parameters;
                }
            }
        }
        inputs.link(&resources, left_out);
        inputs
    }

    /// Holds back the inputs that may harm what a running service holds.
    pub fn withhold_hazards(&mut self) {
        let is_listed =
            |name: &str| matches!(self.parameters.get(name), Some(Sort::Choice(_) | Sort::Range(..)));
        self.withheld =
            self.lines.iter().filter_map(|line| Some((line.clone(), hazard(line, is_listed)?))).collect();
        self.lines.retain(|line| self.withheld.iter().all(|(own, _)| own != line));
    }

    /// Makes ids of the resources that an input hands out.
    fn link(&mut self, resources: &BTreeMap<String, Resource>, left_out: &[(String, String)]) {
        for (name, own) in resources.iter().filter(|(_, own)| own.chooser.is_none()) {
            let givers = own
                .givers
                .iter()
                .filter(|(giver, _)| left_out.iter().all(|(operation, _)| operation != giver));
            let given_in: Vec<String> =
                givers.map(|(giver, place)| format!("{} {place}", heading(giver))).collect();
            if let Some(sort) = self.parameters.get_mut(name).filter(|_| !given_in.is_empty()) {
                *sort = Sort::Id { given_in, unknown: own.unknown().to_owned() };
            }
        }
    }
}

impl Writer<'_> {
    fn line(&mut self) -> Result<String, String> {
        let operation = self.operation;
        if ["HEAD", "OPTIONS", "TRACE"].contains(&operation.method.as_str()) {
            return Err("it neither changes anything nor shows more than a GET".to_owned());
        } else if let Some(target) = operation.parameters.iter().find_map(|own| own["$ref"].as_str()) {
            return Err(unreachable(target));
        }
        let (holes, rest) = holes(operation.path);
        let path =
            holes.iter().map(|(before, name)| Ok(before.to_string() + &self.named(&resource(before, name))?));
        let mut line = format!("{} {}{rest}", operation.method, path.collect::<Result<String, String>>()?)
            .replace('\n', " ");
        let keys = self
            .description
            .security(operation)
            .into_iter()
            .filter(|own| own["in"] == "query")
            .map(|own| plain(&own["name"]));
        let query: Vec<String> = keys
            .map(|name| format!("{name}={}", secret(&name)))
            .chain(self.required("query", "=")?)
            .collect();
        line.extend((!query.is_empty()).then(|| format!("?{}", query.join("&"))));
        line += &self.body()?;
        line.extend(self.required("header", ": ")?.iter().map(|header| format!("\n{header}")));
        line.extend(
            self.required("cookie", "=")?
                .into_iter()
                .reduce(|all, own| all + "; " + &own)
                .map(|all| format!("\nCookie: {all}")),
        );
        if self.holes > MAX_HOLES || line.contains("}{") {
            return Err(format!(
                "it needs more than {MAX_HOLES} values, or two with nothing between; add it by hand"
            ));
        }
        Ok(line)
    }

    /// The parameters in `place` that it must have.
    fn required(&mut self, place: &str, sign: &str) -> Result<Vec<String>, String> {
        let (description, own) =
            (self.description, self.operation.placed(place).filter(|own| own["required"] == true));
        own.map(|own| {
            let (name, schema) = (plain(&own["name"]), description.schema_of(own));
            let is_secret = place != "query"
                && words(&name)
                    .iter()
                    .any(|word| ["authorization", "token", "secret", "api"].contains(&word.as_str()));
            let one = schema.get("items").map_or(schema.clone(), |item| description.schema(item));
            let value = if is_secret { secret(&name) } else { self.scalar(&name, &one)? };
            Ok(format!("{name}{sign}{}", if place == "query" { value.replace(' ', "%20") } else { value }))
        })
        .collect()
    }

    fn body(&mut self) -> Result<String, String> {
        Ok(match self.description.body(self.operation) {
            Body::None => String::new(),
            Body::Other(kind) => {
                return Err(format!("its body is {kind}, and only JSON and forms are written"));
            }
            Body::Json(schema, kind) if kind.starts_with("application/json") => {
                format!(" {}", self.json("value", &schema, 0)?)
            }
            Body::Json(schema, kind) => format!(" {}\nContent-Type: {kind}", self.json("value", &schema, 0)?),
            Body::Form(schema) => {
                let fields = self
                    .chosen(&schema, true)
                    .into_iter()
                    .map(|(name, own)| Ok(format!("{name}={}", self.scalar(&name, &own)?.replace(' ', "+"))));
                format!(" {}", fields.collect::<Result<Vec<_>, String>>()?.join("&")).trim_end().to_owned()
            }
        })
    }

    /// The fields of an object that are sent.
    fn chosen(&self, schema: &Json, is_outer: bool) -> Vec<(String, Json)> {
        let field = |name: &str| {
            Some((name.to_owned(), self.description.schema(&schema["properties"][name])))
                .filter(|(_, own)| own["readOnly"] != true)
        };
        let mut required: Vec<(String, Json)> = Vec::new();
        for own in items(&schema["required"]).filter_map(Json::as_str).filter_map(field) {
            required.extend(Some(own).filter(|(name, _)| required.iter().all(|(other, _)| other != name)));
        }
        let others =
            schema["properties"].as_object().into_iter().flatten().filter_map(|(name, _)| field(name));
        let is_plain = |(name, own): &(String, Json)| {
            !has_handle(name)
                && own.get("items").or(own.get("properties")).is_none()
                && own["type"] != "object"
                && matches!(filling(own, name, false), Ok(Filling::Varied(..)))
        };
        if required.is_empty() && is_outer {
            others.filter(is_plain).take(OPTIONAL_FIELDS).collect()
        } else {
            required
        }
    }

    fn json(&mut self, name: &str, schema: &Json, depth: usize) -> Result<String, String> {
        self.fields += 1;
        if let Some(target) = schema["$ref"].as_str() {
            return Err(unreachable(target));
        } else if depth > MAX_DEPTH || self.fields > MAX_FIELDS {
            return Err(format!(
                "its body needs more than {MAX_FIELDS} fields, or some nested over {MAX_DEPTH} deep"
            ));
        }
        Ok(match schema["type"].as_str() {
            Some("array") => format!(
                "[{}]",
                self.json(&singular(name), &self.description.schema(&schema["items"]), depth + 1)?
            ),
            kind if kind == Some("object")
                || kind.is_none() && (depth == 0 || schema.get("properties").is_some()) =>
            {
                let chosen = self.chosen(schema, depth == 0 || name == "data");
                let fields = chosen.iter().map(|(name, own)| {
                    Ok(format!("{}: {}", Json::from(name.as_str()), self.json(name, own, depth + 1)?))
                });
                format!("{{{}}}", fields.collect::<Result<Vec<_>, String>>()?.join(", "))
            }
            _ if is_quoted(schema) => Json::from(self.scalar(name, schema)?).to_string(),
            _ => self.scalar(name, schema)?,
        })
    }

    /// The resource that a field names, if it does.
    fn resource_of(&self, field: &str) -> Option<String> {
        let (own, path) = (thing(field), self.operation.path);
        let chosen = self
            .resources
            .iter()
            .find(|(_, resource)| resource.chooser == Some((self.operation.name(), field.to_owned())));
        // `from` and `parent_id` are one of the things that the path is about, or else of the only kind that there is.
        let near = || {
            let last = path.split('/').rev().map(singular).find(|name| self.resources.contains_key(name));
            last.or(self.resources.keys().next().filter(|_| self.resources.len() == 1).cloned())
        };
        let by_handle = || {
            self.resources.iter().find(|(_, resource)| {
                resource.handles.contains(&own) && !["name", "title"].contains(&own.as_str())
            })
        };
        let named = || {
            Some(own.clone())
                .filter(|own| self.resources.contains_key(own))
                .or(by_handle().map(|(name, _)| name.clone()))
        };
        chosen
            .map(|(name, _)| name.clone())
            .or_else(|| if own.is_empty() && has_role(field) { near() } else { named() })
    }

    fn scalar(&mut self, field: &str, schema: &Json) -> Result<String, String> {
        if let Some(name) = self.resource_of(field).filter(|_| schema["type"] != "boolean") {
            return self.named(&name);
        }
        let name = Some(thing(field))
            .filter(|own| has_role(field) && !own.is_empty())
            .unwrap_or_else(|| snake(field));
        let own = filling(schema, &name, has_handle(field))?;
        // Another field of this name may have other values.
        let is_free = |name: &String| match &own {
            Filling::Varied(sort, _) => {
                !self.resources.contains_key(name)
                    && self.parameters.get(name).is_none_or(|known| known == sort)
            }
            Filling::Fixed(_) => true,
        };
        let name = std::iter::successors(Some(name), |name| Some(format!("other_{name}")))
            .find(is_free)
            .unwrap_or_default();
        Ok(self.hole(&name, own))
    }

    fn named(&mut self, name: &str) -> Result<String, String> {
        let own = &self.resources[name];
        let is_given = own.chooser.is_none() && !own.givers.is_empty();
        Ok(self.hole(
            name,
            if is_given { Filling::Varied(Sort::Text, "") } else { filling(&own.schema, name, true)? },
        ))
    }

    fn hole(&mut self, name: &str, filling: Filling) -> String {
        match filling {
            Filling::Fixed(text) => text.replace(['{', '}', '\n'], ""),
            Filling::Varied(sort, ending) => {
                self.parameters.insert(name.to_owned(), sort);
                self.holes += 1;
                format!("{{{name}}}{ending}")
            }
        }
    }
}
