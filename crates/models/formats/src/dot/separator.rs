//! Chooses, for the whole file, where a label's input ends and its output begins.

use rustc_hash::{FxHashMap, FxHashSet};

use super::label::plain;
use super::steps::{Exchange, Label, Steps};
use crate::Error;
use crate::error::excerpt;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fit {
    /// Some state has two transitions on one input.
    Nondeterministic,
    Partial,
    Complete,
}

/// For each label its inputs and output, or none if the labels are plain actions.
///
/// The first slash separates, as it does for AALpy and LearnLib. Where every label has a slash between spaces, only
/// those count.
pub(super) fn exchanges(steps: &Steps, warnings: &mut Vec<String>) -> Result<Option<Vec<Exchange>>, Error> {
    let unsplit = || steps.labels.iter().filter(|label| label.exchange.is_none());
    if steps.labels.is_empty() || unsplit().any(|label| !label.text.contains('/')) {
        return Ok(None);
    }
    let separator = if unsplit().all(|label| label.text.contains(" / ")) { " / " } else { "/" };
    let reading = |last: bool| -> Vec<Exchange> {
        let split = |Label { text, exchange, .. }: &Label| {
            let (input, output) =
                if last { text.rsplit_once(separator) } else { text.split_once(separator) }?;
            exchange.is_none().then(|| (vec![plain(input)], plain(output)))
        };
        steps.labels.iter().filter_map(|label| split(label).or_else(|| label.exchange.clone())).collect()
    };
    // As in `GET /home` or `/home`.
    let starts_a_path = |label: &&Label| {
        label.text.split_once(separator).is_some_and(|(before, after)| {
            separator == "/"
                && (before.is_empty() || before.ends_with(' '))
                && after.starts_with(|c| c != ' ')
        })
    };
    let (first, last, path) = (reading(false), reading(true), unsplit().find(starts_a_path));
    match (fit(steps, &first), path) {
        (Fit::Complete | Fit::Partial, None) => return Ok(Some(first)),
        (Fit::Complete, Some(_)) if first == last => return Ok(Some(first)),
        (Fit::Nondeterministic, _) if first != last && fit(steps, &last) == Fit::Complete => {
            return Ok(Some(last));
        }
        (_, Some(label)) if first != last && fit(steps, &last) != Fit::Nondeterministic => {
            let cause =
                "could end its input at more than one slash; write ` / ` with both spaces in every label";
            return Err(Error::at(label.line, format!("the label {} {cause}", excerpt(&label.text))));
        }
        _ => {}
    }
    let cause = if path.is_some() {
        "a slash seems to start a path"
    } else {
        "a state has two transitions on one input"
    };
    warnings.push(format!("each label is read as one action, not as input/output: {cause}"));
    Ok(None)
}

fn fit(steps: &Steps, exchanges: &[Exchange]) -> Fit {
    let mut numbers = FxHashMap::<&str, u32>::default();
    let mut number = |text| {
        let fresh = numbers.len() as u32;
        *numbers.entry(text).or_insert(fresh)
    };
    let numbered: Vec<(Vec<u32>, u32)> = exchanges
        .iter()
        .map(|(inputs, output)| (inputs.iter().map(|input| number(input.as_str())).collect(), number(output)))
        .collect();
    let mut cells = FxHashMap::default();
    for step in steps.reachable() {
        let (inputs, output) = &numbered[step.label];
        let result = (*output, step.target);
        if inputs.iter().any(|&input| *cells.entry((step.source, input)).or_insert(result) != result) {
            return Fit::Nondeterministic;
        }
    }
    let inputs: FxHashSet<u32> = numbered.into_iter().flat_map(|(inputs, _)| inputs).collect();
    if cells.len() == inputs.len() * steps.order.len() { Fit::Complete } else { Fit::Partial }
}
