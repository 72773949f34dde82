//! Logs as one JSON object on each line, or as one array of them. A nested value is named by its path.

use std::borrow::Cow;

use serde_json::value::RawValue;
use serde_json::{Map, Value};

use super::{Lines, Record, Visit};
use crate::Error;

struct Object(Map<String, Value>);

fn leaves(object: &Map<String, Value>, path: &str, names: &mut Vec<String>) {
    for (key, value) in object {
        match value.as_object() {
            Some(inner) => leaves(inner, &format!("{path}{key}."), names),
            None => names.push(format!("{path}{key}")),
        }
    }
}

fn find<'a>(object: &'a Map<String, Value>, path: &str) -> Option<&'a Value> {
    let inner = |(at, _)| find(object.get(&path[..at])?.as_object()?, &path[at + 1..]);
    object.get(path).or_else(|| path.match_indices('.').find_map(inner))
}

impl Record for Object {
    fn names(&self) -> Vec<String> {
        let mut names = Vec::new();
        leaves(&self.0, "", &mut names);
        names
    }

    fn get(&self, name: &str) -> Option<Cow<'_, str>> {
        find(&self.0, name).map(|value| value.as_str().map_or_else(|| value.to_string().into(), Cow::from))
    }
}

fn visit_text(line: usize, text: &str, visit: Visit<'_>) -> bool {
    visit(line, serde_json::from_str(text).ok().map(Object).as_ref().map(|object| object as _))
}

/// A line that neither begins nor ends like an object is some other program's.
pub(super) fn each_line(text: &str, visit: Visit<'_>) -> Result<(), Error> {
    let rows = text.lines().map(|row| row.trim_start_matches('\u{feff}').trim()).zip(1..);
    rows.filter(|(row, _)| row.starts_with('{') || row.ends_with('}'))
        .all(|(row, line)| visit_text(line, row, visit));
    Ok(())
}

pub(super) fn not_json(error: serde_json::Error) -> Error {
    Error::at(
        error.line(),
        format!("this JSON is not whole: {}", error.to_string().split(" at line").next().unwrap_or("")),
    )
}

pub(super) fn each_item(text: &str, visit: Visit<'_>) -> Result<(), Error> {
    let items = serde_json::from_str::<Vec<&RawValue>>(text).map_err(not_json)?;
    let mut lines = Lines::new(text);
    items.into_iter().all(|item| visit_text(lines.of(item.get()), item.get(), visit));
    Ok(())
}
