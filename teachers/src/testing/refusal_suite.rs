//! Conformance tests for a hypothesis of accepted and refused actions.

use coala_lts_core::{Action, Bias, Component, ComponentId, Model, Stepper, Trace};
use fastrand::Rng;
use rustc_hash::FxHashMap;

use crate::testing::landmarks::Landmarks;

/// How many refusals are tried at one position, where a refusal keeps the state.
const PROBES_PER_STEP: usize = 6;

/// A suite runs so many times the tests that the hardest difference took, for up to so many quotas more.
const OUTLAST: usize = 12;
const OVERTIME: f64 = 4.0;

/// Something that tests should cover, and cover evenly.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Goal {
    /// A component's transition, or a counter's effect at a value.
    Transition(ComponentId, u64, Action),
    /// A refusal by one component alone.
    Refusal(ComponentId, u64, Action),
    /// An action tried right after another, which pairs their components.
    Pair(Option<Action>, Action),
}

/// Walks through the hypothesis towards what is least covered, and tries refusals on the way.
pub(crate) struct RefusalSuite<'a> {
    start: Stepper<'a>,
    every_step: bool,
    user_traces: &'a [Trace],
    covered: FxHashMap<Goal, u32>,
    /// For each action, the shortest walk so far that ends in it.
    ways: Vec<Trace>,
    landmarks: Landmarks,
    made: usize,
    /// How many more refusals are to be tried.
    quota: f64,
    /// It goes on past the quota until it has made so many tests, or has spent so much more.
    overtime: (usize, f64),
}

impl<'a> RefusalSuite<'a> {
    pub(crate) fn new(
        model: &'a Model,
        every_step: bool,
        user_traces: &'a [Trace],
        effort: f64,
        rng: &mut Rng,
    ) -> Self {
        let claims = |component: &Component| match component {
            Component::Counter(counter) => counter.effects().filter(|(_, effect)| effect.take > 0).count(),
            other => other.states() * other.actions().len() / 2,
        };
        let (claims, actions) =
            (model.components().iter().map(claims).sum::<usize>(), model.alphabet().len());
        let probes = (100 + 12 * claims + actions * actions) * if every_step { 90 } else { 2 };
        let quota = if actions == 0 { 0.0 } else { effort * probes as f64 };
        Self {
            start: Stepper::new(model),
            every_step,
            user_traces,
            covered: FxHashMap::default(),
            ways: vec![Trace::new(); actions],
            landmarks: Landmarks::new(model, rng),
            made: 0,
            quota,
            overtime: (0, 0.0),
        }
    }

    /// Where a difference once took `tests` to find, the next may take longer still.
    pub(crate) fn outlast(&mut self, tests: usize) {
        self.overtime = (OUTLAST * tests, OVERTIME * self.quota);
    }

    pub(crate) fn next(&mut self, rng: &mut Rng) -> Option<Trace> {
        if self.quota <= 0.0 && (self.made >= self.overtime.0 || -self.quota >= self.overtime.1) {
            return None;
        }
        self.made += 1;
        let model = self.start.model();
        // Every other walk is directed, at each component in turn.
        let mut bias = match (self.made / 2)
            .checked_rem(model.components().len())
            .filter(|_| self.made.is_multiple_of(2))
        {
            Some(component) => Bias::directed(model, ComponentId::new(component), rng.u64(..)),
            None => Bias::random(model, rng.u64(..)),
        };
        let lead_in =
            rng.choice(self.user_traces).filter(|_| rng.u32(..3) == 0).map_or(&[][..], Vec::as_slice);
        let lead_in = if rng.bool() { lead_in } else { &lead_in[..rng.usize(..=lead_in.len())] };
        let (mut lead_in, mut length) = (lead_in.to_vec(), Bias::walk_length(model, rng.u64(..)));
        // Walks seldom come across a rare state or action, so half of them set out from one.
        if lead_in.is_empty() && rng.bool() {
            let landmark = (rng.u32(..4) > 0).then(|| self.landmarks.next_way()).flatten();
            lead_in = landmark.or_else(|| rng.choice(&self.ways).cloned()).unwrap_or_default();
            length = length.min(4 << rng.u32(..6));
        }
        length += lead_in.len();
        let (mut position, mut test, mut walk) = (self.start.clone(), Trace::new(), Trace::new());
        let mut best: Option<(f64, usize, Action, [Option<Goal>; 2])> = None;
        for step in 0..=length {
            let mut probes = self.probes(&position, walk.last().copied(), rng);
            if self.every_step {
                // A long walk is there to get far, and probes less.
                let lingers = step + 1 >= lead_in.len() && rng.usize(..length) < 64;
                let landmark = self.landmarks.visit(position.state());
                if !landmark {
                    probes.truncate(if lingers { PROBES_PER_STEP } else { 1 });
                }
                for (_, action, goals) in probes {
                    test.push(action);
                    self.cover(goals);
                    self.quota -= if lingers && !landmark { 1.0 / (1 + length / 64) as f64 } else { 0.2 };
                }
            } else if let Some(&(need, action, goals)) = probes.first() {
                // Only one refusal fits in a test, and what follows it is lost, so later positions weigh more.
                let need = need * (step + 1) as f64;
                if best.is_none_or(|(most, ..)| need > most) {
                    best = Some((need, test.len(), action, goals));
                }
            }
            if rng.usize(..length) == 0 {
                bias = Bias::random(model, rng.u64(..));
            }
            let given = lead_in.get(step).copied().filter(|&action| position.refusers(action) == 0);
            let uncovered = position.enabled().find(|&action| self.is_new(&position, action));
            let Some(action) =
                given.or(uncovered).or_else(|| bias.choose(&position)).filter(|_| step < length)
            else {
                break;
            };
            self.cover(transitions(&position, action).map(Some));
            position.advance(action);
            test.push(action);
            walk.push(action);
            let way = &mut self.ways[action.index()];
            if way.is_empty() || walk.len() < way.len() {
                way.clone_from(&walk);
            }
        }
        if let Some((_, length, action, goals)) = best {
            test.truncate(length);
            test.push(action);
            self.cover(goals);
        }
        self.quota -= if self.every_step { 8.0 } else { 1.0 };
        Some(test)
    }

    /// The refusals at `position`, those most in need of a test first.
    fn probes(
        &self,
        position: &Stepper<'_>,
        last: Option<Action>,
        rng: &mut Rng,
    ) -> Vec<(f64, Action, [Option<Goal>; 2])> {
        let count = |goal: Goal| f64::from(self.covered.get(&goal).copied().unwrap_or(0));
        let refused = position.model().alphabet().actions().filter(|&action| position.refusers(action) > 0);
        let mut probes: Vec<_> = refused
            .map(|action| {
                let alone = position
                    .sole_refuser(action)
                    .map(|c| Goal::Refusal(c, position.state()[c.index()], action));
                let pair = Goal::Pair(last, action);
                let need = alone.map_or(0.15, |goal| 1.0 + 30.0 / (1.0 + count(goal))) / (1.0 + count(pair));
                (need * (1.0 + rng.f64()), action, [alone, Some(pair)])
            })
            .collect();
        probes.sort_unstable_by(|left, right| right.0.total_cmp(&left.0));
        probes
    }

    /// Whether `action` takes an automaton's transition that no test has taken.
    fn is_new(&self, position: &Stepper<'_>, action: Action) -> bool {
        let components = position.model().components();
        transitions(position, action).any(|goal| {
            matches!(goal, Goal::Transition(c, ..) if components[c.index()].as_lts().is_some())
                && !self.covered.contains_key(&goal)
        })
    }

    fn cover(&mut self, goals: impl IntoIterator<Item = Option<Goal>>) {
        goals.into_iter().flatten().for_each(|goal| *self.covered.entry(goal).or_default() += 1);
    }
}

fn transitions<'a>(position: &'a Stepper<'_>, action: Action) -> impl Iterator<Item = Goal> + 'a {
    position
        .model()
        .participants(action)
        .map(move |c| Goal::Transition(c, position.state()[c.index()], action))
}
