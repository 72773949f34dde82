//! A model that lacks an action tends to get stuck where the system goes on. So each action that never happens is tried
//! in the model's deadlocks.

use coala_lts_core::StateStore;

use super::Probe;
use crate::claims::Claims;
use crate::tuning::PROBED_DEADLOCKS;

/// Where `states` have more deadlocks than are tried, those are spread evenly from the nearest to the farthest.
pub(super) fn probes(claims: &Claims<'_>, states: &StateStore) -> Vec<Probe> {
    if claims.barred.is_empty() {
        return Vec::new();
    }
    let mut state = Vec::new();
    let is_stuck = |&index: &usize| {
        states.read(index, &mut state);
        !claims.inputs().any(|input| claims.model.allows(&state, input))
    };
    let stuck: Vec<usize> = (0..states.len()).filter(is_stuck).collect();
    let count = stuck.len().min(PROBED_DEADLOCKS);
    let ways = (0..count).map(|at| states.trace(stuck[at * stuck.len() / count]));
    ways.flat_map(|way| claims.barred.iter().map(move |action| (way.clone(), action))).collect()
}

#[cfg(test)]
mod tests {
    use coala_lts_core::{Action, Alphabet, Counter, Effect, Model};

    use super::*;
    use crate::claims::Subject;
    use crate::ledger::Ledger;
    use crate::sweep::Sweep;

    /// All actions but the last compete for one token, and leave a mark. The last never happens.
    fn probes_among(choices: usize) -> Vec<Probe> {
        let (take, give) = (Effect { take: 1, give: 0 }, Effect { take: 0, give: 1 });
        let token = Counter::new(1, (0..choices).map(|at| (Action::new(at), take)));
        let never = Counter::new(0, [(Action::new(choices), take)]);
        let marks = (0..choices).map(|at| Counter::new(0, [(Action::new(at), give)]));
        let alphabet = Alphabet::new((0..=choices).map(|at| format!("t{at}"))).unwrap();
        let model = Model::new(alphabet, marks.chain([token, never]).map(Into::into).collect()).unwrap();
        let claims = Claims::new(Subject::Components(&model));
        probes(&claims, &Sweep::new(&claims, &mut Ledger::new(&claims), &[]).states)
    }

    #[test]
    fn an_action_that_never_happens_is_tried_in_each_deadlock() {
        let expected: Vec<_> = (0..3).map(|at| (vec![Action::new(at)], Action::new(3))).collect();
        assert_eq!(probes_among(3), expected);
    }

    #[test]
    fn of_many_deadlocks_some_from_all_over_are_tried() {
        let firsts: Vec<_> =
            probes_among(3 * PROBED_DEADLOCKS).iter().map(|probe| probe.0[0].index()).collect();
        assert_eq!(firsts, (0..PROBED_DEADLOCKS).map(|at| 3 * at).collect::<Vec<_>>());
    }
}
