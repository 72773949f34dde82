//! Tests of refusals as close as can be to where their actions happen, or would be missed.
//!
//! The *suspects* of a refusal are the facts there with which its action has never happened. It shows only that one of
//! them is a cause, so it shows the more the fewer they are.

mod causes;
mod dead_ends;
mod deadlocks;
mod peaks;

use std::collections::BTreeMap;

use coala_lts_core::{Action, StateStore, Trace};

use self::causes::Causes;
use super::claims::{Claims, Subject};
use super::ledger::Ledger;

/// A way, and an input that the model refuses after it.
type Probe = (Trace, Action);

/// The tests among `states`, the most telling last. The `ledger` has been credited with those that have `passed`.
pub(super) fn tests(
    claims: &Claims<'_>,
    ledger: &Ledger<'_>,
    passed: &[Trace],
    states: &StateStore,
    ends_at_refusal: bool,
) -> Vec<Trace> {
    let Subject::Components(_) = claims.subject else { return Vec::new() };
    let causes = Causes::new(claims, ledger, passed).probes(states);
    let after_dead_ends = dead_ends::probes(claims, ledger, passed, states);
    let probes = after_dead_ends.into_iter().chain(deadlocks::probes(claims, states)).chain(causes);
    if ends_at_refusal {
        let in_peaks = peaks::probes(claims, passed, states);
        in_peaks.into_iter().chain(probes).map(|(way, input)| [way, vec![input]].concat()).collect()
    } else {
        pack(probes)
    }
}

/// Tests that try each input after its way, where a refusal changes nothing. One serves all the ways that it passes.
fn pack(probes: impl Iterator<Item = Probe>) -> Vec<Trace> {
    let mut inputs = BTreeMap::<Trace, Vec<Action>>::new();
    let mut tests = Vec::new();
    probes.for_each(|(way, input)| inputs.entry(way).or_default().push(input));
    while let Some(way) = inputs.keys().next_back().cloned() {
        let mut test = Trace::new();
        for length in 0..=way.len() {
            test.extend(inputs.remove(&way[..length]).into_iter().flatten().chain(way.get(length).copied()));
        }
        tests.push(test);
    }
    tests
}

#[cfg(test)]
mod tests {
    use super::*;

    pub fn trace(actions: &[usize]) -> Trace {
        actions.iter().map(|&at| Action::new(at)).collect()
    }

    #[test]
    fn refusals_along_one_way_share_a_test() {
        let probes = [(trace(&[0, 1]), 7), (trace(&[0]), 8), (trace(&[2]), 9), (trace(&[]), 6)];
        let tests = pack(probes.into_iter().map(|(way, input)| (way, Action::new(input))));
        assert_eq!(tests, [trace(&[6, 2, 9]), trace(&[0, 8, 1, 7])]);
    }
}
