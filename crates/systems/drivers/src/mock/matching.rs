//! Which input a request is, and with which values.

use std::collections::BTreeMap;

use coala_signature::{Request, Signature};
use percent_encoding::percent_decode_str;
use serde_json::Value as Json;

use crate::clients::http::call::Call;

/// A hole is filled with this and four more digits. A number is valid JSON both within quotes and without.
const MARK: &str = "7700077";
const DIGITS: usize = 4;

/// Each leaf of a request by its place: in the path, the query, a header or the body.
type Leaves = BTreeMap<(Section, String), String>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Section {
    Path,
    Query,
    Header,
    Body,
}

/// An input, taken apart as a request is.
pub struct Pattern {
    pub input: usize,
    holes: usize,
    call: Call,
    leaves: Leaves,
}

/// The values of a request.
pub struct Found {
    /// One for each hole.
    pub values: Vec<String>,
    /// Where a value lacks the text around its hole: what the model will make of it, and the value itself.
    pub loose: Vec<(String, String)>,
}

pub fn object(text: &str) -> Option<serde_json::Map<String, Json>> {
    serde_json::from_str(text).ok()
}

fn add_json(leaves: &mut Leaves, place: String, json: &Json) {
    match json {
        Json::Object(members) => {
            members.iter().for_each(|(key, member)| add_json(leaves, format!("{place}.{key:?}"), member))
        }
        Json::Array(items) => items
            .iter()
            .enumerate()
            .for_each(|(index, item)| add_json(leaves, format!("{place}[{index}]"), item)),
        Json::String(text) => _ = leaves.insert((Section::Body, place), text.clone()),
        other => _ = leaves.insert((Section::Body, place), other.to_string()),
    }
}

/// The leaves of `call`, with only those of its headers that `pattern` has.
fn leaves(call: &Call, pattern: &Call) -> Leaves {
    let segments = call.path().split('/').enumerate();
    let mut leaves: Leaves = segments
        .map(|(index, text)| {
            ((Section::Path, index.to_string()), percent_decode_str(text).decode_utf8_lossy().into_owned())
        })
        .collect();
    let form = |section, text: &str| {
        Vec::from_iter(
            url::form_urlencoded::parse(text.as_bytes())
                .map(|(key, value)| ((section, key.into_owned()), value.into_owned())),
        )
    };
    leaves.extend(form(Section::Query, call.target.split_once('?').map_or("", |(_, query)| query)));
    for (name, _) in pattern
        .headers
        .iter()
        .filter(|(name, value)| value.contains(MARK) || !name.eq_ignore_ascii_case("content-type"))
    {
        leaves.extend(
            call.header(name)
                .map(|value| ((Section::Header, name.clone()), value.trim_matches('"').to_owned())),
        );
    }
    match serde_json::from_str(&call.body) {
        _ if call.body.is_empty()
            || pattern.header("content-type").is_some_and(|kind| kind.starts_with("multipart/")) => {}
        Ok(json) => add_json(&mut leaves, String::new(), &json),
        Err(_) if pattern.content_type().is_some_and(|kind| kind.ends_with("urlencoded")) => {
            leaves.extend(form(Section::Body, &call.body))
        }
        Err(_) => _ = leaves.insert((Section::Body, String::new()), call.body.clone()),
    }
    leaves
}

/// The first hole of `pattern`, with the text before and after it.
fn first_hole(pattern: &str) -> Option<(&str, usize, &str)> {
    let (before, rest) = pattern.split_once(MARK)?;
    let (digits, after) = rest.split_at_checked(DIGITS)?;
    Some((before, digits.parse().ok()?, after))
}

/// The value of each hole of `pattern` with which it is `text`.
fn bind<'a>(pattern: &str, text: &'a str) -> Option<Vec<(usize, &'a str)>> {
    let Some((before, hole, after)) = first_hole(pattern) else { return (pattern == text).then(Vec::new) };
    let rest = text.strip_prefix(before)?;
    let (value, mut others) = match first_hole(after) {
        None => (rest.strip_suffix(after)?, Vec::new()),
        Some((between, ..)) => {
            let (value, rest) = rest.split_at(rest.find(between)?);
            (value, bind(after, rest)?)
        }
    };
    others.push((hole, value));
    Some(others)
}

impl Pattern {
    /// One for each input that is a request of HTTP.
    pub fn all(signature: &Signature) -> Vec<Self> {
        let pattern = |input: usize| {
            let template = &signature.templates()[input];
            let marks = (0..template.holes().len()).map(|hole| format!("{MARK}{hole:0DIGITS$}"));
            let filled = template.fill(marks);
            // A client's name may be a hole too, and the lines of a request are joined in its name.
            let call = Call::of_text(&filled.replace(" | ", "\n"));
            Self { input, holes: template.holes().len(), leaves: leaves(&call, &call), call }
        };
        (0..signature.inputs().len())
            .filter(|&input| Request::new(signature, input).is_http())
            .map(pattern)
            .collect()
    }

    pub fn holes_in_path(&self) -> usize {
        self.call.path().matches(MARK).count()
    }

    /// The values of `call`, if it is this input. Its keys may come in any order.
    pub fn read(&self, call: &Call) -> Option<Found> {
        let given =
            Some(call).filter(|call| call.method == self.call.method).map(|call| leaves(call, &self.call))?;
        let mut found = Found { values: vec![String::new(); self.holes], loose: Vec::new() };
        let client = self.call.client.as_deref().zip(call.client.as_deref());
        let mut bound = client.map_or(Some(Vec::new()), |(pattern, name)| bind(pattern, name))?;
        if !given.keys().eq(self.leaves.keys()) {
            return None;
        }
        for (((section, _), pattern), text) in self.leaves.iter().zip(given.values()) {
            match (bind(pattern, text), first_hole(pattern)) {
                (Some(values), _) => bound.extend(values),
                (None, Some((before, hole, after))) if *section == Section::Body && !after.contains(MARK) => {
                    bound.push((hole, text));
                    found.loose.push((format!("{before}{text}{after}"), text.clone()));
                }
                (None, _) => return None,
            }
        }
        for (hole, value) in bound {
            *found.values.get_mut(hole)? = value.to_owned();
        }
        Some(found)
    }

    /// The keys of its body, if that is an object of JSON.
    pub fn keys(&self) -> Vec<String> {
        object(&self.call.body).map(|members| members.keys().cloned().collect()).unwrap_or_default()
    }

    /// Greater for the input that `call` more likely meant.
    pub fn likeness(&self, call: &Call) -> (isize, bool, isize) {
        let given = leaves(call, &self.call);
        let score = |is_wanted: fn(Section) -> bool| {
            let places = self.leaves.keys().chain(given.keys()).filter(|(section, _)| is_wanted(*section));
            let fits = |place| {
                self.leaves
                    .get(place)
                    .zip(given.get(place))
                    .is_some_and(|(pattern, text)| bind(pattern, text).is_some())
            };
            places.map(|place| if fits(place) { 1 } else { -1 }).sum()
        };
        (
            score(|section| section == Section::Path),
            call.method == self.call.method,
            score(|section| section != Section::Path),
        )
    }
}

#[cfg(test)]
mod tests {
    use coala_signature::Alphabet;

    use super::*;

    #[test]
    fn a_request_is_known_whatever_its_values_and_the_order_of_its_keys() {
        let inputs =
            Alphabet::new([r#"PUT /a/{key}?v={key} {"n": {n}, "to": ["{key}@example.com"]}"#]).unwrap();
        let signature =
            Signature::declared(inputs, &serde_json::json!({"key": "text", "n": {"range": [1, 2]}})).unwrap();
        let read =
            |text: &str| Pattern::all(&signature)[0].read(&Call::of_text(text)).map(|found| found.values);
        assert_eq!(
            read(r#"PUT /a/x%20y/?v=z {"to": ["a \"b@example.com"], "n": 99}"#).unwrap(),
            ["x y", "z", "99", "a \"b"]
        );
        assert_eq!(read(r#"PUT /a/x?v=z {"n": 1, "to": ["a@b.org"]}"#).unwrap()[3], "a@b.org");
        for other in [
            r#"PUT /a/x {"n": 1, "to": ["a"]}"#,
            r#"PUT /a/x?v=z {"n": 1}"#,
            r#"PUT /b/x?v=z {"n": 1, "to": ["a"]}"#,
        ] {
            assert_eq!(read(other), None, "{other}");
        }
    }
}
