//! What a DOT graph means: a model of ours, a Mealy or Moore machine, a DFA, or a plain automaton.

use coala_lts_core::Model;

use super::label::{lines, plain};
use super::marks::Marks;
use super::parser::{Graph, parse};
use super::steps::Steps;
use super::{machine, separator};
use crate::error::excerpt;
use crate::nfa::{Labels, Nfa};
use crate::{Document, Error, ReadOptions, json};

pub(crate) fn read(text: &str, options: &ReadOptions) -> Result<Document, Error> {
    let (graph, mut warnings) = (parse(text)?, Vec::new());
    if let Some(skeleton) = graph.attributes.get(super::MODEL_ATTRIBUTE) {
        return Ok(Document::new(own_model(&graph, &plain(&skeleton.text))?, warnings));
    }
    let marks = Marks::of(&graph, &mut warnings)?;
    let steps = Steps::of(&graph, &marks)?;
    steps.check_not_probabilistic()?;
    if let Some(model) = machine::moore(&graph, &steps)? {
        return Ok(Document::new(model, warnings));
    }
    if let Some(exchanges) = separator::exchanges(&steps, &mut warnings)? {
        return Ok(Document::new(machine::mealy(&graph, &steps, &exchanges)?, warnings));
    }
    let is_dfa = marks.accepting.contains(&true);
    if is_dfa {
        check_prefix_closed(&graph, &steps, &marks)?;
    }
    let mut labels = Labels::new(options);
    let actions: Vec<_> = steps.labels.iter().map(|label| labels.action(&plain(&label.text), true)).collect();
    let kept = steps
        .all
        .iter()
        .filter(|step| !is_dfa || marks.accepting[step.source] && marks.accepting[step.target]);
    let edges = kept.map(|step| (step.source as u32, actions[step.label], step.target as u32)).collect();
    let alphabet = labels.finish(&mut warnings);
    Ok(Nfa::document(alphabet, marks.initial as u32, edges, warnings))
}

fn check_prefix_closed(
    graph: &Graph,
    steps: &Steps,
    Marks { initial, accepting, .. }: &Marks,
) -> Result<(), Error> {
    let Some(&revival) = steps.reachable().find(|step| !accepting[step.source] && accepting[step.target])
    else {
        let empty = "the DFA accepts nothing, not even the empty trace; make its initial state accepting";
        return if accepting[*initial] { Ok(()) } else { Err(Error::at(graph.nodes[*initial].line, empty)) };
    };
    let backwards = std::iter::successors(Some(revival), |step| steps.arrivals[step.source]);
    let mut trace: Vec<String> =
        backwards.map(|step| excerpt(&plain(&steps.labels[step.label].text))).collect();
    trace.reverse();
    let cause = format!(
        "the DFA is not prefix-closed: it accepts [{}] but not [{}], so it is not the traces of a system",
        trace.join(", "),
        trace[..trace.len() - 1].join(", ")
    );
    Err(Error::at(graph.nodes[revival.source].line, cause))
}

/// A file of ours. The transitions come from the edges, so that an edit to the drawing is honoured.
fn own_model(graph: &Graph, skeleton: &str) -> Result<Model, Error> {
    let mut file = json::File::parse(skeleton)?;
    let locate = |node: usize| {
        let (component, state) = graph.nodes[node].name.strip_prefix('c')?.split_once('_')?;
        Some((component.parse::<usize>().ok()?.checked_sub(1)?, state.parse::<usize>().ok()?))
    };
    let mut bytes = 0;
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
        // Each edge copies its label, so that counts by its length.
        bytes += edge.attributes.text("label").len();
        graph.check_room(bytes / 4, edge.line)?;
        let labels = lines(edge.attributes.text("label"));
        let labels = if labels.is_empty() { vec![String::new()] } else { labels };
        transitions.extend(labels.iter().map(|label| (source, plain(label), target)));
    }
    file.into_model().map_err(|(_, error)| error)
}
