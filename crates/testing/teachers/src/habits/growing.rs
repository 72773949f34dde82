//! A system with no bound, such as one with folders in folders. Its automaton grows until a budget runs out.

use std::collections::BTreeMap;

use coala_lts_core::{Component, Model, StateId};

/// An automaton of fewer states is not suspected, and nor is one in which more inputs lead to new states.
const LEAST_STATES: usize = 25;
const MOST_INPUTS: usize = 3;
/// The share of its states to which those inputs must lead.
const SHARE: f64 = 0.7;

/// The few inputs by which shortest ways enter most states of the largest automaton. None if it is small.
pub(crate) fn inputs(model: &Model) -> Option<Vec<String>> {
    let automata = model.components().iter().filter_map(Component::as_lts);
    let lts = automata.max_by_key(|lts| lts.states()).filter(|lts| lts.states() >= LEAST_STATES)?;
    let alphabet = model.alphabet();
    let mut entries = BTreeMap::<_, usize>::new();
    let mut order = vec![StateId::INITIAL];
    let mut is_seen = vec![false; lts.states()];
    is_seen[StateId::INITIAL.index()] = true;
    for at in 0.. {
        let Some(&state) = order.get(at) else { break };
        for (action, next) in lts.actions().iter().filter_map(|&taken| Some((taken, lts.step(state, taken)?)))
        {
            if !std::mem::replace(&mut is_seen[next.index()], true) {
                *entries.entry(alphabet.stimulus(action)).or_default() += 1;
                order.push(next);
            }
        }
    }
    let mut entries: Vec<_> = entries.into_iter().collect();
    entries.sort_by_key(|&(_, states)| std::cmp::Reverse(states));
    let states = |inputs: usize| entries.iter().take(inputs).map(|&(_, states)| states).sum::<usize>();
    let needed = (1..=MOST_INPUTS).find(|&inputs| states(inputs) as f64 >= SHARE * order.len() as f64);
    Some(alphabet.stimuli().spell(entries.iter().take(needed.unwrap_or(0)).map(|&(input, _)| input)))
}
