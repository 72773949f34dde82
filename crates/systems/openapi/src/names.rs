//! Names for parameters, from those of fields and of a path's segments.

use coala_signature::{is_name, lower_words};

/// Words that tell which of two like things is meant, as in `from_account`.
const ROLES: [&str; 12] =
    ["from", "to", "source", "src", "target", "dst", "dest", "destination", "old", "new", "other", "parent"];
/// Words that only say how a thing is known, as in `orderId`.
const HANDLES: [&str; 6] = ["id", "ids", "uuid", "guid", "pk", "slug"];

/// The words of `orderId` or `order-id` in lower case, as far as they are ASCII.
pub fn words(name: &str) -> Vec<String> {
    lower_words(&name.replace(|c: char| !c.is_ascii(), " "))
}

/// A parameter's name from `words`. It ends in no digit, since `key2` is a second `key`.
fn joined(words: &[String]) -> String {
    Some(words.join("_").trim_end_matches(|c: char| c.is_ascii_digit() || c == '_').to_owned())
        .filter(|name| is_name(name))
        .unwrap_or_default()
}

pub fn snake(name: &str) -> String {
    Some(joined(&words(name))).filter(|name| !name.is_empty()).unwrap_or_else(|| "value".to_owned())
}

/// The kind of thing that a field names: `order` for `parentOrderId`. It is empty for `id` and for `from`.
pub fn thing(name: &str) -> String {
    let mut rest = words(name);
    rest.retain(|word| !ROLES.contains(&word.as_str()) && !HANDLES.contains(&word.as_str()));
    joined(&rest)
}

pub fn has_role(name: &str) -> bool {
    words(name).iter().any(|word| ROLES.contains(&word.as_str()))
}

pub fn has_handle(name: &str) -> bool {
    words(name).last().is_some_and(|word| HANDLES.contains(&word.as_str()))
}

pub fn singular(segment: &str) -> String {
    let name = snake(segment);
    match name.strip_suffix("ies") {
        Some(stem) if !["mov", "cook"].iter().any(|end| stem.ends_with(end)) => format!("{stem}y"),
        _ if ["sses", "xes", "ches", "shes", "tuses", "buses", "iases"]
            .iter()
            .any(|end| name.ends_with(end))
            && !name.ends_with("caches") =>
        {
            name[..name.len() - 2].to_owned()
        }
        _ if name.ends_with("ss") || name.ends_with("us") || name.len() < 3 => name,
        _ => name.strip_suffix('s').unwrap_or(&name).to_owned(),
    }
}

/// Each `{name}` of a path, with the text before it, and then the rest.
pub fn holes(mut path: &str) -> (Vec<(&str, &str)>, &str) {
    let mut found = Vec::new();
    while let Some((before, (name, after))) =
        path.split_once('{').and_then(|(before, rest)| Some((before, rest.split_once('}')?)))
    {
        found.push((before, name));
        path = after;
    }
    (found, path)
}

/// What a hole stands for: the singular of the segment before it, or else what its name says.
pub fn resource(before: &str, name: &str) -> String {
    let segment =
        before.strip_suffix('/').and_then(|before| before.rsplit('/').next()).filter(|text| !text.is_empty());
    match (segment.map(singular), thing(name)) {
        (Some(one), said) if said.is_empty() || Some(&*one) != segment => one,
        (_, said) if said.is_empty() => snake(name),
        (_, said) => said,
    }
}

/// Whether one of the words of `name` is among `wanted`.
pub fn mentions(name: &str, wanted: &[&str]) -> bool {
    words(name).iter().any(|word| wanted.contains(&word.as_str()))
}

/// The words of `text`, each in the singular.
pub fn stems(text: &str) -> Vec<String> {
    words(text).iter().map(|word| singular(word)).collect()
}

/// Whether a header of this name takes an ETag.
pub fn is_etag(name: &str) -> bool {
    name.eq_ignore_ascii_case("if-match")
}
