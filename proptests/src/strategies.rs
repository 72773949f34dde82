//! Small random objects of each kind.

use coala_distribution::{Distribution, Observations};
use coala_lts_core::{Action, ActionSet, Alphabet, Counter, Effect, Lts, Model, Trace};
use proptest::collection::{btree_map, btree_set, vec};
use proptest::prelude::*;

/// The actions `a`, `b`, and so on.
pub fn alphabet(actions: usize) -> Alphabet {
    Alphabet::new(('a'..='z').take(actions).map(String::from)).expect("the letters differ")
}

/// A trace of at most `length` steps.
pub fn trace(actions: usize, length: usize) -> impl Strategy<Value = Trace> {
    vec((0..actions).prop_map(Action::new), 0..=length)
}

/// A set of one to `most` actions.
pub fn action_set(actions: usize, most: usize) -> impl Strategy<Value = ActionSet> {
    btree_set((0..actions).prop_map(Action::new), 1..=most).prop_map(ActionSet::from_iter)
}

/// A distribution of all the actions, with alphabets of at most `most`.
pub fn distribution(actions: usize, most: usize) -> impl Strategy<Value = Distribution> {
    vec(action_set(actions, most), 1..=3).prop_map(move |sets| {
        let missing =
            (0..actions).map(Action::new).filter(|&action| sets.iter().all(|set| !set.contains(action)));
        Distribution::singletons(missing).alphabets().iter().chain(&sets).cloned().collect()
    })
}

/// Any small observation function.
pub fn observations(actions: usize) -> impl Strategy<Value = Observations> {
    btree_map(trace(actions, 3), prop::bool::weighted(0.7), 1..10).prop_map(Observations::from_iter)
}

/// An automaton over `alphabet` with at most `states` states.
pub fn lts(alphabet: ActionSet, states: usize) -> impl Strategy<Value = Lts> {
    let width = alphabet.len();
    vec(prop::option::weighted(0.7, 0..states), states * width)
        .prop_map(move |table| Lts::reachable(&alphabet, 0, |state, column| table[state * width + column]))
}

/// One automaton for each alphabet of `distribution`.
pub fn automata(distribution: &Distribution, states: usize) -> Vec<impl Strategy<Value = Lts> + use<>> {
    distribution.alphabets().iter().map(|alphabet| lts(alphabet.clone(), states)).collect()
}

/// The composition of `automata` over so many actions.
pub fn compose(actions: usize, automata: &[Lts]) -> Model {
    Model::new(alphabet(actions), automata.iter().cloned().map(Into::into).collect())
        .expect("the actions exist")
}

/// A composition, with the distribution that it is a product over.
pub fn composition(actions: usize, states: usize) -> impl Strategy<Value = (Distribution, Model)> {
    distribution(actions, 3).prop_flat_map(move |distribution| {
        automata(&distribution, states)
            .prop_map(move |parts| (distribution.clone(), compose(actions, &parts)))
    })
}

/// A net whose transitions move tokens and never make any, so that it is bounded. It has weights and read arcs.
pub fn bounded_net(actions: usize, places: usize) -> impl Strategy<Value = Model> {
    (vec(0..4u32, places), vec(vec((0..places, 0..places), 1..=2), actions)).prop_map(
        move |(tokens, moves)| {
            let place = |place: usize| {
                let arcs = moves.iter().enumerate().flat_map(|(action, moves)| {
                    moves.iter().map(move |&(from, to)| {
                        (
                            Action::new(action),
                            Effect { take: (from == place).into(), give: (to == place).into() },
                        )
                    })
                });
                Counter::new(tokens[place], arcs.filter(|(_, effect)| *effect != Effect::default())).into()
            };
            Model::new(alphabet(actions), (0..places).map(place).collect()).expect("the actions exist")
        },
    )
}

/// The Mealy machine in which `cell` gives the output and the next state for each state and input.
pub fn machine(states: usize, inputs: usize, mut cell: impl FnMut(usize, usize) -> (String, usize)) -> Model {
    let (mut exchanges, mut transitions) = (Alphabet::mealy(alphabet(inputs)), Vec::new());
    for state in 0..states {
        for input in 0..inputs {
            let (output, target) = cell(state, input);
            transitions.push((state, exchanges.intern_exchange(Action::new(input), &output), target));
        }
    }
    let machine = Lts::new(&exchanges.actions().collect(), states, transitions).expect("it is deterministic");
    Model::new(exchanges, vec![machine.into()]).expect("the actions exist")
}

/// A Mealy machine with two outputs.
pub fn mealy(inputs: usize, states: usize) -> impl Strategy<Value = Model> {
    vec((any::<bool>(), 0..states), states * inputs).prop_map(move |table| {
        machine(states, inputs, |state, input| {
            let (output, target) = table[state * inputs + input];
            (output.to_string(), target)
        })
    })
}
