//! What the tests that stand in for an equivalence query must find.

use std::sync::Arc;

use coala_learn::{Options, Source, test};
use coala_lts_core::{Action, Alphabet, Counter, Effect, Equivalence, Lts, Model, Teacher};
use coala_proptests::strategies::{bounded_net, composition, machine};
use coala_proptests::{check, same};
use coala_teachers::Session;
use proptest::prelude::*;

fn finds(model: &Model, system: &Model) -> bool {
    test(model, Source::black_box(Arc::new(system.clone()), 1), Options::default())
        .unwrap()
        .deviation
        .is_some()
}

#[test]
fn a_component_too_many_or_too_few_is_found_exactly_if_it_matters() {
    let models = prop_oneof![composition(4, 4).prop_map(|(_, model)| model), bounded_net(4, 4)];
    check(100, models, |whole| {
        let less = Model::new(whole.alphabet().clone(), whole.components()[1..].to_vec()).unwrap();
        let differ = matches!(
            coala_symbolic::compare(&whole, &less, 5000, &Default::default()).unwrap().search,
            coala_lts_core::Search::Different(_)
        );
        assert_eq!(
            [finds(&whole, &less), finds(&less, &whole), finds(&whole, &whole)],
            [differ, differ, false]
        );
        differ
    });
}

#[test]
fn a_counter_is_pushed_until_a_large_pool_stops_it() {
    let counter = |initial, taker, giver| {
        let effects = [
            (Action::new(taker), Effect { take: 1, give: 0 }),
            (Action::new(giver), Effect { take: 0, give: 1 }),
        ];
        Counter::new(initial, effects).into()
    };
    let model = |parts| Model::new(Alphabet::new(["put", "get"]).unwrap(), parts).unwrap();
    let (endless, bounded) =
        (model(vec![counter(0, 1, 0)]), model(vec![counter(0, 1, 0), counter(1500, 0, 1)]));
    assert!(finds(&endless, &bounded) && finds(&bounded, &endless));
    let stats =
        test(&endless, Source::black_box(Arc::new(endless.clone()), 1), Options::default()).unwrap().stats;
    assert!(stats.highest_count >= Some(2048) && stats.untested_claims[0].contains("can go on past"));
}

#[test]
fn any_state_two_inputs_deep_is_found() {
    const STATES: usize = 6;
    let cells = prop::collection::vec((0..2usize, 0..STATES), STATES * 5);
    check(300, (cells, 0..STATES, [0..5usize, 0..5, 0..5]), |(cells, start, [first, second, third])| {
        let copied = [cells[start * 5 + first].1, cells[cells[start * 5 + first].1 * 5 + second].1];
        let cell = |state: usize, input: usize| {
            cells[copied.get(state.wrapping_sub(STATES)).unwrap_or(&state) * 5 + input]
        };
        let plain =
            machine(STATES, 5, |state, input| (cell(state, input).0.to_string(), cell(state, input).1));
        let planted = machine(STATES + 2, 5, |state, input| match (cell(state, input), (state, input)) {
            ((output, _), step) if step == (start, first) => (output.to_string(), STATES),
            ((output, _), step) if step == (STATES, second) => (output.to_string(), STATES + 1),
            ((_, next), step) if step == (STATES + 1, third) => ("planted".to_owned(), next),
            ((output, next), _) => (output.to_string(), next),
        });
        assert_eq!(finds(&plain, &planted), !same(&plain, &planted));
        !same(&plain, &planted)
    });
}

#[test]
fn a_state_that_a_large_automaton_of_refusals_lacks_is_found() {
    const STATES: usize = 30;
    let cells = prop::collection::vec(prop::option::weighted(0.8, 0..STATES), STATES * 4);
    check(40, (cells, 0..STATES * 4, 0..4usize), |(mut cells, entry, odd)| {
        let alphabet = Alphabet::new(["a", "b", "c", "d"]).unwrap();
        let model = |cells: &[Option<usize>]| {
            let arrows =
                cells.iter().enumerate().filter_map(|(at, &to)| Some((at / 4, Action::new(at % 4), to?)));
            let lts = Lts::new(&alphabet.actions().collect(), cells.len() / 4, arrows).unwrap();
            Model::new(alphabet.clone(), vec![lts.into()]).unwrap()
        };
        let plain = model(&cells);
        // One arrow leads to a copy of its target, in which one action leads elsewhere.
        let Some(target) = cells[entry].replace(STATES) else { return false };
        cells.extend_from_within(4 * target..4 * target + 4);
        cells[4 * STATES + odd] = Some(0);
        let planted = model(&cells);
        assert_eq!(finds(&plain, &planted), !same(&plain, &planted));
        !same(&plain, &planted)
    });
}

#[test]
fn a_join_of_steps_that_leave_no_trace_in_the_model_is_found() {
    for branches in 2..12 {
        // Each branch ends in one of three ways, and the join needs the first way in the first two.
        let (join, names) =
            (Action::new(3 * branches), (0..=3 * branches).map(|number| format!("t{number}")));
        let [take, give] = [Effect { take: 1, give: 0 }, Effect { take: 0, give: 1 }];
        let branch = |at: usize| Counter::new(1, (0..3).map(|way| (Action::new(3 * at + way), take))).into();
        let alphabet = Alphabet::new(names).unwrap();
        let with = |places: Vec<Counter>| {
            Model::new(
                alphabet.clone(),
                (0..branches).map(branch).chain(places.into_iter().map(Into::into)).collect(),
            )
            .unwrap()
        };
        let system =
            with([0, 3].map(|way| Counter::new(0, [(Action::new(way), give), (join, take)])).to_vec());
        assert!(finds(&with(vec![Counter::new(0, [(join, take)])]), &system), "{branches}");
    }
}

#[test]
fn a_rule_that_needs_every_copy_at_one_value_is_tested_there() {
    let vote = |restart: &str| {
        let text = format!(
            "coala-rules 1 refusals\nindex k in 0..11\nvar voter[k] = idle\n  start -> asked\n  yes_{{k}} -> done\n  nay_{{k}} -> {restart}\n\
start:\n  no if any voter[k] != idle\n  ok\nyes_{{k}}:\n  ok if voter[k] = asked\n  no\nnay_{{k}}:\n  ok if voter[k] = asked\n  no\n"
        );
        coala_formats::parse(text.as_bytes(), None, &Default::default()).unwrap().behaviour
    };
    let finds = |&seed: &u64| {
        let mut options = Options::default();
        (options.seed, options.effort) = (seed, 10.0);
        test(vote("idle").as_ref(), Source::black_box(vote("done"), 1), options).unwrap().deviation.is_some()
    };
    assert!((0..10).filter(finds).count() >= 9);
}

#[test]
fn a_hidden_state_near_the_start_is_found_where_a_test_has_one_refusal() {
    check(40, prop::collection::vec(0..3usize, 1..4), |secret| {
        // The last action is allowed right after the secret, and nowhere else.
        let (alphabet, open, lost) =
            (Alphabet::new(["a", "b", "c", "open"]).unwrap(), Action::new(3), secret.len() + 1);
        let next = |state: usize, key: usize| if secret.get(state) == Some(&key) { state + 1 } else { lost };
        let keys =
            (0..=lost).flat_map(|state| (0..3).map(move |key| (state, Action::new(key), next(state, key))));
        let model = |lts: Result<Lts, _>| Model::new(alphabet.clone(), vec![lts.unwrap().into()]).unwrap();
        let system = model(Lts::new(
            &alphabet.actions().collect(),
            lost + 1,
            keys.chain([(secret.len(), open, lost)]),
        ));
        let mut options = Options::default();
        options.yes_no = true;
        let mut session = Session::new(Source::black_box(Arc::new(system), 1), options).unwrap();
        assert_ne!(
            session.equivalence(&model(Lts::new(&[open].into_iter().collect(), 1, []))),
            Ok(Equivalence::Accepted)
        );
        true
    });
}

#[test]
fn a_wrong_condition_of_a_move_is_found() {
    // A client's snapshot goes stale when another commits. In the flawed model, a third client's snapshot refreshes it.
    let clients = |more: &str| {
        let text = format!(
            "coala-rules 1 refusals\nindex k, j in a, b, c\n\
var mode[k] = idle\n  begin_{{k}} -> open\n  read_{{k}}: open -> reading\n  end_{{k}} -> idle\n\
var stale[k] = no\n  begin_{{k}} -> no\n  write_{{j}} -> yes if mode[k] = reading and mode[j] = idle\n{more}\
begin_{{k}}:\n  ok if mode[k] = idle\n  no\nread_{{k}}: ok\nend_{{k}}: ok\n\
write_{{k}}:\n  no if stale[k] = yes and mode[k] = reading\n  ok\n"
        );
        coala_formats::parse(text.as_bytes(), None, &Default::default()).unwrap().behaviour
    };
    let flawed = clients("  read_{j} -> no if mode[j] = open and any mode[other j] = reading\n");
    let finds = |&seed: &u64| {
        let mut options = Options::default();
        options.seed = seed;
        let mut session = Session::new(Source::black_box(clients(""), 1), options).unwrap();
        session.equivalence_of_rules(flawed.as_rules().unwrap()).unwrap() != Equivalence::Accepted
    };
    assert_eq!((0..10).filter(finds).count(), 10);
}

#[test]
fn a_move_that_lacks_a_condition_is_found_if_another_has_one() {
    // A snapshot goes stale when a write is committed. The flawed models forget that some writes are not yet.
    let clients = |condition: &str| {
        let text = format!(
            "coala-rules 1 refusals\nindex k, j in a, b, c\n\
var mode[k] = idle\n  begin_{{k}} -> open\n  write_{{k}}: open -> writing\n  commit_{{k}}, undo_{{k}} -> idle\n\
var view[k] = none\n  begin_{{k}} -> none\n  read_{{k}}: none -> fresh\n  write_{{j}}: fresh -> stale{condition}\n\
\x20 commit_{{j}}: fresh -> stale if mode[j] = writing\n\
begin_{{k}}:\n  ok if mode[k] = idle\n  no\nread_{{k}}: ok\ncommit_{{k}}: ok\nundo_{{k}}: ok\n\
write_{{k}}:\n  no if view[k] = stale and mode[k] = open\n  no if any mode[other k] = writing\n  ok\n"
        );
        coala_formats::parse(text.as_bytes(), None, &Default::default()).unwrap().behaviour
    };
    for (flaw, seed) in
        ["", " if mode[j] != open"].into_iter().flat_map(|flaw| (0..5).map(move |seed| (flaw, seed)))
    {
        let mut options = Options::default();
        options.seed = seed;
        let mut session = Session::new(Source::black_box(clients(" if mode[j] = idle"), 1), options).unwrap();
        let answer = session.equivalence_of_rules(clients(flaw).as_rules().unwrap());
        assert_ne!(answer.unwrap(), Equivalence::Accepted, "{flaw} {seed}");
    }
}

#[test]
fn a_rule_at_the_end_of_a_long_combination_is_tested() {
    for seed in 0..6 {
        let (mut rng, mut options) = (fastrand::Rng::with_seed(seed), Options::default());
        let moves: String =
            (0..14).map(|at| format!("  {}: s{at} -> s{}\n", rng.char('a'..='f'), at + 1)).collect();
        let lock = |reply: &str| {
            let text = format!(
                "coala-rules 1 outputs\nvar at = s0\n{moves}  a, b, c, d, e, f -> s0\n\
a: ok\nb: ok\nc: ok\nd: ok\ne: ok\nf: ok\nopen:\n  {reply} if at = s14\n  locked\n"
            );
            coala_formats::parse(text.as_bytes(), None, &Default::default()).unwrap().behaviour
        };
        options.seed = seed;
        let tested = test(lock("welcome").as_ref(), Source::black_box(lock("oops"), 1), options).unwrap();
        assert!(tested.deviation.is_some(), "{seed}");
    }
}
