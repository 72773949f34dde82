//! Fits an automaton to refusals by red-blue state merging on a projection of the tree.
//!
//! The result refuses whatever was not seen, which makes bold claims that are cheap to test.

use coala_lts_core::{Lts, Projection, Watch};

use crate::cost;
use crate::evidence::{Evidence, RefusalId};

const UNSEEN: u32 = u32::MAX;
const REFUSED: u32 = u32::MAX - 1;

/// Whether no accepted trace has the projection of `refusal`, so that an automaton can explain it.
pub(crate) fn separates(projection: &Projection, evidence: &Evidence, refusal: RefusalId) -> bool {
    let (node, action) = evidence.refusal(refusal);
    projection.step(projection.image(node), action).is_none()
}

/// An automaton cheaper than `bound` that accepts `projection` and refuses all of `targets`.
///
/// Each of `retries` further tries takes the second-best merge at one early decision.
pub(crate) fn fit(
    projection: &Projection,
    evidence: &Evidence,
    targets: &[RefusalId],
    (mut bound, retries): (f64, usize),
    watch: &Watch,
) -> Option<Lts> {
    let width = projection.alphabet().len();
    if cost::of_automaton(width, 1, 0) >= bound || !targets.iter().all(|&id| separates(projection, evidence, id)) {
        return None;
    }
    let mut start = Merger::new(projection);
    for &id in targets {
        let (node, action) = evidence.refusal(id);
        start.cells[projection.image(node) * width + projection.column(action)?] = REFUSED;
    }
    let mut best = None;
    for detour in 0..=retries {
        let mut merger = if detour == retries { std::mem::take(&mut start) } else { start.clone() };
        if let Some(cost) = merger.run(bound, detour, watch) {
            let next = |state: usize, column| Some(merger.cells[state * width + column]).filter(|&c| c < REFUSED);
            best = Some(Lts::reachable(projection.alphabet(), 0, |s, c| next(s, c).map(|next| next as usize)));
            bound = cost;
        }
        if merger.decisions <= detour {
            break;
        }
    }
    best
}

/// A trie whose red nodes form an automaton. A blue node is a child of a red one that is not red.
#[derive(Clone, Default)]
struct Merger {
    width: usize,
    cells: Vec<u32>,
    /// For each node that is not red, about the size of its subtree.
    weights: Vec<u32>,
    is_red: Vec<bool>,
    reds: Vec<u32>,
    /// The cells that a merge has filled, and the pairs of nodes that it has joined.
    filled: Vec<usize>,
    joined: Vec<(u32, u32)>,
    /// How many blue nodes had a choice of merges.
    decisions: usize,
}

impl Merger {
    fn new(projection: &Projection) -> Self {
        let (words, width) = (projection.words(), projection.alphabet().len());
        let cells = (0..words).flat_map(|word| projection.row(word));
        let cells = cells.map(|&child| if child == 0 { UNSEEN } else { child }).collect();
        let mut weights = vec![1; words];
        for word in (0..words).rev() {
            let children = projection.row(word).iter().filter(|&&child| child != 0);
            weights[word] += children.map(|&child| weights[child as usize]).sum::<u32>();
        }
        let mut is_red = vec![false; words];
        is_red[0] = true;
        Self { width, cells, weights, is_red, reds: vec![0], ..Self::default() }
    }

    /// Merges until no blue node is left, and returns the cost. Decision number `detour` goes to the runner-up.
    fn run(&mut self, bound: f64, detour: usize, watch: &Watch) -> Option<f64> {
        loop {
            let rows = self.reds.iter().flat_map(|&red| red as usize * self.width..(red as usize + 1) * self.width);
            let edges = rows.filter(|&cell| self.cells[cell] < REFUSED);
            let cost = cost::of_automaton(self.width, self.reds.len(), edges.clone().count());
            if cost >= bound - 1e-9 || self.reds.len() > 16 && watch.check().is_err() {
                return None;
            }
            let blues = edges.filter(|&cell| !self.is_red[self.cells[cell] as usize]);
            let Some(cell) = blues.max_by_key(|&cell| self.weights[self.cells[cell] as usize]) else {
                return Some(cost);
            };
            let blue = self.cells[cell];
            let mut scores = Vec::new();
            for index in 0..self.reds.len() {
                scores.extend(self.merge(cell, self.reds[index], blue).map(|score| (-score, index)));
                self.filled.iter().for_each(|&filled| self.cells[filled] = UNSEEN);
            }
            scores.sort_unstable();
            self.decisions += usize::from(scores.len() > 1);
            match scores.get(usize::from(scores.len() > 1 && self.decisions == detour)) {
                Some(&(_, index)) => {
                    self.merge(cell, self.reds[index], blue);
                    for &(kept, gone) in &self.joined {
                        self.weights[kept as usize] = self.weights[kept as usize].saturating_add(self.weights[gone as usize]);
                    }
                }
                None => {
                    self.cells[cell] = blue;
                    self.is_red[blue as usize] = true;
                    self.reds.push(blue);
                }
            }
        }
    }

    /// Points `cell` at `red` and folds the subtree of `blue` in. Returns the evidence for that, or none.
    fn merge(&mut self, cell: usize, red: u32, blue: u32) -> Option<i64> {
        self.cells[cell] = red;
        self.filled.clear();
        self.joined.clear();
        self.joined.push((red, blue));
        let (mut score, mut done) = (0, 0);
        while let Some(&(kept, gone)) = self.joined.get(done) {
            done += 1;
            for column in 0..self.width {
                let (into, from) = (kept as usize * self.width + column, self.cells[gone as usize * self.width + column]);
                match (self.cells[into], from) {
                    (_, UNSEEN) => {}
                    (UNSEEN, _) => {
                        self.cells[into] = from;
                        self.filled.push(into);
                        score -= 4 * i64::from(from != REFUSED && self.is_red[kept as usize]);
                    }
                    (REFUSED, REFUSED) => score += 3,
                    (REFUSED, _) | (_, REFUSED) => return None,
                    pair => {
                        score += 1;
                        self.joined.push(pair);
                    }
                }
            }
        }
        Some(score)
    }
}
