use std::sync::Arc;

use coala_formats::{parse, rules_to_json};
use coala_generators::{Topology, philosophers, random, random_rules};
use coala_learn::{Algorithm, Learned, Settings, Source, Verdict, learn};
use coala_lts_core::{Alphabet, Behaviour, Model, RuleModel};
use coala_proptests::{check, same};
use proptest::prelude::*;

const KEYS: &str = "coala-rules 1 outputs
index k in 0..5
var on = no
  start -> yes
  stop -> no
var has[k] = no
  put_{k}/ok -> yes
  drop_{k} -> no
start: ok
stop: ok
drop_{k}: ok
put_{k}:
  off if on = no
  full if has[k] = yes
  ok
";

/// No value of `owner` or `item` explains much before all four are there.
const TRANSACTIONS: &str = "coala-rules 1 outputs
index k in 0..3
var open = no
  begin/ok -> yes
  commit, rollback -> no
var owner[k] = absent
  join_{k}/ok: absent -> added
  leave_{k}/ok: present -> removed
  join_{k}/ok, rollback/ok: removed -> present
  leave_{k}/ok, rollback/ok: added -> absent
  begin/ok: added -> present
  begin/ok: removed -> absent
var item[k] = absent
  buy_{k}/ok: absent -> added
  sell_{k}/ok: present -> removed
  buy_{k}/ok, rollback/ok: removed -> present
  sell_{k}/ok, rollback/ok: added -> absent
  begin/ok: added -> present
  begin/ok: removed -> absent
begin:
  ok if open = no
  error
commit, rollback:
  ok if open = yes
  error
join_{k}:
  ok if owner[k] = absent | removed
  error
leave_{k}:
  error if item[k] = added | present
  ok if owner[k] = added | present
  nothing
buy_{k}:
  ok if owner[k] = added | present and item[k] = absent | removed
  error
sell_{k}:
  ok if item[k] = added | present
  nothing
";

pub fn read(text: &str) -> Arc<dyn Behaviour> {
    parse(text.as_bytes(), None, &Default::default())
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
        .behaviour
}

fn learned(source: Source, algorithm: Algorithm, max_tests: u64) -> Learned {
    let mut settings = Settings::default();
    (settings.algorithm, settings.options.max_tests) = (algorithm, Some(max_tests));
    learn(source, settings).unwrap()
}

#[test]
fn random_rules_are_learned_exactly() {
    check(
        16,
        (2..4usize, any::<bool>(), 0..1000u64, any::<bool>()),
        |(clients, has_outputs, seed, is_exact)| {
            let system = Arc::new(random_rules(clients, has_outputs, seed).unwrap());
            let source =
                if is_exact { Source::exact(system.clone()) } else { Source::black_box(system.clone(), 1) };
            let learned = learned(source, Algorithm::Rules, 100_000);
            assert!(learned.stop.is_none() && same(system.as_ref(), &*learned.model), "{system}");
            learned.stats.components > 1
        },
    );
}

#[test]
fn text_json_and_components_agree() {
    check(100, (1..4usize, any::<bool>(), 0..1000u64), |(clients, has_outputs, seed)| {
        let rules = random_rules(clients, has_outputs, seed).unwrap();
        let components = rules.to_components(1_000_000).unwrap();
        assert_eq!(read(&rules.to_string()).as_rules().unwrap().to_string(), rules.to_string());
        assert!(same(&rules, read(&rules_to_json(&rules)).as_ref()) && same(&rules, &components));
        assert!(same(&rules, &RuleModel::from_components(&components).unwrap()));
        components.components().len() > 1
    });
}

#[test]
fn names_are_only_a_guess() {
    let odd = read(&format!("{KEYS}put_4:\n  full if has[4] = yes\n  ok\n"));
    let plain = read(KEYS).as_rules().unwrap().to_components(1000).unwrap();
    let mut rng = fastrand::Rng::with_seed(0);
    let names =
        plain.alphabet().stimuli().actions().map(|_| (0..8).map(|_| rng.lowercase()).collect::<String>());
    let mut alphabet = Alphabet::mealy(Alphabet::new(names).unwrap());
    for (input, output) in plain.alphabet().actions().filter_map(|action| plain.alphabet().exchange(action)) {
        alphabet.intern_exchange(input, output);
    }
    let scrambled: Arc<dyn Behaviour> = Arc::new(Model::new(alphabet, plain.components().to_vec()).unwrap());
    for system in [read(KEYS), odd, scrambled] {
        let learned = learned(Source::black_box(system.clone(), 1), Algorithm::Auto, 6000);
        assert!(learned.stop.is_none() && same(system.as_ref(), &*learned.model));
        assert_eq!(learned.stats.variables, Some(7));
    }
}

#[test]
fn an_effect_that_no_output_shows_is_learned_without_a_product_of_variables() {
    // Whether `save` stores anything depends on the client's mode, and its answer is always the same.
    let system = read(
        "coala-rules 1 outputs\nindex k in 0..5\nvar mode[k] = dry\n  arm_{k} -> live\n  disarm_{k} -> dry\n\
var saved = no\n  wipe -> no\n  save_{k} -> yes if mode[k] = live\n\
arm_{k}: ok\ndisarm_{k}: ok\nsave_{k}: ok\nwipe: ok\nload:\n  found if saved = yes\n  empty\n",
    );
    let learned = learned(Source::black_box(system.clone(), 1), Algorithm::Auto, 3000);
    assert!(learned.stop.is_none() && same(system.as_ref(), &*learned.model));
    assert_eq!(learned.stats.variables, Some(7));
}

#[test]
fn what_a_rollback_restores_is_learned_as_one_variable_for_each_table() {
    let system = read(TRANSACTIONS);
    let learned = learned(Source::black_box(system.clone(), 1), Algorithm::Rules, 1500);
    assert!(learned.stop.is_none() && same(system.as_ref(), &*learned.model));
    assert_eq!(learned.stats.component_states, 2 + 2 * 4 * 4);
}

#[test]
fn a_run_that_is_stopped_has_a_model() {
    for (algorithm, tests) in
        [(Algorithm::Auto, 5), (Algorithm::Auto, 60), (Algorithm::Rules, 5), (Algorithm::Rules, 60)]
    {
        let learned = learned(Source::black_box(read(KEYS), 1), algorithm, tests);
        let answered = learned.model.enabled(&learned.model.initial()).len();
        assert!(learned.stats.verdict == Verdict::Stopped && answered > 0, "{algorithm:?} {tests}");
    }
}

#[test]
fn forty_philosophers_cost_little_more_than_ten() {
    let tests = |count| {
        let learned = learned(Source::exact(Arc::new(philosophers(count).unwrap())), Algorithm::Auto, 10_000);
        assert_eq!(learned.stats.verdict, Verdict::Proved);
        learned.stats.tests
    };
    assert!(tests(40) < 2 * tests(10));
}

#[test]
fn names_that_only_look_indexed_cost_little() {
    let mut tests = [0, 0];
    for (seed, &topology) in (0..10).zip(Topology::ALL.iter().cycle()) {
        let system = Arc::new(random(topology, 5, seed).unwrap());
        for (sum, algorithm) in tests.iter_mut().zip([Algorithm::Auto, Algorithm::Refusal]) {
            *sum += learned(Source::exact(system.clone()), algorithm, 100_000).stats.tests;
        }
    }
    assert!(10 * tests[0] <= 12 * tests[1], "{tests:?}");
}

#[test]
fn a_budget_may_run_out_at_any_test() {
    for tests in 1..120 {
        assert_eq!(learned(Source::black_box(read(KEYS), 1), Algorithm::Rules, tests).stats.tests, tests);
    }
}
