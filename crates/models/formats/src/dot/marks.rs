//! How a graph marks its initial state and its accepting ones.

use super::parser::{Graph, Node};
use crate::Error;

pub(super) struct Marks {
    /// For each node, whether it is only there to point at the initial state.
    pub markers: Vec<bool>,
    pub initial: usize,
    pub accepting: Vec<bool>,
}

impl Marks {
    pub fn of(graph: &Graph, warnings: &mut Vec<String>) -> Result<Self, Error> {
        let (markers, nodes) = (markers(graph), || graph.nodes.iter());
        let is_ringed = |node: &Node| node.attributes.text("peripheries") == "2";
        let is_accepting =
            |node: &Node| node.attributes.text("shape").starts_with("double") || is_ringed(node);
        let mut accepting: Vec<bool> = nodes().map(is_accepting).collect();
        let alone = accepting.iter().filter(|&&accepting| accepting).count() == 1;
        let initial = match (pointed_at(graph, &markers)?, nodes().position(is_ringed).filter(|_| alone)) {
            (Some(initial), _) => initial,
            // That is how mCRL2 marks the initial state.
            (None, Some(ringed)) => {
                accepting[ringed] = false;
                ringed
            }
            (None, None) => {
                let first = markers.iter().position(|marker| !marker);
                let first = first.ok_or_else(|| Error::at(1, "the graph has no state; add one"))?;
                warnings.push(format!(
                    "no initial state is marked, so the first one is taken: {:?}; mark it with `__start0 -> STATE`",
                    graph.nodes[first].name
                ));
                first
            }
        };
        Ok(Self { markers, initial, accepting })
    }
}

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

/// The state that a marker points at, or that an attribute flags.
fn pointed_at(graph: &Graph, markers: &[bool]) -> Result<Option<usize>, Error> {
    let flagged = |node: &Node| {
        ["initial", "root"].iter().any(|name| node.attributes.text(name).eq_ignore_ascii_case("true"))
    };
    let pointed = graph.edges.iter().filter(|edge| markers[edge.source]).map(|edge| (edge.target, edge.line));
    let mut starts =
        pointed.chain(graph.nodes.iter().enumerate().filter(|(_, n)| flagged(n)).map(|(i, n)| (i, n.line)));
    let Some((first, _)) = starts.next() else { return Ok(None) };
    match starts.find(|&(other, _)| other != first) {
        Some((_, line)) => Err(Error::at(line, "this is a second initial state; keep one")),
        None => Ok(Some(first)),
    }
}
