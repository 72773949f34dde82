//! The near misses by which one transition of one part has another target, or a counter's step is off by one.

use coala_lts_core::Action;

use crate::testing::claims::Claims;
use crate::testing::position::Position;
use crate::testing::tuning::WRONG_TARGETS;

pub(super) struct Slips<'a> {
    claims: &'a Claims<'a>,
    /// For each action and each part that it touches, the number of the first slip.
    firsts: Vec<Vec<usize>>,
    is_ruled_out: Vec<bool>,
    /// Those that were ruled out since it was last kept.
    recent: Vec<usize>,
    /// For each part, the values that it would have now, each after any of some slips in this run.
    doubts: Vec<Vec<(u64, Vec<usize>)>>,
}

impl<'a> Slips<'a> {
    pub fn new(claims: &'a Claims<'a>) -> Self {
        let mut slips = 0;
        let mut first = |&part: &usize| {
            let own = claims.parts[part].states.map_or(2, |states| states * states.min(WRONG_TARGETS));
            slips += own;
            slips - own
        };
        let firsts = claims.touches.iter().map(|parts| parts.iter().map(&mut first).collect()).collect();
        Self {
            claims,
            firsts,
            is_ruled_out: vec![false; slips],
            recent: Vec::new(),
            doubts: vec![Vec::new(); claims.parts.len()],
        }
    }

    pub fn keep(&mut self) {
        self.recent.clear();
    }

    /// Forgets what was not kept, and starts a run.
    pub fn undo(&mut self) {
        self.recent.drain(..).for_each(|slip| self.is_ruled_out[slip] = false);
        self.doubts.iter_mut().for_each(Vec::clear);
    }

    pub fn ruled_out(&self) -> u64 {
        self.is_ruled_out.iter().filter(|&&out| out).count() as u64
    }

    /// How many `input` would rule out here.
    pub fn gain(&self, position: &mut Position<'_>, input: Action) -> usize {
        let mut gain = 0;
        for &part in &self.claims.reads[input.index()] {
            for (value, slips) in &self.doubts[part] {
                let open = slips.iter().filter(|&&slip| !self.is_ruled_out[slip]).count();
                gain += if open > 0 && position.tells_apart(input, part, *value) { open } else { 0 };
            }
        }
        gain
    }

    /// Rules out those after which `input` would get another answer.
    pub fn settle(&mut self, position: &mut Position<'_>, input: Action) {
        for &part in &self.claims.reads[input.index()] {
            let is_refuted = |(value, _): &mut (u64, _)| position.tells_apart(input, part, *value);
            for slip in self.doubts[part].extract_if(.., is_refuted).flat_map(|(_, slips)| slips) {
                if !std::mem::replace(&mut self.is_ruled_out[slip], true) {
                    self.recent.push(slip);
                }
            }
        }
    }

    /// Takes note that `action` happens in `state`.
    pub fn follow(&mut self, state: &[u64], action: Action) {
        for (at, &part) in self.claims.touches[action.index()].iter().enumerate() {
            self.raise_doubts(state, part, action, self.firsts[action.index()][at]);
        }
    }

    /// Moves the doubts about `part` along with `action`, and adds the slips of that transition.
    fn raise_doubts(&mut self, state: &[u64], part: usize, action: Action, first: usize) {
        let (claims, value, doubts) = (self.claims, state[part], &mut self.doubts[part]);
        let next = claims.after(state, part, value, action).unwrap_or(value);
        doubts.retain_mut(|(wrong, _)| {
            *wrong = claims.after(state, part, *wrong, action).unwrap_or(next);
            *wrong != next
        });
        let states = claims.parts[part].states;
        let width = states.map_or(2, |states| states.min(WRONG_TARGETS));
        for choice in 0..width {
            let (slip, wrong) = match states {
                Some(_) if choice == 0 => (first + value as usize * width, Some(value)),
                Some(states) => {
                    let wrong = (next + choice as u64) % states as u64;
                    (first + value as usize * width + choice, Some(wrong).filter(|&wrong| wrong != value))
                }
                None => (first + choice, next.checked_add_signed([1, -1][choice])),
            };
            let Some(wrong) = wrong.filter(|&wrong| wrong != next && !self.is_ruled_out[slip]) else {
                continue;
            };
            match doubts.iter().position(|(value, _)| *value == wrong) {
                Some(at) if !doubts[at].1.contains(&slip) => doubts[at].1.push(slip),
                None if doubts.len() < 2 * WRONG_TARGETS => doubts.push((wrong, vec![slip])),
                _ => {}
            }
        }
    }
}
