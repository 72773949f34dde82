//! Guesses where a transition of a Mealy machine leads, in place of a test that would show it.
//!
//! One long walk checks many guesses at once. A wrong guess is refuted like any other transition.

use std::collections::{BTreeMap, BTreeSet};

use coala_lts_core::{Action, Reply};

/// So many transitions with one reply must all lead to one state before the next is taken to.
const PRECEDENTS: usize = 2;

/// A state and an input.
pub(crate) type Cell = (usize, Action);

/// What the transitions that are known suggest about the others.
#[derive(Default)]
pub(crate) struct Guesses {
    /// The cells that were once found to lead back to their own state.
    loops: BTreeSet<Cell>,
    /// For each reply, the state that it has led to and how often. None if it has led to several.
    leads: BTreeMap<Reply, Option<(usize, usize)>>,
}

impl Guesses {
    /// Forgets where replies lead, since a new state reopens the cells that showed it.
    pub fn recount(&mut self) {
        self.leads.clear();
    }

    /// Takes note of a cell that has one candidate left.
    pub fn note(&mut self, cell: Cell, reply: Reply, target: usize) {
        if cell.0 == target {
            self.loops.insert(cell);
        }
        let lead = self.leads.entry(reply).or_insert(Some((target, 0)));
        *lead = lead.filter(|&(state, _)| state == target).map(|(state, count)| (state, count + 1));
    }

    /// The position of the candidate that is likely enough to go untested, if there is one.
    pub fn guess(&self, cell: Cell, reply: Reply, candidates: &[usize]) -> Option<usize> {
        let stay = self.loops.contains(&cell).then_some(cell.0);
        let lead = self.leads.get(&reply).copied().flatten().filter(|&(_, count)| count >= PRECEDENTS);
        let mut likely = stay.into_iter().chain(lead.map(|(state, _)| state));
        likely.find_map(|state| candidates.iter().position(|&candidate| candidate == state))
    }
}
