//! XES. A trace is a run, and an event's attributes are its fields.

use itertools::Itertools;
use roxmltree::{Document, Node};

use super::{Lines, Visit};
use crate::Error;
use crate::lifecycle::is_stage;

/// The parser goes down by recursion, and XES has only a few levels.
const MAX_DEPTH: usize = 100;

fn is_too_deep(text: &str) -> bool {
    let steps = text.split('<').skip(1).map(|tag| match (tag.chars().next(), tag.rsplit_once('>')) {
        (Some('/'), _) => -1,
        (Some('?' | '!'), _) => 0,
        (_, ending) => isize::from(!ending.is_some_and(|(tag, _)| tag.ends_with('/'))),
    });
    steps
        .scan(0, |depth, step| {
            *depth += step;
            Some(*depth)
        })
        .any(|depth| depth > MAX_DEPTH as isize)
}

/// The keys of a classifier. One with spaces stands in single quotes.
fn keys(text: &str) -> Vec<&str> {
    let parts = text.split('\'').zip([false, true].into_iter().cycle());
    parts
        .flat_map(|(part, is_quoted)| if is_quoted { vec![part] } else { part.split_whitespace().collect() })
        .collect()
}

/// Names an event after all `keys`. A standard step of an activity's life is no part of the name: those are paired.
fn classify(fields: &mut [(&str, String)], keys: &[&str]) {
    let value = |key: &&str| fields.iter().find(|(field, _)| field == key).map(|(_, value)| value.clone());
    let name = keys.iter().filter_map(value).filter(|part| !is_stage(part)).join("+");
    if let Some((_, activity)) =
        fields.iter_mut().find(|(key, _)| *key == "concept:name").filter(|_| !name.is_empty())
    {
        *activity = name;
    }
}

pub(super) fn each(text: &str, visit: Visit<'_>) -> Result<(), Error> {
    if is_too_deep(text) {
        return Err(Error::at(1, format!("it is nested more than {MAX_DEPTH} deep, which XES is not")));
    }
    let document = Document::parse(text)
        .map_err(|error| Error::at(error.pos().row as usize, format!("this is not XML: {error}")))?;
    if document.root_element().tag_name().name() != "log" {
        return Err(Error::at(1, "this XML is not XES: it has no <log>"));
    }
    let named = |name: &'static str| move |node: &Node<'_, '_>| node.tag_name().name() == name;
    let mut lines = Lines::new(text);
    let classifier = document.root_element().children().find(named("classifier"));
    let keys = keys(classifier.and_then(|node| node.attribute("keys")).unwrap_or(""));
    let traces = document.root_element().children().filter(named("trace")).zip(1..);
    traces
        .flat_map(|(trace, number): (_, u32)| {
            trace.children().filter(named("event")).map(move |event| (number, event))
        })
        .all(|(number, event)| {
            let fields = event.children().filter_map(|attribute| {
                Some((attribute.attribute("key")?, attribute.attribute("value")?.to_owned()))
            });
            let mut fields: Vec<_> = [("run", number.to_string())].into_iter().chain(fields).collect();
            classify(&mut fields, &keys);
            visit(lines.at(event.range().start), Some(&fields))
        });
    Ok(())
}
