//! The one kind of change that the search makes: some parts give way to one new part.

use std::sync::{Arc, Mutex};

use coala_lts_core::{ActionSet, Projection, Stop, Watch};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::counter::CounterFit;
use crate::knowledge::evidence::{Evidence, RefusalId};
use crate::knowledge::hypothesis::{Hypothesis, PartId};
use crate::knowledge::part::Part;
use crate::repair::fit_automaton::{self, separates};
use crate::tuning::{BITS_PER_WEIGHT, CHUNK, MAX_CACHED};

/// A new part over `alphabet` in place of `victims`, which explains all that they owned.
pub(crate) struct Move {
    pub alphabet: ActionSet,
    pub victims: Vec<PartId>,
    pub counter: bool,
}

impl Move {
    pub fn automaton(alphabet: ActionSet, victims: Vec<PartId>) -> Self {
        Self { alphabet, victims, counter: false }
    }

    pub fn counter(alphabet: ActionSet, victims: Vec<PartId>) -> Self {
        Self { alphabet, victims, counter: true }
    }
}

/// A move that was fitted, and what it adds to the cost of the hypothesis.
pub(crate) struct Change {
    pub victims: Vec<PartId>,
    pub part: Part,
    pub price: f64,
}

impl Change {
    pub fn apply(self, hypothesis: &mut Hypothesis) {
        self.victims.iter().for_each(|&id| drop(hypothesis.remove(id)));
        hypothesis.add(self.part);
    }
}

/// Projections of one tree, kept because the same alphabets come up again and again.
#[derive(Default)]
pub(crate) struct Projections(Mutex<Cache>);

#[derive(Default)]
struct Cache {
    /// Each with the size of the tree that it has seen.
    projections: FxHashMap<ActionSet, (usize, Arc<Projection>)>,
    entries: usize,
}

/// Fits moves to the evidence as it stands.
#[derive(Clone, Copy)]
pub(crate) struct Fitter<'a> {
    pub evidence: &'a Evidence,
    /// Alphabets that the user has suggested.
    pub hint: &'a [ActionSet],
    pub projections: &'a Projections,
    pub watch: &'a Watch,
}

impl<'a> Fitter<'a> {
    pub fn new(
        evidence: &'a Evidence,
        hint: &'a [ActionSet],
        projections: &'a Projections,
        watch: &'a Watch,
    ) -> Self {
        Self { evidence, hint, projections, watch }
    }

    pub fn project(&self, alphabet: &ActionSet) -> Arc<Projection> {
        let (tree, lock) =
            (&self.evidence.tree, || self.projections.0.lock().unwrap_or_else(|e| e.into_inner()));
        let size = |nodes: usize, projection: &Projection| nodes + projection.words() * alphabet.len();
        let cached = lock().projections.remove(alphabet);
        let before = cached.as_ref().map_or(0, |(nodes, projection)| size(*nodes, projection));
        let (nodes, mut projection) =
            cached.unwrap_or_else(|| (tree.nodes(), Arc::new(Projection::new(tree, alphabet))));
        if nodes < tree.nodes() {
            Arc::make_mut(&mut projection).update(tree);
        }
        let mut cache = lock();
        cache.entries += size(tree.nodes(), &projection) - before;
        if cache.entries > MAX_CACHED {
            *cache = Default::default();
        }
        cache.projections.insert(alphabet.clone(), (tree.nodes(), Arc::clone(&projection)));
        projection
    }

    /// Fits `step` so that it also explains `extra`, at a price below `limit`.
    fn fit(&self, hypothesis: &Hypothesis, step: &Move, extra: &[RefusalId], limit: f64) -> Option<Change> {
        let (evidence, watch, refund) = (self.evidence, self.watch, hypothesis.cost_of(&step.victims));
        let mut targets = [extra, &hypothesis.owned(&step.victims)].concat();
        if targets.is_empty() || !targets.iter().all(|&id| step.alphabet.contains(evidence.refusal(id).1)) {
            return None;
        }
        let projection = self.project(&step.alphabet);
        let part = if step.counter {
            if !targets.iter().all(|&id| separates(&projection, evidence, id)) {
                return None;
            }
            evidence.sort(&mut targets);
            let max_weight = ((limit + refund) / BITS_PER_WEIGHT).min(2.0 * step.alphabet.len() as f64 + 8.0);
            let alphabet = Some(&step.alphabet);
            CounterFit {
                evidence,
                targets: &targets,
                alphabet,
                hints: &[],
                max_weight,
                ceiling: f64::INFINITY,
                watch,
            }
            .run()?
            .part
        } else {
            let lts = fit_automaton::fit(&projection, evidence, &targets, limit + refund, watch)?;
            Part::fitted(lts, &projection, evidence)?
        };
        let price = part.cost - refund;
        (price < limit).then(|| Change { victims: step.victims.clone(), part, price })
    }

    /// The cheapest of `best` and of `steps` with `extra`. Earlier ones win ties.
    pub fn cheapest(
        &self,
        hypothesis: &Hypothesis,
        steps: &[Move],
        extra: &[RefusalId],
        limit: f64,
        mut best: Option<Change>,
    ) -> Result<Option<Change>, Stop> {
        for chunk in steps.chunks(CHUNK) {
            let limit = best.as_ref().map_or(limit, |best| best.price);
            let changes: Vec<_> =
                chunk.par_iter().filter_map(|step| self.fit(hypothesis, step, extra, limit)).collect();
            best = best.into_iter().chain(changes).min_by(|one, other| one.price.total_cmp(&other.price));
            self.watch.check()?;
        }
        Ok(best)
    }
}
