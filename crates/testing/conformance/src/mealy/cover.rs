//! The near misses of one Mealy machine, and tests that rule them out.
//!
//! A *sequence* is one, two or three transitions in a row. A near miss has up to two hidden states along a sequence,
//! and then gives another output, or after a sequence of one or two is in a *rival* of the right state.

use coala_lts_core::{Action, Trace};
use fastrand::Rng;

use super::machine::Machine;
use crate::ones;
use crate::tuning::{MEALY_LENGTH, MEALY_MAX_SEQUENCES, MEALY_MEMORY};

const LONGEST: usize = 3;
/// A sequence has a bit for its output, and one for each of so many rivals.
const OUTPUT: usize = 63;
/// An exploring test is shorter than an aimed one by up to so many halvings.
const HALVINGS: u32 = 4;

/// The sequences of one length. The number of one has its first state and its columns as digits.
struct Tier {
    /// For each sequence, the near misses that are left, as bits.
    left: Vec<u64>,
    /// For each state, sequences from it that may have some left.
    agenda: Vec<Vec<u32>>,
}

/// A rival that this run is following: where it would be now, and for how many more steps.
struct Doubt {
    tier: usize,
    sequence: usize,
    bit: usize,
    state: usize,
    steps: usize,
}

pub(super) struct Cover {
    pub machine: Machine,
    tiers: Vec<Tier>,
    pub ruled_out: u64,
    /// The run so far: its state, the sequences that end there, its rivals, and its inputs.
    state: usize,
    recent: [Option<usize>; LONGEST],
    /// The same as they were one, two and three steps ago.
    earlier: [[Option<usize>; LONGEST]; LONGEST],
    doubts: Vec<Doubt>,
    pub added: Trace,
}

impl Cover {
    pub fn new(machine: Machine, rng: &mut Rng) -> Self {
        let rivals = (1u64 << (machine.states - 1).min(OUTPUT)) - 1;
        let tier = |length: usize| {
            let per_state = machine.inputs.len().checked_pow(length as u32)?;
            let count = per_state
                .checked_mul(machine.states)
                .filter(|&all| length == 1 || all <= MEALY_MAX_SEQUENCES[length - 2])?;
            let mut agenda: Vec<Vec<u32>> = (0..count)
                .step_by(per_state)
                .map(|first| (first as u32..(first + per_state) as u32).collect())
                .collect();
            agenda.iter_mut().for_each(|sequences| rng.shuffle(sequences));
            Some(Tier { left: vec![1 << OUTPUT | if length < LONGEST { rivals } else { 0 }; count], agenda })
        };
        let tiers = (1..=LONGEST).map_while(tier).collect();
        Self {
            machine,
            tiers,
            ruled_out: 0,
            state: 0,
            recent: [None; LONGEST],
            earlier: Default::default(),
            doubts: Vec::new(),
            added: Vec::new(),
        }
    }

    /// Whether it aims at hidden states too, and not only at wrong transitions.
    pub fn has_sequences(&self) -> bool {
        self.tiers.len() > 1
    }

    /// Starts a run with those of `test` that are its own inputs.
    pub fn credit(&mut self, test: &[Action]) {
        (self.state, self.recent, self.earlier) = Default::default();
        self.doubts.clear();
        self.added.clear();
        for input in test {
            self.machine.inputs.binary_search(input).into_iter().for_each(|column| self.step(column));
        }
    }

    /// The rival of this state for one bit. A large machine has other ones for each sequence.
    fn rival(&self, sequence: usize, bit: usize) -> usize {
        let others = self.machine.states - 1;
        (self.state + 1 + (sequence * OUTPUT + bit) % others) % self.machine.states
    }

    fn rule_out(&mut self, tier: usize, sequence: usize, bit: usize) {
        let left = &mut self.tiers[tier].left[sequence];
        self.ruled_out += *left >> bit & 1;
        *left &= !(1 << bit);
    }

    fn step(&mut self, column: usize) {
        let (output, next) = (self.machine.output(self.state, column), self.machine.next(self.state, column));
        let mut doubts = std::mem::take(&mut self.doubts);
        doubts.retain_mut(|doubt| {
            let is_refuted = self.machine.output(doubt.state, column) != output;
            if is_refuted {
                self.rule_out(doubt.tier, doubt.sequence, doubt.bit);
            }
            (doubt.state, doubt.steps) = (self.machine.next(doubt.state, column), doubt.steps - 1);
            !is_refuted && doubt.state != next && doubt.steps > 0
        });
        let longer = |sequence: Option<usize>| Some(sequence? * self.machine.inputs.len() + column);
        self.earlier = [self.recent, self.earlier[0], self.earlier[1]];
        self.recent = [longer(Some(self.state)), longer(self.recent[0]), longer(self.recent[1])];
        self.state = next;
        self.added.push(self.machine.inputs[column]);
        for tier in 0..self.tiers.len() {
            let Some(sequence) = self.just_shown(tier) else { continue };
            self.rule_out(tier, sequence, OUTPUT);
            let doubt =
                |bit| Doubt { tier, sequence, bit, state: self.rival(sequence, bit), steps: MEALY_MEMORY };
            doubts.extend(ones(self.tiers[tier].left[sequence]).map(doubt));
        }
        self.doubts = doubts;
    }

    /// The sequence of `tier` that ends here, unless its own beginning came right before it. Its near miss would then
    /// have been in a hidden state already, and have shown nothing.
    fn just_shown(&self, tier: usize) -> Option<usize> {
        let beginning = |sequence: usize, shorter: usize| {
            sequence / self.machine.inputs.len().pow((tier - shorter) as u32)
        };
        self.recent[tier].filter(|&sequence| {
            (0..tier).all(|shorter| self.earlier[tier][shorter] != Some(beginning(sequence, shorter)))
        })
    }

    fn follow(&mut self, word: &[usize]) {
        word.iter().for_each(|&column| self.step(column));
    }

    /// Extends the run by checks of the near misses that are left, those of short sequences first.
    pub fn aim(&mut self, rng: &mut Rng) {
        while self.added.len() < MEALY_LENGTH && (0..self.tiers.len()).any(|tier| self.check(tier, rng)) {}
    }

    /// Goes to the nearest sequence of `tier` that has a near miss left, and tells whether there was one.
    fn check(&mut self, tier: usize, rng: &mut Rng) -> bool {
        let width = self.machine.inputs.len();
        let mut onward = self.recent[..tier]
            .last()
            .copied()
            .flatten()
            .into_iter()
            .flat_map(|s| s * width..(s + 1) * width);
        let (sequence, word) = match onward.find(|&sequence| self.tiers[tier].left[sequence] != 0) {
            Some(sequence) => (sequence, vec![sequence % width]),
            None => {
                let Some((sequence, way)) = self.nearest(tier, rng) else { return false };
                let columns = (0..=tier as u32).rev().map(|digit| sequence / width.pow(digit) % width);
                (sequence, way.into_iter().chain(columns).collect())
            }
        };
        self.follow(&word);
        if self.just_shown(tier).is_none() {
            self.step(rng.usize(..width));
        } else if let Some(bit) = ones(self.tiers[tier].left[sequence]).next() {
            // A rival that nothing tells apart is no near miss.
            self.tiers[tier].left[sequence] &= !(1 << bit);
            if let Some(separator) = self.machine.separator([self.state, self.rival(sequence, bit)], rng) {
                self.follow(&separator);
                self.ruled_out += 1;
            }
        }
        true
    }

    fn nearest(&mut self, tier: usize, rng: &mut Rng) -> Option<(usize, Vec<usize>)> {
        let Tier { left, agenda } = &mut self.tiers[tier];
        loop {
            let way = self.machine.way(self.state, rng, |state| !agenda[state].is_empty())?;
            let sequences =
                &mut agenda[way.iter().fold(self.state, |state, &column| self.machine.next(state, column))];
            while sequences.pop_if(|&mut sequence| left[sequence as usize] == 0).is_some() {}
            if let Some(&sequence) = sequences.last() {
                return Some((sequence as usize, way));
            }
        }
    }

    /// Extends the run by visits to any states, each followed by a few random inputs and a separator.
    ///
    /// Inputs that seem to change nothing go in between: they may hide a state, and they do not lead the check away.
    pub fn explore(&mut self, rng: &mut Rng) {
        let states = self.machine.states;
        let width = self.machine.inputs.len();
        let length = MEALY_LENGTH >> rng.u32(..=HALVINGS);
        while self.added.len() < length && !self.machine.is_trap(self.state) {
            let goal = rng.usize(..states);
            self.follow(&self.machine.way(self.state, rng, |state| state == goal).unwrap_or_default());
            for _ in 0..=rng.usize(..4) * rng.usize(..3) {
                let idle: Vec<usize> =
                    (0..width).filter(|&c| self.machine.next(self.state, c) == self.state).collect();
                (0..rng.usize(..=idle.len()))
                    .filter_map(|_| rng.choice(&idle))
                    .for_each(|&column| self.step(column));
                self.step(rng.usize(..width));
            }
            self.follow(&self.machine.separator([self.state, rng.usize(..states)], rng).unwrap_or_default());
        }
    }

    /// The transitions that have a near miss left, each as its state and input.
    pub fn untested(&self) -> impl Iterator<Item = (usize, Action)> + '_ {
        let width = self.machine.inputs.len();
        let cells = self.tiers[0].left.iter().enumerate();
        cells
            .filter(|(_, left)| **left != 0)
            .map(move |(cell, _)| (cell / width, self.machine.inputs[cell % width]))
    }
}
