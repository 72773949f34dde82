//! Files of every released format version, which must open in every later release.

use serde_json::json;

use crate::sandbox::{FIXTURES, Sandbox};

#[test]
fn models_of_version_1_open_whole() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.sh(&format!("coala run {FIXTURES}/model-1.json work put get get --json")).expect(1).json()["refusers"],
        json!(["buffer"])
    );
    assert_eq!(
        sandbox.sh(&format!("coala run {FIXTURES}/mealy-model-1.json coin push --json")).expect(0).json()["outputs"],
        json!(["ok", "tea"])
    );
    for name in ["model-1.json", "mealy-model-1.json"] {
        let [stored, rewritten] =
            [format!("cat {FIXTURES}/{name}"), format!("coala convert {FIXTURES}/{name} - --to json")]
                .map(|line| sandbox.sh(&line).expect(0).json());
        assert_eq!(stored, rewritten);
    }
}

#[test]
fn journals_of_version_1_resume_whole() {
    for kind in ["", "mealy-"] {
        let sandbox = Sandbox::new();
        sandbox
            .sh(&format!("mkdir coala-out && cp {FIXTURES}/{kind}journal-1.jsonl coala-out/journal.jsonl"))
            .expect(0);
        let runs = sandbox.read("coala-out/journal.jsonl").lines().count() - 1;
        let stats = sandbox
            .sh(&format!("coala learn --cmd 'coala serve {FIXTURES}/{kind}model-1.json' --resume --json"))
            .expect(0)
            .json();
        assert_eq!((&stats["resumed_tests"], &stats["contradictions"]), (&json!(runs), &json!(0)));
    }
}

#[test]
fn rules_of_version_1_and_models_of_version_2_open_whole() {
    let sandbox = Sandbox::new();
    let ran = sandbox
        .sh(&format!("coala run {FIXTURES}/model-1.rules insert_3 flip_3 freeze clear --json"))
        .expect(0);
    assert_eq!(ran.json()["outputs"], json!(["ok", "[(1,)]", "ok", "OperationalError"]));
    assert_eq!(
        sandbox
            .sh(&format!("coala run {FIXTURES}/model-2.json put_a put_a get_a close --json"))
            .expect(1)
            .json()["accepted"],
        3
    );
    for name in ["guarded-1.rules", "guarded-2.json"] {
        let ran = sandbox.sh(&format!("coala run {FIXTURES}/{name} begin_a begin_b write_b write_a write_c write_a end_a end_b write_a --json"));
        assert_eq!(
            ran.expect(0).json()["outputs"],
            json!(["ok", "ok", "ok", "ok", "full", "full", "ok", "ok", "ok"])
        );
        let ran = sandbox.sh(&format!("coala run {FIXTURES}/{name} begin_a write_b write_a --json"));
        assert_eq!(ran.expect(0).json()["outputs"], json!(["ok", "ok", "stale"]));
    }
    for (name, format) in [
        ("model-1.rules", "rules"),
        ("guarded-1.rules", "rules"),
        ("model-2.json", "json"),
        ("guarded-2.json", "json"),
    ] {
        sandbox
            .sh(&format!("coala convert {FIXTURES}/{name} - --to {format} | cmp - {FIXTURES}/{name}"))
            .expect(0);
    }
}

#[test]
fn rules_of_version_3_open_whole() {
    let sandbox = Sandbox::new();
    let steps = r#"'POST /items {"name": "a"}' 'POST /items/item1/pay' 'GET /items'"#;
    let ran = sandbox.sh(&format!("coala run {FIXTURES}/shop-3.rules {steps} --json"));
    assert_eq!(
        ran.expect(0).json()["outputs"][2],
        r#"200 [{"id": item1, "name": "a", "paid": true, "total": 5}]"#
    );
    sandbox.sh(&format!("coala convert {FIXTURES}/shop-3.rules shop.json")).expect(0);
    sandbox.sh(&format!("coala convert shop.json - --to rules | cmp - {FIXTURES}/shop-3.rules")).expect(0);
    sandbox.sh(&format!("coala diff shop.json {FIXTURES}/shop-3.rules")).expect(0);
    for command in
        ["info shop.json", "convert shop.json a.html", "convert shop.json a.dot", "convert shop.json a.pml"]
    {
        sandbox.sh(&format!("coala {command}")).expect(0);
    }
}

#[test]
fn rules_of_version_2_models_of_version_3_and_journals_of_version_2_open_whole() {
    let sandbox = Sandbox::new();
    for (name, format) in [("notes-2.rules", "rules"), ("notes-3.json", "json")] {
        let ran = sandbox
            .sh(&format!("coala run {FIXTURES}/{name} 'login a' 'write token1 b' 'read token1' --json"));
        assert_eq!(ran.expect(0).json()["outputs"], json!(["token token1", "ok", "[b]"]));
        sandbox
            .sh(&format!("coala convert {FIXTURES}/{name} - --to {format} | cmp - {FIXTURES}/{name}"))
            .expect(0);
    }
    sandbox
        .sh(&format!("mkdir coala-out && cp {FIXTURES}/journal-2.jsonl coala-out/journal.jsonl"))
        .expect(0);
    let stats = sandbox
        .sh(&format!("coala learn --cmd 'coala serve {FIXTURES}/notes-2.rules' --resume --json"))
        .expect(0)
        .json();
    assert_eq!((&stats["resumed_tests"], &stats["contradictions"]), (&json!(6), &json!(0)));
}
