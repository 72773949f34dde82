//! Holds replies against the schemas of a description: their types, their listed values and their required keys.

use std::path::Path;

use coala_signature::{Content, Exchange, Node, Signature, Value, operation};
use serde_json::Value as Json;

use crate::Error;
use crate::description::{Description, entries, items};

/// A schema may refer to itself without a key in between.
const MAX_DEPTH: usize = 64;

/// What a service has promised of its replies.
pub struct Promises(Description);

/// The segments of a path, with nothing for one that has a hole.
fn segments(path: &str) -> Vec<&str> {
    let segments = path.split('?').next().unwrap_or("").split('/').filter(|segment| !segment.is_empty());
    segments.map(|segment| if segment.contains('{') { "" } else { segment }).collect()
}

/// The type of `node`, unless that is hidden: an id has a name in its place, and noise a mark.
fn type_of(node: &Node) -> Option<&'static str> {
    Some(match &node.content {
        Content::Null => "null",
        Content::Record(..) => "object",
        Content::List(_) => "array",
        Content::Quoted(_) => "string",
        Content::Bare(Value::Number(_)) => "integer",
        Content::Bare(word) => match word.to_string().as_str() {
            "true" | "false" => "boolean",
            text if text.parse::<f64>().is_ok() => "number",
            _ => return None,
        },
    })
}

impl Promises {
    /// Those of the description that was read at `path`.
    pub fn parse(text: &str, path: &Path) -> Result<Self, Error> {
        Description::parse(text, Some(path)).map(Self)
    }

    /// The first way in which the reply of `exchange` breaks the schema for its status.
    pub fn broken_by(&self, signature: &Signature, exchange: &Exchange) -> Option<String> {
        let (before, target) = operation(signature, exchange.input.template).rsplit_once(' ')?;
        let method = before.rsplit(' ').next()?.to_lowercase();
        let sent = segments(target);
        let fits = |path: &[&str]| {
            path.len() == sent.len()
                && path.iter().zip(&sent).all(|(segment, sent)| segment.is_empty() || segment == sent)
        };
        let paths =
            entries(&self.0.0["paths"]).map(|(path, item)| (segments(path), &self.0.follow(item)[&method]));
        let fitting = paths.filter(|(path, operation)| operation.is_object() && fits(path));
        let (_, operation) =
            fitting.min_by_key(|(path, _)| path.iter().filter(|segment| segment.is_empty()).count())?;
        let tree = exchange.output.tree().filter(|tree| tree.is_whole && tree.has_records())?;
        let response = self.0.follow(&operation["responses"][&tree.head]);
        let in_json = entries(&response["content"]).find(|(kind, _)| kind.contains("json"));
        let schema = &in_json.map_or(response, |(_, content)| content)["schema"];
        self.check(schema, tree.body.as_ref()?, "", 0)
    }

    fn check(&self, schema: &Json, node: &Node, path: &str, depth: usize) -> Option<String> {
        let schema = self.0.follow(schema);
        let kind = type_of(node).filter(|_| depth < MAX_DEPTH)?;
        // Swagger 2.0 has no way to allow null.
        if kind == "null" && (schema["nullable"] == true || self.0.0["openapi"].is_null()) {
            return None;
        }
        let place = if path.is_empty() { "the body".to_owned() } else { format!("`{path}`") };
        let types: Vec<&str> =
            items(&schema["type"]).chain([&schema["type"]]).filter_map(Json::as_str).collect();
        let is_number = |kind: &str| ["integer", "number"].contains(&kind);
        if !types.is_empty()
            && !types.iter().any(|&allowed| allowed == kind || is_number(allowed) && is_number(kind))
        {
            return Some(format!("{place} has the type {kind}, and not {}", types.join(" or ")));
        }
        if let (Content::Quoted(text), Some(listed)) = (&node.content, schema["enum"].as_array())
            && !listed.iter().any(|value| value.as_str() == Some(text))
        {
            return Some(format!("{place} is none of its listed values"));
        }
        let is_sent_only = |key: &str| self.0.follow(&schema["properties"][key])["writeOnly"] == true;
        let mut required = items(&schema["required"]).filter_map(Json::as_str).filter(|_| kind == "object");
        if let Some(key) = required.find(|key| node.get(key).is_none() && !is_sent_only(key)) {
            return Some(format!("{place} lacks the required `{key}`"));
        }
        let within = |schema: &Json| self.check(schema, node, path, depth + 1);
        let forms: Option<Vec<String>> =
            items(&schema["anyOf"]).chain(items(&schema["oneOf"])).map(within).collect();
        let member = |(key, member): &coala_signature::Member| {
            self.check(&schema["properties"][&**key], member, &format!("{path}.{key}"), depth + 1)
        };
        let item = |item: &Node| self.check(&schema["items"], item, &format!("{path}[]"), depth + 1);
        (forms.and_then(|causes| causes.into_iter().next()))
            .or_else(|| items(&schema["allOf"]).find_map(within))
            .or_else(|| node.members().iter().find_map(member))
            .or_else(|| node.items().iter().find_map(item))
    }
}
