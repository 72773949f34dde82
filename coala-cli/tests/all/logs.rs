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

#[test]
fn an_untidy_file_gives_the_clean_model() {
    let tables = [
        "newest-first",
        "two-run-columns",
        "two-input-columns",
        "start-and-complete",
        "space-before-quote",
        "joined-exports",
        "merged-cells",
    ];
    let objects = ["banner", "other-lines", "nested"];
    for name in tables
        .map(|name| format!("{name}.csv"))
        .into_iter()
        .chain(objects.map(|name| format!("{name}.jsonl")))
    {
        let sandbox = Sandbox::new();
        sandbox.sh(&format!("coala learn --logs {FIXTURES}/logs/{name}")).expect(0).says("input from");
        sandbox.sh(&format!("coala diff {FIXTURES}/logs/shop.rules coala-out/model.rules")).expect(0);
        sandbox.sh(&format!("coala test {FIXTURES}/logs/shop.rules --logs {FIXTURES}/logs/{name}")).expect(0);
    }
}

#[test]
fn a_bad_byte_or_a_line_break_harms_no_other_field() {
    for (name, reply) in [("one-bad-byte", "refusé"), ("two-line-reply", "denied")] {
        let sandbox = Sandbox::new();
        let stats =
            sandbox.sh(&format!("coala learn --logs {FIXTURES}/logs/{name}.csv --json")).expect(0).json();
        assert_eq!((&stats["variables"], &stats["stray_records"]), (&json!(2), &json!(0)));
        sandbox.sh("coala run coala-out/model.rules logout").expect(0).says(reply);
    }
}

#[test]
fn a_log_that_was_not_read_whole_does_not_pass() {
    let (sandbox, test) = (Sandbox::new(), format!("coala test {FIXTURES}/logs/shop.rules --logs"));
    sandbox.sh(&format!("{test} {FIXTURES}/logs/open-quote.csv")).expect(2).says("line 2");
    let result =
        sandbox.sh(&format!("{test} {FIXTURES}/logs/short-row.csv --json --junit out.xml")).expect(2).json();
    assert_eq!((&result["same"], &result["skipped_records"]), (&json!(null), &json!(2)));
    assert!(sandbox.read("out.xml").contains("2 records skipped"));
    sandbox.sh(&format!("{test} {FIXTURES}/logs/short-row.csv --allow-skipped")).expect(0);
    sandbox.write("new.csv", "run,input,output\n1,login,welcome\n1,refund,ok\n");
    sandbox.sh(&format!("{test} new.csv")).expect(1).says("no such input");
}

#[test]
fn against_a_model_without_outputs_a_log_needs_none() {
    let sandbox = Sandbox::new();
    sandbox.write("door.aut", "des (0, 2, 2)\n(0, \"open\", 1)\n(1, \"close\", 0)\n");
    for (second, status) in [("close", 0), ("open", 1)] {
        sandbox.write("log.csv", &format!("run,input\n1,open\n1,{second}\n"));
        sandbox.sh("coala test door.aut --logs log.csv").expect(status);
    }
}

#[test]
fn ids_in_paths_are_one_table() {
    let sandbox = Sandbox::new();
    let stats =
        sandbox.sh(&format!("coala learn --logs {FIXTURES}/logs/ids-in-paths.csv --json")).expect(0).json();
    assert_eq!(stats["found_inputs"][0], "PUT /items/{item}");
    assert_eq!((&stats["components"], &stats["held_out_run_accuracy"]), (&json!(1), &json!(1.0)));
    assert!(stats["stateless_accuracy"].as_f64() < Some(0.9));
    sandbox
        .write("inputs.toml", r#"inputs = ["PUT /items/{sku}", "GET /items/{sku}", "DELETE /items/{sku}"]"#);
    sandbox
        .sh(&format!("coala learn --logs {FIXTURES}/logs/ids-in-paths.csv --inputs inputs.toml"))
        .expect(0)
        .says("{sku}");
}

/// Runs of a service that numbers its notes from 1, so that an id looks like a count, and a text like a status.
fn notes(seed: u64, runs: usize) -> String {
    let (mut rng, mut log) = (fastrand::Rng::with_seed(seed), "run,input,output\n".to_owned());
    for run in 0..runs {
        let mut notes: Vec<Option<&str>> = Vec::new();
        for _ in 0..rng.usize(1..30) {
            let (id, text) =
                (rng.usize(0..=notes.len()), rng.choice(["ok", "milk", "gone", "eggs", "tea"]).unwrap());
            let note = id.checked_sub(1).map(|at| &mut notes[at]);
            let step = match rng.u8(..4) {
                0 => format!(
                    "read {id},{}",
                    note.and_then(|stored| *stored)
                        .map_or("no note".to_owned(), |stored| format!("text {stored}"))
                ),
                1 => format!("drop {id},{}", note.and_then(Option::take).map_or("gone", |_| "ok")),
                2 => format!("count,{}", notes.iter().flatten().count()),
                _ => {
                    notes.push(Some(text));
                    format!("add {text},made {}", notes.len())
                }
            };
            log += &format!("{run},{step}\n");
        }
    }
    log
}

#[test]
fn untidy_values_and_ids_are_found_from_the_log() {
    let sandbox = Sandbox::new();
    sandbox.write("log.csv", &notes(0, 200));
    sandbox.write("fresh.csv", &notes(1, 500));
    let stats = sandbox.sh("coala learn --logs log.csv --json").expect(0).json();
    assert_eq!(
        stats["found_parameters"],
        json!({"id": {"given_in": ["made {id}"], "unknown": "0"}, "value": "text"})
    );
    sandbox.sh("coala test coala-out/model.rules --logs fresh.csv").expect(0);
}

#[test]
fn an_id_is_the_last_segment_of_a_location() {
    for end in ["", "/", "?v=2", "/?v=2"] {
        let (sandbox, mut rng) = (Sandbox::new(), fastrand::Rng::with_seed(0));
        let run = |run: usize| {
            let id = rng.u32(1000..9000);
            let made = format!("{run},POST /books,\"201 Location=\"\"/books/{id}{end}\"\"\"\n");
            format!("{made}{run},DELETE /books/{id},204\n{run},DELETE /books/{id},404\n")
        };
        sandbox.write("log.csv", &format!("run,input,output\n{}", (0..40).map(run).collect::<String>()));
        let stats = sandbox.sh("coala learn --logs log.csv --json").expect(0).json();
        assert_eq!(
            stats["found_parameters"]["book"]["given_in"][0], "POST /books Location",
            "{end}: {stats}"
        );
    }
}

#[test]
fn a_step_without_an_output_still_counts() {
    let (sandbox, log) = (Sandbox::new(), format!("--logs {FIXTURES}/logs/absent-output.jsonl"));
    assert_eq!(sandbox.sh(&format!("coala learn {log} --json")).expect(0).json()["stray_records"], 0);
    sandbox.sh("coala run coala-out/model.rules login logout pay").expect(0).says("pay / denied");
    sandbox.sh(&format!("coala test {FIXTURES}/logs/shop.rules {log}")).expect(0);
}

/// Steps of a store that already holds half of its keys, or of one that `keeps_deleted` keys.
fn production(keeps_deleted: bool) -> String {
    let (mut rng, mut log) = (fastrand::Rng::with_seed(0), "input,output\n".to_owned());
    let mut store: Vec<_> = (0..150).map(|_| rng.bool().then(|| rng.u32(1000..9000))).collect();
    for _ in 0..2500 {
        let (key, value) = (rng.usize(..store.len()), rng.u32(1000..9000));
        let (request, reply) = match rng.u8(..3) {
            0 => ("GET", store[key].map_or(",404".to_owned(), |stored| format!(",200 v{stored}"))),
            1 => ("PUT", format!(" v{value},{}", store[key].replace(value).map_or(201, |_| 204))),
            _ => (
                "DELETE",
                (if keeps_deleted { store[key] } else { store[key].take() })
                    .map_or(",404", |_| ",204")
                    .to_owned(),
            ),
        };
        log += &format!("{request} /items/{key}{reply}\n");
    }
    log
}

#[test]
fn the_first_sight_of_a_thing_in_a_shared_log_is_no_error() {
    let sandbox = Sandbox::new();
    sandbox.write("log.csv", &production(false));
    sandbox.write("broken.csv", &production(true));
    let stats = sandbox.sh("coala learn --logs log.csv --shared --json").expect(0).json();
    assert_eq!((&stats["stray_records"], &stats["components"]), (&json!(0), &json!(1)));
    sandbox.sh("coala test coala-out/model.rules --logs log.csv --shared").expect(0);
    sandbox.sh("coala test coala-out/model.rules --logs broken.csv --shared").expect(1);
}

#[test]
fn one_odd_reply_is_named_and_leaves_the_model_as_it_is() {
    let sandbox = Sandbox::new();
    sandbox.sh(&format!("sed s/MISSING/missing/ {FIXTURES}/logs/one-stray.csv > clean.csv && coala learn --logs clean.csv -o clean")).expect(0);
    let stats =
        sandbox.sh(&format!("coala learn --logs {FIXTURES}/logs/one-stray.csv --json")).expect(0).json();
    let line = sandbox.sh(&format!("grep -n MISSING {FIXTURES}/logs/one-stray.csv | cut -d: -f1")).json();
    assert_eq!(stats["stray_lines"], serde_json::json!([line]));
    assert_eq!(sandbox.read("clean/model.rules"), sandbox.read("coala-out/model.rules"));
}
