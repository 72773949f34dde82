//! The values of a field, from its schema.

use serde_json::Value as Json;

use crate::description::items;
use crate::names::words;

/// An amount has so many values where its schema allows. Few make limits and equal amounts common.
const AMOUNTS: i64 = 9;
const MAX_LISTED: usize = 12;
/// A made-up word is its parameter's name and so many digits.
const MADE_UP_DIGITS: usize = 5;
/// The longest constant that is made up for a field with a least length.
const MAX_CONSTANT: u64 = 200;

#[derive(Clone, Debug, PartialEq)]
pub enum Sort {
    Text,
    Integer,
    Choice(Vec<String>),
    Range(i64, i64),
    Id { given_in: Vec<String>, unknown: String },
}

/// What is sent for a field.
pub enum Filling {
    /// A value of this sort, and then this text.
    Varied(Sort, &'static str),
    Fixed(String),
}

pub fn plain(json: &Json) -> String {
    json.as_str().map_or_else(|| json.to_string(), str::to_owned)
}

/// Whether JSON has its values in quotes.
pub fn is_quoted(schema: &Json) -> bool {
    let listed = items(&schema["enum"]).chain(schema.get("const")).find(|own| !own.is_null());
    listed.map_or_else(
        || !["integer", "number", "boolean"].iter().any(|own| schema["type"] == *own),
        Json::is_string,
    )
}

fn example(schema: &Json) -> Option<String> {
    [&schema["example"], &schema["examples"][0], &schema["default"]]
        .into_iter()
        .find(|own| !own.is_null())
        .map(plain)
}

/// `name` is the parameter's, and `is_key` whether the field names a thing.
pub fn filling(schema: &Json, name: &str, is_key: bool) -> Result<Filling, String> {
    let mut listed: Vec<String> =
        items(&schema["enum"]).chain(schema.get("const")).filter(|own| !own.is_null()).map(plain).collect();
    listed.retain(|value| !value.is_empty() && !value.contains(char::is_control));
    listed.dedup();
    Ok(match (schema["type"].as_str(), &listed[..]) {
        (_, [only]) => Filling::Fixed(only.clone()),
        (_, [_, ..]) => Filling::Varied(Sort::Choice(listed.into_iter().take(MAX_LISTED).collect()), ""),
        (Some("boolean"), _) => {
            Filling::Varied(Sort::Choice(vec!["true".to_owned(), "false".to_owned()]), "")
        }
        (Some("integer" | "number"), _) => number(schema, is_key),
        _ => text(schema, name)?,
    })
}

fn number(schema: &Json, is_key: bool) -> Filling {
    // Before 3.1 the second key is a flag on the first, and since then a bound of its own.
    let bound = |key: &str, exclusive: &str, inwards: f64| {
        let open = schema[exclusive].as_f64().or(schema[key].as_f64().filter(|_| schema[exclusive] == true));
        let past = |open: f64| (open * inwards).floor() + 1.0;
        open.map(past)
            .or(schema[key].as_f64().map(|closed| (closed * inwards).ceil()))
            .map(|own| (own * inwards).clamp(-1e8, 1e8) as i64)
    };
    let (least, most) =
        (bound("minimum", "exclusiveMinimum", 1.0), bound("maximum", "exclusiveMaximum", -1.0));
    let low = least.unwrap_or(i64::MIN).max(most.map_or(1, |most| most.min(1)));
    match most.unwrap_or(i64::MAX) {
        _ if schema.get("multipleOf").is_some_and(|step| step.as_f64() > Some(1.0)) => {
            Filling::Fixed(example(schema).unwrap_or(plain(&schema["multipleOf"])))
        }
        high if high < low => Filling::Fixed(example(schema).unwrap_or(plain(&schema["maximum"]))),
        high if is_key && high >= 100_000 && low <= 10_000 => Filling::Varied(Sort::Integer, ""),
        high => Filling::Varied(Sort::Range(low, high.min(low + AMOUNTS - 1)), ""),
    }
}

fn text(schema: &Json, name: &str) -> Result<Filling, String> {
    let length = (words(name).concat().len() + MADE_UP_DIGITS) as u64;
    let fixed = |usual: &str| Ok(Filling::Fixed(example(schema).unwrap_or_else(|| usual.to_owned())));
    let refuses = |pattern: &str| {
        regex::Regex::new(pattern)
            .map_or(true, |own| !own.is_match(&format!("{}12345", words(name).concat())))
    };
    match (
        schema["format"].as_str().unwrap_or(""),
        schema["minLength"].as_u64(),
        schema["maxLength"].as_u64(),
    ) {
        ("email", ..) => Ok(Filling::Varied(Sort::Text, "@example.com")),
        ("date", ..) => fixed("2001-02-03"),
        ("date-time", ..) => fixed("2001-02-03T04:05:06Z"),
        ("time", ..) => fixed("04:05:06"),
        ("uuid" | "uuid4", ..) => fixed(crate::ids::UNKNOWN_UUID),
        // A service may fetch it, so it is no one's.
        ("uri" | "url", ..) => Ok(Filling::Fixed("http://example.invalid/".to_owned())),
        ("ipv4", ..) => Ok(Filling::Fixed("127.0.0.1".to_owned())),
        ("binary", ..) => Err(format!("its field {name:?} is a file")),
        _ if schema["pattern"].as_str().is_some_and(refuses) => example(schema)
            .map(Filling::Fixed)
            .ok_or_else(|| format!("its field {name:?} has a pattern and no example; add the input by hand")),
        (_, Some(least), _) if least > length => fixed(&"x".repeat(least.min(MAX_CONSTANT) as usize)),
        (_, least, Some(most)) if most < length => {
            let word = |letter: &str| letter.repeat(least.unwrap_or(0).max(most.min(3)).max(1) as usize);
            Ok(Filling::Varied(Sort::Choice(["a", "b", "c"].map(word).into()), ""))
        }
        _ => Ok(Filling::Varied(Sort::Text, "")),
    }
}
