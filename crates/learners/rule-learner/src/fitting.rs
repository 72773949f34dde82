//! A theory with the runs that it is fitted to: all that a search gives up when it starts again.

use coala_lts_core::{Reply, Watch};
use fastrand::Rng;

use crate::record::symmetry::Symmetry;
use crate::record::{Record, Run};
use crate::search::{Search, Witness};
use crate::theory::Theory;
use crate::tuning::{DERIVATION_WORK, DERIVATIONS, REGROWTH, STALLS};
use crate::witnesses::{Entry, Witnesses};

pub(crate) struct Fitting {
    pub record: Record,
    pub theory: Theory,
    pub witnesses: Witnesses,
    /// How many more witnesses have raised the cost than have lowered it, since the theory was last right on the record.
    stalls: usize,
    /// The theory's cost when it was last derived anew.
    derived: f64,
}

impl Fitting {
    pub fn new(symmetry: Symmetry, refusal: Reply) -> Self {
        let record = Record::new(symmetry, refusal);
        let theory = Theory::default().rebased(&record);
        Self { record, theory, witnesses: Witnesses::default(), stalls: 0, derived: 0.0 }
    }

    /// Adds `runs`, and counts the present rules on them.
    pub fn add(&mut self, runs: impl IntoIterator<Item = Run>) {
        runs.into_iter().for_each(|run| _ = self.record.add(run));
        self.recount();
    }

    fn recount(&mut self) {
        self.theory = self.theory.rebased(&self.record);
    }

    pub fn enter(&mut self, witness: &Run) -> Entry {
        self.witnesses.enter(&mut self.record, witness)
    }

    /// Improves the theory for a witness, and for the runs like it that are its `company`.
    pub fn explain(&mut self, entry: Entry, company: Vec<Run>, is_doubtful: bool, watch: &Watch) {
        let before = self.theory.cost();
        for run in company {
            if self.record.has_room_for(&run.inputs) && !self.record.runs.contains(&run) {
                self.record.add(run);
            }
        }
        self.recount();
        // The few values in the record count otherwise than all do.
        if entry.times > 1 && self.theory.is_pure() && self.record.widen() {
            self.recount();
        }
        let is_stubborn = entry.times > 1 || self.stalls > STALLS || is_doubtful;
        let witness = Witness::of_run(&self.record, entry.run, is_stubborn);
        self.theory = Search::new(&self.record, watch).improve(&self.theory, &witness);
        self.stalls = match self.theory.cost() < before {
            _ if self.theory.is_pure() => 0,
            true => self.stalls.saturating_sub(1),
            false => self.stalls + 1,
        };
    }

    /// Whether witnesses have only added exceptions for so long that it is time to clean.
    pub fn is_cluttered(&self) -> bool {
        self.stalls > 0 && self.stalls.is_multiple_of(2 * STALLS)
    }

    /// A theory that grew with its witnesses keeps their order in it. One that is derived from them all may be cheaper.
    pub fn clean(&mut self, rng: &mut Rng, watch: &Watch) {
        let search = Search::new(&self.record, watch);
        self.theory = search.clean(std::mem::take(&mut self.theory));
        if self.theory.cost() < REGROWTH * self.derived {
            return;
        }
        let (mut witnesses, limit) = (self.witnesses.all(&self.record), self.record.work() + DERIVATION_WORK);
        for _ in 0..DERIVATIONS {
            rng.shuffle(&mut witnesses);
            witnesses.sort_by_key(|witness| witness.causes.len());
            let is_better = |candidate: &Theory| {
                candidate.is_cheaper(&self.theory) && (candidate.is_pure() || !self.theory.is_pure())
            };
            if let Some(derived) = search.derive(&witnesses, limit).filter(is_better) {
                self.theory = derived;
            }
        }
        self.derived = self.theory.cost();
    }

    /// Makes a theory from nothing, for all witnesses in turn.
    pub fn derive(&mut self, watch: &Watch) {
        let derived = Search::new(&self.record, watch).derive(&self.witnesses.all(&self.record), u64::MAX);
        self.theory = derived.unwrap_or_else(|| self.theory.rebased(&self.record));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::Store;

    fn fitting(store: &Store) -> Fitting {
        let mut fitting = Fitting::new(store.symmetry(), store.record([]).refusal);
        fitting.add(store.random_runs());
        fitting
    }

    #[test]
    fn one_witness_gives_one_variable_for_all_keys() {
        let store = Store::new(3);
        let mut fitting = fitting(&store);
        assert!(!fitting.theory.is_pure());
        let entry = fitting.enter(&store.run("put_1 put_1"));
        fitting.explain(entry, Vec::new(), false, &Watch::default());
        let values: Vec<_> = fitting.theory.tracks.values().map(|track| track.variable.values()).collect();
        assert!(fitting.theory.is_pure() && values == [Some(2)], "{values:?}");
    }

    #[test]
    fn known_witnesses_give_the_theory_at_once() {
        let store = Store::new(3);
        let mut fitting = fitting(&store);
        for witness in ["put_1 put_1", "put_0 drop_0 put_0"] {
            fitting.enter(&store.run(witness));
        }
        fitting.derive(&Watch::default());
        assert!(fitting.theory.is_pure() && fitting.theory.tracks.len() == 1);
    }
}
