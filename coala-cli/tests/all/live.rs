use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::Value;

use crate::sandbox::{Sandbox, skip};

#[test]
fn every_algorithm_learns_a_process_and_counts_each_reset() {
    for algorithm in ["auto", "rules", "refusal", "coala", "lstar", "coal --distribution both.json"] {
        let sandbox = Sandbox::new();
        sandbox.door("");
        sandbox.write("both.json", r#"[["open", "close"]]"#);
        let stats = sandbox
            .sh(&format!("coala learn --cmd 'sh door.sh' --json --algorithm {algorithm}"))
            .expect(0)
            .json();
        assert_eq!(
            (&stats["verdict"], &stats["tests"]),
            (&"tested".into(), &sandbox.read("resets").len().into())
        );
        sandbox.sh("coala diff door.aut coala-out/model.json").expect(0);
    }
}

#[test]
fn jobs_know_their_numbers_and_give_the_same_model_again() {
    let sandbox = Sandbox::new();
    for out in ["one", "two"] {
        sandbox
            .sh(&format!(
                "coala learn --cmd 'echo $COALA_JOB >> jobs; exec coala serve table.json' --jobs 3 -o {out}"
            ))
            .expect(0);
    }
    assert_eq!(sandbox.sh("sort -u jobs").out, "0\n1\n2\n");
    assert_eq!(sandbox.read("one/model.json"), sandbox.read("two/model.json"));
    sandbox.sh("coala diff table.json one/model.json").expect(0);
}

#[test]
fn a_server_listens_on_loopback_and_takes_several_connections() {
    let sandbox = Sandbox::new();
    let mut server =
        sandbox.command("exec coala serve table.json --listen 0").stderr(Stdio::piped()).spawn().unwrap();
    let greeting = BufReader::new(server.stderr.as_mut().unwrap()).lines().next().unwrap().unwrap();
    let address = greeting.strip_prefix("listening on ").filter(|address| address.starts_with("127.0.0.1:"));
    let learned =
        address.map(|address| sandbox.sh(&format!("coala learn --connect {address} --connect {address}")));
    server.kill().unwrap();
    server.wait().unwrap();
    learned.expect(&greeting).expect(0);
    sandbox.sh("coala diff table.json coala-out/model.json").expect(0);
}

#[test]
fn a_refusal_that_keeps_the_state_saves_tests() {
    let sandbox = Sandbox::new();
    let tests = |flag: &str| {
        sandbox
            .sh(&format!("coala learn --cmd 'coala serve table.json {flag}' --fresh --json"))
            .expect(0)
            .json()["tests"]
            .as_u64()
            .unwrap()
    };
    assert!(tests("") < tests("--reset-after-refusal"));
}

#[test]
fn a_trace_of_the_users_reveals_what_tests_would_miss() {
    let sandbox = Sandbox::new();
    let code: Vec<String> =
        (0..9u32).map(|position| format!("k{}", (position * position + position / 3) % 5)).collect();
    let keys = (0..code.len()).flat_map(|state| (0..5).map(move |key| (state, format!("k{key}"))));
    let edges: Vec<String> = keys
        .map(|(state, key)| format!("({state},{key},{})", if key == code[state] { state + 1 } else { 0 }))
        .collect();
    sandbox.write("safe.aut", &format!("des (0,{},10)\n{}\n(9,open,0)\n", edges.len() + 1, edges.join("\n")));
    sandbox.write("traces", &format!("# the code\n{} open\n", code.join(" ")));
    for (option, status) in [("", 1), ("--traces traces", 0)] {
        sandbox.sh(&format!("coala learn safe.aut --black-box {option}")).expect(0);
        sandbox.sh("coala run coala-out/model.json $(tail -1 traces)").expect(status);
    }
}

#[test]
fn the_sqlite_model_predicts_fresh_traces_of_the_real_database() {
    let sandbox = Sandbox::new();
    if sandbox.sh("python3 -c 'import sqlite3'").status != 0 {
        return skip("the SQLite example needs python3 with sqlite3");
    }
    let adapter = "python3 \"$ROOT/examples/sqlite_locks.py\" delete";
    sandbox.sh(&format!("coala learn --cmd '{adapter}'")).expect(0);
    let model: Value = serde_json::from_str(&sandbox.read("coala-out/model.json")).unwrap();
    let system =
        coala_formats::parse(model.to_string().as_bytes(), None, &Default::default()).unwrap().behaviour;
    let (mut rng, mut requests, mut expected) = (fastrand::Rng::with_seed(99), String::new(), String::new());
    for _ in 0..1000 {
        let mut state = system.initial();
        (requests, expected) = (requests + "reset\n", expected + "ok\n");
        for left in (0..rng.usize(1..30)).rev() {
            let action = if left > 0 {
                rng.choice(system.enabled(&state))
            } else {
                rng.choice(system.alphabet().actions().collect::<Vec<_>>())
            }
            .unwrap();
            requests += &format!("step {}\n", system.alphabet().name(action));
            expected += if system.allows(&state, action) { "ok\n" } else { "no\n" };
            system.advance(&mut state, action);
        }
    }
    sandbox.write("requests", &requests);
    assert!(
        expected.contains("no") && sandbox.sh(&format!("{adapter} < requests")).expect(0).out == expected
    );
}
