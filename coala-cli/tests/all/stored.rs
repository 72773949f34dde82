//! Files of every released format version, which must open in every later release.

use serde_json::json;

use crate::sandbox::Sandbox;

const FIXTURES: &str = "\"$ROOT\"/coala-cli/tests/fixtures";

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
