//! Red-blue state merging, heaviest blue node first.

use crate::observations::sample::{REFUSED, UNSEEN};
use crate::{Lts, Sample, Watch};

impl Sample {
    /// A small automaton that agrees with the sample, and refuses whatever its merged states have not seen.
    ///
    /// `cost` takes a number of states and of transitions, and must grow with both. The result is none if it
    /// would reach `bound`, or if `watch` ends the search. Each of `retries` further tries takes the
    /// second-best merge at one early decision.
    pub fn merged(
        &self,
        cost: impl Fn(usize, usize) -> f64,
        mut bound: f64,
        retries: usize,
        watch: &Watch,
    ) -> Option<Lts> {
        let mut best = None;
        for detour in 0..=retries {
            let mut merger = Merger::new(self);
            if let Some(cost) = merger.run(&cost, bound, detour, watch) {
                let next = |state: usize, column: usize| {
                    Some(merger.cells[state * merger.width + column] as usize)
                        .filter(|&next| next < REFUSED as usize)
                };
                (best, bound) =
                    (Some(Lts::reachable(&self.actions.iter().copied().collect(), 0, next)), cost);
            }
            if merger.decisions <= detour {
                break;
            }
        }
        best
    }
}

/// A trie whose red nodes form an automaton. A blue node is a child of a red one that is not red.
#[derive(Default)]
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
    fn new(sample: &Sample) -> Self {
        let (words, width) = (sample.words(), sample.actions.len());
        let mut weights = vec![1; words];
        for word in (0..words).rev() {
            let children = sample.cells[word * width..][..width].iter().filter(|&&child| child < REFUSED);
            weights[word] += children.map(|&child| weights[child as usize]).sum::<u32>();
        }
        let mut is_red = vec![false; words];
        is_red[0] = true;
        Self { width, cells: sample.cells.clone(), weights, is_red, reds: vec![0], ..Self::default() }
    }

    /// Merges until no blue node is left, and returns the cost. Decision number `detour` goes to the runner-up.
    fn run(
        &mut self,
        cost: &impl Fn(usize, usize) -> f64,
        bound: f64,
        detour: usize,
        watch: &Watch,
    ) -> Option<f64> {
        loop {
            let rows =
                self.reds.iter().flat_map(|&red| red as usize * self.width..(red as usize + 1) * self.width);
            let edges = rows.filter(|&cell| self.cells[cell] < REFUSED);
            let cost = cost(self.reds.len(), edges.clone().count());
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
                        self.weights[kept as usize] =
                            self.weights[kept as usize].saturating_add(self.weights[gone as usize]);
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
                let (into, from) =
                    (kept as usize * self.width + column, self.cells[gone as usize * self.width + column]);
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
