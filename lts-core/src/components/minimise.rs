//! Minimisation by partition refinement.

use std::collections::BTreeMap;

use crate::{ActionSet, Lts, StateId};

impl Lts {
    /// The smallest automaton with the same traces, numbered breadth first.
    ///
    /// Two automata over one alphabet have the same traces exactly if their minimal forms are equal.
    pub fn minimised(&self) -> Lts {
        let (block, blocks) = self.classes();
        let mut member = vec![0; blocks];
        for (state, &number) in block.iter().enumerate() {
            member[number] = state;
        }
        Lts::reachable(&self.alphabet(), block[0], |from, column| {
            Some(block[self.cell(member[from], column)?])
        })
    }

    /// For each state the number of its class of equivalent ones, and how many classes there are.
    ///
    /// A round looks only at the states with a step into one that has just changed class, so a long chain is quick.
    fn classes(&self) -> (Vec<usize>, usize) {
        let mut sources = vec![Vec::new(); self.states()];
        self.transitions().for_each(|(source, _, target)| sources[target.index()].push(source.index()));
        let (mut class, mut sizes, mut doubtful) =
            (vec![0; self.states()], vec![self.states()], Vec::from_iter(0..self.states()));
        while !doubtful.is_empty() {
            let mut groups = BTreeMap::<_, Vec<usize>>::new();
            for state in doubtful.drain(..) {
                let row: Vec<_> = (0..self.actions().len())
                    .map(|column| self.cell(state, column).map(|to| class[to]))
                    .collect();
                groups.entry((class[state], row)).or_default().push(state);
            }
            let mut groups: Vec<Vec<usize>> = groups.into_values().collect();
            // The largest group of a class comes last, and keeps its number if no other state is left there.
            groups.sort_by_key(Vec::len);
            for group in groups {
                if sizes[class[group[0]]] > group.len() {
                    sizes[class[group[0]]] -= group.len();
                    group.iter().for_each(|&state| class[state] = sizes.len());
                    sizes.push(group.len());
                    doubtful.extend(group.iter().flat_map(|&state| &sources[state]));
                }
            }
            doubtful.sort_unstable();
            doubtful.dedup();
        }
        (class, sizes.len())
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Action;

    /// With a round over all states for each one that is told apart, this would take hours.
    #[test]
    fn two_long_chains_become_one() {
        let (length, [left, right]) = (100_000, [0, 1].map(Action::new));
        let steps =
            (1..2 * length - 1).map(|state| (state, left, state + 2)).chain([(0, left, 1), (0, right, 2)]);
        let lts = Lts::new(&[left, right].into_iter().collect(), 2 * length + 1, steps).unwrap();
        assert_eq!(lts.minimised().states(), length + 1);
    }
}
