//! Variables with the rules that are fitted to them, and what all that costs.

pub(crate) mod features;
pub(crate) mod list;
pub(crate) mod track;
pub(crate) mod variable;

use std::sync::Arc;

use self::list::{Fitter, List, has};
use self::track::{Track, Tracks};
use self::variable::Variable;
pub(crate) use self::variable::VariableId;
use crate::record::Record;
use crate::tuning::{BRANCHINGS, SAVING};

/// The verbs whose rules are fitted again after a change. Fewer is faster.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Focus {
    /// This one, and those that read the variable keep their rules.
    Verb(usize),
    /// Those that read the variable or have errors.
    Affected,
}

/// It is cheap to clone, so that a change can be tried out. It fits the record as that was when it was made.
#[derive(Clone, Default)]
pub(crate) struct Theory {
    pub tracks: Tracks,
    /// For each verb.
    pub lists: Vec<Arc<List>>,
}

impl Theory {
    pub fn cost(&self) -> f64 {
        self.tracks.values().map(|track| track.cost).sum::<f64>()
            + self.lists.iter().map(|list| list.cost).sum::<f64>()
    }

    pub fn is_cheaper(&self, other: &Self) -> bool {
        self.cost() < other.cost() - SAVING
    }

    pub fn is_pure(&self) -> bool {
        self.lists.iter().all(|list| list.is_pure())
    }

    pub fn ids(&self) -> Vec<VariableId> {
        self.tracks.keys().copied().collect()
    }

    pub fn fresh_id(&self) -> VariableId {
        self.tracks.last_key_value().map_or(0, |(id, _)| id + 1)
    }

    /// The same variables and rules on a record that has grown.
    pub fn rebased(&self, record: &Record) -> Self {
        let mut theory = Self { tracks: Tracks::new(), lists: self.lists.clone() };
        let (plain, guarded): (Vec<_>, Vec<_>) =
            self.tracks.iter().partition(|(_, track)| track.variable.guarded.is_empty());
        plain
            .into_iter()
            .chain(guarded)
            .for_each(|(&id, track)| theory.put(record, id, track.variable.clone()));
        theory.lists.resize(record.verbs.len(), Arc::default());
        for verb in 0..record.verbs.len() {
            let list = &theory.lists[verb];
            theory.lists[verb] =
                Arc::new(theory.fitter(record, verb, |id| list.reads(id)).recount(list.conditions()));
        }
        theory
    }

    fn put(&mut self, record: &Record, id: VariableId, variable: Variable) {
        self.tracks.insert(id, Arc::new(Track::new(variable, record, &self.tracks)));
    }

    /// The variables whose guards look at `id`.
    pub fn dependents(&self, id: VariableId) -> Vec<VariableId> {
        self.tracks.iter().filter(|(_, track)| track.variable.consults(id)).map(|(&id, _)| id).collect()
    }

    /// Runs the dependents of a variable that has changed again, and returns them with that one.
    fn follow(&mut self, record: &Record, id: VariableId) -> Vec<VariableId> {
        let mut changed = self.dependents(id);
        changed
            .iter()
            .for_each(|dependent| self.put(record, *dependent, self.tracks[dependent].variable.clone()));
        changed.push(id);
        changed
    }

    /// The theory with `variable` under `id`. Rules gain conditions on it, but on no other that they do not read.
    pub fn with(&self, record: &Record, id: VariableId, variable: Variable, focus: Focus) -> Self {
        let mut theory = self.clone();
        theory.put(record, id, variable);
        let changed = theory.follow(record, id);
        for (verb, list) in self.lists.iter().enumerate() {
            let is_focused = [Focus::Verb(verb), Focus::Affected].contains(&focus);
            if changed.iter().any(|&affected| list.reads(affected))
                || is_focused && !list.is_pure() && theory.fitter(record, verb, |read| read == id).tells(list)
            {
                let fitter = theory.fitter(record, verb, |read| read == id || list.reads(read));
                let kept = fitter.recount(list.conditions());
                theory.lists[verb] =
                    Arc::new(if is_focused && !kept.is_pure() { fitter.refit(kept, 0) } else { kept });
            }
        }
        theory
    }

    /// The theory without a variable, whose readers turn to any other.
    pub fn without(&self, record: &Record, id: VariableId) -> Self {
        let mut theory = self.clone();
        theory.tracks.remove(&id);
        let changed = theory.follow(record, id);
        (0..self.lists.len())
            .filter(|&verb| changed.iter().any(|&affected| self.lists[verb].reads(affected)))
            .for_each(|verb| theory.refit(record, verb, 0));
        theory
    }

    /// The theory with all rules fitted again, and more slowly if `thoroughly`.
    pub fn refitted(mut self, record: &Record, thoroughly: bool) -> Self {
        (0..self.lists.len())
            .for_each(|verb| self.refit(record, verb, if thoroughly { BRANCHINGS } else { 0 }));
        self
    }

    /// The theory with the rules that read `id` fitted again, which may be shorter though the old ones were right.
    pub fn reread(mut self, record: &Record, id: VariableId) -> Self {
        for (verb, list) in self.lists.clone().iter().enumerate().filter(|(_, list)| list.reads(id)) {
            self.lists[verb] =
                Arc::new(self.fitter(record, verb, |read| list.reads(read)).refit(List::clone(list), 0));
        }
        self
    }

    fn refit(&mut self, record: &Record, verb: usize, branchings: usize) {
        let fitter = self.fitter(record, verb, |_| true);
        self.lists[verb] = Arc::new(fitter.refit(fitter.recount(self.lists[verb].conditions()), branchings));
    }

    fn fitter<'a>(
        &'a self,
        record: &'a Record,
        verb: usize,
        may_read: impl Fn(VariableId) -> bool,
    ) -> Fitter<'a> {
        let samples = &record.verbs[verb];
        let tracks = self.tracks.iter().filter(|(id, _)| samples.classes.len() > 1 && may_read(**id));
        let features =
            tracks.flat_map(|(&id, track)| track.features(record, verb).iter().map(move |f| (id, f)));
        Fitter { record, samples, features: features.collect() }
    }

    /// For each rule and each class that it has beside its commonest, the steps of that class.
    pub fn errors(&self, record: &Record) -> Vec<Vec<usize>> {
        let mut errors = Vec::new();
        for (list, samples) in self.lists.iter().zip(&record.verbs) {
            for rule in list.rules.iter().filter(|rule| !rule.is_pure()) {
                for class in (0..rule.counts.len())
                    .filter(|&class| rule.counts[class] > 0 && Some(class) != rule.commonest())
                {
                    let members = (0..samples.steps.len())
                        .filter(|&at| has(&rule.bits, at) && has(&samples.classes[class], at));
                    errors.push(members.map(|at| samples.steps[at]).collect());
                }
            }
        }
        errors
    }

    /// Whether the rule that answers `step` is right on all its samples, or at least predicts this one.
    pub fn predicts(&self, record: &Record, step: usize) -> bool {
        let exchange = &record.exchanges[record.steps[step].exchange as usize];
        let samples = &record.verbs[exchange.verb];
        let sample = samples.steps.partition_point(|&earlier| earlier < step);
        let rule = self.lists[exchange.verb].rules.iter().find(|rule| has(&rule.bits, sample));
        rule.and_then(|rule| rule.class(record, exchange.verb)) == Some(exchange.class)
    }
}
