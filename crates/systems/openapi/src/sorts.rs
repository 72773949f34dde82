//! The values of a field, from its schema.

use serde_json::Value as Json;

use crate::description::items;
use crate::names::words;

/// A service may connect to what it is given, so that is a closed port of its own machine.
pub const CLOSED_URL: &str = "http://127.0.0.1:9/";
pub const DATE_TIME: &str = "2031-02-03T04:05:06Z";

#[derive(Clone, Debug, PartialEq)]
pub enum Sort {
    Text,
    Base64,
    Integer,
    Choice(Vec<String>),
    /// Texts of a given form, of which a file lists a few.
    Samples(Vec<String>),
    Range(i64, i64),
    Id {
        given_in: Vec<String>,
        unknown: String,
    },
}

pub fn plain(json: &Json) -> String {
    json.as_str().map_or_else(|| json.to_string(), str::to_owned)
}

/// The values that a schema lists, as far as they are of the type of the first.
pub fn listed(schema: &Json) -> Vec<&Json> {
    let all = schema.get("const").map_or_else(|| items(&schema["enum"]).collect(), |only| vec![only]);
    let is_fit = |value: &&Json| !value.is_null() && *value != "" && !plain(value).contains(char::is_control);
    let mut fit: Vec<&Json> = Vec::new();
    for value in all.into_iter().filter(is_fit) {
        if !fit.contains(&value) && fit.first().is_none_or(|first| first.is_string() == value.is_string()) {
            fit.push(value);
        }
    }
    fit
}

/// Whether JSON has its values in quotes.
pub fn is_quoted(schema: &Json) -> bool {
    let is_text = !["integer", "number", "boolean", "null"].iter().any(|kind| schema["type"] == *kind);
    listed(schema).first().map_or(is_text, |first| first.is_string())
}

/// An example that names a host is never used.
pub fn example(schema: &Json) -> Option<String> {
    let examples = [&schema["example"], &schema["examples"][0], &schema["default"]];
    let scalars =
        examples.into_iter().filter(|json| json.is_string() || json.is_number() || json.is_boolean());
    scalars
        .map(plain)
        .find(|text| !text.is_empty() && !text.contains("://") && !text.contains(char::is_control))
}

/// Whether the field of this name tells the service where to connect.
pub fn is_address(schema: &Json, name: &str) -> bool {
    let format = schema["format"].as_str().unwrap_or("");
    let last = words(name).pop().unwrap_or_default();
    ["uri", "url", "iri", "hostname", "ipv4", "ipv6"].contains(&format)
        || ["url", "uri", "host", "hostname", "endpoint", "website", "addr", "webhook", "callback"]
            .contains(&last.as_str())
}
