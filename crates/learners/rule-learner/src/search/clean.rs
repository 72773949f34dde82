//! Looks for a shorter theory that explains as much.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::reshape::{Used, fused};
use super::unfuse::Unfusing;
use super::{Search, cheapest};
use crate::record::shape::Relation;
use crate::theory::features::Values;
use crate::theory::variable::Variable;
use crate::theory::{Focus, Theory, VariableId};

impl Search<'_> {
    /// Drops variables and merges values, while that pays.
    pub(super) fn tidy(&self, mut theory: Theory) -> Theory {
        theory = theory.refitted(self.record, false);
        for id in theory.ids() {
            let without = theory.without(self.record, id);
            if without.is_cheaper(&theory) {
                theory = without;
            }
        }
        theory
    }

    /// Writes one automaton as simply as it can be, and merges its values while that pays.
    pub(super) fn shrink(&self, mut theory: Theory, id: VariableId) -> Theory {
        while let Some(track) = theory.tracks.get(&id).filter(|_| self.watch.check().is_ok()).cloned() {
            let Some(values) = track.variable.values() else { break };
            let used = Used::new(self.record, &track);
            let pairs = (0..values as u8).flat_map(|gone| (0..gone).map(move |kept| (gone, kept)));
            let merged = [(0, 0)]
                .into_iter()
                .chain(pairs.filter(|_| values > 2))
                .map(|(gone, kept)| used.quotient(|value| if value == gone { kept } else { value }));
            let trials = merged.filter(|merged| *merged != track.variable);
            let best =
                cheapest(trials.map(|merged| {
                    theory.with(self.record, id, merged, Focus::Affected).reread(self.record, id)
                }));
            let Some(best) = best.filter(|best| best.is_cheaper(&theory)) else { break };
            theory = best;
        }
        theory
    }

    fn settle(&self, theory: Theory, id: VariableId) -> Theory {
        self.shrink(self.polish(self.shrink(theory, id), id, Focus::Affected), id)
    }

    /// Takes every step that lowers the cost, the dear ones too: fusing variables, taking them apart, and taking indices from them.
    pub fn clean(&self, mut theory: Theory) -> Theory {
        loop {
            let start = theory.clone();
            theory = theory.ids().into_iter().fold(theory, |theory, id| self.settle(theory, id));
            theory = self.tidy(theory.refitted(self.record, true));
            for id in theory.ids() {
                let others = theory.ids().into_par_iter().filter(|&other| other <= id);
                let trials = others.filter_map(|other| self.recast(&theory, id, other)).collect::<Vec<_>>();
                theory = cheapest(trials).filter(|best| best.is_cheaper(&theory)).unwrap_or(theory);
            }
            if !theory.is_cheaper(&start) || self.watch.check().is_err() {
                return theory;
            }
        }
    }

    /// The best that comes of fusing two variables, or where they are one, of taking it apart or an index from it.
    fn recast(&self, theory: &Theory, id: VariableId, other: VariableId) -> Option<Theory> {
        self.watch.check().ok()?;
        let (one, two) = (theory.tracks.get(&id)?, theory.tracks.get(&other)?);
        if id == other {
            return cheapest(self.unfused(theory, id).into_iter().chain(self.narrowed(theory, id)));
        }
        let groups = one.variable.groups(self.record);
        let shared = two.variable.groups(self.record).iter().filter(|group| groups.contains(group)).count();
        let read_together = theory.lists.iter().any(|list| list.reads(id) && list.reads(other));
        if shared <= 1 && (shared == 0 || !read_together) {
            return None;
        }
        let both = theory.with(self.record, other, fused(self.record, one, two)?, Focus::Affected);
        Some(self.tidy(self.settle(both.without(self.record, id), other)))
    }

    /// The theories in which the variable has fewer indices, which is as good where its copies always move together.
    fn narrowed<'t>(&'t self, theory: &'t Theory, id: VariableId) -> impl Iterator<Item = Theory> + 't {
        let mut variable = theory.tracks[&id].variable.clone();
        variable.moves.retain(|(_, relation), _| *relation == Relation::OWN);
        let relevant =
            if variable.guarded.is_empty() { &self.record.shape(variable.shape).sorts[..] } else { &[] };
        let shapes = self.record.shapes().filter(|(_, sorts)| {
            sorts.len() < relevant.len() && sorts.iter().all(|sort| relevant.contains(sort))
        });
        shapes.map(move |(shape, _)| {
            theory.with(self.record, id, Variable { shape, ..variable.clone() }, Focus::Affected)
        })
    }

    /// The best theory in which the variable has become a smaller one, and a flag whose moves look at that.
    fn unfused(&self, theory: &Theory, id: VariableId) -> Option<Theory> {
        let (track, source) =
            (theory.tracks.get(&id).filter(|_| theory.dependents(id).is_empty())?, theory.fresh_id());
        track.variable.values()?;
        let parts = Unfusing::new(&track.variable, &Used::new(self.record, track))?;
        let shapes =
            self.record.shapes().filter(|(shape, sorts)| sorts.is_empty() || *shape == track.variable.shape);
        let (shapes, mut trials): (Vec<_>, _) = (shapes.collect(), Vec::new());
        for classes in parts.partitions() {
            let both = theory.with(self.record, source, parts.source(&classes), Focus::Affected);
            for (set, &(shape, _)) in asked_sets(theory, id)
                .into_iter()
                .flat_map(|set| shapes.iter().map(move |shape| (set, shape)))
            {
                let flag = parts.flag(set, shape, source, &classes);
                if !flag.guarded.is_empty() {
                    trials
                        .push(both.with(self.record, id, flag, Focus::Affected).refitted(self.record, false));
                }
            }
        }
        Some(self.tidy(self.settle(self.settle(cheapest(trials)?, id), source)))
    }
}

/// The sets of an automaton's values that rules ask for.
fn asked_sets(theory: &Theory, id: VariableId) -> BTreeSet<u32> {
    let literals =
        theory.lists.iter().flat_map(|list| list.literals()).filter(|literal| literal.variable == id);
    literals.filter_map(|l| if let Values::Among(set) = l.atom.values { Some(set) } else { None }).collect()
}

#[cfg(test)]
mod tests {
    use coala_lts_core::Watch;

    use super::*;
    use crate::samples::Store;
    use crate::search::Witness;

    #[test]
    fn a_twin_of_a_variable_goes_and_so_does_a_twin_of_a_value() {
        let (store, watch) = (Store::new(3), Watch::default());
        let record = store.record([store.run("put_1 put_1")].into_iter().chain(store.random_runs()));
        let search = Search::new(&record, &watch);
        let right = search.derive(&[Witness::of_run(&record, 0, false)], u64::MAX).unwrap();
        let (&id, track) = right.tracks.first_key_value().unwrap();
        let symbol = *track.variable.moves.keys().next().unwrap();
        let split = crate::search::reshape::split(&track.variable, symbol, 0).unwrap();
        for (id, variable) in [(right.fresh_id(), track.variable.clone()), (id, split)] {
            let cluttered = right.with(&record, id, variable, Focus::Affected);
            assert!(right.is_cheaper(&cluttered) && !right.is_cheaper(&search.clean(cluttered)));
        }
    }
}
