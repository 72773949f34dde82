//! Lowers the cost of a hypothesis that already explains everything.

use std::collections::BTreeSet;

use coala_lts_core::{ActionSet, Stop};
use rayon::prelude::*;

use crate::repair::replace::{Change, Fitter, Move};
use crate::theory::hypothesis::{Hypothesis, PartId};
use crate::tuning::{RETRIES, SAVING};

impl Fitter<'_> {
    /// Takes steps that lower the cost until none is left.
    pub fn simplify(&self, hypothesis: &mut Hypothesis) -> Result<(), Stop> {
        // A move names its victims, so it is tried again only once they have changed.
        let (mut tried, mut dissolved) = (BTreeSet::new(), BTreeSet::new());
        loop {
            hypothesis.drop_idle();
            let before = hypothesis.cost();
            for stage in [Self::narrowings, Self::fusions] {
                let steps: Vec<Move> =
                    stage(self, hypothesis).into_iter().filter(|step| tried.insert(step.clone())).collect();
                self.take_savings(hypothesis, &steps)?;
            }
            if hypothesis.cost() > before - SAVING {
                for id in hypothesis.ids().into_iter().filter(|&id| dissolved.insert(id)) {
                    self.dissolve(hypothesis, id)?;
                }
            }
            if hypothesis.cost() > before - SAVING {
                return Ok(());
            }
        }
    }

    /// Each part fitted again: as it is, as the other kind, or without one action.
    fn narrowings(&self, hypothesis: &Hypothesis) -> Vec<Move> {
        let mut steps = Vec::new();
        for (id, part) in hypothesis.parts() {
            steps.push(Move::automaton(part.alphabet.clone(), vec![id]));
            steps.push(Move::counter(part.alphabet.clone(), vec![id]));
            steps.extend(
                part.alphabet.iter().map(|action| Move::automaton(part.alphabet.without(action), vec![id])),
            );
        }
        steps
    }

    /// One automaton for all the parts inside a candidate alphabet.
    fn fusions(&self, hypothesis: &Hypothesis) -> Vec<Move> {
        let mut alphabets: BTreeSet<_> = self.hint.iter().cloned().collect();
        for action in self.evidence.actions() {
            alphabets.insert(self.evidence.links(action).clone());
            let holders = hypothesis.parts().filter(|(_, part)| part.alphabet.contains(action));
            alphabets.insert(holders.fold(ActionSet::new(), |all, (_, part)| all.union(&part.alphabet)));
        }
        for (id, part) in hypothesis.parts() {
            alphabets.extend(
                self.evidence.neighbours(&part.alphabet).iter().map(|action| part.alphabet.with(action)),
            );
            let others = hypothesis
                .parts()
                .filter(|&(other, o)| other < id && !o.alphabet.is_disjoint(&part.alphabet));
            alphabets.extend(others.map(|(_, other)| part.alphabet.union(&other.alphabet)));
        }
        let owned: Vec<_> = hypothesis.parts().map(|(id, _)| (id, hypothesis.owned(&[id]))).collect();
        let refused =
            |owned: &[u32]| owned.iter().map(|&id| self.evidence.refusal(id).1).collect::<ActionSet>();
        let refused: Vec<_> = owned.iter().map(|(id, owned)| (*id, owned, refused(owned))).collect();
        let moves = |alphabet: ActionSet| {
            let inside = hypothesis.inside(&alphabet);
            let served = refused.iter().filter(|(id, owned, refused)| {
                inside.contains(id)
                    || refused.is_subset(&alphabet) && self.separable(&alphabet, owned).len() == owned.len()
            });
            let served: Vec<PartId> = served.map(|&(id, ..)| id).collect();
            [inside, served].map(|victims| Move::automaton(alphabet.clone(), victims))
        };
        let alphabets: Vec<_> = alphabets.into_iter().collect();
        alphabets.into_par_iter().flat_map_iter(moves).filter(|step| !step.victims.is_empty()).collect()
    }

    /// Fits all of `steps`, and applies those that save, the best first, while they keep the invariant.
    fn take_savings(&self, hypothesis: &mut Hypothesis, steps: &[Move]) -> Result<(), Stop> {
        let fit = |step: &Move| {
            let refit = matches!(step.victims[..], [id] if hypothesis.get(id).is_some_and(|part| part.alphabet == step.alphabet));
            self.watch.check().ok()?;
            self.fit(hypothesis, step, &[], (-SAVING, if refit { RETRIES } else { 1 }))
        };
        let mut changes: Vec<Change> = steps.par_iter().filter_map(fit).collect();
        changes.sort_by(|one, other| one.price.total_cmp(&other.price));
        for change in changes {
            let whole = change.victims.iter().all(|&id| hypothesis.get(id).is_some());
            if whole && hypothesis.owned(&change.victims).iter().all(|&id| change.part.explains(id)) {
                change.apply(hypothesis);
                hypothesis.drop_idle();
            }
        }
        self.watch.check()
    }

    /// Removes a part if the others, or new ones, can take over its refusals for less.
    fn dissolve(&self, hypothesis: &mut Hypothesis, id: PartId) -> Result<(), Stop> {
        let (mut trial, orphans) = (hypothesis.clone(), hypothesis.owned(&[id]));
        if trial.remove(id).is_some() && self.explain_all(&mut trial, orphans, hypothesis.cost() - SAVING)? {
            trial.drop_idle();
            *hypothesis = trial;
        }
        Ok(())
    }
}
