//! A plan as an input of a system file.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value as Json;

use super::{Field, Filling, Key, Location, Plan};
use crate::description::{JSON, MULTIPART, Syntax};
use crate::names::holes;

/// What a constant must not bring into a URL or a form as it is.
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~')
    .remove(b'/')
    .remove(b':')
    .remove(b'@');

/// Gives the hole for the field at a position. It is asked in the order of the text.
type Hole<'a> = &'a mut dyn FnMut(usize) -> String;
type Fields<'a> = [(usize, &'a Field)];

fn in_url(text: &str) -> String {
    utf8_percent_encode(text, RESERVED).to_string()
}

fn in_json(text: &str) -> String {
    let quoted = Json::from(text).to_string();
    quoted[1..quoted.len() - 1].replace('{', "\\u007b")
}

fn in_xml(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('{', "&#123;")
}

fn in_line(text: &str) -> String {
    text.replace(['{', '}', '\n', '\r'], "")
}

fn value(&(at, field): &(usize, &Field), escaped: fn(&str) -> String, hole: Hole<'_>) -> String {
    match &field.filling {
        Filling::Fixed(text) => escaped(text),
        Filling::Literal(text) => text.clone(),
        _ => hole(at),
    }
}

fn name(key: &Key) -> &str {
    if let Key::Name(name) = key { name } else { "" }
}

/// `fields`, which share `depth` keys, by their next key. What stands for an empty record is in none.
fn members<'a, 'b>(fields: &'b Fields<'a>, depth: usize) -> impl Iterator<Item = (&'a Key, &'b Fields<'a>)> {
    let groups = fields.chunk_by(move |(_, one), (_, other)| one.keys.get(depth) == other.keys.get(depth));
    groups.filter_map(move |group| Some((group[0].1.keys.get(depth)?, group)))
}

fn json(fields: &Fields<'_>, depth: usize, hole: Hole<'_>) -> String {
    let mut is_list = false;
    let mut parts = Vec::new();
    for (key, group) in members(fields, depth) {
        is_list = matches!(key, Key::Index(_));
        let inner = json(group, depth + 1, hole);
        parts.push(if is_list { inner } else { format!("\"{}\": {inner}", in_json(name(key))) });
    }
    match fields.first() {
        _ if is_list => format!("[{}]", parts.join(", ")),
        Some(only @ (_, field)) if parts.is_empty() => {
            let text = value(only, in_json, hole);
            if field.is_quoted && !matches!(field.filling, Filling::Literal(_)) {
                format!("\"{text}\"")
            } else {
                text
            }
        }
        _ => format!("{{{}}}", parts.join(", ")),
    }
}

fn xml(tag: &str, fields: &Fields<'_>, depth: usize, hole: Hole<'_>) -> String {
    let mut inner = String::new();
    let mut is_list = false;
    for (key, group) in members(fields, depth) {
        is_list = matches!(key, Key::Index(_));
        inner += &xml(if is_list { tag } else { name(key) }, group, depth + 1, hole);
    }
    if let [only] = fields
        && inner.is_empty()
        && !is_placeholder(only.1)
    {
        inner = value(only, in_xml, hole);
    }
    if is_list { inner } else { format!("<{0}>{inner}</{0}>", in_xml(tag)) }
}

fn is_placeholder(field: &Field) -> bool {
    matches!(&field.filling, Filling::Literal(text) if text == "{}" || text == "[]")
}

/// A query or a form. A list repeats its name, and a record is JSON.
fn pairs(fields: &Fields<'_>, hole: Hole<'_>) -> String {
    let mut pairs = Vec::new();
    for (key, group) in members(fields, 0) {
        let name = in_url(name(key));
        if group.iter().any(|(_, field)| is_placeholder(field)) {
            let mut holes = Vec::new();
            let text = json(group, 1, &mut |at| {
                holes.push(hole(at));
                "\0".to_owned()
            });
            let encoded = holes.iter().fold(in_url(&text), |text, hole| text.replacen("%00", hole, 1));
            pairs.push(format!("{name}={encoded}"));
        } else {
            pairs.extend(group.iter().map(|field| format!("{name}={}", value(field, in_url, hole))));
        }
    }
    pairs.join("&")
}

impl Plan {
    fn placed(&self, place: Location) -> Vec<(usize, &Field)> {
        self.sent().filter(|(_, field)| field.place == place).collect()
    }

    /// Its method and its path.
    pub fn heading(&self, hole: Hole<'_>) -> String {
        let (holes, rest) = holes(&self.path);
        let fields = self.placed(Location::Path);
        let filled = holes
            .iter()
            .zip(&fields)
            .map(|((before, _), field)| format!("{before}{}", value(field, in_url, hole)));
        format!("{} {}{rest}", self.method, filled.collect::<String>())
    }

    pub fn text(&self, hole: Hole<'_>) -> String {
        let mut text = self.heading(hole);
        let query = pairs(&self.placed(Location::Query), hole);
        if !query.is_empty() {
            text += &format!("?{query}");
        }
        text += &self.body_text(hole);
        for field in &self.placed(Location::Header) {
            let quote = if field.1.is_quoted { "\"" } else { "" };
            text += &format!(
                "\n{}: {quote}{}{quote}",
                in_line(name(&field.1.keys[0])),
                value(field, in_line, hole)
            );
        }
        let cookie = |field: &(usize, &Field)| {
            format!("{}={}", in_line(name(&field.1.keys[0])), value(field, in_line, hole))
        };
        let cookies: Vec<String> = self.placed(Location::Cookie).iter().map(cookie).collect();
        if !cookies.is_empty() {
            text += &format!("\nCookie: {}", cookies.join("; "));
        }
        text
    }

    /// With its `Content-Type`, where the body does not tell that.
    fn body_text(&self, hole: Hole<'_>) -> String {
        let Some((syntax, media_type, root)) = &self.body else { return String::new() };
        let fields = self.placed(Location::Body);
        let is_scalar = matches!(fields[..], [(_, only)] if only.keys.is_empty() && only.has_hole());
        let (body, is_evident) = match syntax {
            Syntax::Json => (json(&fields, 0, hole), media_type.starts_with(JSON) && !is_scalar),
            Syntax::Form => (pairs(&fields, hole), true),
            Syntax::Multipart => (pairs(&fields, hole), false),
            Syntax::Xml => (xml(root, &fields, 0, hole), false),
            Syntax::Text => (
                fields.iter().map(|field| value(field, in_line, hole)).collect(),
                media_type.starts_with("text/plain"),
            ),
        };
        let media_type = if *syntax == Syntax::Multipart { MULTIPART } else { media_type };
        let header =
            if is_evident { String::new() } else { format!("\nContent-Type: {}", in_line(media_type)) };
        format!(" {body}").trim_end().to_owned() + &header
    }
}
