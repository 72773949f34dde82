//! XES. A trace is a run, and an event's attributes are its fields.

use roxmltree::{Document, Node};

use super::{Lines, Visit};
use crate::Error;

/// The parser goes down by recursion, and XES has only a few levels.
const MAX_DEPTH: usize = 100;

fn is_too_deep(text: &str) -> bool {
    let steps = text.split('<').skip(1).map(|tag| match (tag.chars().next(), tag.rsplit_once('>')) {
        (Some('/'), _) => -1,
        (Some('?' | '!'), _) => 0,
        (_, ending) => isize::from(!ending.is_some_and(|(own, _)| own.ends_with('/'))),
    });
    steps
        .scan(0, |depth, step| {
            *depth += step;
            Some(*depth)
        })
        .any(|depth| depth > MAX_DEPTH as isize)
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
    let (named, mut lines) =
        (|name: &'static str| move |node: &Node<'_, '_>| node.tag_name().name() == name, Lines::new(text));
    let traces = document.root_element().children().filter(named("trace")).zip(1..);
    traces
        .flat_map(|(trace, number): (_, u32)| {
            trace.children().filter(named("event")).map(move |event| (number, event))
        })
        .all(|(number, event)| {
            let fields = event
                .children()
                .filter_map(|own| Some((own.attribute("key")?, own.attribute("value")?.to_owned())));
            visit(
                lines.at(event.range().start),
                Some(&[("run", number.to_string())].into_iter().chain(fields).collect::<Vec<_>>()),
            )
        });
    Ok(())
}
