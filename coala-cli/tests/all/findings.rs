//! Surprises, every difference at once, and the runs that are kept.

use serde_json::{Value, json};

use crate::sandbox::{FIXTURES, Sandbox, skip};
use crate::systems::with_servers;

const STORE: &str = r#"coala-rules 2 outputs
parameter key, value: text
var stored[key]: value
"get {key}", "drop {key}", "update {key} {value}":
  "not found" if key not in stored
"put {key} {value}":
  "already there" if key in stored
  ok
    stored[key] = value
"get {key}": "{stored[key]}"
"update {key} {value}":
  ok
    stored[key] = value
"drop {key}":
  ok
    remove stored[key]
size: "{count stored}"
"#;

fn changed(edits: &[(&str, &str)]) -> String {
    edits.iter().fold(STORE.to_owned(), |text, (old, new)| {
        assert!(text.contains(old), "{old}");
        text.replacen(old, new, 1)
    })
}

const CLOBBERS: (&str, &str) = ("key in stored\n  ok", "key in stored\n    stored[key] = value\n  ok");
const SHORT: (&str, &str) = ("size: ", "size:\n  3 if count stored > 3\n  ");

fn surprises(sandbox: &Sandbox, options: &str) -> Vec<Value> {
    let stats = sandbox.sh(&format!("coala learn {options} --fresh --json")).json();
    assert!(5 * stats["surprise_tests"].as_u64().unwrap() <= stats["tests"].as_u64().unwrap());
    stats["surprises"].as_array().unwrap().clone()
}

fn lengths(differences: &Value) -> Vec<usize> {
    differences["differences"]
        .as_array()
        .unwrap()
        .iter()
        .map(|difference| difference["trace"].as_array().unwrap().len())
        .collect()
}

#[test]
fn each_kind_of_oddity_is_one_surprise_and_a_plain_store_has_none() {
    let sandbox = Sandbox::new();
    let twin = ("var stored[key]: value", "var stored[key]: value\nvar kept[key]: value");
    let both = (
        "  ok\n    stored[key] = value\n\"get",
        "  ok\n    stored[key] = value\n    kept[key] = value\n\"peek {key}\":\n  \"not found\" if key not in stored\n  \"{kept[key]}\"\n\"get",
    );
    let unchecked = ("\"drop {key}\", ", "");
    for (edits, reason, steps) in [
        (&[CLOBBERS][..], "fails with `already there`", 3),
        (
            &[(": \"{stored[key]}\"", ":\n  \"{stored[key]}\"\n    remove stored[key]")],
            "looks like a read",
            3,
        ),
        (&[twin, both], "but here they disagree", 3),
        (&[unchecked], "lacks a check", 1),
        (
            &[(
                "size: \"{count stored}\"",
                "size:\n  \"{count stored - 1}\" if count stored > 6\n  \"{count stored}\"",
            )],
            "`size` after",
            8,
        ),
    ] {
        sandbox.write("odd.rules", &changed(edits));
        let found = surprises(&sandbox, "odd.rules");
        assert!(
            found.len() == 1 && found[0]["reason"].as_str().unwrap().contains(reason),
            "{reason}: {found:?}"
        );
        assert_eq!(found[0]["trace"].as_array().unwrap().len(), steps, "{found:?}");
        assert_ne!(found[0]["outputs"][steps - 1], found[0]["expected"]);
        sandbox
            .sh("coala run --cmd 'coala serve odd.rules' --replay coala-out/surprises/1.json")
            .expect(1)
            .says("still happens");
    }
    assert_eq!(surprises(&sandbox, "odd.rules --no-surprises"), Vec::<Value>::new());
    sandbox.write("store.rules", STORE);
    assert_eq!(surprises(&sandbox, "store.rules"), Vec::<Value>::new());
    assert!(
        sandbox.read("coala-out/surprises/1.json").is_empty()
            && !sandbox.read("coala-out/surprises/earlier/5/1.json").is_empty()
    );
}

#[test]
fn one_value_of_an_index_may_be_the_odd_one() {
    let sandbox = Sandbox::new();
    let lamp = |name: &str| {
        let moves =
            json!([[0, format!("on_{name}"), 1], [1, format!("off_{name}"), usize::from(name == "3")]]);
        json!({"kind": "lts", "alphabet": [format!("on_{name}"), format!("off_{name}")], "states": 2, "initial": 0, "transitions": moves})
    };
    let names = ["1", "2", "3", "4"];
    let alphabet: Vec<String> =
        names.iter().flat_map(|name| [format!("on_{name}"), format!("off_{name}")]).collect();
    sandbox.write(
        "lamps.json",
        &json!({"format": "coala-model", "version": 1, "alphabet": alphabet, "components": names.map(lamp)})
            .to_string(),
    );
    let found = surprises(&sandbox, "lamps.json --black-box --algorithm rules");
    assert!(
        found.len() == 1 && found[0]["reason"].as_str().unwrap().starts_with("`3` is treated unlike"),
        "{found:?}"
    );
    assert_eq!(found[0]["trace"].as_array().unwrap()[..2], ["on_3", "off_3"]);
}

#[test]
fn the_failed_upgrade_of_flock_and_the_second_refund_are_surprises() {
    let Some(sandbox) = with_servers() else { return };
    let refund = surprises(&sandbox, "--cmd 'python3 \"$ROOT\"/examples/refunds.py'");
    assert_eq!(
        refund[0]["trace"],
        json!(["create()", "pay(order1)", "refund(order1)", "cancel(order1)", "refund(order1)"])
    );
    assert_eq!((refund.len(), &refund[0]["expected"]), (1, &json!("ValueError")));
    assert!(sandbox.read("coala-out/report.html").contains("back to paid"));
    let upgrade = surprises(&sandbox, "--cmd 'python3 \"$ROOT\"/examples/file_locks.py'");
    assert_eq!((upgrade.len(), &upgrade[0]["outputs"]), (1, &json!(["ok", "ok", "busy", "ok"])));
}

#[test]
fn a_crash_is_a_surprise_and_still_a_fault() {
    let sandbox = Sandbox::new();
    sandbox.door("[ $action$answer = closeok ] && exit 9");
    let stats = sandbox.sh("coala learn --cmd 'sh door.sh' --json").expect(4).json();
    assert_eq!(stats["surprises"][0]["trace"], json!(["open", "close"]));
}

#[test]
fn every_cause_is_listed_once_and_an_accepted_one_fails_no_more() {
    let sandbox = Sandbox::new();
    sandbox.write("store.rules", STORE);
    sandbox.write("two.rules", &changed(&[CLOBBERS, ("not found", "not found here")]));
    sandbox.write("three.rules", &changed(&[CLOBBERS, ("not found", "not found here"), SHORT]));
    let test = "coala test store.rules --all --json --junit junit.xml --cmd";
    for command in [test, "coala compare --json --junit junit.xml 'coala serve store.rules'"] {
        for seed in 0..3 {
            let found =
                sandbox.sh(&format!("{command} 'coala serve three.rules' --seed {seed}")).expect(1).json();
            assert_eq!(lengths(&found), [1, 3, 5], "{found}");
            assert_eq!(
                found["differences"][1]["at_fault"].to_string().contains("get {key}"),
                command == test
            );
        }
        assert_eq!(sandbox.read("junit.xml").matches("<failure").count(), 3);
        let accept = |system: &str| {
            sandbox.sh(&format!("{command} 'coala serve {system}.rules' --accept known.json --seed 9"))
        };
        sandbox
            .sh(&format!("rm -f known.json; {command} 'coala serve two.rules' --accept known.json"))
            .expect(1);
        accept("two").expect(0);
        accept("store").expect(0);
        let new = accept("three").expect(1).json();
        assert_eq!((lengths(&new)[0], &new["differences"][1]["accepted"]), (5, &json!(true)));
        assert_eq!(sandbox.read("junit.xml").matches("<failure").count(), 1);
    }
    sandbox.sh(&format!("{test} 'coala serve two.rules' --accept {FIXTURES}/accepted-1.json")).expect(0);
    sandbox.sh(&format!("coala run two.rules --replay {FIXTURES}/run-1.json")).expect(1);
    sandbox.sh(&format!("coala run store.rules --replay {FIXTURES}/run-1.json")).expect(0);
}

#[test]
fn a_model_without_data_has_its_causes_too() {
    let sandbox = Sandbox::new();
    let machine = |one: &str, other: &str| {
        format!(
            "digraph {{ __start0 -> a; a -> b [label=\"on/ok\"]; a -> a [label=\"off/{one}\"]; a -> a [label=\"see/dark\"]; \
             b -> b [label=\"on/ok\"]; b -> a [label=\"off/ok\"]; b -> b [label=\"see/{other}\"] }}"
        )
    };
    sandbox.write("lamp.dot", &machine("ok", "light"));
    sandbox.write("bad.dot", &machine("o\tk", "smoke"));
    let found = sandbox
        .sh("coala test lamp.dot --cmd 'coala serve bad.dot' --all --json --junit junit.xml")
        .expect(1)
        .json();
    assert_eq!(lengths(&found), [1, 2]);
    assert!(sandbox.read("junit.xml").contains(r"o\tk"));
    sandbox.sh("coala check lamp.dot --never see/light --junit junit.xml").expect(1);
    assert!(sandbox.read("junit.xml").contains("<failure"));
}

#[test]
fn services_are_compared_across_their_ids_and_a_kept_run_needs_only_curl() {
    let Some(sandbox) = with_servers() else { return };
    let file = sandbox.read("notes.toml");
    for (name, habits) in [("numbers", ""), ("uuids", "uuids"), ("ghosts", "uuids ghosts")] {
        sandbox.write(&format!("{name}.toml"), &file.replace("$HABITS", habits));
    }
    let sh = |line: &str| sandbox.sh(&format!("export TOKEN=s3cr3t; {line}"));
    sh("coala compare numbers.toml uuids.toml --effort 0.1").expect(0).says("no difference");
    sandbox.write("leaky.toml", &sandbox.read("uuids.toml").replace("inputs", "reset = []\ninputs"));
    sh("coala compare numbers.toml leaky.toml --effort 0.2").expect(4).says("reset");
    assert_eq!(
        lengths(
            &sh("coala compare numbers.toml ghosts.toml --effort 0.1 --keep kept --json").expect(1).json()
        )[0],
        3
    );
    assert!(
        sh("coala learn --system ghosts.toml --effort 0.1").expect(0).out.contains("deletes a thing, yet")
    );
    if sh("curl --version && jq --version").status != 0 {
        return skip("curl or jq is not installed");
    }
    for script in ["kept/1.sh", "coala-out/surprises/1.sh"] {
        assert!(!sandbox.read(script).contains("s3cr3t"));
        for (name, status) in [("uuids", "exit 0"), ("ghosts", "exit 1")] {
            // A system file starts the service, and runs the script as its one command.
            let start = format!("start = 'echo {{port}} > port; exec python3 service.py {{port}} {name}'");
            sandbox.write(
                "run.toml",
                &format!(
                    "{start}\ninputs = ['cd $COALA_DIR; sh {script} http://127.0.0.1:$(cat port)']\n[shell]"
                ),
            );
            sh(&format!(
                "coala run --system run.toml 'cd $COALA_DIR; sh {script} http://127.0.0.1:$(cat port)'"
            ))
            .says(&format!("/ {status}: 201"));
        }
    }
}

#[test]
fn an_input_that_shows_a_stale_value_is_a_surprise() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "stale.rules",
        r#"coala-rules 2 outputs
parameter key, value: text
table values(key, value)
"put {key} {value}":
  ok
    add values(key, value)
"get {key}":
  missing if key not in values
  "{last values(key, ?)}"
"pop {key}":
  missing if key not in values
  "{first values(key, ?)}"
    remove values(key, _)
"#,
    );
    let stats = sandbox.sh("coala learn stale.rules --black-box --json").expect(0).json();
    let trace = stats["surprises"][0]["trace"].as_array().unwrap();
    assert_eq!((trace.len(), &trace[2]), (3, &serde_json::json!("pop key1")));
}
