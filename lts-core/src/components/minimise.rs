//! Minimisation by partition refinement.

use rustc_hash::FxHashMap;

use crate::{ActionSet, Lts, StateId};

impl Lts {
    /// The smallest automaton with the same traces, numbered breadth first.
    ///
    /// Two automata over one alphabet have the same traces exactly if their minimal forms are equal.
    pub fn minimised(&self) -> Lts {
        let width = self.actions().len();
        let (mut block, mut blocks) = (vec![0; self.states()], 1);
        loop {
            let mut numbers: FxHashMap<Vec<usize>, usize> = FxHashMap::default();
            let refined = (0..self.states()).map(|state| {
                let row =
                    (0..width).map(|column| self.cell(state, column).map_or(usize::MAX, |to| block[to]));
                let fresh = numbers.len();
                *numbers.entry(row.chain([block[state]]).collect()).or_insert(fresh)
            });
            block = refined.collect();
            if std::mem::replace(&mut blocks, numbers.len()) == numbers.len() {
                break;
            }
        }
        let mut member = vec![0; blocks];
        for (state, &number) in block.iter().enumerate() {
            member[number] = state;
        }
        Lts::reachable(&self.alphabet(), block[0], |from, column| {
            Some(block[self.cell(member[from], column)?])
        })
    }

    /// The same automaton without the actions that loop on every state, which constrain nothing.
    pub fn without_idle_actions(&self) -> Lts {
        let idle = |&column: &usize| (0..self.states()).all(|state| self.cell(state, column) == Some(state));
        let kept: Vec<_> =
            (0..self.actions().len()).filter(|c| !idle(c)).map(|c| self.actions()[c]).collect();
        let alphabet: ActionSet = kept.iter().copied().collect();
        Lts::reachable(&alphabet, 0, |state, column| {
            Some(self.step(StateId::new(state), kept[column])?.index())
        })
    }
}
