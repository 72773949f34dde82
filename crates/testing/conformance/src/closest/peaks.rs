//! An action that never happens may need three facts or more at once, and near misses cover only two. Most actions only
//! need enough of something. So where that is cheap, it is tried in each *peak*: a state than which no other has more
//! of some counter and no less of any, with every automaton the same.

use coala_lts_core::{StateStore, Trace};

use super::Probe;
use crate::claims::{Claims, Part};

/// A model with over so many times the peaks that can be paid for gets no tries. A few among many would tell little.
const MOST_EXCESS: usize = 2;

/// The tries that the tests which have `passed` lack. They are no more than those tests, and in the nearest peaks.
pub(super) fn probes(claims: &Claims<'_>, passed: &[Trace], states: &StateStore) -> Vec<Probe> {
    let most = passed.len().checked_div(claims.barred.iter().count()).unwrap_or(0);
    let Some(mut peaks) = peaks(&claims.parts, states, MOST_EXCESS * most) else { return Vec::new() };
    peaks.truncate(most);
    let mut untried = vec![Vec::new(); claims.inputs().len()];
    claims.barred.iter().for_each(|action| untried[action.index()].extend(&peaks));
    for test in passed {
        let mut state = claims.model.initial();
        for &input in test {
            untried[input.index()].retain(|(_, peak)| !is_within(&claims.parts, peak, &state));
            claims.model.react(&mut state, input);
        }
    }
    let tries = claims.inputs().zip(untried);
    tries
        .flat_map(|(input, peaks)| peaks.into_iter().map(move |peak| (states.trace(peak.0), input)))
        .collect()
}

/// Whether `high` has all that `low` has.
fn is_within(parts: &[Part], low: &[u64], high: &[u64]) -> bool {
    parts.iter().zip(low.iter().zip(high)).all(|(part, (&low, &high))| match part.states {
        Some(_) => low == high,
        None => low.min(part.plenty) <= high,
    })
}

/// Each with its number. None if there are more than `most`.
fn peaks(parts: &[Part], states: &StateStore, most: usize) -> Option<Vec<(usize, Vec<u64>)>> {
    let mut peaks: Vec<(usize, Vec<u64>)> = Vec::new();
    let mut state = Vec::new();
    for index in 0..states.len() {
        states.read(index, &mut state);
        if !peaks.iter().any(|(_, peak)| is_within(parts, &state, peak)) {
            peaks.retain(|(_, peak)| !is_within(parts, peak, &state));
            peaks.push((index, state.clone()));
        }
        if peaks.len() > most {
            return None;
        }
    }
    Some(peaks)
}

#[cfg(test)]
mod tests {
    use coala_lts_core::{Action, Alphabet, Behaviour, Counter, Effect, Lts, Model};

    use super::*;
    use crate::claims::Subject;
    use crate::closest::tests::trace;
    use crate::ledger::Ledger;
    use crate::sweep::Sweep;

    /// The states in which the last action is tried, which never happens. Three actions turn a switch each, and two
    /// fill and empty a store of one.
    fn tried(passed: &[Trace]) -> Vec<Vec<u64>> {
        let (take, give) = (Effect { take: 1, give: 0 }, Effect { take: 0, give: 1 });
        let switch = |at: usize| {
            let turn = Action::new(at);
            Lts::new(&[turn].into_iter().collect(), 2, [(0, turn, 1), (1, turn, 0)]).unwrap().into()
        };
        let [fill, empty, never] = [3, 4, 5].map(Action::new);
        let counters = [
            Counter::new(1, [(fill, take)]),
            Counter::new(0, [(fill, give), (empty, take)]),
            Counter::new(0, [(never, take)]),
        ];
        let alphabet = Alphabet::new(["a", "b", "c", "fill", "empty", "never"]).unwrap();
        let model =
            Model::new(alphabet, (0..3).map(switch).chain(counters.map(Into::into)).collect()).unwrap();
        let claims = Claims::new(Subject::Components(&model));
        let states = Sweep::new(&claims, &mut Ledger::new(&claims), passed).states;
        probes(&claims, passed, &states).iter().map(|(way, _)| model.run(way).1).collect()
    }

    #[test]
    fn an_action_that_never_happens_is_tried_with_all_states_of_automata_but_not_where_counters_are_lower() {
        let states = tried(&vec![trace(&[0]); 100]);
        assert_eq!(states.len(), 8 * 2);
        assert!(states.iter().all(|state| state[3] + state[4] == 1));
    }

    #[test]
    fn but_not_again_nor_if_that_is_dear() {
        assert_eq!(tried(&vec![trace(&[0, 3, 5]); 100]).len(), 15);
        assert_eq!(tried(&vec![trace(&[0]); 15]).len(), 15);
        assert_eq!(tried(&vec![trace(&[0]); 7]).len(), 0);
    }
}
