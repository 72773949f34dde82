//! Where an automaton's states, arrows and labels go. The page's script turns that into SVG.

use std::collections::{BTreeMap, BTreeSet};

use dagre::graph::Graph;
use dagre::layout::types::LabelPos;
use dagre::{EdgeLabel, LayoutOptions, NodeLabel};
use serde::Serialize;

pub(crate) const MAX_STATES: usize = 60;
const MAX_ARROWS: usize = 300;
/// The arrows of a whole page.
pub(crate) const PAGE_ARROWS: usize = 3000;
/// A label shows this many actions, each with this many characters. Its tooltip has the rest.
const MAX_LINES: usize = 5;
const MAX_CHARACTERS: usize = 34;
const BRIEF_CHARACTERS: usize = 14;
const MAX_STATE_CHARACTERS: usize = 16;
/// These match the style sheet's monospaced labels.
const CHARACTER_WIDTH: f64 = 6.7;
const LINE_HEIGHT: f64 = 13.0;
const DIAMETER: f64 = 28.0;
/// Room beside a state for an arrow to itself.
const LOOP_WIDTH: f64 = 19.0;

/// A wider drawing is made again with fewer labels. It is the room beside the stepper on a laptop.
const ROOMY_WIDTH: f64 = 1000.0;

/// What the arrows of a drawing say.
#[derive(Clone, Copy, PartialEq)]
enum Detail {
    /// Their actions, with loops too.
    Full,
    /// Their first input, without loops.
    Brief,
    Bare,
}

#[derive(Serialize)]
pub(crate) struct Drawing {
    /// All transitions, for the table beside it.
    transitions: Vec<[usize; 3]>,
    /// Whether loops, outputs or labels are left out.
    is_abridged: bool,
    /// Each state's centre and width, and its name as far as that fits.
    states: Vec<[f64; 3]>,
    names: Vec<String>,
    arrows: Vec<Arrow>,
}

/// All transitions from one state to another.
#[derive(Serialize)]
struct Arrow {
    source: usize,
    target: usize,
    actions: Vec<usize>,
    lines: Vec<String>,
    /// The label's centre, width and height.
    label: [f64; 4],
    points: Vec<[f64; 2]>,
}

fn shorten(name: &str, most: usize) -> String {
    if name.chars().count() > most {
        name.chars().take(most - 1).chain(['…']).collect()
    } else {
        name.to_owned()
    }
}

/// Most scripts beyond the Latin, Greek and Cyrillic ones take two cells.
fn width(text: &str) -> f64 {
    CHARACTER_WIDTH * text.chars().map(|c| if c < '\u{2e80}' { 1.0 } else { 2.0 }).sum::<f64>()
}

fn label(names: &[&str], detail: Detail) -> Vec<String> {
    let shown = if names.len() > MAX_LINES { MAX_LINES - 1 } else { names.len() };
    let rest = (shown < names.len()).then(|| format!("+ {} more", names.len() - shown));
    match detail {
        Detail::Full => names[..shown].iter().map(|name| shorten(name, MAX_CHARACTERS)).chain(rest).collect(),
        Detail::Brief => {
            let input = shorten(names[0].split('/').next().unwrap_or(""), BRIEF_CHARACTERS);
            vec![if names.len() > 1 { format!("{input} +{}", names.len() - 1) } else { input }]
        }
        Detail::Bare => Vec::new(),
    }
}

/// The names of `states`, or their numbers if two would be cut down to one text.
fn state_labels(states: &[String]) -> Vec<String> {
    let names: Vec<String> = states.iter().map(|name| shorten(name, MAX_STATE_CHARACTERS)).collect();
    let are_distinct = names.iter().collect::<BTreeSet<_>>().len() == names.len();
    if are_distinct { names } else { (0..states.len()).map(|state| state.to_string()).collect() }
}

/// An arrow's ends and name in the layout. States are numbered breadth first, so pointing every arrow at the
/// higher number keeps the drawing shallow.
fn downwards(source: usize, target: usize) -> [String; 3] {
    [source.min(target), source.max(target), source].map(|state| state.to_string())
}

/// None for an automaton that is too large, or that has more arrows than are left in `budget`.
///
/// A transition is a state, the position of its label among `labels`, and the next state.
pub(crate) fn draw(
    states: &[String],
    labels: &[String],
    transitions: impl Iterator<Item = [usize; 3]>,
    budget: &mut usize,
) -> Option<Drawing> {
    if states.len() > MAX_STATES {
        return None;
    }
    let transitions = Vec::from_iter(transitions);
    let mut bundles = Bundles::new();
    transitions
        .iter()
        .for_each(|&[source, label, target]| bundles.entry((source, target)).or_default().push(label));
    *budget = budget.checked_sub(bundles.len()).filter(|_| bundles.len() <= MAX_ARROWS)?;
    let names = state_labels(states);
    let mut drawings = [Detail::Full, Detail::Brief]
        .into_iter()
        .filter_map(|detail| lay_out(&names, labels, &bundles, detail));
    let drawing = drawings
        .find(|drawing| drawing.width() <= ROOMY_WIDTH)
        .or_else(|| lay_out(&names, labels, &bundles, Detail::Bare));
    Some(Drawing { transitions, ..drawing? })
}

/// For two states, the labels of the transitions from the first to the second.
type Bundles = BTreeMap<(usize, usize), Vec<usize>>;

impl Drawing {
    fn width(&self) -> f64 {
        let boxes = self.states.iter().map(|state| (state[0], state[2]));
        let boxes = boxes.chain(self.arrows.iter().map(|arrow| (arrow.label[0], arrow.label[2])));
        boxes.map(|(centre, width)| centre + width / 2.0).fold(0.0, f64::max)
    }
}

fn lay_out(names: &[String], labels: &[String], bundles: &Bundles, detail: Detail) -> Option<Drawing> {
    let mut graph =
        Graph::with_options(dagre::graph::GraphOptions { directed: true, multigraph: true, compound: false });
    let widths: Vec<f64> =
        names.iter().map(|name| (width(name) + DIAMETER * 0.6).max(DIAMETER).round()).collect();
    for (state, &width) in widths.iter().enumerate() {
        graph
            .set_node(state.to_string(), Some(NodeLabel { width, height: DIAMETER, ..NodeLabel::default() }));
    }
    let mut arrows = Vec::new();
    for (&(source, target), actions) in
        bundles.iter().filter(|((source, target), _)| source != target || detail == Detail::Full)
    {
        let lines = label(&actions.iter().map(|&at| labels[at].as_str()).collect::<Vec<_>>(), detail);
        let width = lines.iter().map(|line| width(line)).fold(0.0, f64::max) + 6.0;
        let height = LINE_HEIGHT * lines.len() as f64 + 2.0;
        let room = width + if source == target { LOOP_WIDTH } else { 0.0 };
        let edge = EdgeLabel { width: room, height, labelpos: LabelPos::Center, ..EdgeLabel::default() };
        let [upper, lower, name] = downwards(source, target);
        graph.set_edge(upper, lower, Some(edge), Some(&name));
        arrows.push(Arrow {
            source,
            target,
            actions: actions.clone(),
            lines,
            label: [0.0, 0.0, width, height],
            points: Vec::new(),
        });
    }
    dagre::layout(
        &mut graph,
        Some(LayoutOptions { nodesep: 14.0, edgesep: 8.0, ranksep: 36.0, ..LayoutOptions::default() }),
    );
    for arrow in &mut arrows {
        let [upper, lower, name] = downwards(arrow.source, arrow.target);
        let edge = graph.edge(&upper, &lower, Some(&name))?;
        (arrow.label[0], arrow.label[1]) = (edge.x?.round(), edge.y?.round());
        if arrow.source == arrow.target {
            // The layout keeps the room to the right of the state free, but may put the label at its far end.
            arrow.label[0] =
                (graph.node(&upper)?.x? + (widths[arrow.source] + arrow.label[2]) / 2.0 + LOOP_WIDTH).round();
        } else {
            arrow.points = edge.points.iter().map(|point| [point.x.round(), point.y.round()]).collect();
        }
        if arrow.source > arrow.target {
            arrow.points.reverse();
        }
    }
    let centre = |state: usize| {
        graph
            .node(&state.to_string())
            .and_then(|node| Some([node.x?.round(), node.y?.round(), widths[state]]))
    };
    let states = (0..names.len()).map(centre).collect::<Option<_>>()?;
    Some(Drawing {
        transitions: Vec::new(),
        is_abridged: detail != Detail::Full,
        states,
        names: names.to_vec(),
        arrows,
    })
}
