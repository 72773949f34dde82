//! The paper's algorithm "Learning with wildcards and backtracking".

use coala_lts_core::{Action, ActionSet, Lts, Stop, Trace, Watch};
use rustc_hash::FxHashSet;

use crate::Minimality;
use crate::answer::Member;
use crate::minimal::minimal_above;
use crate::table::Table;

/// Learns one component from answers that may be unknown and counterexamples that may be spurious.
#[derive(Clone, Debug)]
pub struct WildcardLearner {
    alphabet: ActionSet,
    minimality: Minimality,
    table: Table,
    /// Each negative counterexample that stands, with the table as it was before.
    checkpoints: Vec<(Trace, Table)>,
    hypothesis: Option<Lts>,
    /// No automaton with fewer states agrees with the table.
    floor: usize,
}

impl WildcardLearner {
    /// A learner with an empty table.
    pub fn new(alphabet: ActionSet, minimality: Minimality) -> Self {
        Self {
            table: Table::new(&alphabet),
            alphabet,
            minimality,
            checkpoints: Vec::new(),
            hypothesis: None,
            floor: 0,
        }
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
            _ => minimal_above(&self.table.cells, &mut self.floor, self.minimality, watch)?,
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
            (self.hypothesis, self.floor) = (None, 0);
        }
        if !accepted && self.table.cells.follow(0, &trace).is_none() {
            self.checkpoints.push((trace.clone(), self.table.clone()));
        }
        self.table.add(&trace, good.len());
    }
}
