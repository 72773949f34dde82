//! A place in a run of the model, with what holds there and what each input would show.

use coala_lts_core::Action;

use super::claims::{Claim, Claims, Subject};

/// What an input would do here.
#[derive(Clone, Default)]
pub(super) struct Outlook {
    pub answer: Option<Action>,
    pub claims: Vec<usize>,
    is_current: bool,
}

pub(super) struct Position<'a> {
    claims: &'a Claims<'a>,
    pub state: Vec<u64>,
    /// Equal for equal states and facts, and almost never for others. The latest actions count, since a join that the
    /// model lacks waits for those.
    pub fingerprint: u64,
    /// The steps that have happened, and a number for their sequence.
    pub depth: usize,
    pub path: u64,
    /// As bits: each part's level, and for components each action that nothing dependent has followed. Those stand in
    /// for the parts that the model may lack.
    pub facts: Vec<u64>,
    /// Those that could be why an action is possible: all but the empty counters.
    pub positive: Vec<u64>,
    latest: Vec<Action>,
    outlooks: Vec<Outlook>,
    /// Room for the values after a step, which all depend on the state before it.
    next: Vec<Option<u64>>,
}

fn mix(one: u64, other: u64) -> u64 {
    let product = u128::from(one ^ 0x9e37_79b9_7f4a_7c15) * u128::from(other ^ 0xd1b5_4a32_d192_ed03);
    (product >> 64) as u64 ^ product as u64
}

impl<'a> Position<'a> {
    pub fn new(claims: &'a Claims<'a>) -> Self {
        let facts = vec![0; (claims.facts + claims.reads.len()).div_ceil(64)];
        let mut position = Self {
            claims,
            state: claims.model.initial(),
            fingerprint: 0,
            depth: 0,
            path: 0,
            positive: facts.clone(),
            facts,
            latest: Vec::new(),
            next: Vec::new(),
            outlooks: vec![Outlook::default(); claims.reads.len()],
        };
        (0..claims.parts.len()).for_each(|part| position.toggle_value(part));
        position
    }

    /// Goes back to the initial state.
    pub fn restart(&mut self) {
        self.jump(&self.claims.model.initial());
    }

    /// Goes to `state`, as if a run began there.
    pub fn jump(&mut self, state: &[u64]) {
        (self.depth, self.path) = (0, 0);
        state.iter().enumerate().for_each(|(part, &value)| self.set(part, value));
        while let Some(action) = self.latest.pop() {
            self.toggle(self.claims.facts + action.index(), true);
        }
    }

    /// Brings the outlook of `input` up to date, and returns its answer.
    pub fn look(&mut self, input: Action) -> Option<Action> {
        let outlook = &mut self.outlooks[input.index()];
        if !std::mem::replace(&mut outlook.is_current, true) {
            outlook.answer = self.claims.answer(&self.state, input, &mut outlook.claims);
        }
        outlook.answer
    }

    /// The outlook as of the last [`look`](Self::look).
    pub fn outlook(&self, input: Action) -> &Outlook {
        &self.outlooks[input.index()]
    }

    /// The claim that a refusal of `input` shows, if one component alone refuses it. As of the last look.
    pub fn sole_refusal(&self, input: Action) -> Option<usize> {
        self.outlook(input).claims.first().copied().filter(|&claim| !self.claims.is_joint(claim))
    }

    /// The actions that nothing dependent has followed.
    pub fn latest(&self) -> &[Action] {
        &self.latest
    }

    /// Whether `input` would get another answer if `part` had `value`.
    pub fn tells_apart(&mut self, input: Action, part: usize, value: u64) -> bool {
        let answer = self.look(input);
        if let Subject::Components(model) = self.claims.subject {
            let allows = |value: u64| model.components()[part].step(value, input).is_some();
            return match self.outlook(input).claims[..] {
                _ if answer.is_some() => !allows(value),
                [claim, ..] => {
                    matches!(self.claims.list[claim], Some(Claim::Refusal(_, refuser, _)) if refuser == part)
                        && allows(value)
                }
                _ => false,
            };
        }
        let old_value = std::mem::replace(&mut self.state[part], value);
        let differs = self.claims.model.answer(&self.state, input) != answer;
        self.state[part] = old_value;
        differs
    }

    pub fn advance(&mut self, action: Action) {
        (self.depth, self.path) = (self.depth + 1, mix(self.path, !(action.index() as u64)));
        let claims = self.claims;
        let touched = &self.claims.touches[action.index()];
        let mut next = std::mem::take(&mut self.next);
        next.extend(touched.iter().map(|&part| claims.after(&self.state, part, self.state[part], action)));
        for (&part, value) in touched.iter().zip(next.drain(..)) {
            self.set(part, value.unwrap_or(self.state[part]));
        }
        self.next = next;
        if let Subject::Components(_) = claims.subject {
            let mut latest = std::mem::take(&mut self.latest);
            let depends = |other: &mut Action| {
                *other == action || claims.touches[other.index()].iter().any(|part| touched.contains(part))
            };
            latest
                .extract_if(.., depends)
                .chain([action])
                .for_each(|old| self.toggle(claims.facts + old.index(), true));
            latest.push(action);
            self.latest = latest;
        }
    }

    fn set(&mut self, part: usize, value: u64) {
        if self.state[part] != value {
            self.toggle_value(part);
            self.state[part] = value;
            self.toggle_value(part);
            self.claims.parts[part]
                .readers
                .iter()
                .for_each(|input| self.outlooks[input.index()].is_current = false);
        }
    }

    fn toggle_value(&mut self, part: usize) {
        self.fingerprint ^= mix(mix(part as u64, 1), self.state[part]);
        let claimed = &self.claims.parts[part];
        let value = self.state[part];
        self.toggle(claimed.fact(value), claimed.states.is_some() || value > 0);
    }

    fn toggle(&mut self, fact: usize, is_positive: bool) {
        self.facts[fact / 64] ^= 1 << (fact % 64);
        self.fingerprint ^= mix(fact as u64, 2);
        self.positive[fact / 64] ^= u64::from(is_positive) << (fact % 64);
    }
}
