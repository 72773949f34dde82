//! Conformance tests for a hypothesis with inputs and outputs.

use std::collections::VecDeque;

use coala_lts_core::{Action, Bias, Lts, Model, StateId, Trace};
use fastrand::Rng;
use rustc_hash::FxHashSet;

/// How many transitions of one component a test checks without a reset.
const CHECKS_PER_TEST: usize = 6;

/// A randomised Wp method for each component, with the components' tests shuffled into one another.
///
/// A check reaches a transition, takes it, adds a few random inputs, and tells the state reached from another.
/// Inputs that seem to change nothing go in between: they may hide a state, and they do not lead the check away.
pub(crate) struct MealySuite<'a> {
    model: &'a Model,
    machines: Vec<Machine>,
    user_traces: &'a [Trace],
    made: usize,
    quota: usize,
}

struct Machine {
    inputs: Vec<Action>,
    /// For each state and input, the action that carries the output, and the next state.
    rows: Vec<Vec<(Action, usize)>>,
}

impl<'a> MealySuite<'a> {
    pub(crate) fn new(model: &'a Model, user_traces: &'a [Trace], effort: f64) -> Self {
        let automata = model.components().iter().filter_map(|component| component.as_lts());
        let machines: Vec<Machine> = automata.filter_map(|lts| Machine::of(model, lts)).collect();
        let cells = machines.iter().map(|machine| machine.rows.len() * machine.inputs.len());
        let quota = if machines.is_empty() { 0 } else { 200 + 24 * cells.max().unwrap_or(0) };
        Self { model, machines, user_traces, made: 0, quota: (effort * quota as f64).ceil() as usize }
    }

    pub(crate) fn next(&mut self, rng: &mut Rng) -> Option<Trace> {
        self.made += 1;
        if self.made > self.quota {
            return None;
        }
        let lead_in = rng.choice(self.user_traces).filter(|_| rng.u32(..4) == 0).cloned().unwrap_or_default();
        let mut parts: Vec<_> =
            self.machines.iter().map(|m| m.test(&lead_in, self.made, rng).into_iter()).collect();
        let mut test = lead_in;
        // Inputs that look independent may only be so far from the initial state, so some tests are plain walks.
        if self.made.is_multiple_of(8) {
            let inputs = self.model.alphabet().inputs()?.len();
            test.extend(
                (0..Bias::walk_length(self.model, rng.u64(..)).min(400))
                    .map(|_| Action::new(rng.usize(..inputs))),
            );
            return Some(test);
        }
        while !parts.is_empty() {
            let part = rng.usize(..parts.len());
            match parts[part].next() {
                Some(input) => test.push(input),
                None => drop(parts.swap_remove(part)),
            }
        }
        Some(test)
    }
}

impl Machine {
    fn of(model: &Model, lts: &Lts) -> Option<Self> {
        let input = |action: Action| Some(model.alphabet().exchange(action)?.0);
        let mut inputs: Vec<Action> = lts.actions().iter().filter_map(|&action| input(action)).collect();
        inputs.sort();
        inputs.dedup();
        let mut rows = vec![vec![(Action::new(0), StateId::INITIAL.index()); inputs.len()]; lts.states()];
        for (source, action, target) in lts.transitions() {
            rows[source.index()][inputs.binary_search(&input(action)?).ok()?] = (action, target.index());
        }
        (!inputs.is_empty()).then_some(Self { inputs, rows })
    }

    /// The inputs to give after `lead_in`. The first check is of the transition numbered `serial`.
    fn test(&self, lead_in: &[Action], serial: usize, rng: &mut Rng) -> Trace {
        let (states, width) = (self.rows.len(), self.inputs.len());
        let after = |state: usize, columns: &[usize]| columns.iter().fold(state, |s, &c| self.rows[s][c].1);
        let given: Vec<usize> =
            lead_in.iter().filter_map(|input| self.inputs.binary_search(input).ok()).collect();
        let (mut state, mut test) = (after(0, &given), Trace::new());
        for check in 0..CHECKS_PER_TEST {
            let cell = if check == 0 { serial % (states * width) } else { rng.usize(..states * width) };
            let reach = self.shortest([state, state], rng, |[at, _], column| {
                at == cell / width && column == cell % width
            });
            let Some(mut columns) = reach else { continue };
            state = after(state, &columns);
            for _ in 0..rng.usize(..4) * rng.usize(..3) {
                let idle: Vec<usize> =
                    (0..width).filter(|&column| self.rows[state][column].1 == state).collect();
                columns.extend((0..rng.usize(..=idle.len())).filter_map(|_| rng.choice(&idle)));
                let column = rng.usize(..width);
                columns.push(column);
                state = after(state, &[column]);
            }
            let differ = |[own, other]: [usize; 2], column: usize| {
                self.rows[own][column].0 != self.rows[other][column].0
            };
            let separator = self.shortest([state, rng.usize(..states)], rng, differ);
            let separator = separator.unwrap_or_else(|| vec![rng.usize(..width)]);
            state = after(state, &separator);
            test.extend(columns.iter().chain(&separator).map(|&column| self.inputs[column]));
        }
        test
    }

    /// A shortest list of columns that drives a pair of states to a step that `goal` likes, that step included.
    fn shortest(
        &self,
        start: [usize; 2],
        rng: &mut Rng,
        goal: impl Fn([usize; 2], usize) -> bool,
    ) -> Option<Vec<usize>> {
        let mut columns: Vec<usize> = (0..self.inputs.len()).collect();
        rng.shuffle(&mut columns);
        let (mut queue, mut seen) = (VecDeque::from([(start, Vec::new())]), FxHashSet::from_iter([start]));
        while let Some((pair, path)) = queue.pop_front() {
            for &column in &columns {
                let (next, longer) =
                    (pair.map(|state| self.rows[state][column].1), || [&path[..], &[column]].concat());
                if goal(pair, column) {
                    return Some(longer());
                }
                if seen.insert(next) {
                    queue.push_back((next, longer()));
                }
            }
        }
        None
    }
}
