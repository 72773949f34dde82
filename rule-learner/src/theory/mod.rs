//! Variables with the rules that are fitted to them, and what all that costs.

pub(crate) mod list;
pub(crate) mod track;
pub(crate) mod variable;

use std::collections::BTreeMap;
use std::sync::Arc;

use self::list::{Fitter, List, has};
use self::track::Track;
use self::variable::Variable;
use crate::record::Record;
use crate::tuning::{BRANCHINGS, SAVING};

pub(crate) type VariableId = u32;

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
    pub tracks: BTreeMap<VariableId, Arc<Track>>,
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
        let track =
            |(&id, track): (_, &Arc<Track>)| (id, Arc::new(Track::new(track.variable.clone(), record)));
        let mut theory = Self { tracks: self.tracks.iter().map(track).collect(), lists: self.lists.clone() };
        theory.lists.resize(record.verbs.len(), Arc::default());
        for verb in 0..record.verbs.len() {
            theory.lists[verb] = Arc::new(theory.recount(&theory.fitter(record, verb), verb));
        }
        theory
    }

    /// The theory with `variable` under `id`, or without that one.
    pub fn with(&self, record: &Record, id: VariableId, variable: Option<Variable>, focus: Focus) -> Self {
        let mut theory = self.clone();
        let is_removal = variable.is_none();
        match variable {
            Some(variable) => theory.tracks.insert(id, Arc::new(Track::new(variable, record))),
            None => theory.tracks.remove(&id),
        };
        for (verb, list) in self.lists.iter().enumerate() {
            let is_affected = list.reads(id) || !is_removal && !list.is_pure();
            if focus == Focus::Verb(verb) || focus == Focus::Affected && is_affected {
                theory.refit(record, verb, 0);
            } else if list.reads(id) {
                theory.lists[verb] = Arc::new(theory.recount(&theory.fitter(record, verb), verb));
            }
        }
        theory
    }

    /// The theory with all rules fitted again, and more slowly if `thoroughly`.
    pub fn refitted(mut self, record: &Record, thoroughly: bool) -> Self {
        (0..self.lists.len())
            .for_each(|verb| self.refit(record, verb, if thoroughly { BRANCHINGS } else { 0 }));
        self
    }

    /// Takes new rules for `verb` if they are cheaper than the old ones are now.
    fn refit(&mut self, record: &Record, verb: usize, branchings: usize) {
        let fitter = self.fitter(record, verb);
        record.note_work(fitter.features.len() * fitter.samples.words() * fitter.samples.classes.len() * 4);
        let lists = [self.recount(&fitter, verb), fitter.fit(branchings)];
        let [old, new] = lists.map(|list| if branchings > 0 { fitter.pruned(list) } else { list });
        self.lists[verb] = Arc::new(if new.cost < old.cost - SAVING { new } else { old });
    }

    fn recount(&self, fitter: &Fitter<'_>, verb: usize) -> List {
        fitter.recount(self.lists[verb].rules.iter().map(|rule| rule.literals.as_slice()))
    }

    fn fitter<'a>(&'a self, record: &'a Record, verb: usize) -> Fitter<'a> {
        let samples = &record.verbs[verb];
        let tracks = self.tracks.iter().filter(|_| samples.classes.len() > 1);
        let features =
            tracks.flat_map(|(&id, track)| track.features(record, verb).iter().map(move |f| (id, f)));
        Fitter { samples, features: features.collect() }
    }

    /// Whether the rule that answers `step` is right on all its samples, or at least predicts this one.
    pub fn predicts(&self, record: &Record, step: usize) -> bool {
        let exchange = &record.exchanges[record.steps[step].exchange as usize];
        let samples = &record.verbs[exchange.verb];
        let sample = samples.steps.partition_point(|&earlier| earlier < step);
        let rule = self.lists[exchange.verb].rules.iter().find(|rule| has(&rule.bits, sample));
        rule.and_then(|rule| rule.class(samples)) == Some(exchange.class)
    }
}
