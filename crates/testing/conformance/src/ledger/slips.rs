//! The near misses by which one transition of one part has another target, or a counter's step is off by one.
//!
//! Where some moves have conditions, any move may lack one. Each slip then has several *contexts*: it is made only
//! while one fact holds. They are the bits of a word, so past 64 facts some share one.

use coala_lts_core::{Action, RuleModel};

use crate::claims::Claims;
use crate::position::Position;
use crate::tuning::WRONG_TARGETS;

pub(super) struct Slips<'a> {
    claims: &'a Claims<'a>,
    /// For each action and each part that it touches, the number of the first slip.
    firsts: Vec<Vec<usize>>,
    has_contexts: bool,
    /// For each slip, the contexts in which it is ruled out.
    ruled_out: Vec<u64>,
    /// What those were, for each change since it was last kept.
    recent: Vec<Slip>,
    /// For each part, the values that it would have now, each after any of some slips in this run.
    doubts: Vec<Vec<(u64, Vec<Slip>)>>,
}

#[derive(Clone, Copy)]
struct Slip {
    number: usize,
    contexts: u64,
}

impl<'a> Slips<'a> {
    pub fn new(claims: &'a Claims<'a>) -> Self {
        let mut slips = 0;
        let mut first = |&part: &usize| {
            let count = claims.parts[part].states.map_or(2, |states| states * states.min(WRONG_TARGETS));
            slips += count;
            slips - count
        };
        let firsts = claims.touches.iter().map(|parts| parts.iter().map(&mut first).collect()).collect();
        let mut variables = claims.subject.rules().into_iter().flat_map(RuleModel::variables);
        Self {
            claims,
            firsts,
            has_contexts: variables.any(|variable| variable.has_cases()),
            ruled_out: vec![0; slips],
            recent: Vec::new(),
            doubts: vec![Vec::new(); claims.parts.len()],
        }
    }

    pub fn keep(&mut self) {
        self.recent.clear();
    }

    /// Forgets what was not kept, and starts a run.
    pub fn undo(&mut self) {
        self.recent.drain(..).rev().for_each(|before| self.ruled_out[before.number] = before.contexts);
        self.doubts.iter_mut().for_each(Vec::clear);
    }

    pub fn ruled_out(&self) -> u64 {
        self.ruled_out.iter().map(|contexts| u64::from(contexts.count_ones())).sum()
    }

    /// How many `input` would rule out here.
    pub fn gain(&self, position: &mut Position<'_>, input: Action) -> u32 {
        let mut gain = 0;
        for &part in &self.claims.reads[input.index()] {
            for (value, slips) in &self.doubts[part] {
                let open = || slips.iter().map(|slip| slip.contexts & !self.ruled_out[slip.number]);
                if open().any(|contexts| contexts != 0) && position.tells_apart(input, part, *value) {
                    gain += open().map(u64::count_ones).sum::<u32>();
                }
            }
        }
        gain
    }

    /// Rules out those after which `input` would get another answer.
    pub fn settle(&mut self, position: &mut Position<'_>, input: Action) {
        for &part in &self.claims.reads[input.index()] {
            let is_refuted = |(value, _): &mut (u64, _)| position.tells_apart(input, part, *value);
            for slip in self.doubts[part].extract_if(.., is_refuted).flat_map(|(_, slips)| slips) {
                let before = self.ruled_out[slip.number];
                self.recent.push(Slip { contexts: before, ..slip });
                self.ruled_out[slip.number] = before | slip.contexts;
            }
        }
    }

    /// Takes note that `action` happens here.
    pub fn follow(&mut self, position: &Position<'_>, action: Action) {
        let contexts =
            if self.has_contexts { position.facts.iter().fold(0, |all, word| all | word) } else { 1 };
        for (at, &part) in self.claims.touches[action.index()].iter().enumerate() {
            let first = Slip { number: self.firsts[action.index()][at], contexts };
            self.raise_doubts(&position.state, part, action, first);
        }
    }

    /// Moves the doubts about `part` along with `action`, and adds the slips of that transition.
    fn raise_doubts(&mut self, state: &[u64], part: usize, action: Action, first: Slip) {
        let claims = self.claims;
        let value = state[part];
        let doubts = &mut self.doubts[part];
        let next = claims.after(state, part, value, action).unwrap_or(value);
        doubts.retain_mut(|(wrong, _)| {
            *wrong = claims.after(state, part, *wrong, action).unwrap_or(next);
            *wrong != next
        });
        let states = claims.parts[part].states;
        let width = states.map_or(2, |states| states.min(WRONG_TARGETS));
        for choice in 0..width {
            let (offset, wrong) = match states {
                Some(_) if choice == 0 => (value as usize * width, Some(value)),
                Some(states) => {
                    let wrong = (next + choice as u64) % states as u64;
                    (value as usize * width + choice, Some(wrong).filter(|&wrong| wrong != value))
                }
                None => (choice, next.checked_add_signed([1, -1][choice])),
            };
            let slip = Slip { number: first.number + offset, ..first };
            let is_open = slip.contexts & !self.ruled_out[slip.number] != 0;
            if let Some(wrong) = wrong.filter(|&wrong| wrong != next && is_open) {
                add(doubts, wrong, slip);
            }
        }
    }
}

/// Takes note that `slip` would lead to the value `wrong`, if there is room.
fn add(doubts: &mut Vec<(u64, Vec<Slip>)>, wrong: u64, slip: Slip) {
    let has_room = doubts.len() < 2 * WRONG_TARGETS;
    match doubts.iter_mut().find(|(value, _)| *value == wrong) {
        Some((_, slips)) => match slips.iter_mut().find(|old| old.number == slip.number) {
            Some(old) => old.contexts |= slip.contexts,
            None => slips.push(slip),
        },
        None if has_room => doubts.push((wrong, vec![slip])),
        None => {}
    }
}
