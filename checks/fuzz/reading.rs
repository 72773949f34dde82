//! What must hold of any file: it is refused, or else written and read again it has the same traces.

use coala_formats::{Document, Format, ReadOptions, parse, parts_to_rules, tables_to_json};
use coala_formats::{rules_to_json, to_aut, to_dot, to_json, to_mealy_dot, to_rules};
use coala_lts_core::{Comparison, Search, Watch};

/// Small enough for thousands of files a second.
const MAX_STATES: usize = 100;

/// A model with data has no finite traces to compare, so it must be written as the same `text` again.
fn assert_reads_back(text: &str, write: impl Fn(Document) -> Option<String>) {
    let again = parse(text.as_bytes(), None, &ReadOptions::default());
    assert_eq!(write(again.unwrap_or_else(|error| panic!("{error}\n{text}"))).as_deref(), Some(text));
}

/// Panics if `bytes` break that.
pub fn check(bytes: &[u8], format: Format) {
    let Ok(document) = parse(bytes, Some(format), &ReadOptions::default()) else { return };
    if let Some(parts) = &document.parts {
        return assert_reads_back(&parts_to_rules(parts), |again| again.parts.as_ref().map(parts_to_rules));
    }
    if let Some(tables) = &document.tables {
        assert_reads_back(&tables_to_json(tables), |again| again.tables.as_ref().map(tables_to_json));
        return assert_reads_back(&tables.data().to_string(), |again| Some(again.tables?.data().to_string()));
    }
    let system = document.behaviour.as_ref();
    if system.alphabet().len() > MAX_STATES {
        return;
    }
    let has_outputs = system.alphabet().inputs().is_some();
    let texts = [
        system.as_model().map(to_json),
        system.as_rules().map(rules_to_json),
        to_rules(system, MAX_STATES).ok(),
        if has_outputs { to_mealy_dot(system, MAX_STATES).ok() } else { system.as_model().map(to_dot) },
        to_aut(system, MAX_STATES).ok().filter(|_| !has_outputs),
    ];
    for text in texts.into_iter().flatten() {
        let again = parse(text.as_bytes(), None, &ReadOptions::default());
        let again = again.unwrap_or_else(|error| panic!("{error}\n{text}")).behaviour;
        let search = Comparison::new(system, again.as_ref()).search(MAX_STATES, &Watch::default());
        assert!(!matches!(search, Ok(Search::Different(_))), "{search:?}\n{text}");
    }
}
