//! The credentials that operations ask for.

use serde_json::Value as Json;

use super::{Description, Operation, entries, items};
use crate::names::snake;

/// The variable of the environment that holds the secret of this name.
pub fn secret(name: &str) -> String {
    format!("${{{}}}", snake(name).trim_start_matches("x_").to_uppercase())
}

/// The header that a security scheme asks for.
fn header(scheme: &Json) -> Option<(String, String)> {
    let kind = scheme["type"].as_str()?;
    let name = scheme["name"].as_str().unwrap_or("key");
    let is_basic =
        kind == "basic" || scheme["scheme"].as_str().is_some_and(|word| word.eq_ignore_ascii_case("basic"));
    Some(match (kind, scheme["in"].as_str()) {
        ("apiKey", Some("header")) => (name.to_owned(), secret(name)),
        ("apiKey", Some("cookie")) => ("Cookie".to_owned(), format!("{name}={}", secret(name))),
        ("apiKey" | "mutualTLS", _) => return None,
        _ if is_basic => ("Authorization".to_owned(), "Basic ${BASIC_AUTH}".to_owned()),
        _ => ("Authorization".to_owned(), "Bearer ${TOKEN}".to_owned()),
    })
}

impl Description {
    pub fn schemes(&self) -> &Json {
        self.0.get("securityDefinitions").unwrap_or(&self.0["components"]["securitySchemes"])
    }

    /// The schemes of the first way to authenticate for `operation`. None are needed if it has a way without any.
    pub fn security<'a>(&'a self, operation: &Operation<'a>) -> Vec<&'a Json> {
        let ways = operation.json.get("security").unwrap_or(&self.0["security"]);
        let way = items(ways).min_by_key(|way| entries(way).next().is_some());
        way.into_iter().flat_map(entries).map(|(name, _)| self.follow(&self.schemes()[name])).collect()
    }

    pub fn credentials(&self, operation: &Operation<'_>) -> Vec<(String, String)> {
        self.security(operation).into_iter().filter_map(header).collect()
    }
}
