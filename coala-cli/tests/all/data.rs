//! Systems whose inputs carry data.

use serde_json::json;

use crate::sandbox::{FIXTURES, Ran, Sandbox, root, skip};

/// It holds the fixtures `notes.rules` and `stack.xml`.
fn notes() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.sh(&format!("cp {FIXTURES}/notes-2.rules notes.rules && cp {FIXTURES}/stack.xml .")).expect(0);
    sandbox
}

fn with_python() -> Option<Sandbox> {
    let sandbox = Sandbox::with_python()?;
    sandbox.sh(&format!("cp {FIXTURES}/with_data.py .")).expect(0);
    Some(sandbox)
}

fn learn(sandbox: &Sandbox, habit: &str, options: &str) -> Ran {
    sandbox.sh(&format!("coala learn --cmd 'python3 with_data.py {habit}' {options}"))
}

#[test]
fn ids_that_differ_on_every_run_are_learned_alike_with_any_jobs_and_resumed() {
    let Some(sandbox) = with_python() else { return };
    let stats = learn(&sandbox, "plain", "-o one --json").expect(0).json();
    assert!(stats["tests"].as_u64() < Some(300) && stats["steps"].as_u64() < Some(7000), "{stats}");
    assert!(sandbox.read("one/model.rules").contains("    item_of[id] = item\n"));
    learn(&sandbox, "plain", "--jobs 3 --max-tests 100").expect(3);
    let resumed = learn(&sandbox, "plain", "--jobs 3 --resume --json").expect(0).json();
    assert_eq!((&resumed["resumed_tests"], &resumed["contradictions"]), (&json!(100), &json!(0)));
    assert!(resumed["tests"].as_u64() < Some(200), "{resumed}");
    assert_eq!(sandbox.read("one/model.rules"), sandbox.read("coala-out/model.rules"));
}

#[test]
fn noise_that_hides_an_id_is_outvoted() {
    let Some(sandbox) = with_python() else { return };
    learn(&sandbox, "plain", "-o plain").expect(0);
    assert!(learn(&sandbox, "noisy", "--json").expect(0).json()["noise"].as_f64() > Some(0.0));
    assert_eq!(sandbox.read("plain/model.rules"), sandbox.read("coala-out/model.rules"));
}

#[test]
fn a_capacity_of_a_hundred_is_found_by_test_and_learned_from_the_old_model() {
    let Some(sandbox) = with_python() else { return };
    learn(&sandbox, "plain", "-o old").expect(0);
    sandbox.sh("coala test old/model.json --cmd 'python3 with_data.py plain'").expect(0);
    let found = sandbox
        .sh("coala test old/model.json --cmd 'python3 with_data.py forgetful' --json")
        .expect(1)
        .json();
    assert!((102..110).contains(&found["trace"].as_array().unwrap().len()), "{found}");
    learn(&sandbox, "forgetful", "--from old/model.rules").expect(0);
    assert!(sandbox.read("coala-out/model.rules").contains("keep last 100 in item_of"));
}

#[test]
fn what_no_table_can_say_ends_approximate_with_its_shortest_wrong_runs() {
    let Some(sandbox) = with_python() else { return };
    let stats = learn(&sandbox, "square", "--json").expect(3).json();
    assert_eq!(stats["verdict"], "approximate");
    assert!((0.01..0.99).contains(&stats["accuracy"].as_f64().unwrap()), "{stats}");
    let shortest = stats["wrong_runs"][0]["trace"].as_array().unwrap();
    assert!(shortest.len() < 8 && shortest.last() == Some(&json!("square")), "{stats}");
    let rows = stats["accuracy_by_reply"].as_array().unwrap();
    let mut wrong = rows.iter().filter(|row| row["right"].as_u64() < row["steps"].as_u64()).peekable();
    assert!(wrong.peek().is_some() && wrong.all(|row| row["input"] == "square"), "{stats}");
    assert!(stats["limits"][0].is_string(), "{stats}");
}

#[test]
fn bad_declarations_name_their_cause() {
    let Some(sandbox) = with_python() else { return };
    let id = json!({"given_in": ["added {id}"], "unknown": "0"});
    for (parameters, cause) in [
        (json!({"id": id}), "item"),
        (json!({"id": id, "item": {"range": [3, 1]}}), "range"),
        (json!({"id": id, "item": []}), "item"),
        (json!({"id": id, "item": "txet"}), "txet"),
        (json!({"id": {"given_in": ["added"], "unknown": "0"}, "item": "text"}), "{id}"),
        (
            json!({"id": {"given_in": ["adds {id}"], "unknown": "0"}, "item": "text"}),
            "the closest is \"added ",
        ),
    ] {
        sandbox.write("parameters", &parameters.to_string());
        assert_ne!(learn(&sandbox, "\"$(cat parameters)\"", "--fresh").says(cause).status, 0, "{parameters}");
    }
}

#[test]
fn run_and_serve_take_any_values() {
    let (sandbox, lines) = (notes(), "'login ann' 'write token1 héllo' 'read token1' 'read x'");
    let outputs = json!(["token token1", "ok", "[héllo]", "bad token"]);
    for model in ["notes.rules", "--cmd 'coala serve notes.rules'"] {
        assert_eq!(
            sandbox.sh(&format!("coala run {model} {lines} --json")).expect(0).json()["outputs"],
            outputs
        );
    }
    sandbox.sh("coala run notes.rules 'sign in'").expect(2).says("sign in");
}

#[test]
fn check_can_name_one_value_twice_and_claims_no_proof() {
    let sandbox = notes();
    sandbox.sh("coala check notes.rules --never 'logout {t}/ok' 'read {t}/[*'").expect(0).says("no proof");
    sandbox.sh("coala check notes.rules --never 'logout {t}/ok' 'reed {t}'").expect(2).says("reed");
    let other = "coala check notes.rules --never 'logout {t}/ok' 'read {u}/[*' --json";
    let found = sandbox.sh(&format!("{other} --cmd 'coala serve notes.rules'")).expect(1).json();
    assert_eq!((found["trace"].as_array().map(Vec::len), &found["confirmed"]), (Some(4), &json!(true)));
}

#[test]
fn diff_and_info_keep_to_their_bounds_and_say_so() {
    let sandbox = notes();
    sandbox.write(
        "short.rules",
        &sandbox.read("notes.rules").replace("], note)\n", "], note)\n    keep last 2 in notes\n"),
    );
    sandbox.sh("coala diff notes.rules short.rules --rows 2").expect(0).says("2 rows");
    assert_eq!(
        sandbox.sh("coala diff notes.rules short.rules --json").expect(1).json()["trace"]
            .as_array()
            .map(Vec::len),
        Some(5)
    );
    // No token, or one that is out or logged in, and then with or without the one note.
    let info = sandbox.sh("coala info notes.rules --values 1 --rows 1 --json").expect(0).json();
    assert_eq!(info["states"], 5);
    assert!(info["within"].as_str().unwrap().contains("1 row"));
    sandbox.sh("coala convert notes.rules - --to pml").expect(0).says("3 rows");
}

#[test]
fn a_register_automaton_is_learned_served_and_tested_against() {
    let sandbox = notes();
    let ran = sandbox.sh("coala run stack.xml pop 'push 7' 'push 8' 'push 7' pop --json").expect(0).json();
    assert_eq!(ran["outputs"], json!(["fail", "ok", "fail", "ok", "got 7"]));
    sandbox.sh("coala learn stack.xml && coala diff stack.xml coala-out/model.rules").expect(0);
    sandbox.sh("coala test stack.xml --cmd 'coala serve coala-out/model.json'").expect(0);
    sandbox.write("bad.xml", &sandbox.read("stack.xml").replace("p!=top", "p!=tip"));
    sandbox.sh("coala info bad.xml").expect(2).says("tip").says("line 17");
}

#[test]
fn public_register_automata_are_learned() {
    if !root().join("../shared/data/registers").is_dir() {
        return skip("the public register automata are absent");
    }
    let sandbox = Sandbox::new();
    for name in ["login", "fifo7", "pq3", "palindrome", "abp.output"] {
        let file = format!("\"$ROOT\"/../shared/data/registers/{name}.xml");
        sandbox.sh(&format!("coala learn {file} && coala diff {file} coala-out/model.rules")).expect(0);
    }
}
