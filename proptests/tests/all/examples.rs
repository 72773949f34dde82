//! The paper's worked examples, in its order.

use coala_adapter::Adapter;
use coala_distribution::{
    Counterexample, Distribution, Observations, multiplicity_discrepancies, order_discrepancies,
};
use coala_lstar_wildcard::{Answer, LStar, Minimality, WildcardLearner};
use coala_lts_core::{Action, ActionSet, Behaviour, Lts, Model, Stop, Trace, Watch, census};
use coala_orchestrator::Orchestrator;
use coala_proptests::strategies::compose;
use coala_proptests::{brute, learn_exactly, teacher};

fn word(letters: &str) -> Trace {
    letters.bytes().map(|letter| Action::new((letter - b'a').into())).collect()
}

fn set(letters: &str) -> ActionSet {
    word(letters).into_iter().collect()
}

fn split(alphabets: &str) -> Distribution {
    alphabets.split(' ').map(set).collect()
}

/// Transitions are written as `0a1`.
fn lts(alphabet: &str, transitions: &str) -> Lts {
    let state = |digit: &str| digit.parse::<usize>().unwrap();
    Lts::new(
        &set(alphabet),
        4,
        transitions.split_whitespace().map(|t| (state(&t[..1]), word(&t[1..2])[0], state(&t[2..]))),
    )
    .unwrap()
    .minimised()
}

/// Observations are written as `+ab` and `-b`.
fn seen(text: &str) -> Observations {
    text.split(' ').map(|entry| (word(&entry[1..]), entry.starts_with('+'))).collect()
}

fn counterexample(negative: &str, positives: &[&str]) -> Counterexample {
    Counterexample::new(word(negative), positives.iter().map(|letters| word(letters)).collect())
}

fn running() -> Model {
    compose(4, &[lts("abc", "0a1 0c1 1b1 1c2"), lts("bd", "0b1 1d2")])
}

/// The system of the section on the adapter, and an adapter for it.
fn second() -> (Model, Adapter) {
    let adapter = Adapter::new(split("ac bc"));
    assert_eq!(adapter.distribution().alphabets(), [set("ac"), set("bc")]);
    (compose(3, &[lts("ac", "0c1 1a0 1c2"), lts("bc", "0c0 0b1")]), adapter)
}

#[test]
fn the_running_example_has_seven_states_and_waits_for_b() {
    let found = census(&running(), 100);
    assert_eq!((found.states, found.transitions), (7, 8));
    assert_eq!(["b", "ab", "cb"].map(|letters| running().accepts(&word(letters))), [false, true, true]);
}

#[test]
fn the_table_of_alternating_actions_gives_two_states() {
    let system = compose(2, &[lts("ab", "0a1 1b0")]);
    assert_eq!(
        learn_exactly(&system, true, |teacher| LStar::default().learn(teacher)).model.components(),
        system.components()
    );
}

#[test]
fn local_observations() {
    assert_eq!(seen("+a -aa +abd").local(&set("abc")), seen("+a -aa +ab"));
    assert_eq!(seen("+a -aa +abd").local(&set("bd")), seen("+ +bd"));
}

#[test]
fn the_running_example_is_a_product_over_its_alphabets_but_not_over_singletons() {
    learn_exactly(&running(), false, |teacher| Orchestrator::fixed(split("abc bd")).learn(teacher));
    let stop =
        teacher(&running(), false).learn(|teacher| Orchestrator::fixed(split("a b c d")).learn(teacher)).stop;
    assert!(matches!(stop, Some(Stop::Unsuitable(text)) if text.contains(r#"refuses ["b"]"#)));
}

#[test]
fn joining_a_and_b_models_the_observations() {
    let observations = seen("+ +a +ab -b +c -d");
    assert_eq!(["a b c d", "ab c d"].map(|alphabets| split(alphabets).models(&observations)), [false, true]);
}

#[test]
fn a_global_refusal_does_not_tell_which_component_refused() {
    let system = second().0;
    let local = |letters| {
        system
            .components()
            .iter()
            .map(|part| part.as_lts().unwrap().after(&part.alphabet().project(&word(letters))).is_some())
            .collect::<Vec<_>>()
    };
    // The paper says that both components refuse `ccc`. The second allows it, as its later examples need.
    assert_eq!([local("bc"), local("ccc")], [[true, false], [false, true]]);
}

#[test]
fn a_query_without_a_partner_is_unknown() {
    let (system, mut adapter) = second();
    adapter.record_prefix(&word("b"), 1).unwrap();
    assert_eq!(adapter.member(&mut teacher(&system, true), 0, &word("c")), Ok(Answer::Unknown));
}

#[test]
fn a_query_is_woven_into_the_partners_trace() {
    let (system, mut adapter) = second();
    adapter.record_prefix(&word("cac"), 3).unwrap();
    assert_eq!(adapter.member(&mut teacher(&system, true), 1, &word("cbc")), Ok(Answer::Prefix(2)));
    assert_eq!(
        ["cabc", "cbac"]
            .iter()
            .filter(|letters| adapter.tree().accepts(&word(letters)) == Some(false))
            .count(),
        1
    );
}

#[test]
fn a_positive_counterexample_goes_to_the_component_that_refuses_it() {
    let (system, mut adapter) = second();
    // The paper's second hypothesis also allows `bc`, which is as short a counterexample as `cc`.
    adapter.record_prefix(&word("cc"), 2).unwrap();
    let found = adapter
        .equivalence(&mut teacher(&system, true), &[lts("ac", "0c1 1a0"), lts("bc", "0b0 0c0")])
        .unwrap()
        .unwrap();
    assert_eq!(
        found.iter().map(|local| (local.component, &local.trace, local.accepted)).collect::<Vec<_>>(),
        [(0, &word("cc"), true)]
    );
}

#[test]
fn a_negative_counterexample_is_spurious_for_the_second_component() {
    let (system, mut adapter) = second();
    adapter.record_prefix(&word("ccc"), 2).unwrap();
    let found = adapter
        .equivalence(&mut teacher(&system, true), &[lts("ac", "0c1 1a0 1c0"), lts("bc", "0c0 0b1")])
        .unwrap()
        .unwrap();
    assert_eq!(
        found.iter().map(|local| (local.component, &local.trace, local.accepted)).collect::<Vec<_>>(),
        [(0, &word("ccc"), false), (1, &word("ccc"), false)]
    );
    assert!(brute::in_projection(&system, &set("bc"), &word("ccc")));
}

#[test]
fn backtracking_repairs_the_spurious_counterexample() {
    let (mut learner, truth) = (WildcardLearner::new(set("bc"), Minimality::Strict), lts("bc", "0c0 0b1"));
    let mut member = |trace: &[Action]| {
        let known = (0..=trace.len()).rfind(|&length| truth.after(&trace[..length]).is_some());
        Ok(known.filter(|_| set("c").project(trace).len() <= 2).map_or(Answer::Unknown, Answer::Prefix))
    };
    learner.refute(&word("bc"), false);
    assert_eq!(learner.hypothesis(&mut member, &Watch::default()).unwrap(), truth);
    learner.refute(&word("ccc"), false);
    assert_eq!(learner.hypothesis(&mut member, &Watch::default()).unwrap().after(&word("ccc")), None);
    learner.refute(&word("cacc"), true);
    assert_eq!(learner.hypothesis(&mut member, &Watch::default()).unwrap(), truth);
}

#[test]
fn the_counterexamples_to_the_singletons() {
    let all = brute::counterexamples(&split("a b c d"), &seen("+ +a +ab -b +c -d"));
    assert_eq!(all.len(), 2 * 3 * 4);
    assert!(all.iter().all(|found| found.negative == word("b") && found.positives[1] == word("ab")));
}

#[test]
fn multiplicity_discrepancies_of_two_counterexamples() {
    assert_eq!(
        ["", "ab", "c"].map(|positive| multiplicity_discrepancies(&word("b"), &word(positive))),
        ["b", "a", "bc"].map(set)
    );
    for actions in brute::subsets(4) {
        let holds = |letters| set(letters).is_subset(&actions);
        assert_eq!(counterexample("b", &["", "ab", "", ""]).is_discrepancy(&actions), holds("ab"));
        assert_eq!(
            counterexample("b", &["c", "ab", "ab", "c"]).is_discrepancy(&actions),
            holds("ab") || holds("ac")
        );
    }
}

#[test]
fn an_order_discrepancy() {
    assert!(order_discrepancies(&word("bac"), &word("abc")).into_iter().eq([[0, 1].map(Action::new)]));
    assert_eq!(
        split("a b c").counterexample(&seen("+abc -bac")).unwrap().smallest_discrepancy(|_| 0),
        set("ab")
    );
}

#[test]
fn the_preorder_on_counterexamples() {
    let [before, after] =
        [["cb", "", ""], ["cb", "ab", ""]].map(|positives| [counterexample("b", &positives)]);
    assert!(brute::precedes(&before, &after) && !brute::precedes(&after, &before));
}

#[test]
fn the_example_run() {
    let steps = [
        ("b", vec!["", "ab"], "ab c d"),
        ("b", vec!["cb", ""], "ab bc d"),
        ("b", vec!["cb", "ab", ""], "abc d"),
        ("d", vec!["", "abd"], "abc bd"),
    ];
    let mut distribution = split("a b c d");
    for (negative, positives, expected) in steps {
        let with_b = |actions: &ActionSet| actions.intersection(&set("b")).len() as i64;
        distribution =
            distribution.with(counterexample(negative, &positives).smallest_discrepancy(with_b)).canonical();
        assert_eq!(distribution, split(expected));
    }
    learn_exactly(&running(), true, |teacher| Orchestrator::refining(Distribution::default()).learn(teacher));
}
