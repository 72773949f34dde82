//! Writes DOT.

use coala_lts_core::{Action, Alphabet, Behaviour, ComponentId, Lts, Model, StateId, flatten};
use rustc_hash::FxHashMap;

use super::label::escape;
use crate::{Error, json};

/// Graphviz refuses a quoted string of more than about 16,000 bytes, so a long one is written in pieces.
const PIECE: usize = 1000;

/// The model with one cluster for each component.
pub fn to_dot(model: &Model) -> String {
    let mut skeleton = json::File::of(model);
    skeleton.components.iter_mut().flat_map(|part| &mut part.transitions).for_each(Vec::clear);
    let skeleton = json::compact(&skeleton).replace('&', "&amp;").replace('\\', "&#92;");
    let mut text = format!(
        "digraph model {{\n  {}={};\n",
        super::MODEL_ATTRIBUTE,
        quoted(&skeleton, |piece| piece.replace('"', "\\\""))
    );
    text += "  rankdir=LR;\n  node [shape=ellipse];\n";
    let name = |action| escape(model.alphabet().name(action), &[]);
    for (number, component) in (1..).zip(model.components()) {
        let label = escape(&model.label(ComponentId::new(number - 1)), &[]);
        text += &format!("  subgraph cluster_{number} {{\n    label=\"{label}\";\n");
        if let Some(counter) = component.as_counter() {
            let rows = counter.effects().map(|(action, e)| {
                format!(" +\n      \"{}: take {}, give {}\\l\"", name(action), e.take, e.give)
            });
            text += &format!(
                "    c{number} [shape=box, label=\"starts at {}\\l\"{}];\n",
                counter.initial(),
                rows.collect::<String>()
            );
        }
        if let Some(lts) = component.as_lts() {
            text += &format!(
                "    __start{number} [shape=none, label=\"\", width=0];\n    __start{number} -> c{number}_0;\n"
            );
            text.extend(
                lts.state_names(model.alphabet()).iter().enumerate().map(|(state, name)| {
                    format!("    c{number}_{state} [label=\"{}\"];\n", escape(name, &[]))
                }),
            );
            text.extend(lts.transitions().map(|(source, action, target)| {
                format!(
                    "    c{number}_{} -> c{number}_{} [label=\"{}\"];\n",
                    source.index(),
                    target.index(),
                    name(action)
                )
            }));
        }
        text += "  }\n";
    }
    text + "}\n"
}

/// A Mealy machine as one graph of at most `max_states` states, in the form that AALpy and LearnLib load. One with
/// an initial output is written as a Moore machine.
pub fn to_mealy_dot(system: &dyn Behaviour, max_states: usize) -> Result<String, Error> {
    let alphabet = system.alphabet();
    alphabet.inputs().ok_or_else(|| Error::new("this system has no inputs and outputs"))?;
    if alphabet.stimuli().find("").is_some() {
        return Err(Error::new("an input without a name cannot label an edge; rename it"));
    }
    let lts = flatten(system, max_states)?;
    let body = alphabet
        .initial_output()
        .map_or_else(|| mealy(&lts, alphabet), |output| moore(&lts, alphabet, output));
    Ok(format!("digraph {body}__start0 [label=\"\", shape=none];\n__start0 -> s0 [label=\"\"];\n}}\n"))
}

fn mealy(lts: &Lts, alphabet: &Alphabet) -> String {
    let mut text = "mealy {\n".to_owned();
    text.extend((0..lts.states()).map(|state| format!("s{state} [label=\"s{state}\"];\n")));
    for (source, action, target) in lts.transitions() {
        let Some((input, output)) = alphabet.exchange(action) else { continue };
        let input = alphabet.stimuli().name(input);
        let shown = format!(
            "{}/{}",
            field(input, &['/']),
            field(output, if output.contains(" / ") { &['/'] } else { &[] })
        );
        text += &statement(
            &format!("s{} -> s{}", source.index(), target.index()),
            "",
            &shown,
            &format!("{input}/{output}"),
        );
    }
    text
}

/// A state for each pair of one of `lts` and an output with which that is entered.
fn moore(lts: &Lts, alphabet: &Alphabet, initial_output: &str) -> String {
    let mut states = vec![(StateId::INITIAL, initial_output)];
    let (mut numbers, mut nodes, mut edges) =
        (FxHashMap::from_iter([(states[0], 0)]), String::new(), String::new());
    for source in 0.. {
        let Some(&(state, output)) = states.get(source) else { break };
        let shown = format!("s{source}|{}", field(output, &['|', '{', '}', '<', '>']));
        nodes += &statement(
            &format!("s{source}"),
            ", shape=record, style=rounded",
            &shown,
            &format!("s{source}|{output}"),
        );
        for action in alphabet.actions() {
            let (Some(next), Some((input, output))) = (lts.step(state, action), alphabet.exchange(action))
            else {
                continue;
            };
            let target = *numbers.entry((next, output)).or_insert_with(|| {
                states.push((next, output));
                states.len() - 1
            });
            let input = alphabet.stimuli().name(input);
            edges += &statement(&format!("s{source} -> s{target}"), "", &field(input, &[]), input);
        }
    }
    format!("moore {{\n{nodes}{edges}")
}

/// An input or an output, escaped so that it is taken for nothing else: no probability, and no attribute.
fn field(text: &str, also: &[char]) -> String {
    let ends_in_number =
        text.rsplit(':').next().is_some_and(|end| end.contains('.') && end.trim().parse::<f64>().is_ok());
    let doubtful = [(ends_in_number, '.'), (text.contains("label="), '='), (text.contains("__start"), '_')];
    escape(
        text,
        &doubtful
            .iter()
            .filter(|(is_needed, _)| *is_needed)
            .map(|(_, c)| *c)
            .chain(also.iter().copied())
            .collect::<Vec<_>>(),
    )
}

/// A node or an edge whose label Graphviz shows as `meant`.
///
/// AALpy knows no escapes, and takes the first `label=` of a line. Where that would change the text, spaces hide the
/// attribute from it, and it finds the text in a comment.
fn statement(subject: &str, attributes: &str, shown: &str, meant: &str) -> String {
    match for_aalpy(meant).filter(|_| shown != meant) {
        Some(raw) => format!("{subject} [label = \"{shown}\"{attributes}]; // label={raw}\n"),
        None => format!("{subject} [label=\"{shown}\"{attributes}];\n"),
    }
}

/// `label` in one of the two forms that AALpy reads: in quotes and without any, or bare and without spaces.
fn for_aalpy(label: &str) -> Option<String> {
    let is_bare =
        || !label.starts_with('"') && !label.contains(|c: char| c.is_whitespace() || "],".contains(c));
    match label.contains('"') {
        _ if label.contains(char::is_control) || label.contains("__start") => None,
        true => is_bare().then(|| label.to_owned()),
        false => Some(format!("\"{label}\"")),
    }
}

/// An input with its output that AALpy cannot load from DOT in any spelling, if the alphabet has one.
pub fn changed_by_aalpy(alphabet: &Alphabet) -> Option<&str> {
    let is_changed = |action: &Action| {
        alphabet.exchange(*action).is_some_and(|(input, output)| {
            let (input, is_mealy) = (alphabet.stimuli().name(input), alphabet.initial_output().is_none());
            let label = format!("{input}/{output}");
            is_mealy && input.contains('/') || label.trim() != label || for_aalpy(&label).is_none()
        })
    };
    alphabet.actions().find(is_changed).map(|action| alphabet.name(action))
}

fn quoted(text: &str, escape: impl Fn(&str) -> String) -> String {
    let characters: Vec<char> = text.chars().collect();
    let pieces =
        characters.chunks(PIECE).map(|piece| format!("\"{}\"", escape(&piece.iter().collect::<String>())));
    pieces.collect::<Vec<_>>().join(" +\n    ")
}
