//! An observation table whose cells may hold wildcards.

use coala_lts_core::{Action, ActionSet, Sample, Stop, Trace};
use itertools::iproduct;
use rustc_hash::FxHashSet;

use crate::Answer;
use crate::answer::Member;

/// Rows of refused words are left out, since all their cells are refused too.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    prefixes: Vec<Trace>,
    suffixes: Vec<Trace>,
    pub cells: Sample,
}

/// What is known of a trace: nothing, that it is refused, or its word in the sample.
type Cell = Option<Option<usize>>;

/// A word of the sample, and an action of which nothing is known there.
type Gap = (usize, Action);

/// For each 64 columns, those that are accepted and those that are refused. The others hold wildcards.
struct Row(Vec<(u64, u64)>);

impl Row {
    /// The first column in which two rows certainly differ.
    fn clash(&self, other: &Self) -> Option<usize> {
        let clashes = self.0.iter().zip(&other.0).map(|(one, other)| one.0 & other.1 | one.1 & other.0);
        let (block, bits) = clashes.enumerate().find(|&(_, bits)| bits != 0)?;
        Some(64 * block + bits.trailing_zeros() as usize)
    }
}

impl Table {
    pub fn new(alphabet: &ActionSet) -> Self {
        Self { prefixes: vec![Vec::new()], suffixes: vec![Vec::new()], cells: Sample::new(alphabet) }
    }

    fn after(&self, start: Cell, trace: &[Action]) -> Cell {
        start?.map_or(Some(None), |word| self.cells.follow(word, trace))
    }

    fn row(&self, start: Cell) -> Row {
        let mut row = vec![(0, 0); self.suffixes.len().div_ceil(64)];
        for (column, suffix) in self.suffixes.iter().enumerate() {
            let (accepted, refused) = &mut row[column / 64];
            match self.after(start, suffix) {
                Some(Some(_)) => *accepted |= 1 << (column % 64),
                Some(None) => *refused |= 1 << (column % 64),
                None => {}
            }
        }
        Row(row)
    }

    /// The first step of `trace` of which nothing is known, and its position.
    fn gap<'a>(&self, trace: impl IntoIterator<Item = &'a Action>) -> Option<(Gap, usize)> {
        let mut word = 0;
        for (position, &action) in trace.into_iter().enumerate() {
            let Some(next) = self.cells.follow(word, &[action]) else {
                return Some(((word, action), position));
            };
            word = next?;
        }
        None
    }

    /// Asks for every empty cell that does not lie behind one of the `unknown` steps.
    pub fn fill(&mut self, member: &mut Member<'_>, unknown: &mut FxHashSet<Gap>) -> Result<(), Stop> {
        let steps: Vec<Trace> =
            [Vec::new()].into_iter().chain(self.cells.actions().iter().map(|&a| vec![a])).collect();
        for (prefix, step) in iproduct!(&self.prefixes, &steps) {
            let start = self.after(self.cells.follow(0, prefix), step);
            for suffix in &self.suffixes {
                let gap = || self.gap(prefix.iter().chain(step).chain(suffix));
                if self.after(start, suffix).is_some() || gap().is_none_or(|(gap, _)| unknown.contains(&gap))
                {
                    continue;
                }
                let word = [&prefix[..], step, suffix].concat();
                if let Answer::Prefix(accepted) = member(&word)? {
                    self.cells.record_prefix(&word, accepted);
                }
                // Other cells lie behind the same unknown step, so it pays to find that step.
                while let Some((gap, position)) = self.gap(&word) {
                    if position + 1 < word.len()
                        && let Answer::Prefix(accepted) = member(&word[..=position])?
                    {
                        self.cells.record_prefix(&word[..=position], accepted);
                    }
                    if self.cells.follow(gap.0, &[gap.1]).is_none() {
                        unknown.insert(gap);
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    /// Adds prefixes if the table is not closed, or a suffix if it is not consistent. Tells whether it did.
    pub fn extend(&mut self) -> bool {
        let actions = self.cells.actions().to_vec();
        let starts: Vec<Cell> = self.prefixes.iter().map(|prefix| self.cells.follow(0, prefix)).collect();
        let mut rows: Vec<Row> = starts.iter().map(|&start| self.row(start)).collect();
        let mut lower = Vec::new();
        for ((upper, &start), &action) in iproduct!(starts.iter().enumerate(), &actions) {
            let next = self.after(start, &[action]);
            lower.push(self.row(next));
            let differs = |row: &Row| row.clash(&lower[lower.len() - 1]).is_some();
            if next.flatten().is_some() && rows.iter().all(differs) {
                self.prefixes.push([&self.prefixes[upper][..], &[action]].concat());
                rows.push(self.row(next));
            }
        }
        if rows.len() > starts.len() {
            return true;
        }
        let below = |upper: usize, column: usize| &lower[upper * actions.len() + column];
        let pairs = (0..rows.len()).flat_map(|one| (0..one).map(move |other| (one, other)));
        let mut alike = pairs.filter(|&(one, other)| rows[one].clash(&rows[other]).is_none());
        let suffix = alike.find_map(|(one, other)| {
            actions.iter().enumerate().find_map(|(column, &action)| {
                let rest = &self.suffixes[below(one, column).clash(below(other, column))?];
                Some([&[action], &rest[..]].concat())
            })
        });
        self.suffixes.extend(suffix.clone());
        suffix.is_some()
    }

    /// Records a counterexample, and makes each of its accepted prefixes a row.
    pub fn add(&mut self, trace: &[Action], accepted: usize) {
        self.cells.record_prefix(trace, accepted);
        for prefix in (1..=accepted).map(|length| &trace[..length]) {
            if !self.prefixes.iter().any(|known| known == prefix) {
                self.prefixes.push(prefix.to_vec());
            }
        }
    }
}
