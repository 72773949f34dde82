//! A small system for the unit tests.

use coala_lts_core::{Action, Alphabet, Answers, Reply, Signature};
use fastrand::Rng;

use crate::record::symmetry::{Sort, Symmetry};
use crate::record::{Record, Run};

/// `put_K` is refused if the key is there, and `drop_K` removes it.
pub(crate) struct Store(pub Alphabet);

impl Store {
    pub fn new(keys: usize) -> Self {
        Self(Alphabet::new((0..keys).flat_map(|key| [format!("put_{key}"), format!("drop_{key}")])).unwrap())
    }

    pub fn symmetry(&self) -> Symmetry {
        let mut indices = Signature::new(self.0.clone()).indices().to_vec();
        indices.retain(|index| index.is_plain());
        Symmetry::new(&self.0, indices.into_iter().map(|index| Sort { index, is_ring: false, splits: 0 }))
    }

    pub fn record(&self, runs: impl IntoIterator<Item = Run>) -> Record {
        let mut record = Record::new(self.symmetry(), Answers::Prefix.refusal());
        runs.into_iter().for_each(|run| _ = record.add(run));
        record
    }

    pub fn run(&self, names: &str) -> Run {
        self.answered(names.split(' ').map(|name| self.0.find(name).unwrap()).collect())
    }

    pub fn random_runs(&self) -> Vec<Run> {
        let mut rng = Rng::with_seed(0);
        (0..10)
            .map(|_| self.answered((0..40).map(|_| Action::new(rng.usize(..self.0.len()))).collect()))
            .collect()
    }

    fn answered(&self, inputs: Vec<Action>) -> Run {
        let mut present = vec![false; self.0.len()];
        let reply = |input: &Action| {
            let is_put = input.index().is_multiple_of(2);
            if std::mem::replace(&mut present[input.index() / 2], is_put) && is_put {
                Reply::NO
            } else {
                Reply::OK
            }
        };
        Run { replies: inputs.iter().map(reply).collect(), inputs }
    }
}
