//! The transitions that a graph's edges stand for.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::label::{has_foreign_escape, html_lines, lines, plain};
use super::lexer::Id;
use super::marks::Marks;
use super::parser::{Edge, Graph};
use crate::Error;

/// The inputs that share a transition, and their output.
pub(super) type Exchange = (Vec<String>, String);

pub(super) struct Label {
    /// With its entities still in place.
    pub text: String,
    /// Where the markup itself parts the inputs from the output.
    pub exchange: Option<Exchange>,
    pub line: usize,
}

/// One transition. An edge has several if its label has several lines.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub source: usize,
    pub target: usize,
    pub label: usize,
}

pub(super) struct Steps {
    pub labels: Vec<Label>,
    pub all: Vec<Step>,
    /// The nodes that can be reached, breadth first.
    pub order: Vec<usize>,
    /// For each of those but the first, the step by which a shortest path arrives.
    pub arrivals: Vec<Option<Step>>,
}

impl Steps {
    pub fn of(graph: &Graph, marks: &Marks) -> Result<Self, Error> {
        let is_drawn =
            |edge: &&Edge| !marks.markers[edge.source] && !edge.attributes.text("style").contains("invis");
        // Many edges can share one long label, so each is read once.
        let (mut spans, mut distinct) = (FxHashMap::<*const Id, usize>::default(), Vec::new());
        let mut edges = Vec::new();
        for edge in graph.edges.iter().filter(is_drawn) {
            let id = edge.attributes.get("label").ok_or_else(|| unlabelled(edge.line))?;
            let number = *spans.entry(id).or_insert_with(|| {
                distinct.push((id, edge.line));
                distinct.len() - 1
            });
            edges.push((edge, number));
        }
        let (verbatim, mut labels, mut spans) = (are_backslashes_text(&distinct), Vec::new(), Vec::new());
        for (id, line) in distinct {
            let first = labels.len();
            labels.extend(labels_of(id, line, verbatim));
            let inputs = |label: &Label| label.exchange.as_ref().map_or(1, |(inputs, _)| inputs.len());
            spans.push((first..labels.len(), labels[first..].iter().map(inputs).sum::<usize>()));
        }
        let (mut all, mut count) = (Vec::new(), 0);
        for (&Edge { source, target, line, .. }, number) in edges {
            let (span, transitions) = spans[number].clone();
            count += transitions;
            graph.check_room(count, line)?;
            if span.is_empty() {
                return Err(unlabelled(line));
            }
            all.extend(span.map(|label| Step { source, target, label }));
        }
        let (order, arrivals) = paths(graph.nodes.len(), &all, marks.initial);
        Ok(Self { labels, all, order, arrivals })
    }

    pub fn reachable(&self) -> impl Iterator<Item = &Step> {
        self.all.iter().filter(|step| step.source == self.order[0] || self.arrivals[step.source].is_some())
    }

    /// Fails if each label ends in a probability, and those of each state and input add up to one.
    pub fn check_not_probabilistic(&self) -> Result<(), Error> {
        /// Probabilities are often rounded.
        const TOLERANCE: f64 = 0.05;
        let mut inputs = FxHashMap::default();
        let weighed = self.labels.iter().map(|label| {
            let (rest, number) = label.text.rsplit_once(':').unwrap_or(("", &label.text));
            let fresh = inputs.len();
            let input = *inputs.entry(rest.split('/').next()).or_insert(fresh);
            Some((input, number.trim().parse::<f64>().ok()?, number.contains('.')))
        });
        let Some(weighed) = weighed.collect::<Option<Vec<_>>>() else { return Ok(()) };
        let mut sums = FxHashMap::<_, f64>::default();
        self.all.iter().for_each(|step| {
            *sums.entry((step.source, weighed[step.label].0)).or_default() += weighed[step.label].1
        });
        match weighed.iter().position(|weighed| weighed.2) {
            Some(label) if sums.values().all(|sum| (sum - 1.0).abs() <= TOLERANCE) => {
                Err(Error::at(self.labels[label].line, crate::nfa::PROBABILISTIC))
            }
            _ => Ok(()),
        }
    }
}

fn unlabelled(line: usize) -> Error {
    Error::at(line, "an edge has no label; name its action, or write `tau` for an internal step")
}

/// Whether this is a Mealy machine whose writer left backslashes as they were, as in `HELO/b'250\r\n'`.
fn are_backslashes_text(labels: &[(&Id, usize)]) -> bool {
    let mut quoted = labels.iter().map(|(id, _)| id).filter(|id| !id.html).map(|id| id.text.as_str());
    quoted.clone().all(|text| text.contains('/'))
        && quoted.any(|text| has_foreign_escape(text) || lines(text).iter().any(|line| !line.contains('/')))
}

fn labels_of(id: &Id, line: usize, verbatim: bool) -> Vec<Label> {
    let texts = match id.html {
        true => html_lines(&id.text),
        false if verbatim => vec![id.text.clone()],
        false => lines(&id.text),
    };
    match texts.as_slice() {
        [inputs, output] if id.html && !inputs.contains('/') => {
            let exchange = Some((inputs.split('|').map(plain).collect(), plain(output)));
            vec![Label { text: format!("{}/{}", inputs.trim(), output.trim()), exchange, line }]
        }
        _ => texts
            .into_iter()
            .filter(|text| !text.trim().is_empty())
            .map(|text| Label { text, exchange: None, line })
            .collect(),
    }
}

fn paths(nodes: usize, steps: &[Step], from: usize) -> (Vec<usize>, Vec<Option<Step>>) {
    let mut leaving = vec![Vec::new(); nodes];
    steps.iter().for_each(|step| leaving[step.source].push(step));
    let (mut order, mut arrivals, mut queue) = (Vec::new(), vec![None; nodes], VecDeque::from([from]));
    while let Some(node) = queue.pop_front() {
        order.push(node);
        for &step in &leaving[node] {
            if step.target != from && arrivals[step.target].is_none() {
                arrivals[step.target] = Some(*step);
                queue.push_back(step.target);
            }
        }
    }
    (order, arrivals)
}
