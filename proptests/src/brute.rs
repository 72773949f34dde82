//! The paper's definitions, taken literally and with no thought for speed.

use std::collections::{BTreeSet, VecDeque};

use coala_distribution::{Counterexample, Distribution, Observations};
use coala_lts_core::{Action, ActionSet, Behaviour, Model, Trace};
use itertools::Itertools;

/// All traces of at most `length` steps.
pub fn words(actions: usize, length: usize) -> Vec<Trace> {
    (0..=length)
        .flat_map(|length| {
            vec![0..actions; length].into_iter().map(|range| range.map(Action::new)).multi_cartesian_product()
        })
        .collect()
}

/// All sets of actions.
pub fn subsets(actions: usize) -> Vec<ActionSet> {
    (0..actions).map(Action::new).powerset().map(ActionSet::from_iter).collect()
}

/// Whether `word` is the projection on `alphabet` of some trace of a finite `system`.
pub fn in_projection(system: &Model, alphabet: &ActionSet, word: &[Action]) -> bool {
    let (mut seen, mut open) = (BTreeSet::new(), vec![(0, system.initial())]);
    while let Some((done, state)) = open.pop() {
        if done == word.len() {
            return true;
        }
        for action in system
            .enabled(&state)
            .into_iter()
            .filter(|&action| !alphabet.contains(action) || action == word[done])
        {
            let mut next = (done + usize::from(alphabet.contains(action)), state.clone());
            system.advance(&mut next.1, action);
            open.extend(seen.insert(next.clone()).then_some(next));
        }
    }
    false
}

/// A shortest trace from these states on which the two differ, by name. It gives up after 2,000 pairs.
pub fn difference(left: &Model, right: &Model, states: [Vec<u64>; 2]) -> Option<Vec<String>> {
    let names: BTreeSet<&String> = left.alphabet().names().iter().chain(right.alphabet().names()).collect();
    let (mut seen, mut open) = (BTreeSet::new(), VecDeque::from([(states, Vec::new())]));
    while let Some((states, trace)) = open.pop_front().filter(|_| seen.len() < 2000) {
        for &name in &names {
            let after = |model: &Model, state: &Vec<u64>| {
                let (action, mut next) = (
                    model.alphabet().find(name).filter(|&action| model.allows(state, action))?,
                    state.clone(),
                );
                model.advance(&mut next, action);
                Some(next)
            };
            let longer = || [&trace[..], &[name]].concat();
            match (after(left, &states[0]), after(right, &states[1])) {
                (Some(one), Some(other)) if seen.insert([one.clone(), other.clone()]) => {
                    open.push_back(([one, other], longer()))
                }
                (one, other) if one.is_some() != other.is_some() => {
                    return Some(longer().into_iter().cloned().collect());
                }
                _ => {}
            }
        }
    }
    None
}

/// Whether some choice of local languages gives a product language that agrees with `observations`.
///
/// Each accepted trace must be in every local language, and each refused one must be missing from some.
pub fn is_product_observation(distribution: &Distribution, observations: &Observations) -> bool {
    let (positive, negative): (Vec<_>, Vec<_>) = observations.iter().partition(|&(_, accepted)| accepted);
    negative.iter().map(|_| distribution.alphabets()).multi_cartesian_product().any(|blamed| {
        let excluded: BTreeSet<_> =
            blamed.iter().zip(&negative).map(|(&set, (trace, _))| (set, set.project(trace))).collect();
        positive.iter().all(|(trace, _)| {
            distribution.alphabets().iter().all(|set| !excluded.contains(&(set, set.project(trace))))
        })
    })
}

/// Every counterexample to the distribution.
pub fn counterexamples(distribution: &Distribution, observations: &Observations) -> Vec<Counterexample> {
    let with_verdict =
        |verdict: bool| observations.iter().filter(move |seen| seen.1 == verdict).map(|seen| seen.0);
    let complete = |negative: &Trace| {
        let twins = |set: &ActionSet| {
            with_verdict(true)
                .filter(|trace| set.project(trace) == set.project(negative))
                .cloned()
                .collect_vec()
        };
        distribution
            .alphabets()
            .iter()
            .map(twins)
            .multi_cartesian_product()
            .map(|positives| Counterexample::new(negative.clone(), positives))
            .collect_vec()
    };
    with_verdict(false).flat_map(complete).collect()
}

/// Counterexample inclusion.
pub fn included(one: &Counterexample, other: &Counterexample) -> bool {
    one.negative == other.negative && one.positives.iter().all(|trace| other.positives.contains(trace))
}

/// The preorder on sets of counterexamples.
pub fn precedes(before: &[Counterexample], after: &[Counterexample]) -> bool {
    after.iter().all(|later| before.iter().any(|earlier| included(earlier, later)))
}

/// Order discrepancies as the inversions of the permutation that keeps equal actions in order.
pub fn inversions(one: &[Action], other: &[Action]) -> BTreeSet<[Action; 2]> {
    let count = |trace: &[Action], action: Action| trace.iter().filter(|&&step| step == action).count();
    let equal: ActionSet =
        one.iter().copied().filter(|&action| count(one, action) == count(other, action)).collect();
    let (one, other) = (equal.project(one), equal.project(other));
    let image = |j: usize| other.iter().positions(|&step| step == one[j]).nth(count(&one[..j], one[j]));
    let pairs = (0..one.len()).flat_map(|j| (0..j).map(move |k| (k, j)));
    pairs
        .filter(|&(k, j)| image(k) > image(j))
        .map(|(k, j)| [one[k].min(one[j]), one[k].max(one[j])])
        .collect()
}
