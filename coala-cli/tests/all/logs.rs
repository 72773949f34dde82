//! Learning from logs, and testing against them.

use serde_json::json;

use crate::sandbox::{FIXTURES, Sandbox, root};

/// Writes 300 random runs of the store to `log.csv`, with every `every`th output replaced. Returns the lines of those.
fn record(sandbox: &Sandbox, every: usize) -> Vec<usize> {
    let store = coala_learn::load(root().join("coala-cli/tests/fixtures/model-1.rules")).unwrap();
    let (alphabet, mut rng, mut lines, mut strays) =
        (store.alphabet(), fastrand::Rng::with_seed(1), vec!["run;input;output".to_owned()], Vec::new());
    for run in 0..300 {
        let mut state = store.initial();
        for _ in 0..rng.usize(1..150) {
            let input = rng.choice(alphabet.stimuli().actions()).unwrap();
            let action = store.answer(&state, input).unwrap();
            store.advance(&mut state, action);
            let mut output = alphabet.exchange(action).unwrap().1;
            if lines.len() % every == 0 {
                output = if output == "ok" { "OperationalError" } else { "ok" };
                strays.push(lines.len() + 1);
            }
            lines.push(format!("{run};{};{output}", alphabet.stimuli().name(input)));
        }
    }
    sandbox.write("log.csv", &lines.join("\n"));
    strays
}

#[test]
fn a_log_gives_the_rules_with_or_without_stray_records() {
    for every in [usize::MAX, 1000] {
        let sandbox = Sandbox::new();
        let strays = record(&sandbox, every);
        let stats = sandbox.sh("coala learn --logs log.csv --json").expect(0).json();
        assert_eq!(
            (&stats["verdict"], &stats["tests"], &stats["stray_records"]),
            (&json!("fitted"), &json!(0), &json!(strays.len()))
        );
        assert!(
            stats["held_out_accuracy"].as_f64() > Some(0.99)
                && stats["stray_lines"][0] == json!(strays.first())
        );
        sandbox.sh(&format!("coala diff {FIXTURES}/model-1.rules coala-out/model.rules")).expect(0);
        let tested = sandbox
            .sh("coala test coala-out/model.rules --logs log.csv --json")
            .expect(i32::from(!strays.is_empty()))
            .json();
        assert!(tested["line"].as_u64().is_none_or(|line| strays.contains(&(line as usize))));
    }
}

#[test]
fn with_a_system_a_log_is_a_start_that_tests_confirm() {
    let sandbox = Sandbox::new();
    record(&sandbox, usize::MAX);
    sandbox.sh(&format!("sed 's/IntegrityError/Exists/' {FIXTURES}/model-1.rules > later.rules")).expect(0);
    assert_eq!(
        sandbox.sh("coala learn --logs log.csv --cmd 'coala serve later.rules' --json").expect(0).json()["verdict"],
        "tested"
    );
    sandbox.sh("coala diff later.rules coala-out/model.json").expect(0);
}
