//! Writes DOT.

use coala_lts_core::{Behaviour, ComponentId, Model, flatten};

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

/// A Mealy machine as one graph of at most `max_states` states, in the form that AALpy and LearnLib load.
pub fn to_mealy_dot(system: &dyn Behaviour, max_states: usize) -> Result<String, Error> {
    let alphabet = system.alphabet();
    let inputs = alphabet.inputs().ok_or_else(|| Error::new("this system has no inputs and outputs"))?;
    let lts = flatten(system, max_states)?;
    let mut text = "digraph mealy {\n".to_owned();
    text.extend((0..lts.states()).map(|state| format!("s{state} [label=\"s{state}\"];\n")));
    for (source, action, target) in lts.transitions() {
        if let Some((input, output)) = alphabet.exchange(action) {
            let label = format!("{}/{}", escape(inputs.name(input), &['/']), escape(output, &[]));
            text += &format!("s{} -> s{} [label=\"{label}\"];\n", source.index(), target.index());
        }
    }
    Ok(text + "__start0 [label=\"\", shape=none];\n__start0 -> s0 [label=\"\"];\n}\n")
}

fn quoted(text: &str, escape: impl Fn(&str) -> String) -> String {
    let characters: Vec<char> = text.chars().collect();
    let pieces =
        characters.chunks(PIECE).map(|piece| format!("\"{}\"", escape(&piece.iter().collect::<String>())));
    pieces.collect::<Vec<_>>().join(" +\n    ")
}
