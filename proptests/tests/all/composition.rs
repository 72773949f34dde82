use coala_lts_core::{Behaviour, Comparison, Search, Watch, flatten};
use coala_proptests::strategies::{self, compose};
use coala_proptests::{brute, check};

#[test]
fn lemma_a_path_of_the_composition_is_a_path_of_each_component() {
    check(200, strategies::composition(3, 3), |(_, system)| {
        for word in brute::words(3, 4) {
            let local = |part: &coala_lts_core::Component| {
                Some(part.as_lts()?.after(&part.alphabet().project(&word))?.index() as u64)
            };
            let (accepted, state) = system.run(&word);
            assert_eq!(
                (accepted == word.len()).then_some(state),
                system.components().iter().map(local).collect()
            );
        }
        system.components().len() > 1
    });
}

#[test]
fn lemma_the_language_of_a_composition_is_the_composition_of_the_languages() {
    check(200, strategies::composition(3, 3), |(_, system)| {
        let product = flatten(&system, 1000).unwrap();
        for word in brute::words(3, 4) {
            let everywhere = system
                .components()
                .iter()
                .all(|part| part.as_lts().unwrap().after(&part.alphabet().project(&word)).is_some());
            assert_eq!(product.after(&word).is_some(), everywhere);
        }
        product.states() > 1
    });
}

/// The other direction is the definition: the projections are one family of local languages.
#[test]
fn lemma_a_product_language_is_the_product_of_its_projections() {
    check(100, strategies::composition(3, 3), |(distribution, system)| {
        for word in brute::words(3, 4) {
            let everywhere = distribution
                .alphabets()
                .iter()
                .all(|set| brute::in_projection(&system, set, &set.project(&word)));
            assert_eq!(system.accepts(&word), everywhere);
        }
        distribution.canonical().alphabets().len() > 1
    });
}

#[test]
fn minimising_keeps_the_language_and_leaves_no_two_states_alike() {
    check(200, strategies::lts(brute::subsets(2).pop().unwrap(), 6), |lts| {
        let minimal = lts.minimised();
        let [before, after] = [&lts, &minimal].map(|lts| compose(2, std::slice::from_ref(lts)));
        assert_eq!(brute::difference(&before, &after, [vec![0], vec![0]]), None);
        for (one, other) in
            (0..minimal.states() as u64).flat_map(|one| (0..one).map(move |other| (one, other)))
        {
            assert_ne!(brute::difference(&after, &after, [vec![one], vec![other]]), None);
        }
        minimal.states() < lts.states()
    });
}

#[test]
fn a_comparison_finds_a_shortest_difference() {
    check(400, (strategies::composition(4, 3), strategies::composition(4, 3)), |((_, left), (_, right))| {
        let shortest = brute::difference(&left, &right, [left.initial(), right.initial()]);
        match Comparison::new(&left, &right).search(10_000, &Watch::default()).unwrap() {
            Search::Different(found) => {
                assert_eq!(Some(found.trace.len()), shortest.as_ref().map(Vec::len));
                assert_eq!(
                    (left.accepts(&found.trace), right.accepts(&found.trace)),
                    (found.left_accepts, !found.left_accepts)
                );
            }
            other => assert_eq!((other, &shortest), (Search::Same, &None)),
        }
        shortest.is_some_and(|trace| trace.len() > 1)
    });
}
