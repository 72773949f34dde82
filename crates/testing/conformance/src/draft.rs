//! A draft of a test: a walk of the model, with the refusals and the detours that gain something.

use coala_lts_core::{Action, Trace};
use fastrand::Rng;

use super::claims::Claims;
use super::guide::Walk;
use super::ledger::Ledger;
use super::tuning::{GREEDS, PROBES_PER_STATE, WORK_PER_TEST};

/// What looking at one input takes beside its facts, in words of memory.
const WORK_PER_INPUT: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    NearMisses,
    NewStates,
}

#[derive(Default)]
pub(super) struct Draft {
    pub test: Trace,
    pub gain: f64,
    /// The steps that happen. The first `useful` of them lead to the last place where it gains.
    pub steps: Trace,
    useful: usize,
    /// Where a refusal ends a test: for each input, the most that its refusal gains, and after how many steps.
    pub endings: Vec<(f64, usize)>,
}

impl Draft {
    /// With the way to the last place where it gains.
    pub fn into_test_and_way(mut self) -> (Trace, Trace) {
        self.steps.truncate(self.useful);
        (self.test, self.steps)
    }
}

pub(super) struct Drafter<'a> {
    claims: &'a Claims<'a>,
    pub ledger: Ledger<'a>,
    ends_at_refusal: bool,
    /// The steps after which a draft ends.
    longest: usize,
}

impl<'a> Drafter<'a> {
    pub fn new(claims: &'a Claims<'a>, ends_at_refusal: bool, longest: usize) -> Self {
        Self { claims, ledger: Ledger::new(claims), ends_at_refusal, longest }
    }

    pub fn draft(&mut self, mut walk: Walk<'_>, aim: Aim, rng: &mut Rng) -> Draft {
        self.ledger.start_run();
        let inputs = if self.ends_at_refusal { self.claims.inputs().len() } else { 0 };
        let mut draft = Draft { endings: vec![(0.0, 0); inputs], ..Draft::default() };
        let mut gain = 0.0;
        let mut refusals = Vec::new();
        let mut ending = None;
        let greed = GREEDS[rng.usize(..GREEDS.len())];
        // A test with one refusal gains little from a long look for the best one.
        let limit = if self.ends_at_refusal { self.ledger.work + WORK_PER_TEST } else { usize::MAX };
        for step in 0..=walk.length {
            // A refusal early in the lead-in would end the test before it got where it was meant to go.
            let is_leading_in = self.ends_at_refusal && step + 1 < walk.lead_in;
            let detour = if is_leading_in { None } else { self.survey(aim, &mut refusals, rng) };
            gain += self.refuse(&mut draft, &refusals);
            let last = refusals.first().copied().filter(|_| self.ends_at_refusal);
            let total = gain + last.map_or(0.0, |(worth, _)| worth);
            if total > draft.gain {
                (draft.gain, draft.useful, ending) = (total, draft.steps.len(), last.map(|(_, input)| input));
            }
            if draft.gain > 0.0 && self.ledger.work > limit {
                break;
            }
            let detour = detour.filter(|_| step >= walk.lead_in && rng.f64() < greed);
            let has_room = step < walk.length && draft.test.len() < self.longest;
            let Some(input) = detour.or_else(|| walk.propose(rng)).filter(|_| has_room) else { break };
            if let Some(action) = self.ledger.position.look(input) {
                gain += self.worth(aim, input);
                self.ledger.take(input);
                walk.follow(action);
                draft.test.push(input);
                draft.steps.push(input);
            }
        }
        // What comes after the last gain is a look at whatever that step has done, unless a refusal ends the test.
        if let Some(refusal) = ending {
            draft.test.truncate(draft.useful);
            draft.test.push(refusal);
        }
        draft
    }

    /// Tries `refusals` here and returns what they gain, or only notes them where they would end the test.
    fn refuse(&mut self, draft: &mut Draft, refusals: &[(f64, Action)]) -> f64 {
        let mut gain = 0.0;
        for &(worth, input) in refusals {
            if !self.ends_at_refusal {
                self.ledger.take(input);
                draft.test.push(input);
                gain += worth;
            } else if worth > draft.endings[input.index()].0 {
                draft.endings[input.index()] = (worth, draft.steps.len());
            }
        }
        gain
    }

    fn worth(&mut self, aim: Aim, input: Action) -> f64 {
        match aim {
            Aim::NearMisses => self.ledger.gain(input),
            Aim::NewStates => self.ledger.novelty(input, self.ends_at_refusal),
        }
    }

    /// Lists the refusals here that are worth trying, the best first, and returns the best step that would happen.
    fn survey(&mut self, aim: Aim, refusals: &mut Vec<(f64, Action)>, rng: &mut Rng) -> Option<Action> {
        let mut best = (0.0, None);
        refusals.clear();
        for input in self.claims.inputs() {
            let worth = self.worth(aim, input);
            self.ledger.work += WORK_PER_INPUT;
            if worth > 0.0 && self.ledger.position.outlook(input).answer.is_none() {
                refusals.push((worth, input));
            } else if worth > 0.0 {
                let drawn = worth * (1.0 + rng.f64());
                best = if drawn > best.0 { (drawn, Some(input)) } else { best };
            }
        }
        match aim {
            _ if self.ends_at_refusal => put_first(refusals, 1),
            Aim::NearMisses => put_first(refusals, usize::MAX),
            Aim::NewStates => {
                put_first(refusals, PROBES_PER_STATE);
                refusals.truncate(PROBES_PER_STATE);
            }
        }
        best.1
    }
}

/// Puts the best `count` of `refusals` first, in order. To sort all of them would take most of a wide model's time.
fn put_first(refusals: &mut [(f64, Action)], count: usize) {
    let order =
        |one: &(f64, Action), other: &(f64, Action)| other.0.total_cmp(&one.0).then(one.1.cmp(&other.1));
    let first =
        if count < refusals.len() { refusals.select_nth_unstable_by(count, order).0 } else { refusals };
    first.sort_unstable_by(order);
}
