//! Restores the invariant with counters alone, for as long as the system looks like a Petri net.

use coala_lts_core::{Counter, Effect, NodeId, Stop, Watch};
use rustc_hash::FxHashMap;

use super::{CounterFit, Fitted};
use crate::evidence::{Evidence, RefusalId};
use crate::hypothesis::{Broken, Hypothesis, PartId};
use crate::part::Part;
use crate::tune;

const MAX_HINTS: usize = 24;

pub(crate) struct CounterRepair {
    /// For each action, the steps that bounded the last counter fitted to one of its refusals.
    hints: Vec<Vec<NodeId>>,
    /// For each counter, how many refusals it owned when it was last fitted afresh.
    refitted: FxHashMap<PartId, usize>,
    watch: Watch,
}

impl CounterRepair {
    pub fn new(actions: usize, watch: Watch) -> Self {
        Self { hints: vec![Vec::new(); actions], refitted: FxHashMap::default(), watch }
    }

    /// Explains every refusal, or returns false at one that no counter explains.
    pub fn repair(&mut self, hypothesis: &mut Hypothesis, evidence: &Evidence, broken: &[Broken]) -> Result<bool, Stop> {
        for broken in broken.iter().filter(|_| tune("JOINT", 1.0) > 0.0) {
            let mut orphans: Vec<_> = broken.orphans.iter().copied().filter(|&id| !hypothesis.is_explained(id)).collect();
            evidence.sort(&mut orphans);
            if let Some(part) = self.fit(evidence, &orphans, weight(&broken.part) + tune("JOINT", 1.0) + 0.01, |fit| {
                let near = || fit.near(broken.part.component.as_counter()?, tune("REACH", 3.0));
                match tune("MODE", 0.0) as u32 { 0 => near(), 1 => fit.run(), _ => if weight(&broken.part) < 5.0 { fit.run() } else { near() } }
            }) {
                self.add(hypothesis, evidence, part);
            }
        }
        let mut unexplained = hypothesis.unexplained();
        evidence.sort(&mut unexplained);
        for refusal in unexplained {
            if !hypothesis.is_explained(refusal) {
                let Some(part) = self.fit(evidence, &[refusal], f64::INFINITY, |fit| fit.run()) else {
                    return self.watch.check().map(|()| false);
                };
                self.add(hypothesis, evidence, part);
            }
        }
        hypothesis.drop_idle();
        Ok(true)
    }

    /// Refits each counter to the refusals that it owns, and pairs of counters to what they own together.
    pub fn simplify(&mut self, hypothesis: &mut Hypothesis, evidence: &Evidence) -> Result<(), Stop> {
        for id in hypothesis.ids() {
            self.watch.check()?;
            let Some(old) = hypothesis.get(id) else { continue };
            let mut owned = hypothesis.owned(&[id]);
            // Too little has changed since its last refit.
            let before = self.refitted.entry(id).or_insert(0);
            if 2 * owned.len() > *before && owned.len() < 2 * *before {
                continue;
            }
            *before = owned.len();
            evidence.sort(&mut owned);
            if let Some(part) = self.fit(evidence, &owned, weight(old), |fit| fit.run()).filter(|part| part.cost < old.cost - 0.5) {
                hypothesis.remove(id);
                self.add(hypothesis, evidence, part);
            }
        }
        hypothesis.drop_idle();
        Ok(())
    }

    fn fit(&mut self, evidence: &Evidence, targets: &[RefusalId], max_weight: f64, how: impl Fn(&CounterFit<'_>) -> Option<Fitted>) -> Option<Part> {
        let action = evidence.refusal(*targets.first()?).1;
        let hints = &self.hints[action.index()];
        let Fitted { part, tight } = how(&CounterFit { evidence, targets, alphabet: None, hints, max_weight, watch: &self.watch })?;
        self.hints[action.index()] = tight[tight.len().saturating_sub(MAX_HINTS)..].to_vec();
        Some(part)
    }

    /// Adds `part`, united with each counter that could be another view of the same place.
    fn add(&self, hypothesis: &mut Hypothesis, evidence: &Evidence, mut part: Part) {
        while let Some((id, united)) = unite(hypothesis, evidence, &part).filter(|_| tune("UNITE", 1.0) > 0.0) {
            hypothesis.remove(id);
            part = united;
        }
        hypothesis.add(part);
    }
}

/// The sum of the sizes of a counter's effects.
fn weight(part: &Part) -> f64 {
    let effects = part.component.as_counter().into_iter().flat_map(Counter::effects);
    effects.map(|(_, effect)| f64::from(effect.give.abs_diff(effect.take))).sum()
}

/// A counter with the effects of `part` and of another one, which can take the place of both.
fn unite(hypothesis: &Hypothesis, evidence: &Evidence, part: &Part) -> Option<(PartId, Part)> {
    let one = part.component.as_counter()?;
    hypothesis.parts().filter(|(_, other)| !other.alphabet.is_disjoint(&part.alphabet)).find_map(|(id, other)| {
        let (two, none) = (other.component.as_counter()?, Effect::default());
        let agree = |(action, effect)| [none, effect].contains(&two.effect(action));
        if one.initial() != two.initial() || !one.effects().all(agree) {
            return None;
        }
        let effects = one.effects().chain(two.effects().filter(|&(action, _)| one.effect(action) == none));
        let united = Part::check(Counter::new(one.initial(), effects).into(), evidence)?;
        let kept = |id: &RefusalId| united.explains(*id);
        (part.explains.iter().all(kept) && hypothesis.owned(&[id]).iter().all(kept)).then_some((id, united))
    })
}
