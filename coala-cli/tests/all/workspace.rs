//! The crates depend only on those above them.

use std::process::Command;

use serde_json::Value;

use crate::sandbox::root;

const ORDER: &[&str] = &[
    "lts-core",
    "distribution",
    "lstar-wildcard",
    "adapter",
    "orchestrator",
    "lsharp",
    "refusal-learner",
    "rule-learner",
    "symbolic",
    "formats",
    "teachers",
    "generators",
    "report",
    "learn",
    "cli",
    "python",
    "benchmarks",
    "proptests",
];

#[test]
fn crates_keep_their_dependency_order() {
    let metadata = Command::new(env!("CARGO"))
        .args(["metadata", "--no-deps", "--offline", "--format-version=1"])
        .current_dir(root())
        .output()
        .unwrap();
    let metadata: Value = serde_json::from_slice(&metadata.stdout).unwrap();
    let rank = |package: &Value| ORDER.iter().position(|name| package["name"] == format!("coala-{name}"));
    assert_eq!(metadata["packages"].as_array().unwrap().len(), ORDER.len());
    for package in metadata["packages"].as_array().unwrap() {
        let own = rank(package).unwrap();
        let limit = match ORDER[own] {
            "formats" | "symbolic" | "teachers" => 1,
            "benchmarks" | "proptests" => ORDER.len() - 2,
            _ => own,
        };
        for dependency in package["dependencies"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|dependency| dependency["kind"] != "dev")
        {
            assert!(
                rank(dependency)
                    .is_none_or(|rank| rank < limit || (ORDER[own], ORDER[rank]) == ("teachers", "symbolic")),
                "{} depends on {}",
                package["name"],
                dependency["name"]
            );
        }
    }
}
