//! The Aldebaran format: `des (initial, transitions, states)`, then one `(from, label, to)` to a line.

use coala_lts_core::{Alphabet, Behaviour, flatten};

use crate::error::excerpt;
use crate::nfa::{Nfa, is_internal};
use crate::{Document, Error};

/// The most states that a header may claim.
const MAX_STATES: u64 = 200_000_000;

pub(crate) fn read(text: &str) -> Result<Document, Error> {
    let mut lines = (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty());
    let (first, header) = lines.next().unwrap_or((1, ""));
    let fields =
        header.get(..3).filter(|word| word.eq_ignore_ascii_case("des")).and_then(|_| triple(&header[3..]));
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
    let (initial, mut alphabet, mut edges) = (state(first, initial)?, Alphabet::default(), Vec::new());
    for (number, line) in lines {
        let fields = triple(line)
            .and_then(|[from, label, to]| Some((from.parse().ok()?, unquote(label)?, to.parse().ok()?)));
        let Some((source, label, target)) = fields else {
            return Err(Error::at(
                number,
                format!("expected `(from, \"label\", to)`, found {}", excerpt(line)),
            ));
        };
        let action = (!is_internal(label)).then(|| alphabet.intern(label));
        edges.push((state(number, source)?, action, state(number, target)?));
    }
    if edges.len() as u64 != transitions {
        let cause = format!(
            "the header claims {transitions} transitions, but {} follow; is the file whole?",
            edges.len()
        );
        return Err(Error::at(first, cause));
    }
    Ok(Nfa::document(alphabet, initial, edges, Vec::new()))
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
    let alphabet = system.alphabet();
    if let Some(name) = alphabet.names().iter().find(|name| is_internal(name) || name.contains(['\n', '\r']))
    {
        return Err(Error::new(format!(
            "the action {name:?} would be hidden or cut in .aut; rename it, or write DOT"
        )));
    }
    let lts = flatten(system, max_states)?;
    let mut text = format!("des (0,{},{})\n", lts.transitions().count(), lts.states());
    for (source, action, target) in lts.transitions() {
        text += &format!("({},\"{}\",{})\n", source.index(), alphabet.name(action), target.index());
    }
    Ok(text)
}
