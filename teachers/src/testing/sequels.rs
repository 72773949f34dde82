//! Tests of whether an action leads on to what its [kin](super::kin) lead on to, where the model never lets it.
//!
//! They are for a rare action whose effect the model lacks, however many parts that would touch.

use std::collections::BTreeMap;

use coala_lts_core::{Action, ActionSet, StateStore, Trace};

use super::claims::Claims;
use super::kin::families;
use super::tuning::SEQUEL_TRIES;

/// Which inputs have happened straight after which.
pub(super) struct Sequels<'a> {
    claims: &'a Claims<'a>,
    after: Vec<ActionSet>,
}

/// That `next` can follow some action.
struct Guess {
    next: Action,
    /// The most promising states to try it from, the best first. Each has its number, and the facts after the action
    /// with which `next` never happens.
    places: Vec<(usize, Vec<usize>)>,
}

impl<'a> Sequels<'a> {
    pub fn new(claims: &'a Claims<'a>) -> Self {
        Self { claims, after: vec![ActionSet::new(); claims.inputs().len()] }
    }

    /// Takes note of the steps that have happened in a test.
    pub fn note(&mut self, run: &[Action]) {
        run.windows(2).for_each(|pair| _ = self.after[pair[0].index()].insert(pair[1]));
    }

    /// The tests, which go through some of `states`. Rules get none, since their indices already make kin alike.
    pub fn tests(&self, states: &StateStore, ends_at_refusal: bool) -> Vec<Trace> {
        let families =
            if self.claims.model.as_model().is_some() { families(self.claims) } else { Vec::new() };
        let actions = (0..families.len()).map(Action::new);
        let mut guesses: Vec<_> = actions.map(|action| (action, self.guesses(&families, action))).collect();
        guesses.retain(|(_, own)| !own.is_empty());
        if !guesses.is_empty() {
            self.find_places(&mut guesses, states);
        }
        let mut refusals = BTreeMap::<(usize, Action), Trace>::new();
        for (action, own) in guesses {
            for Guess { next, places } in own {
                places.iter().for_each(|&(state, _)| refusals.entry((state, action)).or_default().push(next));
            }
        }
        let tests = refusals.iter().flat_map(|(&(state, action), refusals)| {
            let chunks = refusals.chunks(if ends_at_refusal { 1 } else { usize::MAX });
            chunks.map(move |chunk| [&states.trace(state)[..], &[action], chunk].concat())
        });
        tests.collect()
    }

    /// What has followed the kin of `action`, but not itself.
    fn guesses(&self, families: &[Vec<Action>], action: Action) -> Vec<Guess> {
        // `take_2` leads to `eat_2` as `take_1` leads to `eat_1`, and so lacks nothing.
        let is_missing = |&next: &Action| {
            !self.after[action.index()].contains(next)
                && families[action.index()].iter().any(|&twin| self.leads_to(twin, next))
                && !families[next.index()].iter().any(|&twin| self.leads_to(action, twin))
        };
        self.claims.inputs().filter(is_missing).map(|next| Guess { next, places: Vec::new() }).collect()
    }

    /// Whether `next` has followed `action`, and not by mere chance: they share a part.
    fn leads_to(&self, action: Action, next: Action) -> bool {
        let Claims { touches, reads, .. } = self.claims;
        self.after[action.index()].contains(next)
            && touches[action.index()].iter().any(|part| reads[next.index()].contains(part))
    }

    /// Gives each guess its places, and drops those that the model bears out.
    fn find_places(&self, guesses: &mut [(Action, Vec<Guess>)], states: &StateStore) {
        let (model, mut state) = (self.claims.model, Vec::new());
        let usual = self.usual_facts(guesses.iter().flat_map(|(_, own)| own).map(|guess| guess.next), states);
        for index in 0..states.len() {
            states.read(index, &mut state);
            for (action, own) in guesses.iter_mut().filter(|(action, _)| model.allows(&state, *action)) {
                let mut after = state.clone();
                model.advance(&mut after, *action);
                own.retain(|guess| !model.allows(&after, guess.next));
                let facts: Vec<usize> = self.claims.facts_of(&after).collect();
                for guess in own {
                    let usual = &usual[&guess.next];
                    guess.consider(index, facts.iter().copied().filter(|&fact| !usual[fact]).collect());
                }
            }
        }
    }

    /// For each of `actions` and each fact, whether they come together in one of `states`.
    fn usual_facts(
        &self,
        actions: impl Iterator<Item = Action>,
        states: &StateStore,
    ) -> BTreeMap<Action, Vec<bool>> {
        let mut usual: BTreeMap<_, _> =
            actions.map(|action| (action, vec![false; self.claims.facts])).collect();
        let mut state = Vec::new();
        for index in 0..states.len() {
            states.read(index, &mut state);
            for (_, own) in usual.iter_mut().filter(|(action, _)| self.claims.model.allows(&state, **action))
            {
                self.claims.facts_of(&state).for_each(|fact| own[fact] = true);
            }
        }
        usual
    }
}

impl Guess {
    fn consider(&mut self, state: usize, unusual: Vec<usize>) {
        let at = self.places.partition_point(|(_, own)| own.len() <= unusual.len());
        if at < SEQUEL_TRIES && self.places.iter().all(|(_, own)| *own != unusual) {
            self.places.insert(at, (state, unusual));
            self.places.truncate(SEQUEL_TRIES);
        }
    }
}

#[cfg(test)]
mod tests {
    use coala_lts_core::{Alphabet, Counter, Effect, Model};

    use super::*;
    use crate::testing::claims::Subject;
    use crate::testing::ledger::Ledger;
    use crate::testing::sweep::Sweep;

    /// The tests for a net of `places`, each with its tokens, its givers and its takers, after `runs`.
    fn tests(names: &str, places: &[(u32, &str, &str)], runs: &[&str]) -> Vec<String> {
        let alphabet = Alphabet::new(names.split(' ')).unwrap();
        let read =
            |text: &str| text.split_whitespace().map(|name| alphabet.find(name).unwrap()).collect::<Trace>();
        let place = |&(tokens, givers, takers): &(u32, &str, &str)| {
            let arcs = |names, take, give| {
                read(names).into_iter().map(move |action| (action, Effect { take, give }))
            };
            Counter::new(tokens, arcs(givers, 0, 1).chain(arcs(takers, 1, 0))).into()
        };
        let model = Model::new(alphabet.clone(), places.iter().map(place).collect()).unwrap();
        let claims = Claims::new(Subject::Components(&model));
        let mut sequels = Sequels::new(&claims);
        runs.iter().for_each(|run| sequels.note(&read(run)));
        let tests = sequels.tests(&Sweep::new(&claims, &mut Ledger::new(&claims)).states, true);
        tests.into_iter().map(|test| alphabet.spell(test).join(" ")).collect()
    }

    #[test]
    fn what_follows_the_kin_is_tried_also_where_nothing_else_stands_in_its_way() {
        let places =
            [(1, "", "quit_1 quit_2"), (0, "quit_1", "close"), (1, "", "leave"), (0, "leave", "close")];
        let tests = tests("quit_1 quit_2 leave close", &places, &["leave quit_1 close", "quit_2"]);
        assert_eq!(tests, ["quit_2 close", "leave quit_2 close"]);
    }

    #[test]
    fn an_action_with_a_sequel_of_its_own_is_not_given_that_of_its_kin() {
        let places = [(1, "", "take_1 take_2"), (0, "take_1", "eat_1"), (0, "take_2", "eat_2")];
        let tests = |runs| tests("take_1 take_2 eat_1 eat_2", &places, runs);
        assert_eq!(tests(&["take_1 eat_1"]), ["take_2 eat_1"]);
        assert!(tests(&["take_1 eat_1", "take_2 eat_2"]).is_empty());
    }
}
