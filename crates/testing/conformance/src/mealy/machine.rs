//! One Mealy machine as a table, and shortest words in it. A *column* is the position of an input among its own.

use coala_lts_core::{Action, Alphabet, Lts};
use fastrand::Rng;
use rustc_hash::FxHashSet;

pub(super) struct Machine {
    /// Ascending.
    pub inputs: Vec<Action>,
    pub states: usize,
    /// For each state and column, the action that carries the output, and the next state.
    table: Vec<(Option<Action>, usize)>,
}

impl Machine {
    /// None unless the automaton decides between all outputs of its inputs, with at most one in each state.
    pub fn of(alphabet: &Alphabet, lts: &Lts) -> Option<Self> {
        let mut inputs: Vec<Action> = lts.actions().iter().map(|&action| alphabet.stimulus(action)).collect();
        inputs.sort();
        inputs.dedup();
        let actions = inputs.iter().flat_map(|&input| alphabet.answers_to(input)).count();
        if actions != lts.actions().len() || actions == 0 {
            return None;
        }
        let mut table: Vec<_> =
            (0..lts.states() * inputs.len()).map(|cell| (None, cell / inputs.len())).collect();
        for (source, action, target) in lts.transitions() {
            let cell =
                source.index() * inputs.len() + inputs.binary_search(&alphabet.stimulus(action)).ok()?;
            if std::mem::replace(&mut table[cell], (Some(action), target.index())).0.is_some() {
                return None;
            }
        }
        Some(Self { inputs, states: lts.states(), table })
    }

    pub fn cells(&self) -> usize {
        self.table.len()
    }

    /// Whether nothing leads away from `state`, although there are others.
    pub fn is_trap(&self, state: usize) -> bool {
        state > 0 && (0..self.inputs.len()).all(|column| self.next(state, column) == state)
    }

    /// Whether most states are one step from a trap.
    pub fn has_trap(&self) -> bool {
        let leads_to_one =
            |state: &usize| (0..self.inputs.len()).any(|column| self.is_trap(self.next(*state, column)));
        2 * (0..self.states).filter(leads_to_one).count() > self.states
    }

    pub fn refuses(&self) -> bool {
        self.table.iter().any(|(action, _)| action.is_none())
    }

    pub fn output(&self, state: usize, column: usize) -> Option<Action> {
        self.table[state * self.inputs.len() + column].0
    }

    pub fn next(&self, state: usize, column: usize) -> usize {
        self.table[state * self.inputs.len() + column].1
    }

    /// A shortest word from `start` to a state that `goal` likes.
    pub fn way(&self, start: usize, rng: &mut Rng, goal: impl Fn(usize) -> bool) -> Option<Vec<usize>> {
        if goal(start) {
            return Some(Vec::new());
        }
        self.shortest([start; 2], rng, |[state, _], column| goal(self.next(state, column)))
    }

    /// A shortest word whose last output tells two states apart.
    pub fn separator(&self, pair: [usize; 2], rng: &mut Rng) -> Option<Vec<usize>> {
        self.shortest(pair, rng, |[one, other], column| {
            self.output(one, column) != self.output(other, column)
        })
    }

    /// A shortest word that drives a pair of states to a step that `goal` likes, that step included.
    fn shortest(
        &self,
        start: [usize; 2],
        rng: &mut Rng,
        goal: impl Fn([usize; 2], usize) -> bool,
    ) -> Option<Vec<usize>> {
        let mut columns: Vec<usize> = (0..self.inputs.len()).collect();
        rng.shuffle(&mut columns);
        // Each pair with the position of the one before it, and the column between.
        let mut found = vec![(start, 0, 0)];
        let mut seen = FxHashSet::from_iter([start]);
        for at in 0.. {
            let pair = found.get(at)?.0;
            if let Some(&last) = columns.iter().find(|&&column| goal(pair, column)) {
                let back = std::iter::successors(Some(at), |&at| Some(found[at].1)).take_while(|&at| at > 0);
                let mut word: Vec<usize> = [last].into_iter().chain(back.map(|at| found[at].2)).collect();
                word.reverse();
                return Some(word);
            }
            let steps =
                columns.iter().map(|&column| (pair.map(|state| self.next(state, column)), at, column));
            found.extend(steps.filter(|step| seen.insert(step.0)));
        }
        None
    }
}
