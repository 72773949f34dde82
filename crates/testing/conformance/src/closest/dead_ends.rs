//! What follows a *dead end*: an action that never makes another possible. Few real ones are, but a rare action looks so
//! until something is seen to follow it. So each action is tried right after it, where that has the fewest suspects.

use std::collections::BTreeMap;

use coala_lts_core::{Action, StateStore, Trace};

use super::Probe;
use crate::claims::Claims;
use crate::ledger::Ledger;
use crate::position::Position;
use crate::tuning::SWEPT_CELLS;

/// The refusals after dead ends that are closer than any in the tests that have `passed`.
pub(super) fn probes(
    claims: &Claims<'_>,
    ledger: &Ledger<'_>,
    passed: &[Trace],
    states: &StateStore,
) -> Vec<Probe> {
    let ends = dead_ends(claims, states);
    if ends.is_empty() {
        return Vec::new();
    }
    let mut table = Table::new(claims, ledger);
    passed.iter().for_each(|test| table.replay(test, &ends));
    let share = SWEPT_CELLS / (ends.len() * claims.inputs().len() * table.position.facts.len());
    for &end in &ends {
        table.search(end, states, share);
    }
    let probe = |(&(end, input), closest): (_, &Closest)| {
        Some(([states.trace(closest.untried?), vec![end]].concat(), input))
    };
    table.closest.iter().filter_map(probe).collect()
}

/// The actions that happen in some of `states`, and make no other possible in any.
fn dead_ends(claims: &Claims<'_>, states: &StateStore) -> Vec<Action> {
    let model = claims.model;
    let mut state = Vec::new();
    let mut next = Vec::new();
    let mut open: Vec<_> = claims.inputs().collect();
    let mut happens = vec![false; claims.inputs().len()];
    open.retain(|&action| !claims.barred.contains(action));
    for index in 0..states.len() {
        states.read(index, &mut state);
        open.retain(|&action| {
            if !model.allows(&state, action) {
                return true;
            }
            happens[action.index()] = true;
            next.clone_from(&state);
            model.advance(&mut next, action);
            let moved = claims.touches[action.index()].iter().filter(|&&part| next[part] != state[part]);
            let mut readers = moved.flat_map(|&part| &claims.parts[part].readers);
            !readers.any(|&other| model.allows(&next, other) && !model.allows(&state, other))
        });
    }
    open.retain(|action| happens[action.index()]);
    open
}

struct Closest {
    suspects: u32,
    /// The number of the state before the dead end, unless a test has shown the refusal, or other tests will.
    untried: Option<usize>,
}

struct Table<'a> {
    claims: &'a Claims<'a>,
    position: Position<'a>,
    /// For each input that has happened, the facts with which it never has.
    unusual: Vec<Option<Vec<u64>>>,
    /// By dead end and input.
    closest: BTreeMap<(Action, Action), Closest>,
}

impl<'a> Table<'a> {
    fn new(claims: &'a Claims<'a>, ledger: &Ledger<'_>) -> Self {
        let unusual = claims.inputs().map(|input| ledger.unusual_facts(input)).collect();
        Self { claims, position: Position::new(claims), unusual, closest: BTreeMap::new() }
    }

    fn replay(&mut self, test: &[Action], ends: &[Action]) {
        self.position.restart();
        for &input in test {
            if let Some(action) = self.position.look(input) {
                self.position.advance(action);
                continue;
            }
            for at in 0..self.position.latest().len() {
                let action = self.position.latest()[at];
                if ends.binary_search(&action).is_ok() {
                    self.consider(action, input, None);
                }
            }
        }
    }

    /// Looks at all inputs after `end`, in the first `share` of the `states` that allow it.
    fn search(&mut self, end: Action, states: &StateStore, mut share: usize) {
        let claims = self.claims;
        let mut state = Vec::new();
        for index in 0..states.len() {
            states.read(index, &mut state);
            if claims.model.allows(&state, end) {
                let Some(left) = share.checked_sub(1) else { return };
                share = left;
                self.position.jump(&state);
                self.position.advance(end);
                claims.inputs().for_each(|input| self.consider(end, input, Some(index)));
            }
        }
    }

    /// Keeps the refusal of `input` here, if it is one, and the closest after `end`.
    fn consider(&mut self, end: Action, input: Action, state: Option<usize>) {
        let (Some(unusual), None) = (&self.unusual[input.index()], self.position.look(input)) else { return };
        let words = self.position.facts.iter().zip(unusual);
        let suspects = words.map(|(facts, unusual)| (facts & unusual).count_ones()).sum();
        if self.closest.get(&(end, input)).is_none_or(|closest| suspects < closest.suspects) {
            // Where one component alone refuses, that claim has a near miss for each latest action.
            let has_claim = self.position.sole_refusal(input).is_some();
            self.closest.insert((end, input), Closest { suspects, untried: state.filter(|_| !has_claim) });
        }
    }
}

#[cfg(test)]
mod tests {
    use coala_lts_core::{Alphabet, Counter, Effect, Model};

    use super::*;
    use crate::claims::Subject;
    use crate::closest::tests::trace;
    use crate::sweep::Sweep;

    /// `pass` and `drop` compete for one token. Only `pass` gives the `needs` tokens that `use` takes.
    fn probes_after(needs: usize, passed: &[Trace]) -> Vec<Probe> {
        let (take, give) = (Effect { take: 1, give: 0 }, Effect { take: 0, give: 1 });
        let token = Counter::new(1, [(Action::new(0), take), (Action::new(1), take)]);
        let needed = Counter::new(0, [(Action::new(0), give), (Action::new(2), take)]);
        let places = std::iter::repeat_n(needed, needs).chain([token]).map(Into::into).collect();
        let model = Model::new(Alphabet::new(["pass", "drop", "use"]).unwrap(), places).unwrap();
        let claims = Claims::new(Subject::Components(&model));
        let mut ledger = Ledger::new(&claims);
        passed.iter().for_each(|test| drop(ledger.credit(test)));
        let states = Sweep::new(&claims, &mut ledger, passed).states;
        assert_eq!(dead_ends(&claims, &states), trace(&[1, 2]));
        probes(&claims, &ledger, passed, &states)
    }

    #[test]
    fn an_action_is_tried_after_a_dead_end_however_many_refuse_it() {
        for needs in 2..6 {
            let probes = probes_after(needs, &[trace(&[0, 2])]);
            assert_eq!(probes, [(trace(&[1]), Action::new(2)), (trace(&[0, 2]), Action::new(2))]);
        }
    }

    #[test]
    fn but_not_where_a_test_has_shown_that_or_a_near_miss_will() {
        assert_eq!(probes_after(3, &[trace(&[0, 2, 2]), trace(&[1, 2])]), []);
        assert_eq!(probes_after(1, &[trace(&[0, 2])]), []);
    }
}
