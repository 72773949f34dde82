use coala_generators::random_rules;
use coala_lts_core::{Behaviour, Comparison, Search, Watch, census};
use coala_proptests::check;
use coala_proptests::strategies::{bounded_net, composition};
use coala_symbolic::{Limit, Scenario, compare_by_diagrams, survey};
use proptest::prelude::*;

const ALL: usize = 1_000_000;

fn systems() -> impl Strategy<Value = coala_lts_core::AnyModel> {
    let rules = (1..3usize, 0..1000u64)
        .prop_map(|(clients, seed)| random_rules(clients, false, seed).unwrap().into());
    prop_oneof![
        composition(4, 4).prop_map(|(_, model)| model.into()),
        bounded_net(4, 4).prop_map(Into::into),
        rules
    ]
}

fn length(search: &Search) -> Option<usize> {
    assert_ne!(*search, Search::Unfinished);
    if let Search::Different(difference) = search { Some(difference.trace.len()) } else { None }
}

/// With room for one state, all is left to the diagrams.
#[test]
fn diagrams_count_what_a_search_by_states_does() {
    check(60, systems(), |system| {
        let (expected, found) = (census(&*system, ALL), survey(&*system, 1, &Watch::default()).unwrap());
        assert_eq!(
            (found.states, found.transitions),
            (Some(expected.states.to_string()), Some(expected.transitions.to_string()))
        );
        assert_eq!(
            (found.deadlock.map(|trace| trace.len()), found.never),
            (expected.deadlock.map(|trace| trace.len()), expected.never)
        );
        expected.states > 2
    });
}

#[test]
fn diagrams_find_differences_and_scenarios_as_short_as_a_search_by_states() {
    check(
        40,
        (systems(), systems(), prop::collection::vec(any::<prop::sample::Index>(), 3)),
        |(left, right, picks)| {
            let (watch, sides): (_, [&dyn Behaviour; 2]) = (Watch::default(), [&*left, &*right]);
            for other in sides {
                let expected = Comparison::new(sides[0], other).search(ALL, &watch).unwrap();
                assert_eq!(length(&compare_by_diagrams(sides[0], other, &watch).unwrap()), length(&expected));
            }
            let steps: Vec<String> =
                picks.iter().map(|pick| pick.get(left.alphabet().names()).clone()).collect();
            let scenario = Scenario::new(sides[0], &steps[..2], &steps[2..]).unwrap();
            let [by_states, by_diagrams] =
                [ALL, 1].map(|limit| length(&scenario.search(limit, &watch).unwrap().search));
            assert_eq!(by_states, by_diagrams);
            by_states.is_some()
        },
    );
}

/// `tick` counts for ever, and `ask` is refused where the count meets `condition`.
fn ticking(condition: &str, more_moves: &str) -> coala_lts_core::RuleModel {
    let text = format!(
        "coala-rules 1 refusals\ncount n = 0\n  tick -> +1\n{more_moves}tick: ok\nback: ok\nask:\n  no if n {condition}\n  ok\n"
    );
    crate::rules::read(&text).as_rules().unwrap().clone()
}

#[test]
fn a_counter_that_only_rises_is_compared_up_to_its_last_bound() {
    let compare = |conditions: [&str; 2], more_moves| {
        let [left, right] = conditions.map(|condition| ticking(condition, more_moves));
        compare_by_diagrams(&left, &right, &Watch::default()).map(|search| length(&search))
    };
    for more_moves in ["", "  back -> 0\n"] {
        assert_eq!(compare([">= 2", ">= 2"], more_moves), Ok(None));
        assert_eq!(compare([">= 2", "= 2"], more_moves), Ok(Some(4)));
        assert_eq!(compare([">= 900", ">= 901"], more_moves), Ok(Some(901)));
    }
    assert_eq!(compare([">= 2", ">= 2"], "  back -> -1\n"), Err(Limit::Unbounded));
}
