use coala_distribution::{Counterexample, Distribution, Monitor, Observations, order_discrepancies};
use coala_lts_core::{Action, ActionSet, Behaviour, NodeId, ObservationTree};
use coala_proptests::strategies::{self, distribution, observations};
use coala_proptests::{brute, check};
use proptest::prelude::*;

fn discrepancies(counterexample: &Counterexample) -> Vec<ActionSet> {
    brute::subsets(3).into_iter().filter(|set| counterexample.is_discrepancy(set)).collect()
}

/// Whether the traces of `counterexample` make a counterexample to `distribution` too.
fn survives(counterexample: &Counterexample, distribution: &Distribution) -> bool {
    let twin = |set: &ActionSet| {
        counterexample
            .positives
            .iter()
            .any(|trace| set.project(trace) == set.project(&counterexample.negative))
    };
    distribution.alphabets().iter().all(twin)
}

fn strictly_less(one: &Distribution, other: &Distribution) -> bool {
    one.is_less_connecting(other) && !other.is_less_connecting(one)
}

/// A distribution and a more connecting one.
fn ordered_pair() -> impl Strategy<Value = (Distribution, Distribution)> {
    (distribution(3, 1), strategies::action_set(3, 2), distribution(3, 2)).prop_map(
        |(finest, extra, other)| {
            let first = finest.with(extra);
            let second = first
                .alphabets()
                .iter()
                .chain(other.alphabets())
                .cloned()
                .collect::<Distribution>()
                .canonical();
            assert!(first.is_less_connecting(&second));
            (first, second)
        },
    )
}

#[test]
fn proposition_a_product_observation_is_the_conjunction_of_its_local_ones() {
    check(600, (distribution(3, 2), observations(3)), |(distribution, seen)| {
        let conjunction = |trace: &[Action]| {
            distribution.alphabets().iter().all(|set| seen.local(set).get(&set.project(trace)) == Some(true))
        };
        let product = brute::is_product_observation(&distribution, &seen);
        assert_eq!(product, seen.iter().all(|(trace, accepted)| accepted == conjunction(trace)));
        !product
    });
}

#[test]
fn corollary_a_distribution_models_exactly_when_it_has_no_counterexample() {
    check(600, (distribution(3, 2), observations(3)), |(distribution, seen)| {
        let all = brute::counterexamples(&distribution, &seen);
        assert_eq!(brute::is_product_observation(&distribution, &seen), all.is_empty());
        assert_eq!(distribution.models(&seen), all.is_empty());
        distribution.counterexample(&seen).inspect(|found| assert!(all.contains(found))).is_some()
    });
}

#[test]
fn order_discrepancies_are_the_inversions_of_the_permutation() {
    let pair = strategies::trace(4, 7)
        .prop_flat_map(|trace| (Just(trace.clone()), Just(trace).prop_shuffle(), strategies::trace(4, 1)));
    check(500, pair, |(one, other, extra)| {
        let other = [other, extra].concat();
        assert_eq!(order_discrepancies(&one, &other), brute::inversions(&one, &other));
        !brute::inversions(&one, &other).is_empty()
    });
}

#[test]
fn proposition_a_discrepancy_is_sufficient_and_necessary() {
    check(600, (distribution(3, 2), observations(3), distribution(3, 2)), |(distribution, seen, other)| {
        let all = brute::counterexamples(&distribution, &seen);
        for counterexample in all.iter().take(8) {
            let found = discrepancies(counterexample);
            assert!(found.iter().all(|set| !survives(counterexample, &distribution.with(set.clone()))));
            let holds_one =
                found.iter().any(|set| other.alphabets().iter().any(|wider| set.is_subset(wider)));
            assert_eq!(survives(counterexample, &other), !holds_one);
            let smallest = counterexample.smallest_discrepancy(|_| 0);
            assert!(found.contains(&smallest) && found.iter().all(|set| set.len() >= smallest.len()));
        }
        !all.is_empty()
    });
}

#[test]
fn proposition_more_connections_move_the_counterexamples_along_their_preorder() {
    check(1000, (ordered_pair(), observations(3)), |((first, second), seen)| {
        let [before, after] =
            [&first, &second].map(|distribution| brute::counterexamples(distribution, &seen));
        assert!(brute::precedes(&before, &after));
        !after.is_empty()
    });
}

#[test]
fn corollary_a_more_connecting_distribution_still_models() {
    check(500, (ordered_pair(), observations(3)), |((first, second), seen)| {
        assert!(!first.models(&seen) || second.models(&seen));
        first.models(&seen) && strictly_less(&first, &second)
    });
}

#[test]
fn corollary_discrepancies_make_progress() {
    check(
        600,
        (distribution(3, 2), observations(3), 1..4usize, 0..8usize),
        |(first, seen, count, choice)| {
            let before = brute::counterexamples(&first, &seen);
            let chosen = &before[..count.min(before.len())];
            let pick =
                |counterexample| discrepancies(counterexample).into_iter().cycle().nth(choice).unwrap();
            let second =
                chosen.iter().map(pick).fold(first.clone(), |distribution, set| distribution.with(set));
            assert!(brute::precedes(&before, &brute::counterexamples(&second, &seen)));
            assert!(chosen.iter().all(|gone| strictly_less(&first, &second) && !survives(gone, &second)));
            !chosen.is_empty()
        },
    );
}

/// The corollary claims strict progress of the sets, which by definition needs a member of the later one.
#[test]
fn corollary_on_progress_is_false_as_written_when_no_counterexample_is_left() {
    let [a, b] = [0, 1].map(Action::new);
    let (first, seen) = (
        Distribution::singletons([a, b]),
        Observations::from_iter([(vec![a, b], true), (vec![b, a], false)]),
    );
    let second = first.with(first.counterexample(&seen).unwrap().smallest_discrepancy(|_| 0));
    assert_eq!(brute::counterexamples(&second, &seen), []);
}

#[test]
fn theorem_adding_discrepancies_converges_to_a_model() {
    check(600, (distribution(3, 2), observations(3), any::<bool>()), |(first, seen, all_at_once)| {
        let (mut current, mut steps) = (first.clone(), 0);
        while !brute::is_product_observation(&current, &seen) {
            let all = brute::counterexamples(&current.canonical(), &seen);
            let chosen = all.iter().take(if all_at_once { usize::MAX } else { 1 });
            current = chosen
                .fold(current, |distribution, found| distribution.with(found.smallest_discrepancy(|_| 0)));
            steps += 1;
            assert!(steps <= brute::subsets(3).len() && strictly_less(&first, &current));
        }
        steps > 0
    });
}

#[test]
fn proposition_the_canonical_form_has_counterexamples_exactly_when_the_distribution_has() {
    check(600, (distribution(3, 2), observations(3)), |(distribution, seen)| {
        let canonical = distribution.canonical();
        assert!(canonical.is_less_connecting(&distribution) && distribution.is_less_connecting(&canonical));
        assert_eq!(
            brute::counterexamples(&canonical, &seen).is_empty(),
            brute::counterexamples(&distribution, &seen).is_empty()
        );
        canonical != distribution
    });
}

#[test]
fn lemma_a_global_counterexample_is_part_of_every_counterexample_to_the_distribution() {
    check(
        2000,
        (distribution(3, 1), observations(3), strategies::trace(3, 3), any::<bool>()),
        |(distribution, seen, trace, accepted)| {
            let more: Observations = seen
                .iter()
                .map(|(trace, verdict)| (trace.clone(), verdict))
                .chain([(trace.clone(), accepted)])
                .collect();
            let global =
                seen.get(&trace).is_none() && distribution.models(&seen) && !distribution.models(&more);
            if global {
                let all = brute::counterexamples(&distribution, &more);
                assert!(!all.is_empty());
                assert!(all.iter().all(|found| if accepted {
                    found.positives.contains(&trace)
                } else {
                    found.negative == trace
                }));
            }
            global
        },
    );
}

#[test]
fn the_monitor_agrees_with_the_definition_after_every_trace() {
    check(
        300,
        (
            distribution(3, 2),
            strategies::composition(3, 3),
            prop::collection::vec(strategies::trace(3, 5), 12),
        ),
        |(distribution, (_, system), traces)| {
            let mut tree = ObservationTree::default();
            let mut monitor = Monitor::new(&distribution, &tree);
            for trace in traces {
                tree.record_prefix(&trace, system.run(&trace).0).unwrap();
                monitor.update(&tree);
                let accepted = (0..tree.nodes()).map(|node| (tree.trace(NodeId::new(node)), true));
                let seen: Observations = accepted
                    .chain(
                        tree.refusals().iter().map(|&(node, action)| (tree.trace_with(node, action), false)),
                    )
                    .collect();
                assert_eq!(monitor.models(), distribution.models(&seen));
                if let Some(found) = monitor.counterexample(&tree) {
                    assert!(
                        survives(&found, &distribution)
                            && !system.accepts(&found.negative)
                            && found.positives.iter().all(|trace| system.accepts(trace))
                    );
                }
            }
            !monitor.models()
        },
    );
}
