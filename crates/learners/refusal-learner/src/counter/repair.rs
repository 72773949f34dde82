//! Restores the invariant with counters alone, for as long as the system looks like a Petri net.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use coala_lts_core::{Action, Counter, NodeId, Stop, Watch};
use rustc_hash::{FxHashMap, FxHashSet};

use super::reuse::{read_arc, unite};
use super::{CounterFit, Fitted};
use crate::knowledge::evidence::{Evidence, RefusalId};
use crate::knowledge::hypothesis::{Broken, Hypothesis, PartId};
use crate::knowledge::part::Part;
use crate::tuning::{
    DOUBTFUL, EXTENSIONS, GATHER_EVERY, GATHER_FROM, IMPLAUSIBLE, LIGHT, MAX_HINTS, REACH, TIGHT,
};

pub(crate) struct CounterRepair {
    /// For each action, the steps that bounded the last counter fitted to one of its refusals.
    hints: Vec<Vec<NodeId>>,
    /// For each counter, how many refusals it owned when it was last fitted afresh.
    refitted: FxHashMap<PartId, usize>,
    /// The groups of counters that no single one could replace.
    gathered: FxHashSet<BTreeSet<PartId>>,
    watch: Watch,
}

impl CounterRepair {
    pub fn new(actions: usize, watch: Watch) -> Self {
        Self {
            hints: vec![Vec::new(); actions],
            refitted: FxHashMap::default(),
            gathered: FxHashSet::default(),
            watch,
        }
    }

    /// Explains every refusal, or returns false at one that no counter explains.
    pub fn repair(
        &mut self,
        hypothesis: &mut Hypothesis,
        evidence: &Evidence,
        broken: &[Broken],
    ) -> Result<bool, Stop> {
        broken.iter().for_each(|broken| self.mend(hypothesis, evidence, broken));
        let mut unexplained = hypothesis.unexplained();
        evidence.sort(&mut unexplained);
        let mut added = 0;
        for refusal in unexplained {
            if !hypothesis.is_explained(refusal) {
                let light = self.fit(evidence, &[refusal], LIGHT, |fit| fit.light());
                let part = match light {
                    Some(light) if light.mean <= TIGHT => Some(light),
                    light => read_arc(hypothesis, evidence, refusal)
                        .into_iter()
                        .chain(light)
                        .min_by(|one, other| one.mean.total_cmp(&other.mean)),
                };
                let mean = part.as_ref().map_or(f64::INFINITY, |part| part.mean);
                if self.extend(hypothesis, evidence, refusal, mean) {
                    continue;
                }
                let part = self.tighten(hypothesis, evidence, &[refusal], part);
                let part = part.or_else(|| self.fit(evidence, &[refusal], f64::INFINITY, |fit| fit.run()));
                let Some(part) = part else {
                    return self.watch.check().map(|()| false);
                };
                self.add(hypothesis, evidence, part);
                added += 1;
                if added % GATHER_EVERY == 0 {
                    self.gather(hypothesis, evidence, evidence.refusal(refusal).1);
                }
            }
        }
        hypothesis.drop_idle();
        Ok(true)
    }

    /// Changes a few effects of a counter that stands no higher than `mean`, so that it explains `refusal` too.
    ///
    /// A place with many arcs is found like this, an arc or two at a time.
    fn extend(
        &mut self,
        hypothesis: &mut Hypothesis,
        evidence: &Evidence,
        refusal: RefusalId,
        mean: f64,
    ) -> bool {
        let links = evidence.links(evidence.refusal(refusal).1);
        let low = hypothesis.parts().filter(|(_, part)| part.mean <= mean && part.peak > 0);
        let mut linked: Vec<_> = low.filter(|(_, part)| !part.alphabet.is_disjoint(links)).collect();
        linked.sort_by_cached_key(|(_, part)| Reverse(part.alphabet.intersection(links).len()));
        let extended = linked.into_iter().take(EXTENSIONS).filter_map(|(id, old)| {
            let mut targets = hypothesis.owned(&[id]);
            evidence.sort(&mut targets);
            targets.insert(0, refusal);
            let near = |fit: &CounterFit<'_>| fit.near(old.component.as_counter()?, REACH);
            let part = self.fit(evidence, &targets, weight(old) + REACH, near)?;
            (part.peak <= old.peak).then_some((part.cost - old.cost, id, part))
        });
        let Some((_, id, part)) = extended.min_by(|one, other| one.0.total_cmp(&other.0)) else {
            return false;
        };
        hypothesis.remove(id);
        self.add(hypothesis, evidence, part);
        true
    }

    /// Looks for one counter, close to the broken one if possible, that explains what that one did.
    fn mend(
        &mut self,
        hypothesis: &mut Hypothesis,
        evidence: &Evidence,
        Broken { part: old, action, orphans }: &Broken,
    ) {
        let mut orphans: Vec<_> =
            orphans.iter().copied().filter(|&id| !hypothesis.is_explained(id)).collect();
        evidence.sort(&mut orphans);
        let limit = 1.5 * weight(old) + 2.0;
        let mut best =
            self.fit(evidence, &orphans, limit, |fit| fit.near(old.component.as_counter()?, REACH));
        if best.as_ref().is_none_or(|best| best.cost > old.cost + DOUBTFUL) {
            let afresh = self.fit(evidence, &orphans, limit, |fit| {
                if weight(old) < LIGHT { fit.run() } else { fit.dense() }
            });
            best = best.into_iter().chain(afresh).min_by(|one, other| one.cost.total_cmp(&other.cost));
        }
        best = self.tighten(hypothesis, evidence, &orphans, best);
        // The counter may be right but for its say in this one action.
        if best.as_ref().is_none_or(|best| best.cost > old.cost + IMPLAUSIBLE) {
            let rest: Vec<_> =
                orphans.iter().copied().filter(|&id| evidence.refusal(id).1 != *action).collect();
            if rest.len() < orphans.len() {
                best = self
                    .fit(evidence, &rest, limit, |fit| fit.near(old.component.as_counter()?, 2.5))
                    .or(best);
            }
        }
        best.into_iter().for_each(|part| self.add(hypothesis, evidence, part));
    }

    /// Refits each counter to the refusals that it owns, and gathers those that refuse the same action.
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
            if let Some(part) =
                self.fit(evidence, &owned, weight(old), |fit| {
                    if weight(old) < 5.0 { fit.run() } else { fit.dense() }
                })
                .filter(|part| part.cost < old.cost - 0.5)
            {
                hypothesis.remove(id);
                self.add(hypothesis, evidence, part);
            }
        }
        hypothesis.drop_idle();
        evidence.actions().for_each(|action| self.gather(hypothesis, evidence, action));
        Ok(())
    }

    /// Where most counters are flags, prefers a flag to `found`. A bound rules out nearly every coincidence.
    fn tighten(
        &mut self,
        hypothesis: &Hypothesis,
        evidence: &Evidence,
        targets: &[RefusalId],
        found: Option<Part>,
    ) -> Option<Part> {
        let votes = hypothesis
            .parts()
            .filter(|(_, part)| part.peak > 0)
            .map(|(_, part)| if part.peak == 1 { 1 } else { -1 } * part.explains.len() as i64);
        if found.as_ref().is_some_and(|part| part.peak <= 1) || votes.sum::<i64>() <= 0 {
            return found;
        }
        let flag = self.fit(evidence, targets, evidence.actions().len() as f64, |fit| {
            CounterFit { ceiling: 1.0, ..*fit }.dense()
        });
        flag.filter(|flag| flag.peak <= 1).or(found)
    }

    /// Looks for one counter in place of several that explain refusals of `action`.
    ///
    /// A place with many arcs is heavier than a coincidence that explains a single refusal, but lighter than
    /// all those together.
    fn gather(&mut self, hypothesis: &mut Hypothesis, evidence: &Evidence, action: Action) {
        let holders = hypothesis
            .parts()
            .filter(|(_, part)| part.component.as_counter().is_some_and(|c| c.effect(action).take > 0));
        let owned = |id: PartId| hypothesis.owned(&[id]);
        let mut owners: Vec<_> = holders.map(|(id, _)| (owned(id), id)).collect();
        owners.retain(|(owned, _)| {
            2 * owned.iter().filter(|&&id| evidence.refusal(id).1 == action).count() >= owned.len()
        });
        // Those that explain the most are the likeliest to be true places, and are the first to be spared.
        owners.sort_by_key(|(owned, id)| (owned.len(), *id));
        let mut victims: Vec<PartId> = owners.into_iter().map(|(_, id)| id).collect();
        while victims.len() >= GATHER_FROM && self.gathered.insert(victims.iter().copied().collect()) {
            let mut targets = hypothesis.owned(&victims);
            evidence.sort(&mut targets);
            let refund = hypothesis.cost_of(&victims);
            if let Some(part) = self
                .fit(evidence, &targets, refund / 5.0, |fit| fit.dense())
                .filter(|part| part.cost < refund)
            {
                victims.into_iter().for_each(|id| _ = hypothesis.remove(id));
                self.add(hypothesis, evidence, part);
                return hypothesis.drop_idle();
            }
            victims.truncate(victims.len() * 3 / 4);
        }
    }

    fn fit(
        &mut self,
        evidence: &Evidence,
        targets: &[RefusalId],
        max_weight: f64,
        how: impl Fn(&CounterFit<'_>) -> Option<Fitted>,
    ) -> Option<Part> {
        let action = evidence.refusal(*targets.first()?).1;
        let hints = &self.hints[action.index()];
        let Fitted { part, tight } = how(&CounterFit {
            evidence,
            targets,
            alphabet: None,
            hints,
            max_weight,
            ceiling: f64::INFINITY,
            watch: &self.watch,
        })?;
        self.hints[action.index()] = tight[tight.len().saturating_sub(MAX_HINTS)..].to_vec();
        Some(part)
    }

    /// Adds `part`, united with each counter that could be another view of the same place.
    fn add(&self, hypothesis: &mut Hypothesis, evidence: &Evidence, mut part: Part) {
        while let Some((id, united)) = unite(hypothesis, evidence, &part) {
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
