//! Seeded generators and brute-force definitions for the property tests.

pub mod brute;
pub mod strategies;

use std::cell::Cell;
use std::sync::Arc;

use coala_lts_core::{Behaviour, Comparison, Model, Search, Stop, Teacher, Watch};
use coala_teachers::{Options, Outcome, Session, Source, Verdict};
use proptest::prelude::Strategy;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

/// Runs `property` on seeded cases. It returns whether its premise was met, which one case in twenty must do.
pub fn check<S: Strategy>(cases: u32, strategy: S, property: impl Fn(S::Value) -> bool) {
    let config = Config { cases, failure_persistence: None, max_shrink_iters: 30, ..Config::default() };
    let (mut runner, met) =
        (TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::default())), Cell::new(0));
    let result = runner.run(&strategy, |value| {
        met.set(met.get() + u32::from(property(value)));
        Ok(())
    });
    result.unwrap_or_else(|failure| panic!("{failure}"));
    assert!(20 * met.get() >= cases, "only {} of {cases} cases met the premise", met.get());
}

/// An exact teacher, with a budget that turns a learner's divergence into a failure.
pub fn teacher(system: &Model, yes_no: bool) -> Session {
    let mut options = Options::default();
    (options.yes_no, options.max_tests) = (yes_no, Some(200_000));
    options.watch = options.watch.with_time_limit(std::time::Duration::from_secs(60));
    Session::new(Source::exact(Arc::new(system.clone())), options).expect("a model always starts")
}

/// Learns `system`, and checks the result without the teacher's help.
pub fn learn_exactly(
    system: &Model,
    yes_no: bool,
    learner: impl FnMut(&mut dyn Teacher) -> Result<Model, Stop>,
) -> Outcome {
    let outcome = teacher(system, yes_no).learn(learner);
    assert_eq!((&outcome.stop, outcome.stats.verdict), (&None, Verdict::Proved));
    assert_eq!(brute::difference(system, &outcome.model, [system.initial(), outcome.model.initial()]), None);
    outcome
}

/// Whether two systems of at most a million states together have the same traces.
pub fn same(left: &dyn Behaviour, right: &dyn Behaviour) -> bool {
    Comparison::new(left, right).search(1_000_000, &Watch::default()) == Ok(Search::Same)
}
