//! Decides when automata get a chance against counters that explain everything, but badly.

use coala_lts_core::Stop;

use crate::knowledge::hypothesis::{Broken, Hypothesis};
use crate::repair::replace::Fitter;
use crate::tuning::{DRIFTING_MEAN, FEW_ACTIONS, FIRST_CONTEST, REFUTED, RIVAL_BUDGET, RIVAL_WINS, WINS};

pub(crate) struct Contest {
    actions: usize,
    /// How many counters have broken while they stood high, and at how many the next contest is held.
    drifts: usize,
    patience: usize,
    /// Whether refuted hypotheses call for a contest now, and whether they ever did.
    called: bool,
    suspect: bool,
    wins: usize,
    /// The automata that last won. Long traces pile up in the tree, and make a fit from scratch ever harder.
    winner: Option<Hypothesis>,
}

impl Contest {
    pub fn new(actions: usize) -> Self {
        Self {
            actions,
            drifts: 0,
            patience: FIRST_CONTEST + actions / 4,
            called: false,
            suspect: false,
            wins: 0,
            winner: None,
        }
    }

    /// Takes note that the teacher has refuted so many hypotheses.
    pub fn note_refuted(&mut self, refuted: usize) {
        self.called |= self.actions <= FEW_ACTIONS && refuted >= REFUTED && refuted.is_power_of_two();
        self.suspect |= self.called;
    }

    /// If a contest is due, lets automata explain the evidence. Returns them if they are to take over.
    pub fn hold(
        &mut self,
        fitter: &Fitter<'_>,
        broken: &[Broken],
        cost: f64,
    ) -> Result<Option<Hypothesis>, Stop> {
        self.drifts += broken.iter().filter(|broken| broken.part.mean >= DRIFTING_MEAN).count();
        if !std::mem::take(&mut self.called) && self.drifts < self.patience {
            return Ok(None);
        }
        self.patience = self.patience.max(2 * self.drifts);
        let Some(mut rival) = self.enter(fitter, RIVAL_BUDGET * cost)? else { return Ok(None) };
        fitter.simplify(&mut rival)?;
        if rival.cost() < RIVAL_WINS * cost && rival.parts().any(|(_, part)| !part.is_counter()) {
            self.wins += 1;
            self.winner = Some(rival);
        }
        Ok(self.winner.take_if(|_| self.suspect || self.wins >= WINS))
    }

    /// Automata that explain the evidence: the last winner repaired, or else new ones within `budget`.
    fn enter(&mut self, fitter: &Fitter<'_>, budget: f64) -> Result<Option<Hypothesis>, Stop> {
        if let Some(mut rival) = self.winner.take_if(|_| self.suspect) {
            rival.follow(fitter.evidence);
            fitter.repair(&mut rival)?;
            return Ok(Some(rival));
        }
        let mut rival = Hypothesis::default();
        rival.follow(fitter.evidence);
        let refusals = rival.unexplained();
        Ok(fitter.explain_all(&mut rival, refusals, budget)?.then_some(rival))
    }
}
