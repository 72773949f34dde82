//! The paper's algorithm "Learning with wildcards and backtracking".

use coala_lts_core::{Action, ActionSet, Lts, Sample, Stop, Trace, Watch};
use itertools::iproduct;
use rustc_hash::FxHashSet;

use crate::{Minimality, minimal_lts};

/// The answer to a membership query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    /// So many steps are accepted, and the next one, if any, is refused.
    Prefix(usize),
    /// It cannot be told yet. The cell holds a wildcard, and is asked again before the next hypothesis.
    Unknown,
}

/// An observation table. Rows of refused words are left out, since all their cells are refused too.
#[derive(Clone, Debug)]
struct Table {
    prefixes: Vec<Trace>,
    suffixes: Vec<Trace>,
    cells: Sample,
}

/// A row's cells. None is a wildcard.
type Row = Vec<Option<bool>>;

/// The first column in which two rows certainly differ.
fn clash(one: &Row, other: &Row) -> Option<usize> {
    one.iter().zip(other).position(|pair| matches!(pair, (Some(one), Some(other)) if one != other))
}

impl Table {
    fn new(alphabet: &ActionSet) -> Self {
        Self { prefixes: vec![Vec::new()], suffixes: vec![Vec::new()], cells: Sample::new(alphabet) }
    }

    fn row(&self, prefix: &[Action]) -> Row {
        let start = self.cells.follow(0, prefix);
        let cell = |suffix: &Trace| {
            start?.map_or(Some(false), |word| Some(self.cells.follow(word, suffix)?.is_some()))
        };
        self.suffixes.iter().map(cell).collect()
    }

    fn fill(&mut self, member: &mut Member<'_>, unknown: &mut FxHashSet<Trace>) -> Result<(), Stop> {
        let steps: Vec<Trace> =
            [Vec::new()].into_iter().chain(self.cells.actions().iter().map(|&a| vec![a])).collect();
        for (prefix, step, suffix) in iproduct!(&self.prefixes, &steps, &self.suffixes) {
            let word = [&prefix[..], step, suffix].concat();
            if self.cells.follow(0, &word).is_none() && !unknown.contains(&word) {
                match member(&word)? {
                    Answer::Prefix(accepted) => self.cells.record(&word, accepted),
                    Answer::Unknown => _ = unknown.insert(word),
                }
            }
        }
        Ok(())
    }

    /// Adds a prefix if the table is not closed, or a suffix if it is not consistent. Tells whether it did.
    fn extend(&mut self) -> bool {
        let actions = self.cells.actions().to_vec();
        let rows: Vec<Row> = self.prefixes.iter().map(|prefix| self.row(prefix)).collect();
        let below = |prefix: &Trace| {
            actions.iter().map(|&action| self.row(&[&prefix[..], &[action]].concat())).collect()
        };
        let lower: Vec<Vec<Row>> = self.prefixes.iter().map(below).collect();
        let new = |row: &Row| row[0] == Some(true) && rows.iter().all(|upper| clash(upper, row).is_some());
        if let Some((upper, column)) =
            iproduct!(0..rows.len(), 0..actions.len()).find(|&(upper, column)| new(&lower[upper][column]))
        {
            self.prefixes.push([&self.prefixes[upper][..], &[actions[column]]].concat());
            return true;
        }
        let alike = (0..rows.len()).flat_map(|one| (0..one).map(move |other| (one, other)));
        let suffix = alike.filter(|&(one, other)| clash(&rows[one], &rows[other]).is_none()).find_map(
            |(one, other)| {
                let split = |column: usize| {
                    Some(
                        [
                            &[actions[column]],
                            &self.suffixes[clash(&lower[one][column], &lower[other][column])?][..],
                        ]
                        .concat(),
                    )
                };
                (0..actions.len()).find_map(split)
            },
        );
        self.suffixes.extend(suffix.clone());
        suffix.is_some()
    }

    fn add(&mut self, trace: &[Action], accepted: usize) {
        self.cells.record(trace, accepted);
        for prefix in (1..=accepted).map(|length| &trace[..length]) {
            if !self.prefixes.iter().any(|known| known == prefix) {
                self.prefixes.push(prefix.to_vec());
            }
        }
    }
}

type Member<'a> = dyn FnMut(&[Action]) -> Result<Answer, Stop> + 'a;

/// Learns one component from answers that may be unknown and counterexamples that may be spurious.
#[derive(Clone, Debug)]
pub struct WildcardLearner {
    alphabet: ActionSet,
    minimality: Minimality,
    table: Table,
    /// Each negative counterexample that stands, with the table as it was before.
    checkpoints: Vec<(Trace, Table)>,
    hypothesis: Option<Lts>,
}

impl WildcardLearner {
    /// A learner with an empty table.
    pub fn new(alphabet: ActionSet, minimality: Minimality) -> Self {
        Self { table: Table::new(&alphabet), alphabet, minimality, checkpoints: Vec::new(), hypothesis: None }
    }

    /// The component's actions.
    pub fn alphabet(&self) -> &ActionSet {
        &self.alphabet
    }

    /// Makes the table closed and consistent, and returns a smallest automaton that agrees with it.
    ///
    /// After an error from `member`, another call goes on from where this one stopped.
    pub fn hypothesis(&mut self, member: &mut Member<'_>, watch: &Watch) -> Result<Lts, Stop> {
        let mut unknown = FxHashSet::default();
        loop {
            watch.check()?;
            self.table.fill(member, &mut unknown)?;
            if !self.table.extend() {
                break;
            }
        }
        let lts = match self.hypothesis.as_ref() {
            // The table has only grown since this was minimal.
            Some(lts) if self.table.cells.agrees_with(lts) => lts.clone(),
            _ => minimal_lts(&self.table.cells, self.minimality, watch)?,
        };
        Ok(self.hypothesis.insert(lts).clone())
    }

    /// Takes a counterexample. A negative one must be accepted but for its last step, and may be spurious.
    ///
    /// A positive one that contradicts a negative one restores the table from before that. If it contradicts
    /// a membership answer, there is no such point, and the table starts afresh.
    pub fn refute(&mut self, trace: &[Action], accepted: bool) {
        let trace = self.alphabet.project(trace);
        let good = &trace[..trace.len().saturating_sub(usize::from(!accepted))];
        while self.table.cells.follow(0, good) == Some(None) {
            let spurious = self.checkpoints.iter().position(|(negative, _)| good.starts_with(negative));
            let restored =
                self.checkpoints.drain(spurious.unwrap_or(0)..).next().filter(|_| spurious.is_some());
            self.table = restored.map_or_else(|| Table::new(&self.alphabet), |(_, table)| table);
            self.hypothesis = None;
        }
        if !accepted && self.table.cells.follow(0, &trace).is_none() {
            self.checkpoints.push((trace.clone(), self.table.clone()));
        }
        self.table.add(&trace, good.len());
    }
}
