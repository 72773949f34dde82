//! Where to look for the cause of one mispredicted step: new variables, and new values for old ones.

use std::collections::BTreeSet;

use super::reshape::split;
use super::{Search, Witness};
use crate::record::shape::{Relation, Stance};
use crate::theory::variable::{Column, Kind, Symbol, Variable};
use crate::theory::{Focus, Theory, VariableId};
use crate::tuning::{CAUSES, MAX_VALUES};

/// A variable to start a polish from, and the place that it takes in the theory.
pub(super) type Start = (VariableId, Variable);

impl Search<'_> {
    /// What one copy sees of the steps before the last, with their positions in the record.
    fn view(&self, witness: &Witness, shape: usize, copy: usize) -> Vec<(usize, Symbol)> {
        let shape = self.record.shape(shape);
        let symbol = |&at: &usize| {
            let (step, verb) = (self.record.steps[at], self.record.verb(self.record.steps[at]));
            let relation = shape.relations(step.case as usize)[copy];
            let moves = self.record.exchanges[step.exchange as usize].reply != self.record.refusal;
            (moves && shape.can_name(verb, relation)).then_some((at, (step.exchange as usize, relation)))
        };
        witness.causes.iter().filter_map(symbol).collect()
    }

    /// The variables that the last step's rules read, or that an earlier step could have moved.
    pub(super) fn suspects(&self, theory: &Theory, witness: &Witness) -> Vec<VariableId> {
        let verb = |at: usize| self.record.verb(self.record.steps[at]);
        let verbs: BTreeSet<usize> =
            witness.causes.iter().chain([&witness.last]).map(|&at| verb(at)).collect();
        let is_suspect = |id: &VariableId| {
            theory.lists[verb(witness.last)].reads(*id)
                || theory.tracks[id].variable.groups(self.record).iter().any(|(verb, _)| verbs.contains(verb))
        };
        theory.ids().into_iter().filter(is_suspect).collect()
    }

    /// Each suspect with one more value, which one step of the witness enters.
    pub(super) fn splits(&self, theory: &Theory, witness: &Witness) -> BTreeSet<Start> {
        let mut starts = BTreeSet::new();
        for id in self.suspects(theory, witness) {
            let track = &theory.tracks[&id];
            for copy in 0..track.copies {
                let view = self.view(witness, track.variable.shape, copy);
                let is_involved = view.iter().any(|(_, symbol)| symbol.1 == Relation::OWN);
                for &(at, symbol) in view.iter().rev().take(CAUSES).filter(|_| is_involved) {
                    starts.extend(
                        split(&track.variable, symbol, track.at(at)[copy] as u8).map(|split| (id, split)),
                    );
                }
            }
        }
        starts
    }

    /// New variables: chains along one, two or all steps of the witness, and counters of its repeated steps, which may wrap.
    pub(super) fn newcomers(&self, theory: &Theory, witness: &Witness) -> BTreeSet<Start> {
        let mut variables = BTreeSet::new();
        for (shape, copy) in self.copies(witness) {
            let symbols: Vec<Symbol> =
                self.view(witness, shape, copy).into_iter().map(|(_, symbol)| symbol).collect();
            let dimensions = self.record.shape(shape).sorts.len();
            // A copy wakes by an input with its own index.
            let wakes = |&(_, relation): &Symbol| {
                relation == Relation::OWN
                    || witness.is_stubborn && (0..dimensions).any(|d| relation.stance(d) == Stance::Own)
            };
            let recent = &symbols[symbols.len().saturating_sub(CAUSES)..];
            for (at, &first) in recent.iter().enumerate().filter(|(_, first)| wakes(first)) {
                variables.insert(Variable::chain(shape, &[first]));
                variables
                    .extend(recent[at + 1..].iter().map(|&second| Variable::chain(shape, &[first, second])));
            }
            if witness.is_stubborn && symbols.len() < MAX_VALUES && symbols.first().is_some_and(wakes) {
                variables.insert(Variable::chain(shape, &symbols));
            }
            for symbol in symbols.iter().copied().filter(wakes).collect::<BTreeSet<_>>() {
                let times = symbols.iter().filter(|&&other| other == symbol).count();
                let counter = |ceiling: u16, wraps: bool| {
                    Variable::new(
                        shape,
                        Kind::Counter { initial: 0, ceiling, wraps },
                        [(symbol, Column::Add(1))].into(),
                    )
                };
                variables.extend((times > 1).then(|| counter(u16::MAX, false)));
                variables.extend((times > CAUSES).then(|| counter(times as u16 - 1, true)));
            }
        }
        variables.into_iter().map(|variable| (theory.fresh_id(), variable)).collect()
    }

    /// The theories that have gained from a [merged](Self::merged) variable, of any shape that the witness suggests.
    pub(super) fn with_merged(&self, theory: &Theory, witness: &Witness) -> Vec<(VariableId, Theory)> {
        let (id, verb) = (theory.fresh_id(), self.record.verb(self.record.steps[witness.last]));
        let shapes: BTreeSet<usize> = self.copies(witness).into_iter().map(|(shape, _)| shape).collect();
        let variables = shapes.into_iter().filter_map(|shape| self.merged(shape, verb));
        let trials =
            variables.map(|variable| self.tidy(theory.with(self.record, id, variable, Focus::Affected)));
        trials
            .filter(|trial| trial.tracks.contains_key(&id))
            .map(|trial| (id, self.shrink(trial, id)))
            .collect()
    }

    /// The shapes over the witness's indices, each with the copies that the last step's rules could speak of.
    fn copies(&self, witness: &Witness) -> Vec<(usize, usize)> {
        let last = self.record.steps[witness.last];
        let cases =
            || witness.causes.iter().map(|&at| &self.record.cases[self.record.steps[at].case as usize]);
        let is_apt = |sorts: &[usize]| {
            let is_paired = sorts.len() == 2 && sorts[0] == sorts[1];
            (witness.is_stubborn || !is_paired)
                && sorts.iter().all(|&s| cases().any(|case| case.values[s].is_some()))
        };
        let mut copies = Vec::new();
        for (number, _) in self.record.shapes().filter(|(_, sorts)| is_apt(sorts)) {
            let shape = self.record.shape(number);
            let relations = shape.relations(last.case as usize).iter().enumerate();
            let named = relations.filter(|(_, relation)| shape.can_name(self.record.verb(last), **relation));
            copies.extend(named.map(|(copy, _)| (number, copy)));
        }
        copies
    }
}
