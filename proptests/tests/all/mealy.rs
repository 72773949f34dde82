use std::sync::Arc;

use coala_generators::interleave;
use coala_lts_core::{Equivalence, Model, Teacher};
use coala_proptests::strategies::{machine, mealy};
use coala_proptests::{check, learn_exactly};
use coala_refusal_learner::RefusalLearner;
use coala_teachers::{Options, Session, Source};
use proptest::prelude::*;

#[test]
fn interleaved_mealy_machines_come_out_as_no_larger_groups() {
    check(100, (prop::collection::vec(mealy(3, 5), 1..4), any::<bool>()), |(machines, share)| {
        let system = interleave(&machines, &if share { vec!["a".to_owned()] } else { vec![] }).unwrap();
        let outcome = learn_exactly(&system, false, |teacher| RefusalLearner::new(0).learn(teacher));
        assert!(
            share
                || outcome.model.components().iter().all(|part| part.states() <= 5)
                    && outcome.stats.components >= machines.len()
        );
        machines.len() > 1
    });
}

/// At each stage one input leads on. The others are ignored, or close the connection for good.
fn handshake(stages: usize, inputs: usize, seed: u64) -> Model {
    let mut rng = fastrand::Rng::with_seed(seed);
    let expected: Vec<usize> = (0..stages).map(|_| rng.usize(..inputs)).collect();
    machine(stages + 1, inputs, |stage, input| match expected.get(stage) {
        Some(&next) if next == input => (format!("stage {stage}"), stage + 1),
        Some(_) if rng.bool() => ("ignored".to_owned(), stage),
        _ => ("closed".to_owned(), stages),
    })
}

#[test]
fn a_handshake_takes_at_most_two_tests_for_each_transition() {
    let (stages, inputs, systems) = (10, 8, 20);
    let learn = |seed| {
        learn_exactly(&handshake(stages, inputs, seed), false, |teacher| {
            RefusalLearner::new(0).learn(teacher)
        })
    };
    let tests: u64 = (0..systems).map(|seed| learn(seed).stats.tests).sum();
    assert!(tests <= 2 * systems * ((stages + 1) * inputs) as u64, "{tests}");
}

/// Inputs 0 and 1 lead on through twelve stages and close the connection, and others restart it or are ignored.
/// With a secret, three inputs that seem ignored at the last stage change the output of the close.
fn with_secret(secret: bool) -> Model {
    let (last, closed) = (11, 12);
    machine(if secret { 16 } else { 13 }, 12, |state, input| {
        let (stage, known) = if state > closed { (last, state - closed) } else { (state, 0) };
        let (output, target) = match input {
            _ if stage == closed => ("closed".to_owned(), closed),
            0 => (format!("stage {stage}"), stage + 1),
            1 => ((if known == 3 { "abort" } else { "close" }).to_owned(), closed),
            2..7 => ("restart".to_owned(), 0),
            _ if secret && stage == last && known < 3 && input == 7 + known => {
                ("ignored".to_owned(), closed + known + 1)
            }
            _ => ("ignored".to_owned(), state),
        };
        (output, target)
    })
}

#[test]
fn tests_find_states_behind_inputs_that_seem_ignored() {
    let finds = |&seed: &u64| {
        let mut options = Options::default();
        options.seed = seed;
        let mut session = Session::new(Source::black_box(Arc::new(with_secret(true)), 1), options).unwrap();
        session.equivalence(&with_secret(false)).unwrap() != Equivalence::Accepted
    };
    let found = (0..20).filter(finds).count();
    assert!(found >= 15, "{found}");
}

#[test]
fn a_large_machine_is_tested_at_a_few_tests_for_each_transition() {
    let (stages, inputs) = (80, 20);
    let system = handshake(stages, inputs, 0);
    let session = Session::new(Source::black_box(Arc::new(system.clone()), 1), Options::default()).unwrap();
    let outcome = session.learn(|teacher| teacher.equivalence(&system).map(|_| system.clone()));
    let cells = (stages * inputs) as u64;
    assert!((cells..8 * cells).contains(&outcome.stats.tests), "{}", outcome.stats.tests);
}
