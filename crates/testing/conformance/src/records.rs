//! Makes an input happen more often in one run than any test has. A pool that the model lacks shows when it runs dry,
//! and the states of the model give no hint of where that is.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use coala_lts_core::{Action, Behaviour, StateStore, Trace};

/// A run in which `input` happens as often as can be found among `limit` states, if that beats the `record`. It need
/// not go far past twice the record.
pub(super) fn beat(model: &dyn Behaviour, input: Action, record: usize, limit: usize) -> Option<Trace> {
    // Each state ends in the count, and the search goes on from the highest.
    let mut states = StateStore::new([model.initial(), vec![0]].concat());
    let mut queue = BinaryHeap::from([(0, Reverse(0))]);
    let mut state = Vec::new();
    let mut next = Vec::new();
    let mut best = (record, None);
    while let Some((count, Reverse(index))) = queue.pop() {
        best = if count > best.0 { (count, Some(index)) } else { best };
        if count > 2 * record || states.len() >= limit {
            break;
        }
        states.read(index, &mut state);
        state.pop();
        for step in model.alphabet().stimuli().actions() {
            let Some(action) = model.answer(&state, step) else { continue };
            let count = count + usize::from(step == input);
            let known = states.len();
            next.clone_from(&state);
            model.advance(&mut next, action);
            next.push(count as u64);
            if states.insert(&next, index, step) == known {
                queue.push((count, Reverse(known)));
            }
        }
    }
    best.1.map(|index| states.trace(index))
}

#[cfg(test)]
mod tests {
    use coala_lts_core::{Alphabet, Counter, Effect, Model};

    use super::*;

    #[test]
    fn a_run_avoids_what_would_waste_the_pool() {
        let [spend, waste] = [0, 1].map(Action::new);
        let take = Effect { take: 1, give: 0 };
        let pool = Counter::new(7, [(spend, take), (waste, take)]).into();
        let model = Model::new(Alphabet::new(["spend", "waste"]).unwrap(), vec![pool]).unwrap();
        let runs = [2, 5, 7].map(|record| beat(&model, spend, record, 1000));
        assert_eq!(runs, [Some(vec![spend; 5]), Some(vec![spend; 7]), None]);
    }
}
