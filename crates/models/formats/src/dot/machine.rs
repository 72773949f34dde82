//! Mealy and Moore machines. Both become one automaton over inputs with their outputs.

use coala_lts_core::{Action, Alphabet, Lts, Model};
use rustc_hash::FxHashMap;

use super::label::{plain, record_fields, unescaped};
use super::parser::{Graph, Node};
use super::steps::{Exchange, Step, Steps};
use crate::Error;

/// The most bytes of all inputs with their outputs. Many edges can share one long text.
const MAX_NAME_BYTES: usize = 200_000_000;

pub(super) fn mealy(graph: &Graph, steps: &Steps, exchanges: &[Exchange]) -> Result<Model, Error> {
    let inputs: Vec<&[String]> = exchanges.iter().map(|(inputs, _)| inputs.as_slice()).collect();
    let outputs: Vec<&str> = exchanges.iter().map(|(_, output)| output.as_str()).collect();
    build(graph, steps, &inputs, (&outputs, |step| step.label), None)
}

/// The machine, if each state has an output: `s0|dark` in a record as AALpy writes it, or LearnLib's `0 / dark`.
pub(super) fn moore(graph: &Graph, steps: &Steps) -> Result<Option<Model>, Error> {
    let is_record = |node: &Node| node.attributes.text("shape").ends_with("record");
    let edges_have_outputs =
        !steps.labels.is_empty() && steps.labels.iter().all(|label| label.text.contains(" / "));
    let output = |node: &Node| match node.attributes.text("label") {
        label if is_record(node) => record_fields(label).map(|(_, output)| plain(&output)),
        label => format!("{label} ")
            .split_once(" / ")
            .filter(|_| !edges_have_outputs)
            .map(|(_, o)| plain(&unescaped(o))),
    };
    let (mut outputs, mut bytes) = (vec![String::new(); graph.nodes.len()], 0);
    for &node in &steps.order {
        let Some(text) = output(&graph.nodes[node]) else {
            let has_fields = |node: &&Node| is_record(node) && node.attributes.text("label").contains('|');
            let cause =
                "some states have an output, as in a Moore machine, but this one has none; add `|OUTPUT`";
            let is_partly_moore =
                steps.order.iter().map(|&node| &graph.nodes[node]).any(|node| has_fields(&node));
            return if is_partly_moore { Err(Error::at(graph.nodes[node].line, cause)) } else { Ok(None) };
        };
        bytes += text.len();
        check_bytes(bytes, graph.nodes[node].line)?;
        outputs[node] = text;
    }
    let inputs: Vec<[String; 1]> = steps.labels.iter().map(|label| [plain(&label.text)]).collect();
    let inputs: Vec<&[String]> = inputs.iter().map(|input| &input[..]).collect();
    let (initial, outputs) =
        (outputs[steps.order[0]].clone(), outputs.iter().map(String::as_str).collect::<Vec<_>>());
    build(graph, steps, &inputs, (&outputs, |step| step.target), Some(initial)).map(Some)
}

fn check_bytes(bytes: usize, line: usize) -> Result<(), Error> {
    let cause =
        || format!("the inputs with their outputs pass the limit of {MAX_NAME_BYTES} bytes; shorten them");
    if bytes > MAX_NAME_BYTES { Err(Error::at(line, cause())) } else { Ok(()) }
}

/// `inputs` are those of each label, and `output` tells which of `outputs` a step gives.
fn build(
    graph: &Graph,
    steps: &Steps,
    inputs: &[&[String]],
    (outputs, output): (&[&str], fn(&Step) -> usize),
    initial_output: Option<String>,
) -> Result<Model, Error> {
    let mut names = Alphabet::default().with_initial_output(initial_output.clone());
    let inputs: Vec<Vec<Action>> = inputs
        .iter()
        .map(|edge_inputs| edge_inputs.iter().map(|name| names.intern(name)).collect())
        .collect();
    let mut numbers = vec![None; graph.nodes.len()];
    steps.order.iter().enumerate().for_each(|(number, &node)| numbers[node] = Some(number));
    let (mut alphabet, mut actions, mut bytes) = (Alphabet::mealy(names.clone()), FxHashMap::default(), 0);
    let mut cells = FxHashMap::default();
    // The states of a Moore machine that cannot be reached need no output.
    for step in steps.all.iter().filter(|step| initial_output.is_none() || numbers[step.source].is_some()) {
        let Node { name, line, .. } = &graph.nodes[step.source];
        for &input in &inputs[step.label] {
            let action = *actions.entry((input, output(step))).or_insert_with(|| {
                let (known, text) = (alphabet.len(), outputs[output(step)]);
                let action = alphabet.intern_exchange(input, text);
                bytes += (alphabet.len() - known) * alphabet.name(action).len();
                action
            });
            check_bytes(bytes, *line)?;
            let (Some(source), Some(target)) = (numbers[step.source], numbers[step.target]) else { continue };
            if *cells.entry((source, input)).or_insert((action, target)) != (action, target) {
                let cause = format!(
                    "state {name:?} has two transitions for the input {:?}; keep one",
                    names.name(input)
                );
                return Err(Error::at(*line, cause));
            }
        }
    }
    let transitions = cells.into_iter().map(|((source, _), (action, target))| (source, action, target));
    let lts = Lts::new(&alphabet.actions().collect(), steps.order.len(), transitions)?;
    Ok(Model::new(alphabet, vec![lts.into()])?)
}
