use coala_adapter::Adapter;
use coala_distribution::{Distribution, Observations};
use coala_lstar_wildcard::{Answer, Minimality, WildcardLearner};
use coala_lts_core::{Action, Behaviour, Lts, Watch};
use coala_orchestrator::Orchestrator;
use coala_proptests::strategies::{self, compose, composition};
use coala_proptests::{brute, check, learn_exactly, teacher};
use proptest::prelude::*;

#[test]
fn theorem_local_answers_agree_with_the_projection_of_the_system() {
    let queries = prop::collection::vec((0..4usize, strategies::trace(4, 6)), 40);
    check(200, (composition(4, 3), queries, any::<bool>()), |((distribution, system), queries, yes_no)| {
        let (mut adapter, mut teacher, mut refusals) =
            (Adapter::new(distribution.clone()), teacher(&system, yes_no), 0);
        for (component, trace) in queries {
            let component = component % distribution.alphabets().len();
            let set = &distribution.alphabets()[component];
            let word = set.project(&trace);
            if let Answer::Prefix(accepted) = adapter.member(&mut teacher, component, &word).unwrap() {
                assert!(brute::in_projection(&system, set, &word[..accepted]));
                assert!(accepted == word.len() || !brute::in_projection(&system, set, &word[..=accepted]));
                refusals += usize::from(accepted < word.len());
            }
            assert!(adapter.models());
            adapter.record_prefix(&trace, system.run(&trace).0).unwrap();
        }
        refusals > 0
    });
}

#[test]
fn lemma_every_counterexample_is_valid_for_some_learner() {
    let guesses = composition(4, 3).prop_flat_map(|(distribution, system)| {
        (strategies::automata(&distribution, 2), Just(distribution), Just(system))
    });
    check(400, guesses, |(guesses, distribution, system)| {
        let Some(found) =
            Adapter::new(distribution).equivalence(&mut teacher(&system, false), &guesses).unwrap()
        else {
            return false;
        };
        let valid = found.iter().filter(|local| {
            assert_ne!(guesses[local.component].after(&local.trace).is_some(), local.accepted);
            brute::in_projection(&system, &guesses[local.component].alphabet(), &local.trace)
                == local.accepted
        });
        assert!(valid.count() > 0);
        true
    });
}

#[test]
fn lemma_a_spurious_counterexample_is_repaired_in_finitely_many_queries() {
    // Every action has two owners, so that nothing can be asked at first.
    let ring: Distribution =
        (0..4).map(|first| [first, (first + 1) % 4].map(Action::new).into_iter().collect()).collect();
    check(600, strategies::automata(&ring, 4), |parts| {
        let system = compose(4, &parts);
        let (mut adapter, mut teacher, mut spurious) =
            (Adapter::new(ring.clone()), teacher(&system, false), Vec::new());
        let mut learners: Vec<_> = ring
            .alphabets()
            .iter()
            .map(|set| WildcardLearner::new(set.clone(), Minimality::Bounded))
            .collect();
        for _ in 0..1000 {
            let guess = |(index, learner): (usize, &mut WildcardLearner)| {
                learner
                    .hypothesis(&mut |word| adapter.member(&mut teacher, index, word), &Watch::default())
                    .unwrap()
            };
            let guesses: Vec<Lts> = learners.iter_mut().enumerate().map(guess).collect();
            let Some(found) = adapter.equivalence(&mut teacher, &guesses).unwrap() else {
                assert!(
                    spurious
                        .iter()
                        .all(|(index, trace): &(usize, Vec<Action>)| guesses[*index].after(trace).is_some())
                );
                return !spurious.is_empty();
            };
            for local in found {
                learners[local.component].refute(&local.trace, local.accepted);
                if !local.accepted
                    && brute::in_projection(&system, &ring.alphabets()[local.component], &local.trace)
                {
                    spurious.push((local.component, local.trace));
                }
            }
        }
        panic!("the learners go round in circles");
    });
}

#[test]
fn theorem_the_learners_on_a_right_distribution_end_with_the_system() {
    check(200, (composition(5, 3), any::<bool>()), |((distribution, system), yes_no)| {
        learn_exactly(&system, yes_no, |teacher| Orchestrator::fixed(distribution.clone()).learn(teacher))
            .model
            .components()
            .len()
            > 1
    });
}

#[test]
fn proposition_one_membership_answer_keeps_the_distribution() {
    check(
        400,
        (strategies::distribution(3, 2), strategies::observations(3), any::<bool>()),
        |(distribution, seen, answer)| {
            let locals: Vec<_> = distribution.alphabets().iter().map(|set| (set, seen.local(set))).collect();
            // The adapter's queries are new to one component, and known to be accepted by all others.
            let is_query = |trace: &Vec<Action>| {
                let known: Vec<_> = locals
                    .iter()
                    .map(|(set, local)| local.get(&set.project(trace)))
                    .filter(|known| *known != Some(true))
                    .collect();
                known == [None] && distribution.models(&seen)
            };
            let queries: Vec<_> = brute::words(3, 3).into_iter().filter(is_query).collect();
            for query in &queries {
                let more: Observations = seen
                    .iter()
                    .map(|(trace, verdict)| (trace.clone(), verdict))
                    .chain([(query.clone(), answer)])
                    .collect();
                assert!(distribution.models(&more));
            }
            !queries.is_empty()
        },
    );
}

/// An answer also tells where the test failed, and that step may be one of the others' that was known to be fine.
#[test]
fn proposition_on_membership_is_false_once_an_answer_covers_prefixes() {
    let [a, b, c] = [0, 1, 2].map(Action::new);
    // `a` switches `b` off, which no alphabet can express.
    let system = compose(
        3,
        &[Lts::new(&[a, b, c].into_iter().collect(), 4, [(0, a, 1), (0, b, 2), (2, c, 3)]).unwrap()],
    );
    let distribution: Distribution =
        [[a, c], [b, c]].map(|set| set.into_iter().collect()).into_iter().collect();
    let seen = [vec![], vec![a], vec![b], vec![b, c]].map(|trace| (trace, true));
    let with = |refused: &[Action]| {
        seen.iter().cloned().chain([(refused.to_vec(), false)]).collect::<Observations>()
    };
    // To ask the first component about `a c`, the adapter may send `a b c`.
    assert_eq!(system.run(&[a, b, c]).0, 1);
    assert!(distribution.models(&with(&[a, b, c])));
    assert!(!distribution.models(&with(&[a, b])));
}

#[test]
fn theorem_the_orchestrator_ends_with_the_system() {
    check(300, (composition(5, 3), any::<bool>()), |((_, system), yes_no)| {
        let outcome = learn_exactly(&system, yes_no, |teacher| {
            Orchestrator::refining(Distribution::default()).learn(teacher)
        });
        outcome.model.components().iter().any(|part| part.actions().len() > 1)
    });
}
