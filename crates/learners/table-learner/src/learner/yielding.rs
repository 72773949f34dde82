//! When the search is let off a part of a reply with records, and when that is taken back.

use std::mem::take;

use coala_lts_core::{DataModel, Stop};

use super::Rounds;
use crate::fields::Blame;
use crate::skeleton::Skeleton;
use crate::skeleton::concessions::Concession;
use crate::theory::fit::Fit;
use crate::tuning::{PATIENCE, PATIENCE_PER_INPUT, RECONSIDERING};
use crate::{conceding, patchwork};

impl Rounds<'_> {
    /// Lets the search off what `fit` gets wrong. False if nothing is left that it can be let off.
    pub(super) fn concede(&mut self, fit: &Fit) -> bool {
        if !self.has_records || fit.errors() == 0 {
            return false;
        }
        let skeleton = Skeleton::new(self.teacher.signature(), self.teacher.runs(), &self.concessions);
        self.grant(conceding::next(fit, &skeleton, &self.concessions))
    }

    /// The same for the lists that `model` gets wrong, or else the statuses, though the search has explained all that it
    /// was shown of them.
    pub(super) fn concede_blamed(&mut self, model: &DataModel) -> bool {
        if !self.has_records {
            return false;
        }
        let Blame { lists, statuses, .. } = self.blame(model);
        self.grant(lists.into_iter().map(Concession::Dropped).collect())
            || self.grant(statuses.into_iter().map(Concession::Status).collect())
    }

    /// What the [patchworks](patchwork) of a part call for. Passing its few tests does not bear those out.
    pub(super) fn against_patchworks(&self, model: &DataModel) -> Vec<Concession> {
        let is_weakly_tested = self.has_records && self.is_rationed;
        if is_weakly_tested { patchwork::concessions(model, &self.concessions) } else { Vec::new() }
    }

    pub(super) fn note_refuted(&mut self, model: &DataModel) {
        if self.has_records && self.is_rationed {
            let due = self.refuted.note(self.blame(model));
            self.grant(due);
        }
    }

    fn blame(&self, model: &DataModel) -> Blame {
        let skeleton = Skeleton::new(self.teacher.signature(), self.teacher.runs(), &self.concessions);
        Blame::of(model, &skeleton, |_| usize::MAX)
    }

    /// False if none of them is new.
    pub(super) fn grant(&mut self, mut next: Vec<Concession>) -> bool {
        next.retain(|concession| !self.concessions.has(concession));
        for concession in &next {
            if let Concession::Status(input) = concession {
                self.lexicon.unsure.insert(*input);
            }
            self.concessions.0.insert(concession.clone());
        }
        if !next.is_empty() {
            self.conceded_at = self.lengths.iter().sum();
            self.readings.clear();
            self.renew_patience();
        }
        !next.is_empty()
    }

    /// Takes all concessions back if the search can now do without, since it has far more runs and better tables.
    pub(super) fn reconsider(&mut self) -> Result<(), Stop> {
        let steps: usize = self.lengths.iter().sum();
        if self.is_rationed
            || self.concessions.0.is_empty()
            || (steps as f64) < RECONSIDERING * self.conceded_at as f64
        {
            return Ok(());
        }
        let before = (take(&mut self.concessions), take(&mut self.lexicon.unsure), self.tables.clone());
        self.conceded_at = steps;
        self.readings.clear();
        if self.explain(1)?.errors() > 0 {
            (self.concessions, self.lexicon.unsure, self.tables) = before;
            self.readings.clear();
        }
        self.renew_patience();
        Ok(())
    }

    pub(super) fn renew_patience(&mut self) {
        if self.has_records {
            self.search.allow(PATIENCE + PATIENCE_PER_INPUT * self.lexicon.real_inputs() as u64);
        }
    }
}
