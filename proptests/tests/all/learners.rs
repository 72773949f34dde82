use std::sync::Arc;

use coala_generators::{Topology, cloud_ops, philosophers, producer_consumer, random};
use coala_lstar_wildcard::LStar;
use coala_lts_core::{
    Action, Alphabet, Answers, Behaviour, Counter, Effect, Equivalence, Model, Reply, Stop, Teacher, Trace,
    flatten,
};
use coala_orchestrator::Orchestrator;
use coala_proptests::strategies::{self, bounded_net, compose, composition};
use coala_proptests::{brute, check, learn_exactly};
use coala_refusal_learner::RefusalLearner;
use coala_teachers::{Options, Session, Source, Verdict};
use proptest::prelude::*;

/// Wanders about before it looks for a difference.
struct Rambler<'a>(&'a mut dyn Teacher, &'a Model, fastrand::Rng);

impl Teacher for Rambler<'_> {
    fn alphabet(&self) -> &Alphabet {
        self.0.alphabet()
    }

    fn answers(&self) -> Answers {
        self.0.answers()
    }

    fn run(&mut self, tests: &[Trace]) -> Result<Vec<Vec<Reply>>, Stop> {
        self.0.run(tests)
    }

    fn equivalence(&mut self, guess: &Model) -> Result<Equivalence, Stop> {
        let (system, mut trace, mut states) = (self.1, Vec::new(), [self.1.initial(), guess.initial()]);
        for _ in 0..60 {
            let common: Vec<Action> = system
                .enabled(&states[0])
                .into_iter()
                .filter(|&action| guess.allows(&states[1], action))
                .collect();
            let Some(action) = self.2.choice(common) else { break };
            system.advance(&mut states[0], action);
            guess.advance(&mut states[1], action);
            trace.push(action);
        }
        match brute::difference(system, guess, states) {
            Some(rest) => Ok(Equivalence::Counterexample([trace, system.alphabet().trace(rest)?].concat())),
            None => self.0.equivalence(guess),
        }
    }
}

fn refusal_learns(cases: u32, systems: impl Strategy<Value = Model>) {
    check(cases, (systems, any::<[bool; 2]>(), 0..100u64), |(system, [yes_no, long], seed)| {
        let learner = RefusalLearner::new(seed);
        let outcome = learn_exactly(&system, yes_no, |teacher| match long {
            true => learner.learn(&mut Rambler(teacher, &system, fastrand::Rng::with_seed(seed))),
            false => learner.learn(teacher),
        });
        outcome.stats.component_states > 2
    });
}

#[test]
fn refusal_learns_random_compositions() {
    refusal_learns(200, composition(6, 4).prop_map(|(_, system)| system));
}

#[test]
fn refusal_learns_random_single_automata() {
    refusal_learns(
        50,
        (2..40usize)
            .prop_flat_map(|states| strategies::lts(brute::subsets(3).pop().unwrap(), states))
            .prop_map(|lts| compose(3, &[lts])),
    );
}

#[test]
fn refusal_learns_random_bounded_nets() {
    refusal_learns(200, bounded_net(6, 5));
}

#[test]
fn refusal_learns_a_system_without_actions() {
    assert_eq!(
        learn_exactly(&compose(0, &[]), false, |teacher| RefusalLearner::new(0).learn(teacher)).stats.tests,
        0
    );
}

#[test]
fn a_wrong_hint_does_no_harm() {
    check(60, (composition(5, 3), strategies::distribution(5, 3)), |((right, system), hint)| {
        learn_exactly(&system, false, |teacher| {
            RefusalLearner::new(0).with_hint(hint.alphabets().to_vec()).learn(teacher)
        });
        learn_exactly(&system, false, |teacher| Orchestrator::refining(hint.clone()).learn(teacher));
        !right.is_less_connecting(&hint)
    });
}

#[test]
fn plain_l_star_finds_the_minimal_automaton() {
    check(200, (composition(5, 3), any::<bool>()), |((_, system), yes_no)| {
        let learn = |teacher: &mut dyn Teacher| {
            LStar::default().learn(&mut Rambler(teacher, &system, fastrand::Rng::with_seed(1)))
        };
        let states = learn_exactly(&system, yes_no, learn).stats.component_states;
        assert_eq!(states, flatten(&system, 10_000).unwrap().minimised().states());
        states > 2
    });
}

#[test]
fn cloud_ops_stays_within_the_targets() {
    for (width, services, ours, paper) in [
        (1, 3, 2500, (7686, 106)),
        (1, 4, 2400, (9521, 115)),
        (2, 3, 3200, (25968, 98)),
        (2, 4, 3400, (33616, 111)),
    ] {
        let system = cloud_ops(width, 1, services).unwrap();
        let stats = learn_exactly(&system, true, |teacher| RefusalLearner::new(0).learn(teacher)).stats;
        assert!(stats.tests <= ours && stats.equivalence_queries <= 10, "{stats:?}");
        let stats =
            learn_exactly(&system, true, |teacher| Orchestrator::refining(Default::default()).learn(teacher))
                .stats;
        assert!(stats.tests <= paper.0 && stats.equivalence_queries <= paper.1, "{stats:?}");
    }
}

#[test]
fn a_pool_of_forty_is_a_counter_and_philosophers_are_automata() {
    let learn =
        |system: Model| learn_exactly(&system, false, |teacher| RefusalLearner::new(0).learn(teacher)).model;
    assert!(learn(producer_consumer(40, 1, 1).unwrap()).components().iter().any(|part| part.initial() == 40));
    let table = learn(philosophers(5).unwrap());
    assert!(table.components().iter().all(|part| part.as_lts().is_some()) && table.components().len() <= 10);
}

#[test]
fn an_action_that_gives_many_at_once_is_learned_in_few_tests() {
    for weight in [24, 50, 100] {
        let [fill, spend] = [0, 1].map(Action::new);
        let moving = |start, [from, to]: [Action; 2], [take, give]: [u32; 2]| {
            Counter::new(start, [(from, Effect { take, give: 0 }), (to, Effect { take: 0, give })]).into()
        };
        let places =
            vec![moving(2 * weight, [fill, spend], [weight, 1]), moving(0, [spend, fill], [1, weight])];
        let system = Model::new(Alphabet::new(["fill", "spend"]).unwrap(), places).unwrap();
        let stats = learn_exactly(&system, false, |teacher| RefusalLearner::new(0).learn(teacher)).stats;
        assert!(stats.tests <= 300, "{weight}: {stats:?}");
    }
}

#[test]
fn counters_that_mimic_automata_give_way_to_them() {
    let rings =
        [(7, 7008), (5, 5001), (6, 6004)].map(|(components, draw)| (Topology::Ring, components, draw));
    for (topology, components, draw) in rings.into_iter().chain([(Topology::Multiparty, 7, 7002)]) {
        let system = random(topology, components, draw).unwrap();
        for seed in 0..3 {
            let stats =
                learn_exactly(&system, false, |teacher| RefusalLearner::new(seed).learn(teacher)).stats;
            assert!(stats.tests <= 3000 && stats.equivalence_queries <= 40, "{draw}, {seed}: {stats:?}");
        }
    }
}

#[test]
fn the_model_does_not_depend_on_the_number_of_cores() {
    let system = random(Topology::Ring, 4, 3).unwrap();
    let [one, three] = [1, 3].map(|threads| {
        let learn = || learn_exactly(&system, false, |teacher| RefusalLearner::new(7).learn(teacher));
        let outcome = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(learn);
        (outcome.model.components().to_vec(), outcome.stats.tests)
    });
    assert_eq!(one, three);
}

#[test]
fn every_algorithm_learns_a_black_box() {
    check(40, (composition(4, 3), 1..3usize, any::<bool>()), |((_, system), jobs, yes_no)| {
        for algorithm in 0..3 {
            let mut options = Options::default();
            (options.yes_no, options.short_counterexamples, options.max_tests) =
                (yes_no, algorithm > 0, Some(300_000));
            options.watch = options.watch.with_time_limit(std::time::Duration::from_secs(60));
            let outcome = Session::new(Source::black_box(Arc::new(system.clone()), jobs), options)
                .unwrap()
                .learn(|teacher| match algorithm {
                    0 => RefusalLearner::new(0).learn(teacher),
                    1 => Orchestrator::refining(Default::default()).learn(teacher),
                    _ => LStar::default().learn(teacher),
                });
            assert_eq!(outcome.stats.verdict, Verdict::Tested, "{algorithm}: {:?}", outcome.stop);
            assert_eq!(
                brute::difference(&system, &outcome.model, [system.initial(), outcome.model.initial()]),
                None
            );
        }
        true
    });
}
