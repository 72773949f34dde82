//! Whether a refusal has another cause than the one that the model blames. Each is tried where it has the fewest suspects,
//! which finds a wrong claim however many conditions must come together to show it.

use coala_lts_core::{Action, StateStore, Trace};

use super::Probe;
use crate::claims::Claims;
use crate::ledger::Ledger;
use crate::ones;
use crate::position::Position;
use crate::tuning::CLOSEST_REFUSALS;

pub(super) struct Causes<'a> {
    claims: &'a Claims<'a>,
    position: Position<'a>,
    /// For each input that has happened.
    files: Vec<Option<File>>,
}

struct File {
    /// As bits, the facts about parts with which the input has never happened.
    unusual: Vec<u64>,
    /// Those with the fewest suspects first. None has all the suspects of another, since it would follow from that one.
    refusals: Vec<Refusal>,
}

struct Refusal {
    /// The claim, if one component alone refuses.
    claim: Option<usize>,
    suspects: Vec<usize>,
    /// The number of its state, unless a test has shown it.
    untried: Option<usize>,
}

impl<'a> Causes<'a> {
    /// The closest refusals among `tests`, which the `ledger` has been credited with.
    pub fn new(claims: &'a Claims<'a>, ledger: &Ledger<'_>, tests: &[Trace]) -> Self {
        let file = |input| ledger.unusual_facts(input).map(|unusual| File { unusual, refusals: Vec::new() });
        let mut causes =
            Self { claims, position: Position::new(claims), files: claims.inputs().map(file).collect() };
        for test in tests {
            causes.position.restart();
            for &input in test {
                match causes.position.look(input) {
                    Some(action) => causes.position.advance(action),
                    None => causes.consider(input, None),
                }
            }
        }
        causes
    }

    /// The refusals among `states` that are closer, the closest last.
    pub fn probes(mut self, states: &StateStore) -> Vec<Probe> {
        let mut state = Vec::new();
        for index in 0..states.len() {
            states.read(index, &mut state);
            self.position.jump(&state);
            self.claims.inputs().for_each(|input| self.consider(input, Some(index)));
        }
        let mut untried = Vec::new();
        for (input, file) in self.claims.inputs().zip(&self.files) {
            let refusals = file.iter().flat_map(|file| &file.refusals);
            untried.extend(
                refusals.filter_map(|refusal| Some((refusal.suspects.len(), refusal.untried?, input))),
            );
        }
        untried.sort_unstable();
        untried.into_iter().rev().map(|(_, state, input)| (states.trace(state), input)).collect()
    }

    /// Keeps the refusal of `input` here, if it is one, and among the closest of its claim.
    fn consider(&mut self, input: Action, untried: Option<usize>) {
        let (Some(file), position) = (&mut self.files[input.index()], &mut self.position) else { return };
        if file.implies(&position.facts) || position.look(input).is_some() {
            return;
        }
        let claim = position.sole_refusal(input);
        let words = || position.facts.iter().zip(&file.unusual).map(|(facts, unusual)| facts & unusual);
        let count: u32 = words().map(u64::count_ones).sum();
        if file.farthest(claim).is_none_or(|at| (count as usize) < file.refusals[at].suspects.len()) {
            let suspects =
                words().enumerate().flat_map(|(word, bits)| ones(bits).map(move |bit| 64 * word + bit));
            file.add(Refusal { claim, suspects: suspects.collect(), untried });
        }
    }
}

impl File {
    /// Whether `facts` have all the suspects of some refusal.
    fn implies(&self, facts: &[u64]) -> bool {
        let holds = |&fact: &usize| facts[fact / 64] >> (fact % 64) & 1 == 1;
        self.refusals.iter().any(|refusal| refusal.suspects.iter().all(holds))
    }

    /// The place of the last refusal of `claim`, if that has as many as it may.
    fn farthest(&self, claim: Option<usize>) -> Option<usize> {
        (0..self.refusals.len()).filter(|&at| self.refusals[at].claim == claim).nth(CLOSEST_REFUSALS - 1)
    }

    fn add(&mut self, new: Refusal) {
        self.refusals.retain(|old| !new.suspects.iter().all(|fact| old.suspects.binary_search(fact).is_ok()));
        if let Some(at) = self.farthest(new.claim) {
            self.refusals.remove(at);
        }
        let at = self.refusals.partition_point(|old| old.suspects.len() <= new.suspects.len());
        self.refusals.insert(at, new);
    }
}

#[cfg(test)]
mod tests {
    use coala_lts_core::{Alphabet, Behaviour, Lts, Model};

    use super::*;
    use crate::claims::Subject;
    use crate::closest::tests::trace;
    use crate::sweep::Sweep;

    const SWITCHES: usize = 6;

    /// Switches that an action each turns on and off. The last action needs the first `needed` of them on.
    fn switches(needed: usize) -> Model {
        let open = Action::new(SWITCHES);
        let switch = |at: usize| {
            let turns = [(0, Action::new(at), 1), (1, Action::new(at), 0)];
            let steps: Vec<_> = turns.into_iter().chain((at < needed).then_some((1, open, 1))).collect();
            Lts::new(&steps.iter().map(|step| step.1).collect(), 2, steps).unwrap().into()
        };
        let alphabet = Alphabet::new((0..=SWITCHES).map(|at| format!("t{at}"))).unwrap();
        Model::new(alphabet, (0..SWITCHES).map(switch).collect()).unwrap()
    }

    fn closest(model: &Model, tests: &[Trace]) -> Vec<Trace> {
        let claims = Claims::new(Subject::Components(model));
        let mut ledger = Ledger::new(&claims);
        tests.iter().for_each(|test| drop(ledger.credit(test)));
        let sweep = Sweep::new(&claims, &mut ledger, tests);
        let probes = Causes::new(&claims, &ledger, tests).probes(&sweep.states);
        probes.into_iter().map(|(way, input)| [way, vec![input]].concat()).collect()
    }

    #[test]
    fn a_refusal_is_tried_where_all_else_is_as_when_the_action_happened() {
        let model = switches(1);
        let happened = trace(&[0, 1, 2, 3, 4, 5, 6]);
        let tests = closest(&model, &[happened]);
        let ends: Vec<_> = tests.iter().map(|test| (model.run(test).1, test.last().copied())).collect();
        assert_eq!(ends, [(vec![0, 1, 1, 1, 1, 1], Some(Action::new(SWITCHES)))]);
    }

    #[test]
    fn a_refusal_that_a_test_has_shown_is_not_tried_again() {
        let tests = [trace(&[0, 1, 2, 3, 4, 5, 6]), trace(&[5, 4, 3, 2, 1, 6])];
        assert_eq!(closest(&switches(1), &tests), Vec::<Trace>::new());
    }

    #[test]
    fn each_cause_of_a_refusal_is_tried_alone() {
        let model = switches(3);
        let tests = closest(&model, &[trace(&[0, 1, 2, 3, 6])]);
        let mut states: Vec<_> = tests.iter().map(|test| model.run(test).1).collect();
        states.sort();
        assert_eq!(states, [[0, 1, 1, 1, 0, 0], [1, 0, 1, 1, 0, 0], [1, 1, 0, 1, 0, 0]]);
    }
}
