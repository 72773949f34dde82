//! Which near misses the tests have ruled out.
//!
//! A near miss is the model with one flaw: a claim that fails whenever one fact holds, a [slip](slips), or an action
//! that is only [dormant].

mod dormant;
mod kin;
mod rows;
mod sequels;
mod sites;
mod slips;

use coala_lts_core::{Action, ActionSet};

use self::dormant::Dormant;
use self::rows::Rows;
use self::sequels::Sequels;
use self::sites::Sites;
use self::slips::Slips;
use super::Coverage;
use super::claims::{Claim, Claims};
use super::position::Position;
use super::tuning::{BOLD_WEIGHT, JOINT_WORTH, NEW_STEPS_WORTH, PUSH_VALUE, SHALLOW};

/// A claim needs so many steps, since one answer alone may have been noise.
const LEAST_STEPS: u32 = 2;

/// Steps count until the next run starts, and after that only if they were [kept](Self::keep).
pub(super) struct Ledger<'a> {
    claims: &'a Claims<'a>,
    pub position: Position<'a>,
    /// For each claim, the facts with which it has been shown, and how often it has been.
    shown: Rows,
    times: Vec<u32>,
    /// The claims that were shown since it was last kept.
    recent: Vec<usize>,
    sequels: Sequels,
    /// For each input.
    dormant: Vec<Option<Dormant>>,
    slips: Slips<'a>,
    /// The inputs of all tests by their states, and those of their first few steps by the steps before.
    by_state: Sites,
    by_path: Sites,
    /// For each part, its lowest and highest value in the runs that were kept.
    pub extremes: Vec<[u64; 2]>,
    /// The words of memory that it has looked at, as a measure of time that is the same on every machine.
    pub work: usize,
}

impl<'a> Ledger<'a> {
    pub fn new(claims: &'a Claims<'a>) -> Self {
        let position = Position::new(claims);
        let inputs = claims.inputs().len();
        Self {
            claims,
            shown: Rows::new(claims.list.len(), position.facts.len()),
            times: vec![0; claims.list.len()],
            recent: Vec::new(),
            sequels: Sequels::new(claims),
            dormant: Dormant::all(claims, position.facts.len()),
            slips: Slips::new(claims),
            by_state: Sites::new(inputs),
            by_path: Sites::new(inputs),
            extremes: position.state.iter().map(|&value| [value; 2]).collect(),
            position,
            work: 0,
        }
    }

    /// Takes note of a test that has passed, or will have to. Returns the steps that happen in it.
    pub fn credit(&mut self, test: &[Action]) -> Vec<Action> {
        self.start_run();
        let mut happened = Vec::new();
        for &input in test {
            let Some(action) = self.take(input) else {
                self.sequels.note(&self.position, input);
                continue;
            };
            happened.push(input);
            for &part in &self.claims.touches[action.index()] {
                let [lowest, highest] = self.extremes[part];
                let value = self.position.state[part];
                self.extremes[part] = [lowest.min(value), highest.max(value)];
            }
        }
        self.keep();
        happened
    }

    fn keep(&mut self) {
        self.shown.keep();
        self.recent.clear();
        self.dormant.iter_mut().flatten().for_each(Dormant::keep);
        self.slips.keep();
        self.by_state.keep();
        self.by_path.keep();
    }

    /// Forgets the last draft, and goes back to the initial state.
    pub fn start_run(&mut self) {
        self.shown.undo();
        self.recent.drain(..).for_each(|claim| self.times[claim] -= 1);
        self.dormant.iter_mut().flatten().for_each(Dormant::undo);
        self.slips.undo();
        self.by_state.undo();
        self.by_path.undo();
        self.position.restart();
    }

    fn worth(&self, claim: usize) -> f64 {
        if self.claims.is_joint(claim) { JOINT_WORTH } else { 1.0 }
    }

    /// The near misses that `input` would rule out here.
    pub fn gain(&mut self, input: Action) -> f64 {
        self.position.look(input);
        if self.position.outlook(input).claims.is_empty() && self.dormant[input.index()].is_none() {
            return 0.0;
        }
        let is_new = !self.by_state.has(self.position.fingerprint, input);
        let mut gain = 0.0;
        for &claim in &self.position.outlook(input).claims {
            let facts = if is_new { &self.position.facts[..] } else { &[] };
            self.work += facts.len();
            gain += self.worth(claim)
                * f64::from(self.shown.lacks(claim, facts) + u32::from(self.times[claim] < LEAST_STEPS));
        }
        if let Some(dormant) = self.dormant[input.index()].as_mut().filter(|_| is_new) {
            gain += dormant.gain(&mut self.position, &mut self.work);
        }
        gain + f64::from(self.slips.gain(&mut self.position, input))
    }

    /// The near misses that all of `test` would rule out.
    pub fn appraise(&mut self, test: &[Action]) -> f64 {
        self.start_run();
        let step = |&input: &Action| {
            let gain = self.gain(input);
            self.take(input);
            gain
        };
        test.iter().map(step).sum()
    }

    /// As bits, the facts about parts with which an action of components has not happened. None if it never has.
    pub fn unusual_facts(&self, action: Action) -> Option<Vec<u64>> {
        let usual = self.shown.row(2 * action.index())?;
        let mut unusual = vec![0; usual.len()];
        (0..self.claims.facts).for_each(|fact| unusual[fact / 64] |= !usual[fact / 64] & 1 << (fact % 64));
        Some(unusual)
    }

    /// For `input` in a new state, the higher the less its claims have been tried. In a known state, a refusal is still
    /// worth a little after new steps, since those may have led to a hidden state, and the more the fewer they are.
    ///
    /// Where a test `ends_at_refusal`, it also counts how seldom that was tried after the latest actions. That falls
    /// faster, since such pairs are many.
    pub fn novelty(&mut self, input: Action, ends_at_refusal: bool) -> f64 {
        let is_refused = self.position.look(input).is_none();
        let position = &self.position;
        let novelty = |&claim: &usize| {
            let worth = self.worth(claim);
            let times = f64::from(1 + self.times[claim]);
            match self.dormant[input.index()] {
                Some(_) => BOLD_WEIGHT as f64 / times,
                None if is_refused && ends_at_refusal => {
                    worth / times + (worth * self.sequels.rarity(position, claim)).powi(2)
                }
                None => worth / times,
            }
        };
        let claims = &position.outlook(input).claims;
        if !claims.is_empty() && !self.by_state.has(position.fingerprint, input) {
            claims.iter().map(novelty).sum()
        } else if is_refused && position.depth <= SHALLOW && !self.by_path.has(position.path, input) {
            NEW_STEPS_WORTH / (1 + position.depth) as f64
        } else {
            0.0
        }
    }

    /// Takes one step, and returns the model's answer.
    pub fn take(&mut self, input: Action) -> Option<Action> {
        let answer = self.position.look(input);
        self.note_claims(input);
        self.slips.settle(&mut self.position, input);
        let action = answer?;
        self.slips.follow(&self.position, action);
        self.position.advance(action);
        answer
    }

    fn note_claims(&mut self, input: Action) {
        let is_new = self.by_state.insert(self.position.fingerprint, input);
        for &claim in &self.position.outlook(input).claims {
            if is_new {
                self.shown.add(claim, &self.position.facts, drop);
            }
            self.times[claim] += 1;
            self.recent.push(claim);
        }
        if let Some(dormant) = self.dormant[input.index()].as_mut().filter(|_| is_new) {
            dormant.note(&mut self.position);
        }
        if self.position.depth <= SHALLOW {
            self.by_path.insert(self.position.path, input);
        }
    }

    fn unshown(&self) -> impl Iterator<Item = Claim> {
        self.claims
            .list
            .iter()
            .zip(&self.times)
            .filter(|(_, times)| **times == 0)
            .filter_map(|(claim, _)| *claim)
    }

    pub fn inputs_with_unshown_claims(&mut self) -> Vec<Action> {
        self.start_run();
        let inputs = self.unshown().filter_map(|claim| match claim {
            Claim::Joint | Claim::JustShort => None,
            Claim::Allowed(input)
            | Claim::Refusal(input, ..)
            | Claim::Fires(input, _)
            | Claim::Blocks(input, ..) => Some(input),
        });
        inputs.filter(|&input| !self.claims.barred.contains(input)).collect::<ActionSet>().iter().collect()
    }

    pub fn coverage(&mut self) -> Coverage {
        self.start_run();
        let dormant: u64 = self.dormant.iter().flatten().map(Dormant::ruled_out).sum();
        let counters =
            || (0..self.claims.parts.len()).filter(|&part| self.claims.parts[part].states.is_none());
        let has_risen =
            |&part: &usize| self.extremes[part][1] >= PUSH_VALUE.max(self.position.state[part] + 1);
        let unbounded = counters()
            .filter(has_risen)
            .map(|part| format!("{} can go on past {}", self.claims.part_name(part), self.extremes[part][1]));
        Coverage {
            near_misses: self.shown.total() + dormant + self.slips.ruled_out(),
            untested: unbounded
                .chain(self.unshown().filter_map(|claim| self.claims.describe(claim)))
                .collect(),
            highest_count: counters().map(|part| self.extremes[part][1]).max(),
        }
    }
}
