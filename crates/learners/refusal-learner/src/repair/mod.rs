//! Restores the invariant with whichever automata and counters are cheapest.

pub(crate) mod choose_kind;
pub(crate) mod fit_automaton;
pub(crate) mod replace;
pub(crate) mod shorten;

use coala_lts_core::{Action, ActionSet, Stop};

use crate::knowledge::evidence::RefusalId;
use crate::knowledge::hypothesis::Hypothesis;
use crate::repair::fit_automaton::separates;
use crate::repair::replace::{Change, Fitter, Move};
use crate::tuning::{REFIT_BITS, SMALL_PRICE};

impl Fitter<'_> {
    /// Explains every refusal.
    pub fn repair(&self, hypothesis: &mut Hypothesis) -> Result<(), Stop> {
        let unexplained = hypothesis.unexplained();
        self.explain_all(hypothesis, unexplained, f64::INFINITY)?;
        hypothesis.drop_idle();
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
        let enough = |alphabet: &ActionSet| separates(&self.project(alphabet), self.evidence, refusal);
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
