//! The crates depend only on those above them.

use std::process::Command;

use serde_json::Value;

use crate::sandbox::root;

const ORDER: &[&str] = &[
    "signature",
    "rules",
    "lts-core",
    "distribution",
    "lstar-wildcard",
    "adapter",
    "orchestrator",
    "lsharp",
    "refusal-learner",
    "rule-learner",
    "table-learner",
    "symbolic",
    "logs",
    "formats",
    "drivers",
    "conformance",
    "surprises",
    "teachers",
    "generators",
    "openapi",
    "report",
    "learn",
    "cli",
    "python",
    "benchmarks",
    "proptests",
];

const LEARNERS: &[&str] = &[
    "distribution",
    "lstar-wildcard",
    "adapter",
    "orchestrator",
    "lsharp",
    "refusal-learner",
    "rule-learner",
    "table-learner",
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
        let user = rank(package).unwrap();
        let may_use = |other: usize| match (ORDER[user], ORDER[other]) {
            ("python", "cli") => true,
            ("cli" | "python", other) => other == "learn",
            (_, "benchmarks" | "proptests") => false,
            ("symbolic" | "logs" | "formats" | "drivers" | "conformance" | "teachers", name) => {
                other < user && !LEARNERS.contains(&name)
            }
            _ => other < user,
        };
        for dependency in package["dependencies"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|dependency| dependency["kind"] != "dev")
        {
            assert!(
                rank(dependency).is_none_or(may_use),
                "{} depends on {}",
                package["name"],
                dependency["name"]
            );
        }
    }
}
