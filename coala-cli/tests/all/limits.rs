//! Limits that only repetition shows, and systems that have none.

use crate::sandbox::{FIXTURES, Ran, Sandbox};

fn on(sandbox: &Sandbox, system: &str, command: &str) -> Ran {
    sandbox.sh(&format!("coala {command} --cmd 'python3 {FIXTURES}/{system}'"))
}

#[test]
fn a_limit_is_learned_as_a_counter() {
    let Some(sandbox) = Sandbox::with_python() else { return };
    let cases = [
        ("awkward.py quota", "login", "fetch", 100, "fetch", ["nothing", "denied"]),
        ("limits.py lockout 20", "who", "wrong", 20, "right", ["ok", "locked"]),
        ("limits.py wrap 64", "clear", "tick", 64, "zero", ["nonzero", "zero"]),
        ("limits.py guarded 20", "who", "'login x'", 20, "'login secret'", ["ok", "locked"]),
    ];
    for (seed, (system, first, repeated, limit, last, replies)) in cases.into_iter().enumerate() {
        on(&sandbox, system, &format!("learn --fresh --seed {seed}")).expect(0).says("were repeated");
        assert!(sandbox.read("coala-out/model.rules").lines().count() < 40, "{system}");
        for (times, reply) in [limit - 1, limit].into_iter().zip(replies) {
            let steps = format!("{repeated} ").repeat(times);
            let ran = sandbox
                .sh(&format!("coala run coala-out/model.rules {first} {steps} {last} --json"))
                .expect(0);
            assert_eq!(ran.json()["outputs"][times + 1], reply, "{system}");
        }
    }
}

#[test]
fn a_test_sees_a_new_limit_at_a_bounded_cost() {
    let Some(sandbox) = Sandbox::with_python() else { return };
    let learn = |options: &str| {
        on(&sandbox, "limits.py pairs 9999", &format!("learn --fresh --json {options}")).json()
    };
    let [without, with] = ["--repeat 0", ""].map(learn);
    let more = |key: &str| with[key].as_u64().unwrap() - without[key].as_u64().unwrap();
    assert!(more("steps") <= 20_000 && more("tests") <= 10, "{with}");
    assert_eq!(with["repetition"]["times"], 1030);
    for seed in 0..5 {
        let test = format!("test coala-out/model.json --seed {seed}");
        let ran = on(&sandbox, "limits.py pairs 1024", &format!("{test} --json")).expect(1).json();
        assert!(
            ran["trace"].as_array().unwrap().len() == 2049 && ran["steps"].as_u64() < Some(200_000),
            "{seed}"
        );
    }
    on(&sandbox, "limits.py pairs 100", "test coala-out/model.json")
        .expect(1)
        .says("(open close) x 100 open");
}

#[test]
fn repetition_sends_only_ids_that_the_run_was_given() {
    let Some(sandbox) = Sandbox::with_python() else { return };
    for seed in 0..5 {
        on(&sandbox, "limits.py tickets 9999", &format!("learn --fresh --seed {seed}")).expect(0);
        let test = format!("test coala-out/model.rules --seed {seed}");
        on(&sandbox, "limits.py tickets 60", &test).expect(1).says("worn");
        assert!(!sandbox.read("coala-out/journal.jsonl").contains("malformed"), "{seed}");
    }
}

#[test]
fn no_test_is_longer_than_the_user_allows() {
    let Some(sandbox) = Sandbox::with_python() else { return };
    for (system, algorithm) in [("lockout", "refusal"), ("lockout", "rules"), ("guarded", "tables")] {
        let command = format!("learn --fresh --max-length 30 --algorithm {algorithm}");
        on(&sandbox, &format!("limits.py {system} 999"), &command).expect(0);
        let steps = |line: &str| {
            serde_json::from_str::<serde_json::Value>(line).unwrap()["steps"].as_array().map(Vec::len)
        };
        assert_eq!(
            sandbox.read("coala-out/journal.jsonl").lines().filter_map(steps).max(),
            Some(30),
            "{algorithm}"
        );
    }
}

#[test]
fn the_inputs_that_make_an_automaton_grow_are_named() {
    let Some(sandbox) = Sandbox::with_python() else { return };
    for (system, input) in [("nested", "down"), ("multi", "set")] {
        let ran = on(
            &sandbox,
            &format!("limits.py {system}"),
            "learn --fresh --algorithm refusal --max-tests 800 --json",
        );
        let inputs = ran.expect(3).json()["growing_inputs"].clone();
        assert!(
            inputs.as_array().is_some_and(|names| names.contains(&input.into()) && names.len() <= 2),
            "{inputs}"
        );
    }
}

#[test]
fn diagrams_that_have_no_room_leave_it_to_a_search_by_states() {
    let sandbox = Sandbox::new();
    sandbox.sh("coala generate philosophers 10 -o ten.json").expect(0);
    let states = sandbox.sh("coala info ten.json --json").json()["states"].clone();
    assert!(states.as_u64() > Some(20_000));
    for limit in [700_000, 1_500_000, 2_500_000, 3_500_000] {
        let ran = sandbox.sh(&format!("ulimit -v {limit}; coala info ten.json --json")).expect(0);
        assert!(ran.json()["states"] == states && !ran.err.contains("panicked"), "{}", ran.err);
    }
}
