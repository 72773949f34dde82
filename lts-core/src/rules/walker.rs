//! Tests for a rule model: walks that dwell on a few inputs, and seek what earlier walks have not met.
//!
//! A *situation* is a rule that fires while some variable has some value, or just after some input. A model that
//! is nearly right is wrong in a few situations, so the walks meet all of them about equally often.

use fastrand::Rng;

use crate::{Action, ActionSet, Behaviour, RuleModel, Trace};

/// Situations are counted in a table of 2 to this power slots. A collision only makes one look common.
const TABLE_BITS: u32 = 20;
/// The steps of a usual walk, after its lead-in. Longer ones cost steps, and shorter ones cost tests.
const LENGTHS: std::ops::Range<usize> = 20..160;
/// One walk in so many repeats one or two inputs for `PUSH` steps or more, to find where a hidden counter stops.
const PUSH_EVERY: u32 = 24;
const PUSH: usize = 140;
/// The longest such push. Each doubling of the length is half as likely, so all lengths cost about the same.
const MAX_DOUBLINGS: u32 = 4;
/// One walk in so many sweeps up to so many verbs over all their indices. Chance seldom brings every copy of a variable
/// to one value, which is where `any` and `no` turn.
const SWEEP_EVERY: u32 = 5;
const MAX_SWEEPS: usize = 3;
/// The steps for which a walk keeps its preference among the inputs.
const PHASES: std::ops::Range<usize> = 8..120;
/// The most inputs among which a step chooses the one with the rarest situations.
const MAX_CANDIDATES: usize = 4;
/// The most variables that count in one step's situations. Larger models take a different sample for each walk.
const MAX_WATCHED: usize = 48;
/// Rules that tell a counter's values apart are rare, so values from this one up count by their logarithm.
const EXACT_VALUES: u64 = 4;
/// The ways to new situations that are kept as lead-ins, and the longest one worth keeping.
const MAX_LEAD_INS: usize = 4096;
const MAX_LEAD_IN: usize = 100;
/// The weight of an input that a phase does not dwell on, against 1 to 8 for one that it does.
const STRAY: f64 = 0.02;

/// Makes tests from a [`RuleModel`], each aimed at what those before it have left out.
#[derive(Clone, Debug)]
pub struct RuleWalker<'a> {
    model: &'a RuleModel,
    ends_at_refusal: bool,
    rng: Rng,
    neighbourhoods: Vec<ActionSet>,
    /// The inputs that share their rules, if any two do.
    verbs: Vec<Trace>,
    met: Vec<u16>,
    watched: Vec<usize>,
    lead_ins: Vec<Trace>,
}

/// A test in the making.
struct Walk {
    state: Vec<u64>,
    test: Trace,
    /// Where a refusal ends the run, the best one so far: its worth, the steps before it, and its slots.
    refusal: Option<(f64, usize, Action, Vec<usize>)>,
}

impl<'a> RuleWalker<'a> {
    /// If a test `ends_at_refusal`, a walk has at most one, as its last step.
    pub fn new(model: &'a RuleModel, ends_at_refusal: bool, seed: u64) -> Self {
        Self {
            model,
            ends_at_refusal,
            rng: Rng::with_seed(seed),
            neighbourhoods: model.0.neighbourhoods(),
            verbs: Some(model.0.verbs())
                .filter(|verbs| verbs.len() < model.inputs().len())
                .unwrap_or_default(),
            met: vec![0; 1 << TABLE_BITS],
            watched: (0..model.variables().len()).collect(),
            lead_ins: Vec::new(),
        }
    }

    /// The next test, which starts with `lead_in`, or else perhaps with the way to a rare situation.
    pub fn test(&mut self, lead_in: &[Action]) -> Trace {
        let mut walk = Walk { state: self.model.initial(), test: Vec::new(), refusal: None };
        if self.model.inputs().is_empty() {
            return walk.test;
        }
        self.rng.shuffle(&mut self.watched);
        let rare = (lead_in.is_empty() && self.rng.bool()).then(|| self.rng.choice(&self.lead_ins).cloned());
        for &input in rare.flatten().as_deref().unwrap_or(lead_in) {
            self.take(&mut walk, input);
        }
        let mut left = self.rng.usize(LENGTHS);
        if self.rng.u32(..PUSH_EVERY) == 0 {
            self.push(&mut walk);
        }
        if !self.verbs.is_empty() && self.rng.u32(..SWEEP_EVERY) == 0 {
            left = left.saturating_sub(self.sweep(&mut walk));
        }
        while left > 0 {
            let steps = self.rng.usize(PHASES).min(left);
            self.phase(&mut walk, steps);
            left -= steps;
        }
        if let Some((_, length, input, slots)) = walk.refusal {
            walk.test.truncate(length);
            walk.test.push(input);
            self.count(&slots);
        }
        walk.test
    }

    /// Repeats one or two inputs, and then empties again whatever they may have filled.
    fn push(&mut self, walk: &mut Walk) {
        let cycle: Trace = (0..self.rng.usize(1..=2)).map(|_| self.any_input()).collect();
        let length = PUSH << self.rng.u32(..).trailing_zeros().min(MAX_DOUBLINGS);
        cycle.iter().cycle().take(length).for_each(|&input| self.take(walk, input));
        walk.refusal = None;
    }

    /// Takes all inputs of a few verbs, and then one of every verb. Returns how many steps that were.
    fn sweep(&mut self, walk: &mut Walk) -> usize {
        let mut inputs = Trace::new();
        for _ in 0..self.rng.usize(1..=MAX_SWEEPS) {
            let first = inputs.len();
            inputs.extend(self.rng.choice(&self.verbs).into_iter().flatten());
            self.rng.shuffle(&mut inputs[first..]);
        }
        let first = inputs.len();
        inputs.extend(self.verbs.iter().filter_map(|verb| self.rng.choice(verb)));
        self.rng.shuffle(&mut inputs[first..]);
        inputs.iter().for_each(|&input| self.take(walk, input));
        inputs.len()
    }

    fn any_input(&mut self) -> Action {
        Action::new(self.rng.usize(..self.model.inputs().len()))
    }

    fn phase(&mut self, walk: &mut Walk, steps: usize) {
        let (totals, candidates) = (self.preference(), self.rng.usize(1..=MAX_CANDIDATES));
        for _ in 0..steps {
            let mut best: Option<(f64, Action)> = None;
            let mut drawn = 0;
            // Refused inputs do not count as drawn, up to a point.
            for _ in 0..8 * candidates {
                let point = self.rng.f64() * totals[totals.len() - 1];
                let input = Action::new(totals.partition_point(|&total| total < point));
                if self.is_final(walk, input) {
                    self.consider_refusal(walk, input);
                    continue;
                }
                let rarity = if candidates > 1 { self.rarity(&self.slots(walk, input)) } else { 0.0 };
                best = best.filter(|best| best.0 >= rarity).or(Some((rarity, input)));
                drawn += 1;
                if drawn == candidates {
                    break;
                }
            }
            let input = best.map_or_else(|| self.any_input(), |(_, input)| input);
            self.take(walk, input);
        }
    }

    /// The running totals of the inputs' weights for one phase.
    fn preference(&mut self) -> Vec<f64> {
        let inputs = self.model.inputs().len();
        let mut favoured: ActionSet = (0..self.rng.usize(..5)).map(|_| self.any_input()).collect();
        match self.rng.u32(..8) {
            0 => favoured = self.model.inputs().actions().collect(),
            1 => favoured.extend(self.model.inputs().actions().filter(|_| self.rng.bool())),
            2 => favoured.extend([self.any_input()]),
            _ => {
                for _ in 0..self.rng.usize(1..=3) {
                    let near = self.rng.choice(&self.neighbourhoods).into_iter().flat_map(ActionSet::iter);
                    favoured.extend(near.filter(|_| self.rng.u32(..5) > 0));
                }
            }
        }
        let stray = if self.rng.bool() { STRAY } else { STRAY / inputs as f64 };
        let (spread, mut total) = (self.rng.u32(1..=4), 0.0);
        let add = |input: Action| {
            total += if favoured.contains(input) { f64::from(1 << self.rng.u32(..spread)) } else { stray };
            total
        };
        self.model.inputs().actions().map(add).collect()
    }

    fn is_final(&self, walk: &Walk, input: Action) -> bool {
        self.ends_at_refusal && self.model.answer(&walk.state, input).is_none()
    }

    /// What follows a refusal is lost, so a later one is worth more.
    fn consider_refusal(&mut self, walk: &mut Walk, input: Action) {
        let slots = self.slots(walk, input);
        let worth = self.rarity(&slots) * (1 + walk.test.len()) as f64 * (1.0 + self.rng.f64());
        if walk.refusal.as_ref().is_none_or(|best| worth > best.0) {
            walk.refusal = Some((worth, walk.test.len(), input, slots));
        }
    }

    fn take(&mut self, walk: &mut Walk, input: Action) {
        if self.is_final(walk, input) {
            return self.consider_refusal(walk, input);
        }
        let slots = self.slots(walk, input);
        let is_new = slots.iter().skip(1).any(|&slot| self.met[slot] == 0);
        self.count(&slots);
        walk.test.push(input);
        self.model.react(&mut walk.state, input);
        if is_new && walk.test.len() <= MAX_LEAD_IN && self.lead_ins.len() < MAX_LEAD_INS {
            self.lead_ins.push(walk.test.clone());
        }
    }

    /// The table's slots for the situations of `input` here. The first is for the input before it.
    fn slots(&self, walk: &Walk, input: Action) -> Vec<usize> {
        let mix = |hash: u64, word: u64| (hash.rotate_left(26) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let rule = mix(mix(1, input.index() as u64), self.model.firing(&walk.state, input) as u64);
        let level = |variable: usize| match walk.state[variable] {
            value if value > EXACT_VALUES && self.model.variables()[variable].is_counter() => {
                EXACT_VALUES + u64::from(value.ilog2())
            }
            value => value,
        };
        let before = mix(rule, !walk.test.last().map_or(0, |last| 1 + last.index() as u64));
        let values = self.watched.iter().take(MAX_WATCHED).map(|&v| mix(mix(rule, v as u64), level(v)));
        [before].into_iter().chain(values).map(|hash| (hash >> (64 - TABLE_BITS)) as usize).collect()
    }

    fn rarity(&self, slots: &[usize]) -> f64 {
        slots.iter().map(|&slot| (1.0 + f64::from(self.met[slot])).powi(-2)).sum()
    }

    fn count(&mut self, slots: &[usize]) {
        slots.iter().for_each(|&slot| self.met[slot] = self.met[slot].saturating_add(1));
    }
}
