use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use coala_lts_core::{
    Action, Alphabet, Behaviour, Counter, Effect, Equivalence, Lts, MealySystem, Model, System, SystemError,
    Teacher,
};
use coala_proptests::strategies::{alphabet, compose};
use coala_proptests::teacher;
use coala_refusal_learner::RefusalLearner;
use coala_teachers::{Options, Session, Source, Verdict};

/// A model as a live system that keeps its own count of runs and steps.
struct Counted(Model, Vec<u64>, Arc<[AtomicU64; 2]>, bool);

impl System for Counted {
    fn actions(&self) -> Vec<String> {
        self.0.alphabet().names().to_vec()
    }

    fn reset(&mut self) -> Result<(), SystemError> {
        self.2[0].fetch_add(1, Ordering::Relaxed);
        self.1 = self.0.initial();
        Ok(())
    }

    fn step(&mut self, name: &str) -> Result<bool, SystemError> {
        self.2[1].fetch_add(1, Ordering::Relaxed);
        let allowed = self.0.alphabet().find(name).filter(|&action| self.0.allows(&self.1, action));
        Ok(allowed.inspect(|&action| self.0.advance(&mut self.1, action)).is_some())
    }

    fn refusal_keeps_state(&self) -> bool {
        self.3
    }
}

#[test]
fn every_run_and_step_of_the_system_is_counted() {
    for (jobs, keeps_state) in [(1, false), (1, true), (3, false), (3, true)] {
        let (system, counts) =
            (coala_generators::philosophers(3).unwrap(), Arc::new([0, 0].map(AtomicU64::new)));
        let instances = (0..jobs).map(|_| Counted(system.clone(), Vec::new(), counts.clone(), keeps_state));
        let stats = Session::new(Source::systems(instances), Options::default())
            .unwrap()
            .learn(|teacher| RefusalLearner::new(0).learn(teacher))
            .stats;
        assert_eq!([stats.tests, stats.steps], [0, 1].map(|index| counts[index].load(Ordering::Relaxed)));
        assert!(stats.conformance_tests > 0 && stats.conformance_tests < stats.tests);
    }
}

/// `b` must wait for one `a`, which a counter that `b` only reads says too.
fn once_then_always() -> (Model, Model) {
    let [a, b] = [0, 1].map(Action::new);
    let finite = Lts::new(&[a, b].into_iter().collect(), 2, [(0, a, 1), (1, a, 1), (1, b, 1)]).unwrap();
    let growing = Counter::new(0, [(a, Effect { take: 0, give: 1 }), (b, Effect { take: 1, give: 1 })]);
    (compose(2, &[finite]), Model::new(alphabet(2), vec![growing.into()]).unwrap())
}

#[test]
fn a_counter_without_a_bound_is_proved_against_a_finite_system() {
    let (system, guess) = once_then_always();
    let outcome = teacher(&system, false).learn(|teacher| teacher.equivalence(&guess).map(|_| guess.clone()));
    assert_eq!(outcome.stats.verdict, Verdict::Proved);
}

#[test]
fn a_system_without_a_bound_is_only_tested_unless_its_counter_never_goes_down() {
    let ((guess, rising), [a, b]) = (once_then_always(), [0, 1].map(Action::new));
    let queue = Counter::new(0, [(a, Effect { take: 0, give: 1 }), (b, Effect { take: 1, give: 0 })]);
    let queue = Model::new(alphabet(2), vec![queue.into()]).unwrap();
    for (system, guess, verdict) in
        [(queue.clone(), queue, Verdict::Tested), (rising, guess, Verdict::Proved)]
    {
        let mut options = Options::default();
        options.max_states = 500;
        let mut session = Session::new(Source::exact(Arc::new(system)), options).unwrap();
        assert_eq!(session.equivalence(&guess), Ok(Equivalence::Accepted));
        assert_eq!(session.learn(|teacher| RefusalLearner::new(0).learn(teacher)).stats.verdict, verdict);
    }
}

/// Two lamps, each with a switch that tells how it left its lamp.
struct Lamps([bool; 2]);

impl MealySystem for Lamps {
    fn inputs(&self) -> Vec<String> {
        vec!["left".into(), "right".into()]
    }

    fn reset(&mut self) -> Result<(), SystemError> {
        self.0 = [false; 2];
        Ok(())
    }

    fn step(&mut self, input: &str) -> Result<String, SystemError> {
        let lamp = &mut self.0[usize::from(input == "right")];
        *lamp = !*lamp;
        Ok(if *lamp { "on" } else { "off" }.into())
    }
}

#[test]
fn a_rust_type_with_outputs_is_learned_in_parts() {
    let session = Session::new(Source::mealy_systems([Lamps([false; 2])]), Options::default()).unwrap();
    let outcome = session.learn(|teacher| RefusalLearner::new(0).learn(teacher));
    assert_eq!(outcome.stats.verdict, Verdict::Tested);
    assert_eq!(outcome.model.components().iter().map(|part| part.states()).collect::<Vec<_>>(), [2, 2]);
}

/// Three rings of twelve steps. The last action is allowed only where the first two stand at `goal`.
fn rings(goal: Option<[usize; 2]>) -> Model {
    let rare = Action::new(36);
    let ring = |ring: usize| {
        let steps = (0..12).map(|state| (state, Action::new(12 * ring + state), (state + 1) % 12));
        let reads = goal.and_then(|goal| goal.get(ring).copied()).map(|state| (state, rare, state));
        let actions = steps.clone().map(|step| step.1).chain((ring < 2).then_some(rare)).collect();
        Lts::new(&actions, 12, steps.chain(reads)).unwrap()
    };
    let alphabet = Alphabet::new((0..=rare.index()).map(|action| format!("a{action}"))).unwrap();
    Model::new(alphabet, (0..3).map(|index| ring(index).into()).collect()).unwrap()
}

#[test]
fn tests_find_an_action_that_needs_two_components_in_given_states() {
    for (seed, goal) in [[11, 0], [0, 11], [7, 3], [10, 10], [1, 9], [5, 11]].into_iter().enumerate() {
        let mut options = Options::default();
        options.seed = seed as u64;
        let mut session = Session::new(Source::black_box(Arc::new(rings(Some(goal))), 1), options).unwrap();
        let Ok(Equivalence::Counterexample(trace)) = session.equivalence(&rings(None)) else {
            panic!("{goal:?} was missed");
        };
        assert!(rings(Some(goal)).accepts(&trace) && !rings(None).accepts(&trace));
    }
}
