use coala_lstar_wildcard::{Answer, Minimality, WildcardLearner, minimal_lts};
use coala_lts_core::{Action, ActionSet, Lts, Sample, Watch};
use coala_proptests::{check, strategies};
use itertools::Itertools;
use proptest::prelude::*;

fn two() -> ActionSet {
    [0, 1].map(Action::new).into_iter().collect()
}

fn sample(lts: &Lts, traces: &[Vec<Action>]) -> Sample {
    let mut sample = Sample::new(&two());
    for trace in traces {
        sample.record_prefix(
            trace,
            (0..=trace.len()).rfind(|&length| lts.after(&trace[..length]).is_some()).unwrap(),
        );
    }
    sample
}

#[test]
fn a_strict_hypothesis_is_minimal_by_brute_force() {
    let traces = prop::collection::vec(strategies::trace(2, 8), 4..16);
    check(1500, (strategies::lts(two(), 4), traces), |(lts, traces)| {
        let (sample, watch) = (sample(&lts, &traces), Watch::default());
        let found = minimal_lts(&sample, Minimality::Strict, &watch).unwrap();
        assert!(sample.agrees_with(&found));
        let fewer = found.states() - 1;
        for table in vec![0..=fewer; 2 * fewer].into_iter().multi_cartesian_product().filter(|_| fewer > 0) {
            assert!(!sample.agrees_with(&Lts::reachable(&two(), 0, |state, column| {
                Some(table[2 * state + column]).filter(|&next| next < fewer)
            })));
        }
        fewer >= 2
    });
}

#[test]
fn sat_improves_on_state_merging_and_never_passes_the_true_size() {
    let traces = prop::collection::vec(strategies::trace(2, 12), 40);
    check(200, (strategies::lts(two(), 12), traces), |(lts, traces)| {
        let (sample, watch) = (sample(&lts, &traces), Watch::default());
        let merged = sample.merged(|states, _| states as f64, f64::INFINITY, 8, &watch).unwrap();
        let [bounded, strict] =
            [Minimality::Bounded, Minimality::Strict].map(|how| minimal_lts(&sample, how, &watch).unwrap());
        assert!([&merged, &bounded, &strict].iter().all(|lts| sample.agrees_with(lts)));
        assert!(strict.states() <= lts.states().min(bounded.states()) && bounded.states() <= merged.states());
        strict.states() < merged.states()
    });
}

#[test]
fn a_positive_counterexample_overrules_a_membership_answer_that_left_no_checkpoint() {
    let (a, mut learner) = (Action::new(0), WildcardLearner::new(two(), Minimality::Bounded));
    assert_eq!(
        learner.hypothesis(&mut |_| Ok(Answer::Prefix(0)), &Watch::default()).unwrap().after(&[a]),
        None
    );
    learner.refute(&[a], true);
    assert!(
        learner.hypothesis(&mut |_| Ok(Answer::Unknown), &Watch::default()).unwrap().after(&[a]).is_some()
    );
}
