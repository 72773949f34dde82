//! Grows a theory on runs that are given. No test can shorten a witness, so it takes errors that come early in a run.

use std::sync::Arc;

use coala_lts_core::{Reply, Watch};
use fastrand::Rng;

use crate::record::symmetry::Symmetry;
use crate::record::{Record, Run};
use crate::search::{Search, Witness};
use crate::theory::Theory;
use crate::tuning::{FAILURES, GROWTH_WORK, LEAST_SUPPORT, MAX_DOUBLINGS};

/// A witness is of any of so many of the commonest kinds of error, so that two growths differ.
const COMMON_KINDS: usize = 3;

#[derive(Clone)]
pub(super) struct Growth {
    pub record: Record,
    pub theory: Theory,
    rng: Rng,
    watch: Watch,
}

impl Growth {
    /// A theory without variables.
    pub fn new(symmetry: Symmetry, refusal: Reply, seed: u64, watch: &Watch) -> Self {
        let mut record = Record::new(symmetry, refusal);
        record.is_passive = true;
        Self {
            theory: Theory::default().rebased(&record),
            record,
            rng: Rng::with_seed(seed),
            watch: watch.clone(),
        }
    }

    /// Fits the rules to `runs` too.
    pub fn add(&mut self, runs: impl IntoIterator<Item = Run>) {
        runs.into_iter().for_each(|run| _ = self.record.add(run));
        self.theory = self.theory.rebased(&self.record).refitted(&self.record, false);
    }

    /// Explains an error of a kind that the record has at least `least` times, and tells whether the cost fell.
    pub fn improve(&mut self, least: usize, tries: usize, work_limit: u64) -> bool {
        for failures in 0..tries {
            let has_time = self.record.work() < work_limit && self.watch.check().is_ok();
            let Some(witness) = self.witness(least, failures).filter(|_| has_time) else { break };
            let better = Search::new(&self.record, &self.watch).improve(&self.theory, &witness);
            if better.is_cheaper(&self.theory) {
                self.theory = better;
                return true;
            }
        }
        false
    }

    /// Drops the rules that so few steps bear out that those may all be stray.
    pub fn drop_thin_rules(&mut self) {
        for list in &mut self.theory.lists {
            Arc::make_mut(list).rules.retain(|rule| rule.counts.iter().any(|&count| count >= LEAST_SUPPORT));
        }
        self.theory = self.theory.rebased(&self.record);
    }

    /// Looks for a shorter theory, and tells whether there was one.
    pub fn clean(&mut self) -> bool {
        let clean = Search::new(&self.record, &self.watch).clean(self.theory.clone());
        let before = std::mem::replace(&mut self.theory, clean);
        self.theory.is_cheaper(&before)
    }

    /// Explains every error that it can. One that comes alone gets more weight, since none may be written off.
    pub fn explain_all(&mut self) {
        let limit = self.record.work() + GROWTH_WORK;
        loop {
            while self.improve(1, FAILURES, limit) || self.clean() {}
            let [only] = self.theory.errors(&self.record).concat()[..] else { return };
            let (run, depth) = self.place(only);
            self.add(vec![self.record.runs[run].prefix(depth + 1); 1 << MAX_DOUBLINGS]);
            if self.record.work() >= limit || self.watch.check().is_err() {
                return;
            }
        }
    }

    /// The run of a step, and its position there.
    fn place(&self, step: usize) -> (usize, usize) {
        let run = self.record.spans.partition_point(|span| span.end <= step);
        (run, step - self.record.spans[run].start)
    }

    /// An early error of a common kind. After `failures`, a later one of another kind.
    fn witness(&mut self, least: usize, failures: usize) -> Option<Witness> {
        let mut kinds = self.theory.errors(&self.record);
        kinds.retain(|steps| steps.len() >= least);
        kinds.sort_by_key(|steps| std::cmp::Reverse(steps.len()));
        let at = (failures + self.rng.usize(..COMMON_KINDS)).checked_rem(kinds.len())?;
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
