//! Biased choices for random walks.

use fastrand::Rng;

use crate::{Action, ActionSet, Component, ComponentId, Model, Stepper};

const SHUNNED: f64 = 1e-9;
const WAITING: f64 = 0.02;

/// A seeded preference among actions that lasts for a stretch of a walk.
///
/// Uniform walks stay near the middle of a state space. A lasting bias fills buffers and drains pools.
#[derive(Clone, Debug)]
pub struct Bias {
    rng: Rng,
    weights: Vec<f64>,
    /// Whether an action loses weight each time it is taken.
    tiring: bool,
    /// If it follows one thread of the system, the actions that were passed over in the last step.
    waiting: Option<ActionSet>,
    /// An automaton to steer, and each of its states' distance from the goal.
    goal: Option<(ComponentId, Vec<u32>)>,
}

impl Bias {
    /// Some bias: even, skewed, against repeats, for what has just become possible, or directed at one of the components.
    pub fn random(model: &Model, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        if !model.components().is_empty() && rng.bool() {
            return Self::directed(
                model,
                ComponentId::new(rng.usize(..model.components().len())),
                rng.u64(..),
            );
        }
        let (spread, tiring) = [(1, true), (1, false), (4, true), (7, false), (20, false)][rng.usize(..5)];
        let weights = model.alphabet().actions().map(|_| f64::from(1 << rng.u32(..spread))).collect();
        let waiting = (spread < 7 && rng.bool()).then(ActionSet::new);
        Self { rng, weights, tiring, waiting, goal: None }
    }

    /// A bias that drives a counter up or down, or an automaton to one of its states.
    pub fn directed(model: &Model, component: ComponentId, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut weights: Vec<f64> =
            model.alphabet().actions().map(|_| f64::from(1 << rng.u32(..3))).collect();
        let mut goal = None;
        match model.components().get(component.index()) {
            Some(Component::Counter(counter)) => {
                let up = rng.u32(..3) > 0;
                for (action, effect) in counter.effects().filter(|(_, effect)| effect.give != effect.take) {
                    weights[action.index()] *= if (effect.give > effect.take) == up { 32.0 } else { SHUNNED };
                }
            }
            Some(Component::Lts(lts)) => {
                let mut sources = vec![Vec::new(); lts.states()];
                lts.transitions()
                    .for_each(|(source, _, target)| sources[target.index()].push(source.index()));
                let mut distances = vec![u32::MAX; lts.states()];
                let mut queue = std::collections::VecDeque::from([(rng.usize(..lts.states()), 0)]);
                while let Some((state, distance)) = queue.pop_front() {
                    if distances[state] == u32::MAX {
                        distances[state] = distance;
                        queue.extend(sources[state].iter().map(|&source| (source, distance + 1)));
                    }
                }
                goal = Some((component, distances));
            }
            None => {}
        }
        Self { rng, weights, tiring: false, waiting: None, goal }
    }

    /// A seeded length for a walk, spread evenly on a log scale up to what could exhaust every counter.
    pub fn walk_length(model: &Model, seed: u64) -> usize {
        let size = |component: &Component| component.states().min(50) + component.initial().min(500) as usize;
        let horizon = (16 + 4 * model.components().iter().map(size).sum::<usize>()).min(2000);
        let mut rng = Rng::with_seed(seed);
        // A pool that the model still lacks adds nothing to its size, so some walks go far past it.
        if rng.u32(..24) == 0 {
            return 3 * horizon;
        }
        let shortest = 1 << rng.u32(2..=horizon.ilog2());
        rng.usize(shortest..2 * shortest)
    }

    /// Chooses among the actions that `position` allows, or none in a deadlock.
    pub fn choose(&mut self, position: &Stepper<'_>) -> Option<Action> {
        let (mut total, mut chosen) = (0.0, None);
        for action in position.enabled() {
            let weight = self.weights.get(action.index())? * self.pull(position, action).unwrap_or(1.0);
            let waits = self.waiting.as_ref().is_some_and(|waiting| waiting.contains(action));
            let weight = if waits { weight * WAITING } else { weight };
            total += weight;
            if self.rng.f64() * total <= weight {
                chosen = Some(action);
            }
        }
        if let Some(waiting) = &mut self.waiting {
            *waiting = position.enabled().filter(|&action| Some(action) != chosen).collect();
        }
        if self.tiring {
            let weight = &mut self.weights[chosen?.index()];
            *weight = 1.0 / (1.0 / *weight + 3.0);
        }
        chosen
    }

    fn pull(&self, position: &Stepper<'_>, action: Action) -> Option<f64> {
        let (component, distances) = self.goal.as_ref()?;
        let state = *position.state().get(component.index())?;
        let next = position.model().components()[component.index()].step(state, action)?;
        Some(match distances.get(next as usize)?.cmp(distances.get(state as usize)?) {
            std::cmp::Ordering::Less => 32.0,
            std::cmp::Ordering::Equal => 1.0,
            std::cmp::Ordering::Greater => 0.02,
        })
    }
}
