//! Lowers the cost of a hypothesis that already explains everything.

use std::collections::BTreeSet;

use coala_lts_core::Stop;

use crate::knowledge::hypothesis::{Hypothesis, PartId};
use crate::repair::replace::Fitter;
use crate::tuning::SAVING;

impl Fitter<'_> {
    /// Tries to dissolve each part, and then each that this has made, for as long as the cost falls.
    pub fn simplify(&self, hypothesis: &mut Hypothesis) -> Result<(), Stop> {
        let mut tried = BTreeSet::new();
        loop {
            hypothesis.drop_idle();
            let before = hypothesis.cost();
            for id in hypothesis.ids().into_iter().filter(|&id| tried.insert(id)) {
                self.dissolve(hypothesis, id)?;
            }
            if hypothesis.cost() > before - SAVING {
                return Ok(());
            }
        }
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
