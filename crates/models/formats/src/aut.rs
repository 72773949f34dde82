//! The Aldebaran format: `des (initial, transitions, states)`, then one `(from, label, to)` to a line.

use coala_lts_core::{Behaviour, flatten};

use crate::error::excerpt;
use crate::nfa::{Labels, Nfa, PROBABILISTIC, sorted_multi_action};
use crate::{Document, Error, ReadOptions};

/// The most states that a header may claim.
const MAX_STATES: u64 = 200_000_000;

pub(crate) fn read(text: &str, options: &ReadOptions) -> Result<Document, Error> {
    let mut lines = (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty());
    let (first, header) = lines.next().unwrap_or((1, ""));
    let fields =
        header.get(..3).filter(|word| word.eq_ignore_ascii_case("des")).and_then(|_| triple(&header[3..]));
    if fields.is_some_and(|[initial, ..]| is_distribution(initial)) {
        return Err(Error::at(first, PROBABILISTIC));
    }
    let numbers = fields.map(|fields| fields.map(|field| field.parse::<u64>().ok()));
    let Some([Some(initial), Some(transitions), Some(states)]) = numbers else {
        return Err(Error::at(
            first,
            format!("expected `des (initial, transitions, states)`, found {}", excerpt(header)),
        ));
    };
    if states > MAX_STATES {
        return Err(Error::at(
            first,
            format!("the header claims {states} states, and the limit is {MAX_STATES}"),
        ));
    }
    let state = |line: usize, number: u64| {
        let cause =
            || format!("there is no state {number}: the header gives {states} states, numbered from 0");
        if number < states { Ok(number as u32) } else { Err(Error::at(line, cause())) }
    };
    let (initial, mut labels, mut edges) = (state(first, initial)?, Labels::new(options), Vec::new());
    for (number, line) in lines {
        if triple(line).is_some_and(|[_, label, to]| is_distribution(to) || has_probability(label)) {
            return Err(Error::at(number, PROBABILISTIC));
        }
        let fields = triple(line).and_then(|[from, label, to]| {
            Some((from.parse().ok()?, unquote(label)?, label.starts_with('"'), to.parse().ok()?))
        });
        let Some((source, label, in_quotes, target)) = fields else {
            return Err(Error::at(
                number,
                format!("expected `(from, \"label\", to)`, found {}", excerpt(line)),
            ));
        };
        let action = labels.action(label, in_quotes);
        edges.push((state(number, source)?, action, state(number, target)?));
    }
    if edges.len() as u64 != transitions {
        let cause = format!(
            "the header claims {transitions} transitions, but {} follow; is the file whole?",
            edges.len()
        );
        return Err(Error::at(first, cause));
    }
    let mut warnings = Vec::new();
    let alphabet = labels.finish(&mut warnings);
    Ok(Nfa::document(alphabet, initial, edges, warnings))
}

/// As in mCRL2's `1 1/2 2`.
fn is_distribution(state: &str) -> bool {
    state.contains('/') && state.chars().all(|c| c.is_ascii_digit() || c == '/' || c.is_whitespace())
}

/// As in CADP's `send; prob 0.9`.
fn has_probability(label: &str) -> bool {
    let last = label.trim_matches('"').rsplit(';').next().unwrap_or("");
    last.trim()
        .strip_prefix("prob ")
        .is_some_and(|number| number.contains('.') && number.trim().parse::<f64>().is_ok())
}

/// Splits at the first and the last comma, since a label may hold commas and quotes of its own.
fn triple(text: &str) -> Option<[&str; 3]> {
    let (first, rest) = text.trim().strip_prefix('(')?.strip_suffix(')')?.split_once(',')?;
    let (middle, last) = rest.rsplit_once(',')?;
    Some([first.trim(), middle.trim(), last.trim()])
}

fn unquote(label: &str) -> Option<&str> {
    label.strip_prefix('"').map_or((!label.is_empty()).then_some(label), |rest| rest.strip_suffix('"'))
}

/// The reachable states of `system`, at most `max_states`, as the text of an `.aut` file.
pub fn to_aut(system: &dyn Behaviour, max_states: usize) -> Result<String, Error> {
    to_aut_for(system, max_states, &ReadOptions::default())
}

/// The same, for a reader with these options, which decide whether an action may be called `i`.
pub fn to_aut_for(system: &dyn Behaviour, max_states: usize, reader: &ReadOptions) -> Result<String, Error> {
    let alphabet = system.alphabet();
    let is_lost = |name: &&String| {
        reader.hides(name)
            || name.contains(['\n', '\r'])
            || has_probability(name)
            || name.trim() != *name && sorted_multi_action(name).is_some()
    };
    if let Some(name) = alphabet.names().iter().find(is_lost) {
        return Err(Error::new(format!(
            "the action {name:?} would be hidden or misread in .aut; rename it, write DOT, or give --hide"
        )));
    }
    let spell = |name: &String| match sorted_multi_action(name) {
        Some(_) => name.clone(),
        None => format!("\"{name}\""),
    };
    let labels: Vec<String> = alphabet.names().iter().map(spell).collect();
    let lts = flatten(system, max_states)?;
    let mut text = format!("des (0,{},{})\n", lts.transitions().count(), lts.states());
    for (source, action, target) in lts.transitions() {
        text += &format!("({},{},{})\n", source.index(), labels[action.index()], target.index());
    }
    Ok(text)
}
