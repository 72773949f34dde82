//! Grows a theory on runs that are given. No test can shorten a witness, so it takes errors that come early in a run.

use coala_lts_core::{Reply, Watch};
use fastrand::Rng;

use crate::record::symmetry::Symmetry;
use crate::record::{Record, Run};
use crate::search::{Search, Witness};
use crate::theory::Theory;
use crate::tuning::{FAILURES, GROWTH_WORK, MAX_DOUBLINGS};

pub(super) struct Growth {
    pub record: Record,
    pub theory: Theory,
    rng: Rng,
    watch: Watch,
}

impl Growth {
    /// A theory of `runs`, grown from nothing.
    pub fn new(symmetry: Symmetry, refusal: Reply, runs: Vec<Run>, seed: u64, watch: &Watch) -> Self {
        let mut record = Record::new(symmetry, refusal);
        record.is_passive = true;
        let mut growth =
            Self { record, theory: Theory::default(), rng: Rng::with_seed(seed), watch: watch.clone() };
        growth.absorb(runs);
        growth
    }

    /// Adds `runs`, and explains errors for as long as that pays.
    pub fn absorb(&mut self, runs: Vec<Run>) {
        runs.into_iter().for_each(|run| _ = self.record.add(run));
        self.theory = self.theory.rebased(&self.record).refitted(&self.record, false);
        let limit = self.record.work() + GROWTH_WORK;
        loop {
            self.explain(limit);
            let clean = Search { record: &self.record, watch: &self.watch }.clean(self.theory.clone());
            let has_changed = clean.is_cheaper(&self.theory);
            self.theory = clean;
            if !has_changed || self.theory.is_pure() {
                return;
            }
        }
    }

    /// Gives the errors that are left ever more weight, since no reply may be written off as stray.
    pub fn insist(&mut self) {
        for doublings in 1..MAX_DOUBLINGS {
            let Some(first) = self.theory.errors(&self.record).into_iter().flatten().min() else { return };
            let (run, depth) = self.place(first);
            self.absorb(vec![self.record.runs[run].prefix(depth + 1); 1 << doublings]);
        }
    }

    fn explain(&mut self, limit: u64) {
        let mut failures = 0;
        while failures < FAILURES && self.record.work() < limit && self.watch.check().is_ok() {
            let Some(witness) = self.witness(failures) else { return };
            let better = Search { record: &self.record, watch: &self.watch }.improve(&self.theory, &witness);
            failures = if better.is_cheaper(&self.theory) { 0 } else { failures + 1 };
            if failures == 0 {
                self.theory = better;
            }
        }
    }

    /// The run of a step, and its position there.
    pub fn place(&self, step: usize) -> (usize, usize) {
        let run = self.record.spans.partition_point(|span| span.end <= step);
        (run, step - self.record.spans[run].start)
    }

    /// An early error of a common kind. After `failures`, a later one of another kind.
    fn witness(&mut self, failures: usize) -> Option<Witness> {
        let mut kinds = self.theory.errors(&self.record);
        kinds.sort_by_key(|steps| std::cmp::Reverse(steps.len()));
        let at = failures.checked_rem(kinds.len())?;
        kinds[at].sort_by_key(|&step| self.place(step).1);
        // A rule's commonest reply may be the one with a cause, and then its earliest errors have none.
        kinds[at].retain(|&step| self.place(step).1 > 0);
        let choices = kinds[at].len().min(1 << (2 * failures + 3));
        let last = self.rng.choice(&kinds[at][..choices]).copied().unwrap_or(self.record.steps.len() - 1);
        Some(Witness { causes: self.causes(last, failures), last, is_stubborn: 2 * failures >= FAILURES })
    }

    /// The steps before `last` that share its indices, or after `failures` some of them. Two of each kind are enough.
    fn causes(&mut self, last: usize, failures: usize) -> Vec<usize> {
        let (depth, Self { record, rng, .. }) = (self.place(last).1, self);
        let values = |step: usize| &record.cases[record.steps[step].case as usize].values;
        let shared: Vec<usize> = (0..record.sizes.len()).filter(|_| failures == 0 || rng.bool()).collect();
        let is_near = |&step: &usize| {
            shared.iter().all(|&sort| {
                values(step)[sort].zip(values(last)[sort]).is_none_or(|(one, other)| one == other)
            })
        };
        let mut counts = std::collections::BTreeMap::new();
        let is_among_latest = |&step: &usize| {
            let count = counts.entry((record.steps[step].case, record.steps[step].exchange)).or_insert(0);
            *count += 1;
            *count <= 2
        };
        let mut causes: Vec<usize> =
            (last - depth..last).rev().filter(is_near).filter(is_among_latest).collect();
        causes.reverse();
        causes
    }
}
