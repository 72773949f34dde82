//! Restores the invariant with whichever automata and counters are cheapest.

pub(crate) mod choose_kind;
pub(crate) mod fit_automaton;
pub(crate) mod replace;
pub(crate) mod shorten;

use coala_lts_core::{Action, ActionSet, Stop};

use crate::repair::replace::{Change, Fitter, Move};
use crate::theory::evidence::RefusalId;
use crate::theory::hypothesis::{Broken, Hypothesis};
use crate::tuning::{MENDING_BITS, REFIT_BITS, SMALL_PRICE};

impl Fitter<'_> {
    /// Mends the broken parts, then explains every refusal.
    pub fn repair(&self, hypothesis: &mut Hypothesis, broken: &[Broken]) -> Result<(), Stop> {
        for broken in broken {
            self.mend(hypothesis, broken)?;
        }
        let unexplained = hypothesis.unexplained();
        self.explain_all(hypothesis, unexplained, f64::INFINITY)?;
        hypothesis.drop_idle();
        Ok(())
    }

    /// Refits a part, or widens it by a linked action, or leaves to others what it cannot explain.
    fn mend(&self, hypothesis: &mut Hypothesis, broken: &Broken) -> Result<(), Stop> {
        let orphans: Vec<_> =
            broken.orphans.iter().copied().filter(|&id| !hypothesis.is_explained(id)).collect();
        let (alphabet, old) = (&broken.part.alphabet, broken.part.cost);
        let same = Move::automaton(alphabet.clone(), Vec::new());
        let mut best = self.fit(hypothesis, &same, &orphans, (mending_limit(old), 2));
        let neighbours = self.evidence.neighbours(alphabet);
        if broken.part.is_counter() {
            let counter = Move::counter(alphabet.union(&neighbours), Vec::new());
            best = self.cheapest(hypothesis, &[counter], &orphans, f64::INFINITY, best)?;
        }
        if !orphans.is_empty() && best.as_ref().is_none_or(|best| best.price > old + SMALL_PRICE) {
            let wider: Vec<_> =
                neighbours.iter().map(|b| Move::automaton(alphabet.with(b), Vec::new())).collect();
            best = self.cheapest(hypothesis, &wider, &orphans, mending_limit(old), best)?;
            let (mut shared, kept) = (hypothesis.clone(), self.separable(alphabet, &orphans));
            if kept.len() < orphans.len() || best.is_none() {
                let limit = best.as_ref().map_or(f64::INFINITY, |best| best.price);
                if let Some(change) = self.fit(hypothesis, &same, &kept, (limit.min(mending_limit(old)), 2)) {
                    change.apply(&mut shared);
                }
                if self.explain_all(&mut shared, orphans, hypothesis.cost() + limit)? {
                    *hypothesis = shared;
                    return Ok(());
                }
            }
        }
        best.into_iter().for_each(|change| change.apply(hypothesis));
        Ok(())
    }

    /// Explains `refusals`, shallowest first. Returns false once the total cost must reach `budget`.
    pub fn explain_all(
        &self,
        hypothesis: &mut Hypothesis,
        mut refusals: Vec<RefusalId>,
        budget: f64,
    ) -> Result<bool, Stop> {
        self.evidence.sort(&mut refusals);
        for refusal in refusals {
            if !hypothesis.is_explained(refusal) {
                let Some(change) = self.explain(hypothesis, refusal, budget - hypothesis.cost())? else {
                    return Ok(false);
                };
                change.apply(hypothesis);
            }
        }
        Ok(hypothesis.cost() < budget)
    }

    /// The cheapest change below `limit` that explains `refusal`. Without a limit there always is one.
    fn explain(
        &self,
        hypothesis: &Hypothesis,
        refusal: RefusalId,
        limit: f64,
    ) -> Result<Option<Change>, Stop> {
        let action = self.evidence.refusal(refusal).1;
        let links = self.evidence.links(action);
        let holders = hypothesis.parts().filter(|(_, part)| part.alphabet.contains(action));
        let refits: Vec<_> =
            holders.clone().map(|(id, part)| Move::automaton(part.alphabet.clone(), vec![id])).collect();
        let mut best = self.cheapest(hypothesis, &refits, &[refusal], limit.min(REFIT_BITS), None)?;
        if best.as_ref().is_some_and(|best| best.price <= SMALL_PRICE) {
            return Ok(best);
        }
        let alone = ActionSet::new().with(action);
        let mut steps: Vec<_> =
            links.iter().map(|link| Move::automaton(alone.with(link), Vec::new())).collect();
        for (id, part) in hypothesis.parts().filter(|(_, part)| !part.alphabet.is_disjoint(links)) {
            let gains = if part.alphabet.contains(action) {
                self.evidence.neighbours(&part.alphabet)
            } else {
                alone.clone()
            };
            steps.extend(gains.iter().map(|gain| Move::automaton(part.alphabet.with(gain), vec![id])));
            if part.is_counter() {
                steps.push(Move::counter(part.alphabet.union(links), vec![id]));
            }
        }
        let hinted = self.hint.iter().filter(|alphabet| alphabet.contains(action));
        steps.extend(hinted.map(|alphabet| Move::automaton(alphabet.clone(), hypothesis.inside(alphabet))));
        steps.extend([Move::automaton(links.clone(), Vec::new()), Move::counter(links.clone(), Vec::new())]);
        best = self.cheapest(hypothesis, &steps, &[refusal], limit, best)?;
        if best.is_none() && limit.is_infinite() {
            best = self.cheapest(
                hypothesis,
                &[Move::automaton(self.widen(refusal), Vec::new())],
                &[refusal],
                limit,
                None,
            )?;
        }
        Ok(best)
    }

    /// A minimal alphabet that tells `refusal` from every accepted trace, of actions on its trace if possible.
    fn widen(&self, refusal: RefusalId) -> ActionSet {
        let (node, action) = self.evidence.refusal(refusal);
        let recent = self.evidence.tree.ancestry(node).map(|(_, step)| step);
        let mut seen = ActionSet::new().with(action);
        let order = self.evidence.links(action).iter().chain(recent).chain(self.evidence.actions());
        let mut rest: Vec<Action> = order.filter(|&step| seen.insert(step)).collect();
        let mut alphabet = ActionSet::new().with(action);
        let enough = |alphabet: &ActionSet| !self.separable(alphabet, &[refusal]).is_empty();
        // The last action of the shortest sufficient prefix is needed, and none after it is.
        while !enough(&alphabet) && !rest.is_empty() {
            let lengths: Vec<usize> = (1..rest.len()).collect();
            let short = lengths.partition_point(|&length| {
                !enough(&alphabet.union(&rest[..length].iter().copied().collect()))
            });
            alphabet.insert(rest[short]);
            rest.truncate(short);
        }
        alphabet
    }
}

fn mending_limit(old: f64) -> f64 {
    2.0 * old + MENDING_BITS
}
