//! The public models in `../shared/data`, which are not part of this repository.

use serde_json::json;

use crate::sandbox::{Sandbox, root, skip};

const DATA: &str = "\"$ROOT\"/../shared/data";

fn sandbox() -> Option<Sandbox> {
    let present = root().join("../shared/data").is_dir();
    if !present {
        skip("../shared/data is absent");
    }
    present.then(Sandbox::new)
}

fn assert_counts(sandbox: &Sandbox, file: &str, expected: [u64; 3]) {
    let info = sandbox.sh(&format!("coala info {DATA}/{file} --json")).expect(0).json();
    assert_eq!(
        ["actions", "states", "transitions"].map(|key| info[key].as_u64()),
        expected.map(Some),
        "{file}"
    );
}

#[test]
fn the_small_contest_nets_have_the_published_counts() {
    let Some(sandbox) = sandbox() else { return };
    let listing = sandbox.sh(&format!("grep small {DATA}/mcc/expected.tsv")).expect(0).out;
    for fields in listing.lines().map(|line| line.split('\t').collect::<Vec<_>>()) {
        assert_counts(
            &sandbox,
            &format!("mcc/{}.pnml", fields[0]),
            [2, 3, 4].map(|field| fields[field].parse().unwrap()),
        );
    }
}

#[test]
fn editors_files_have_the_right_counts_or_are_refused() {
    let Some(sandbox) = sandbox() else { return };
    for (file, counts) in [
        ("editors/pipe-philosophers.xml", [10, 11, 30]),
        ("editors/pipe-readers-writers.xml", [4, 5, 8]),
        ("editors/pipe-producer-consumer.xml", [6, 36, 66]),
        ("editors/woped-traffic-lights.pnml", [6, 6, 6]),
        ("editors/woped-vending.pnml", [5, 6, 10]),
        ("editors/woped-loan.pnml", [15, 24, 41]),
        ("editors/pm4py-running-example.pnml", [10, 9, 13]),
        ("editors/pm4py-road-traffic.pnml", [34, 2042, 18386]),
        ("aut/abp.aut", [18, 42, 60]),
    ] {
        assert_counts(&sandbox, file, counts);
        sandbox.sh(&format!("coala learn {DATA}/{file}")).expect(0).says("proved");
    }
    sandbox.sh(&format!("coala info {DATA}/editors/pipe-coloured.xml")).expect(2).says("colour");
    assert_eq!(
        sandbox
            .sh(&format!("coala learn {DATA}/editors/woped-unbounded.pnml --max-states 5000 --json"))
            .expect(0)
            .json()["verdict"],
        json!("tested")
    );
}

#[test]
fn the_papers_algorithm_proves_four_contest_nets() {
    let Some(sandbox) = sandbox() else { return };
    for net in [
        "CloudOpsManagement-PT-00002by00001",
        "Philosophers-PT-000005",
        "CircularTrains-PT-012",
        "Referendum-PT-0010",
    ] {
        sandbox
            .sh(&format!("coala learn {DATA}/mcc/{net}.pnml --algorithm coala --time-limit 5m"))
            .expect(0)
            .says("proved");
    }
}

#[test]
fn the_mealy_machines_are_proved_alone_and_side_by_side() {
    let Some(sandbox) = sandbox() else { return };
    sandbox
        .sh(&format!(
            "for file in {DATA}/mealy/*.dot; do coala learn \"$file\" | grep -q proved || exit 1; done"
        ))
        .expect(0);
    let stats = sandbox
        .sh(&format!(
            "coala generate interleave {DATA}/mealy/*.dot -o all.json && coala learn all.json --json"
        ))
        .expect(0)
        .json();
    assert!(
        stats["verdict"] == "proved"
            && stats["tests"].as_u64() <= Some(30_000)
            && stats["components"].as_u64() >= Some(10),
        "{stats}"
    );
}
