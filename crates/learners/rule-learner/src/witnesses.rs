//! The short runs that a theory once got wrong.

use crate::record::{Record, Run};
use crate::search::Witness;
use crate::tuning::MAX_DOUBLINGS;

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    /// Its number in the record.
    pub run: usize,
    /// How often it has been a witness.
    pub times: usize,
}

#[derive(Default)]
pub(crate) struct Witnesses(Vec<Entry>);

impl Witnesses {
    /// Puts `run` in the record, twice as often as the last time, so that it pays ever more to explain it.
    pub fn enter(&mut self, record: &mut Record, run: &Run) -> Entry {
        let known = self.0.iter().position(|entry| record.runs[entry.run] == *run);
        let at = known.unwrap_or_else(|| {
            self.0.push(Entry { run: record.add(run.clone()), times: 0 });
            self.0.len() - 1
        });
        self.0[at].times += 1;
        if self.0[at].times <= MAX_DOUBLINGS {
            (0..1 << self.0[at].times).for_each(|_| _ = record.add(run.clone()));
        }
        self.0[at]
    }

    pub fn runs<'a>(&'a self, record: &'a Record) -> impl Iterator<Item = &'a Run> {
        self.0.iter().map(|entry| &record.runs[entry.run])
    }

    pub fn all(&self, record: &Record) -> Vec<Witness> {
        self.0.iter().map(|entry| Witness::of_run(record, entry.run, false)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::Store;

    #[test]
    fn a_witness_that_comes_back_weighs_ever_more_up_to_a_limit() {
        let (store, mut witnesses) = (Store::new(2), Witnesses::default());
        let (mut record, run) = (store.record([]), store.run("put_0 put_0"));
        let mut added = || {
            let before = record.runs.len();
            witnesses.enter(&mut record, &run);
            record.runs.len() - before
        };
        assert_eq!([(); MAX_DOUBLINGS + 1].map(|()| added()), [3, 4, 8, 16, 32, 64, 0]);
        assert_eq!(witnesses.runs(&record).collect::<Vec<_>>(), [&run]);
    }
}
