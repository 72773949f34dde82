//! A mailbox server with one awkward habit at a time.

use crate::sandbox::{Ran, Sandbox};

/// A sandbox in which the server without a habit has been learned into `none`, and the tests that this took.
fn mailbox() -> Option<(Sandbox, u64)> {
    let sandbox = Sandbox::with_python()?;
    let tests = learn(&sandbox, "none", "-o none --json").expect(0).json()["tests"].as_u64()?;
    Some((sandbox, tests))
}

fn learn(sandbox: &Sandbox, habit: &str, options: &str) -> Ran {
    sandbox.sh(&format!(
        "coala learn --cmd 'python3 \"$ROOT\"/coala-cli/tests/fixtures/awkward.py {habit}' {options}"
    ))
}

#[test]
fn a_system_that_has_changed_is_not_resumed_and_loses_nothing() {
    let Some((sandbox, _)) = mailbox() else { return };
    let [journal, model] = ["none/journal.jsonl", "none/model.json"].map(|name| sandbox.read(name));
    learn(&sandbox, "changed", "-o none --resume")
        .expect(4)
        .says("has changed")
        .says("logout")
        .says("--fresh");
    assert!(
        sandbox.read("none/journal.jsonl").starts_with(&journal) && sandbox.read("none/model.json") == model
    );
    learn(&sandbox, "none", "-o none --resume").expect(0);
    learn(&sandbox, "changed", "--from none/model.json")
        .expect(0)
        .says("changed: a shortest trace")
        .says("login logout");
    learn(&sandbox, "larger", "--from none/model.json --fresh").expect(0).says("added: status");
}

#[test]
fn a_reset_that_leaks_is_named() {
    let Some((sandbox, _)) = mailbox() else { return };
    for seed in 0..6 {
        learn(&sandbox, "leaky", &format!("--fresh --seed {seed}")).expect(4).says("reset").says("trace");
    }
}

#[test]
fn a_process_that_goes_bad_is_no_noise() {
    let Some((sandbox, _)) = mailbox() else { return };
    for (seed, algorithm) in ["tables", "auto", "auto", "rules", "tables", "auto"].into_iter().enumerate() {
        learn(&sandbox, "breaks", &format!("--fresh --seed {seed} --algorithm {algorithm}"))
            .expect(4)
            .says("changed between tests")
            .says("disk error");
    }
}

#[test]
fn outputs_that_never_repeat_are_named_and_can_be_masked() {
    let Some((sandbox, _)) = mailbox() else { return };
    learn(&sandbox, "counting", "--algorithm rules --max-tests 300")
        .expect(4)
        .says(r#""post" never repeat"#)
        .says("--mask");
    learn(&sandbox, "counting", "--resume --mask '[0-9]+'").expect(0);
    sandbox.sh("coala run coala-out/model.json post").expect(0).says("queued as #");
    learn(&sandbox, "counting", "--resume --mask '('").expect(2).says("mask");
}

#[test]
fn numbers_that_keep_changing_are_learned_without_a_mask() {
    let Some((sandbox, _)) = mailbox() else { return };
    for (habit, last) in [("tally", "2 letters"), ("counting", "letter")] {
        learn(&sandbox, habit, "--fresh").expect(0);
        let ran = sandbox.sh("coala run coala-out/model.rules login post post fetch --json").expect(0);
        assert_eq!(ran.json()["outputs"][3], last);
    }
}

#[test]
fn noise_is_measured_and_costs_at_most_three_times_the_tests() {
    let Some((sandbox, tests)) = mailbox() else { return };
    let stats = learn(&sandbox, "noisy", "--json").expect(0).json();
    assert!(stats["tests"].as_u64() <= Some(3 * tests), "{tests} {}", stats["tests"]);
    assert!((0.04..0.06).contains(&stats["noise"].as_f64().unwrap()));
    sandbox.sh("coala diff none/model.json coala-out/model.json").expect(0);
}

#[test]
fn a_fair_coin_is_no_noise_however_deep_it_lies() {
    let Some((sandbox, _)) = mailbox() else { return };
    for output in ["queued", "purged", "letter"] {
        let toss = format!("s/\"{output}\"/rng.choice([\"heads\", \"tails\"])/");
        sandbox
            .sh(&format!("sed '{toss}' \"$ROOT\"/coala-cli/tests/fixtures/awkward.py > coin.py"))
            .expect(0);
        for algorithm in ["auto", "rules"] {
            let ran = sandbox
                .sh(&format!("coala learn --cmd 'python3 coin.py none' --fresh --algorithm {algorithm}"));
            let message = ran.expect(4).says("nondeterministic").err;
            assert!(message.rsplit("trace:").next().unwrap().split(',').count() <= 5, "{message}");
        }
    }
}

#[test]
fn the_trace_of_a_hang_is_shortened() {
    let Some((sandbox, _)) = mailbox() else { return };
    learn(&sandbox, "stalls", "--step-timeout 1 --restarts 1")
        .expect(4)
        .says(r#"["login", "purge", "fetch"]"#);
}

#[test]
fn a_system_without_a_reset_is_learned_along_one_run() {
    let Some((sandbox, _)) = mailbox() else { return };
    assert_eq!(learn(&sandbox, "no-reset", "--json").expect(0).json()["tests"], 1);
    sandbox.sh("coala diff none/model.json coala-out/model.json").expect(0);
    learn(&sandbox, "no-reset", "--resume").expect(2).says("--fresh");
    learn(&sandbox, "no-reset", "--fresh --algorithm refusal").expect(2).says("cannot be reset");
}

#[test]
fn a_slow_run_shows_progress_without_a_terminal() {
    let sandbox = Sandbox::new();
    sandbox.door("[ $steps = 1 ] && sleep 600");
    sandbox.sh("coala learn --cmd 'sh door.sh' --time-limit 8").expect(3).says("after 5 seconds");
}
