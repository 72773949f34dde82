//! What a DOT graph means: a model of ours, a Mealy machine, a DFA, or a plain automaton.

use std::collections::VecDeque;

use coala_lts_core::{Alphabet, Lts, Model};

use super::label::{html_lines, lines, plain};
use super::parser::{Edge, Graph, Node, parse};
use crate::error::excerpt;
use crate::nfa::{Nfa, is_internal};
use crate::{Document, Error, json};

/// One transition. An edge has several if its label has several lines.
struct Step {
    source: usize,
    target: usize,
    label: String,
    /// The inputs and the output, if the label can be read so.
    exchange: Option<(Vec<String>, String)>,
}

pub(crate) fn read(text: &str) -> Result<Document, Error> {
    let graph = parse(text)?;
    if let Some(skeleton) = graph.attributes.get(super::MODEL_ATTRIBUTE) {
        return Ok(Document::new(own_model(&graph, &plain(&skeleton.text))?, Vec::new()));
    }
    let mut warnings = Vec::new();
    if let Some(node) = graph
        .nodes
        .iter()
        .find(|n| n.attributes.text("shape").ends_with("record") && n.attributes.text("label").contains('|'))
    {
        return Err(Error::at(
            node.line,
            "states with outputs (a Moore machine) are not supported; convert it to a Mealy machine",
        ));
    }
    let markers = markers(&graph);
    let initial = initial(&graph, &markers, &mut warnings)?;
    let mut steps = Vec::new();
    for edge in graph
        .edges
        .iter()
        .filter(|edge| !markers[edge.source] && !edge.attributes.text("style").contains("invis"))
    {
        steps.extend(steps_of(edge)?);
    }
    let accepting: Vec<bool> = graph.nodes.iter().map(is_accepting).collect();
    let is_dfa = accepting.contains(&true);
    if is_dfa {
        check_prefix_closed(&graph, &steps, initial, &accepting)?;
    } else if !steps.is_empty() && steps.iter().all(|step| step.exchange.is_some()) {
        match mealy(&graph, &steps, initial) {
            Ok(model) => return Ok(Document::new(model, warnings)),
            Err(error) => {
                warnings.push(format!("each label is read as one action, not as input/output: {error}"))
            }
        }
    }
    let (mut alphabet, mut edges) = (Alphabet::default(), Vec::new());
    for step in &steps {
        let action = (!is_internal(&step.label)).then(|| alphabet.intern(&step.label));
        if !is_dfa || (accepting[step.source] && accepting[step.target]) {
            edges.push((step.source as u32, action, step.target as u32));
        }
    }
    Ok(Nfa::document(alphabet, initial as u32, edges, warnings))
}

fn is_accepting(node: &Node) -> bool {
    node.attributes.text("shape").starts_with("double") || node.attributes.text("peripheries") == "2"
}

/// For each node, whether it is only there to point at the initial state.
fn markers(graph: &Graph) -> Vec<bool> {
    let unseen = |node: &Node| {
        matches!(node.attributes.text("shape"), "none" | "point" | "plaintext" | "plain")
            || node.attributes.text("style").contains("invis")
            || ["", "start", "init", "initial"]
                .contains(&node.name.trim_matches('_').to_ascii_lowercase().as_str())
    };
    let mut markers: Vec<bool> = graph.nodes.iter().map(unseen).collect();
    for edge in &graph.edges {
        markers[edge.target] = false;
        markers[edge.source] &= edge.attributes.text("label").trim().is_empty();
    }
    // LearnLib's and AALpy's marker counts whatever its edge says.
    graph.nodes.iter().zip(markers).map(|(node, marker)| marker || node.name.starts_with("__start")).collect()
}

fn initial(graph: &Graph, markers: &[bool], warnings: &mut Vec<String>) -> Result<usize, Error> {
    let flagged = |node: &Node| {
        ["initial", "root"].iter().any(|name| node.attributes.text(name).eq_ignore_ascii_case("true"))
    };
    let pointed = graph.edges.iter().filter(|edge| markers[edge.source]).map(|edge| (edge.target, edge.line));
    let mut starts =
        pointed.chain(graph.nodes.iter().enumerate().filter(|(_, n)| flagged(n)).map(|(i, n)| (i, n.line)));
    if let Some((first, _)) = starts.next() {
        let second = starts.find(|&(other, _)| other != first);
        return second
            .map_or(Ok(first), |(_, line)| Err(Error::at(line, "this is a second initial state; keep one")));
    }
    let first = markers
        .iter()
        .position(|marker| !marker)
        .ok_or_else(|| Error::at(1, "the graph has no state; add one"))?;
    let name = &graph.nodes[first].name;
    warnings.push(format!(
        "no initial state is marked, so the first one is taken: {name:?}; mark it with `__start0 -> STATE`"
    ));
    Ok(first)
}

fn steps_of(edge: &Edge) -> Result<Vec<Step>, Error> {
    let step = |label: String, exchange| Step { source: edge.source, target: edge.target, label, exchange };
    let slashed = |line: &String| {
        step(plain(line), line.split_once('/').map(|(input, output)| (vec![plain(input)], plain(output))))
    };
    let steps: Vec<Step> = match edge.attributes.get("label") {
        Some(label) if label.html => match html_lines(&label.text).as_slice() {
            [inputs, output] if !inputs.contains('/') => {
                let exchange = (inputs.split('|').map(plain).collect(), plain(output));
                vec![step(format!("{}/{}", plain(inputs), plain(output)), Some(exchange))]
            }
            other => other.iter().filter(|line| !line.trim().is_empty()).map(slashed).collect(),
        },
        Some(label) => lines(&label.text).iter().map(slashed).collect(),
        None => Vec::new(),
    };
    if steps.is_empty() {
        return Err(Error::at(
            edge.line,
            "an edge has no label; name its action, or write `tau` for an internal step",
        ));
    }
    Ok(steps)
}

/// For each node that `from` reaches, the step by which a shortest path arrives there.
fn paths(nodes: usize, steps: &[Step], from: usize) -> Vec<(usize, Option<&Step>)> {
    let mut leaving = vec![Vec::new(); nodes];
    steps.iter().for_each(|step| leaving[step.source].push(step));
    let (mut seen, mut order, mut queue) = (vec![false; nodes], Vec::new(), VecDeque::from([(from, None)]));
    while let Some((node, arrival)) = queue.pop_front() {
        if !std::mem::replace(&mut seen[node], true) {
            order.push((node, arrival));
            queue.extend(leaving[node].iter().map(|&step| (step.target, Some(step))));
        }
    }
    order
}

fn check_prefix_closed(
    graph: &Graph,
    steps: &[Step],
    initial: usize,
    accepting: &[bool],
) -> Result<(), Error> {
    let order = paths(graph.nodes.len(), steps, initial);
    let mut arrivals = vec![None; graph.nodes.len()];
    order.iter().for_each(|&(node, arrival)| arrivals[node] = Some(arrival));
    let revival = steps
        .iter()
        .find(|step| arrivals[step.source].is_some() && !accepting[step.source] && accepting[step.target]);
    let Some(revival) = revival else {
        let empty = "the DFA accepts nothing, not even the empty trace; make its initial state accepting";
        return if accepting[initial] { Ok(()) } else { Err(Error::at(graph.nodes[initial].line, empty)) };
    };
    let backwards = std::iter::successors(Some(revival), |step| arrivals[step.source].flatten());
    let mut trace: Vec<&str> = backwards.map(|step| step.label.as_str()).collect();
    trace.reverse();
    let cause = format!(
        "the DFA is not prefix-closed: it accepts {trace:?} but not {:?}, so it is not the traces of a system",
        &trace[..trace.len() - 1]
    );
    Err(Error::at(graph.nodes[revival.source].line, cause))
}

fn mealy(graph: &Graph, steps: &[Step], initial: usize) -> Result<Model, Error> {
    let exchanges = || steps.iter().filter_map(|step| Some((step, step.exchange.as_ref()?)));
    let mut inputs = Alphabet::default();
    for name in exchanges().flat_map(|(_, (names, _))| names) {
        inputs.intern(name);
    }
    let (mut alphabet, mut rows) = (Alphabet::mealy(inputs.clone()), vec![Vec::new(); graph.nodes.len()]);
    for (step, (names, output)) in exchanges() {
        for input in inputs.trace(names)? {
            rows[step.source].push((input, alphabet.intern_exchange(input, output), step.target));
        }
    }
    let order = paths(graph.nodes.len(), steps, initial);
    let (mut numbers, mut transitions) = (vec![0; graph.nodes.len()], Vec::new());
    order.iter().enumerate().for_each(|(number, &(node, _))| numbers[node] = number);
    for &(node, _) in &order {
        let row = &mut rows[node];
        row.sort_unstable();
        row.dedup();
        let given = |input| {
            row.partition_point(|entry| entry.0 <= input) - row.partition_point(|entry| entry.0 < input)
        };
        if let Some(input) = inputs.actions().find(|&input| given(input) != 1) {
            let Node { name, line, .. } = &graph.nodes[node];
            let cause = format!(
                "state {name:?} has {} transitions for the input {:?}, not one",
                given(input),
                inputs.name(input)
            );
            return Err(Error::at(*line, cause));
        }
        transitions.extend(row.iter().map(|&(_, action, target)| (numbers[node], action, numbers[target])));
    }
    let lts = Lts::new(&alphabet.actions().collect(), order.len(), transitions)?;
    Ok(Model::new(alphabet, vec![lts.into()])?)
}

/// A file of ours. The transitions come from the edges, so that an edit to the drawing is honoured.
fn own_model(graph: &Graph, skeleton: &str) -> Result<Model, Error> {
    let mut file = json::File::parse(skeleton)?;
    let locate = |node: usize| {
        let (component, state) = graph.nodes[node].name.strip_prefix('c')?.split_once('_')?;
        Some((component.parse::<usize>().ok()?.checked_sub(1)?, state.parse::<usize>().ok()?))
    };
    for edge in graph.edges.iter().filter(|edge| !graph.nodes[edge.source].name.starts_with("__start")) {
        let ends =
            locate(edge.source).zip(locate(edge.target)).filter(|(source, target)| source.0 == target.0);
        let slot = ends.and_then(|(source, target)| {
            Some((file.components.get_mut(source.0)?.transitions.as_mut()?, source.1, target.1))
        });
        let Some((transitions, source, target)) = slot else {
            let name = excerpt(&graph.nodes[edge.source].name);
            return Err(Error::at(
                edge.line,
                format!("the edge from {name} does not join two states of one automaton"),
            ));
        };
        let labels = lines(edge.attributes.text("label"));
        let labels = if labels.is_empty() { vec![String::new()] } else { labels };
        transitions.extend(labels.iter().map(|label| (source, plain(label), target)));
    }
    file.into_model().map_err(|(_, error)| error)
}
