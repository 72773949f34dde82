//! Putting a model to work: `test`, `check`, `--from`, and the rules in `diff`.

use serde_json::json;

use crate::sandbox::{FIXTURES, Sandbox};

/// It holds `store.rules`, and `changed.rules`, in which one key can be inserted while the store is frozen.
fn store() -> Sandbox {
    let sandbox = Sandbox::new();
    let text = sandbox.sh(&format!("cat {FIXTURES}/model-1.rules")).expect(0).out;
    sandbox.write("store.rules", &text);
    sandbox.write("changed.rules", &(text + "insert_5:\n  IntegrityError if insert_flip[5] != none\n  ok\n"));
    sandbox
}

#[test]
fn test_passes_the_same_system_and_names_the_rule_that_a_change_breaks() {
    let sandbox = store();
    sandbox.sh("coala convert store.rules store.json").expect(0);
    for model in ["store.rules", "store.json"] {
        let passed = sandbox
            .sh(&format!("coala test {model} --cmd 'coala serve store.rules' --jobs 2 --json"))
            .expect(0)
            .json();
        assert!(
            passed["same"] == true
                && passed["tests"].as_u64() < Some(400)
                && passed["error_bound"].as_f64() < Some(0.061)
        );
    }
    let failed = sandbox
        .sh("coala test store.rules --cmd 'coala serve changed.rules' --junit j.xml --json")
        .expect(1)
        .json();
    assert_eq!(
        (&failed["trace"], &failed["expected"], &failed["got"]),
        (&json!(["freeze", "insert_5"]), &json!("OperationalError"), &json!("ok"))
    );
    assert!(
        failed["at_fault"].to_string().contains("if freeze = yes")
            && sandbox.read("j.xml").contains(r#"failures="1""#)
    );
    sandbox
        .sh("coala test store.rules --cmd 'coala serve store.rules' --max-tests 5 --junit j.xml")
        .expect(3);
    assert!(sandbox.read("j.xml").contains(r#"errors="1""#));
    sandbox.sh("coala test store.rules --cmd 'coala serve table.json'").expect(2).says("outputs");
}

#[test]
fn test_takes_components_in_any_order_and_a_part_of_the_actions() {
    let sandbox = Sandbox::new();
    sandbox.door("");
    sandbox.write("reversed.aut", "des (0,2,2)\n(1,close,0)\n(0,open,1)\n");
    sandbox.write("part.aut", "des (0,1,2)\n(0,open,1)\n");
    sandbox.write("loose.aut", "des (0,2,1)\n(0,open,0)\n(0,close,0)\n");
    sandbox.sh("coala test reversed.aut --cmd 'sh door.sh'").expect(0);
    sandbox.sh("coala test part.aut --cmd 'sh door.sh'").expect(0).says("not tested: close");
    sandbox.sh("coala test loose.aut --cmd 'sh door.sh'").expect(1).says("expected: ok");
    sandbox.sh("coala test table.json --cmd 'sh door.sh'").expect(2).says("does not fit");
    assert_eq!(
        sandbox.sh("coala run --cmd 'sh door.sh' open close close open --json").expect(1).json()["accepted"],
        2
    );
}

#[test]
fn check_proves_or_shows_and_confirms() {
    let sandbox = store();
    let never = "--never freeze 'insert_*/ok'";
    assert_eq!(
        sandbox.sh(&format!("coala check store.rules {never} --unless thaw --json")).expect(0).json()["holds"],
        true
    );
    assert_eq!(
        sandbox.sh(&format!("coala check store.rules {never} --json")).expect(1).json()["trace"]
            .as_array()
            .unwrap()
            .len(),
        3
    );
    for (system, verdict) in [("changed", "confirmed: the real"), ("store", "the model is wrong")] {
        sandbox
            .sh(&format!(
                "coala check changed.rules {never} --unless thaw --cmd 'coala serve {system}.rules'"
            ))
            .expect(1)
            .says("freeze insert_5")
            .says(verdict);
    }
    for steps in ["--never frieze", "--never freeze/no", "--never freeze thaw --unless melt"] {
        sandbox.sh(&format!("coala check store.rules {steps}")).expect(2).says("matches no action");
    }
}

#[test]
fn diff_names_the_rules_that_differ() {
    let rules = &store().sh("coala diff store.rules changed.rules --json").expect(1).json()["rules"];
    assert_eq!(
        (&rules[0]["inputs"], &rules[0]["left"]),
        (&json!(["insert_5"]), &json!("OperationalError if freeze = yes"))
    );
}

#[test]
fn an_earlier_model_saves_tests_and_a_wrong_one_does_no_harm() {
    let sandbox = store();
    sandbox.write(
        "wrong.rules",
        "coala-rules 1 outputs\nvar a = x\n  clear -> y\nclear:\n  odd if a = y\n  even\nfreeze: cold\n",
    );
    let learn = |options: &str| {
        let stats =
            sandbox.sh(&format!("coala learn changed.rules --black-box --json {options}")).expect(0).json();
        sandbox.sh("coala diff changed.rules coala-out/model.json").expect(0);
        (stats["tests"].as_u64().unwrap(), stats["changes"].to_string())
    };
    let (fresh, changed) = (learn("").0, learn("--from store.rules"));
    assert!(3 * changed.0 < 2 * fresh && changed.1.contains("freeze insert_5"), "{fresh} {changed:?}");
    assert!(learn("--from changed.rules").1.contains("nothing"));
    learn("--from wrong.rules");
    learn("--from table.json");
}

#[test]
fn a_tighter_error_bound_takes_more_runs() {
    let sandbox = Sandbox::new();
    let learn =
        |option| sandbox.sh(&format!("coala learn table.json --black-box --json {option}")).expect(0).json();
    let [usual, tight] = ["", "--error-bound 0.002"].map(learn);
    assert!(usual["error_bound"].as_f64() <= Some(0.02) && tight["error_bound"].as_f64() <= Some(0.002));
    assert!(tight["random_runs"].as_u64() >= Some(1800) && usual["near_misses"].as_u64() > Some(0));
    sandbox.sh("coala learn table.json --error-bound 2").expect(2).says("error bound");
}
