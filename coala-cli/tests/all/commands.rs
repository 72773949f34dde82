use serde_json::json;

use crate::sandbox::Sandbox;

#[test]
fn every_algorithm_writes_a_proved_model_and_the_same_one_again() {
    let sandbox = Sandbox::new();
    let model: serde_json::Value = serde_json::from_str(&sandbox.read("table.json")).unwrap();
    sandbox.write(
        "parts.json",
        &model["components"]
            .as_array()
            .unwrap()
            .iter()
            .map(|part| part["alphabet"].clone())
            .collect::<serde_json::Value>()
            .to_string(),
    );
    for (algorithm, extra) in [
        ("auto", ""),
        ("rules", ""),
        ("refusal", ""),
        ("coala", "--strict-minimality"),
        ("coal", "--distribution parts.json"),
        ("lstar", "--answers yes-no"),
    ] {
        let learn = |out| {
            sandbox
                .sh(&format!(
                    "coala learn table.json --algorithm {algorithm} {extra} --seed 5 --json -o {out}"
                ))
                .expect(0)
                .json()
        };
        let stats = learn("one");
        assert_eq!(
            (&stats["verdict"], &stats["algorithm"], &stats["seed"]),
            (&json!("proved"), &json!(algorithm), &json!(5))
        );
        assert_eq!(learn("two")["tests"], stats["tests"]);
        assert_eq!(sandbox.read("one/model.json"), sandbox.read("two/model.json"));
        assert!(
            sandbox.read("one/stats.json").contains("learner_seconds")
                && sandbox.read("one/report.html").contains("</html>")
        );
        sandbox.sh("coala diff table.json one/model.json").expect(0);
    }
}

#[test]
fn a_budget_ends_the_run_with_the_best_model_so_far() {
    let sandbox = Sandbox::new();
    for algorithm in ["auto", "rules", "refusal", "coala", "lstar"] {
        let stats = sandbox
            .sh(&format!("coala learn table.json --algorithm {algorithm} --max-tests 30 --json"))
            .expect(3)
            .json();
        assert_eq!((&stats["verdict"], &stats["tests"]), (&json!("stopped"), &json!(30)));
        sandbox.sh("coala info coala-out/model.json").expect(0);
        sandbox
            .sh(&format!("coala learn table.json --algorithm {algorithm} --time-limit 0"))
            .expect(3)
            .says("time limit");
    }
}

#[test]
fn info_run_and_diff_tell_what_happens_and_who_refuses() {
    let sandbox = Sandbox::new();
    sandbox.write("a.aut", "des (0,3,4)\n(0,\"put on\",1)\n(1,b,2)\n(3,never,3)\n");
    sandbox.write("b.AUT", "des (0,1,2)\n(0,\"put on\",1)\n");
    let info = sandbox.sh("coala info a.aut --json").expect(0).json();
    assert_eq!(
        ["actions", "states", "transitions", "deadlock", "never"].map(|key| info[key].clone()),
        [json!(3), json!(3), json!(2), json!(["put on", "b"]), json!(["never"])]
    );
    assert_eq!(
        sandbox.sh("coala info table.json --max-states 5 --json").expect(0).json()["states"],
        json!(null)
    );
    let run = sandbox.sh("coala run a.aut 'put on' 'put on' --json").expect(1).json();
    assert_eq!((&run["accepted"], &run["enabled"]), (&json!(1), &json!(["b"])));
    sandbox.sh("coala run \"$ROOT/examples/cloudops.pnml\" link0").expect(1).says("refused by Container");
    let diff = sandbox.sh("coala diff a.aut b.AUT --json").expect(1).json();
    assert_eq!((&diff["same"], &diff["trace"]), (&json!(false), &json!(["put on", "b"])));
    sandbox.sh("coala diff table.json table.json --max-states 3").expect(0).says("proved");
    assert_eq!(sandbox.sh("cp \"$ROOT\"/coala-cli/tests/fixtures/model-1.json endless.json; coala diff endless.json endless.json --max-states 3 --steps 500 --json").expect(3).json()["same"],
        json!(null)
    );
}

#[test]
fn convert_composes_and_writes_every_format() {
    let sandbox = Sandbox::new();
    sandbox.write("a.aut", "des (0,2,2)\n(0,make,1)\n(1,pass,0)\n");
    sandbox.write("b.aut", "des (0,2,2)\n(0,pass,1)\n(1,use,0)\n");
    assert_eq!(
        sandbox.sh("coala convert a.aut b.aut both.json && coala info both.json --json").expect(0).json()["states"],
        4
    );
    for format in ["dot", "aut", "pnml", "json"] {
        sandbox
            .sh(&format!("coala convert both.json - --to {format} > unnamed && coala diff both.json unnamed"))
            .expect(0);
    }
    sandbox.write("kept.aut", "earlier");
    sandbox.sh("coala convert table.json kept.aut --max-states 3").expect(2);
    assert_eq!(sandbox.read("kept.aut"), "earlier");
}

#[test]
fn mealy_machines_are_run_compared_and_learned() {
    let sandbox = Sandbox::new();
    let machine = |last| {
        format!(
            "digraph {{ __start0 -> a; a -> b [label=\"coin/ok\"]; a -> a [label=\"push/none\"]; b -> b [label=\"coin/ok\"]; b -> a [label=\"push/{last}\"] }}"
        )
    };
    sandbox.write("tea.dot", &machine("tea"));
    sandbox.write("soup.dot", &machine("soup"));
    assert_eq!(
        sandbox.sh("coala run tea.dot coin push --json").expect(0).json()["outputs"],
        json!(["ok", "tea"])
    );
    sandbox
        .sh("coala diff tea.dot soup.dot")
        .expect(1)
        .says("coin push")
        .says("output tea")
        .says("output soup");
    sandbox.sh("coala generate interleave tea.dot soup.dot -o both.json").expect(0);
    assert_eq!(
        sandbox.sh("coala learn --cmd 'coala serve both.json' --json").expect(0).json()["components"],
        2
    );
    for algorithm in ["coala", "lstar"] {
        sandbox.sh(&format!("coala learn tea.dot --algorithm {algorithm}")).expect(2).says("Mealy");
    }
    sandbox.sh("coala diff both.json coala-out/model.json").expect(0);
}

#[test]
fn wrong_usage_and_bad_input_give_status_2_and_a_cause() {
    let sandbox = Sandbox::new();
    sandbox.write("bad.pnml", "<pnml>\n<net>\n</pnml>");
    sandbox.write("none.json", "[]");
    sandbox.write("unknown.json", "[[\"nap\"]]");
    for (arguments, cause) in [
        ("learn bad.pnml", "bad.pnml: line 3"),
        ("info missing.aut", "missing.aut"),
        ("learn", "required"),
        ("learn table.json --algorithm coal", "--distribution"),
        ("learn table.json --algorithm coal --distribution none.json", "the distribution is wrong"),
        ("learn table.json --distribution unknown.json", "nap"),
        ("learn table.json --time-limit soon", "90s"),
        ("learn table.json --jobs 0", "--jobs"),
        ("run table.json nap", "nap"),
        ("convert table.json out.txt", "--to"),
        ("generate philosophers 99999999999", "philosophers"),
    ] {
        sandbox.sh(&format!("coala {arguments}")).expect(2).says(cause);
    }
}

#[test]
fn every_command_has_an_example_and_a_completion() {
    let sandbox = Sandbox::new();
    for command in
        ["learn", "test", "check", "info", "run", "diff", "convert", "serve", "generate", "completions"]
    {
        sandbox.sh(&format!("coala {command} --help")).expect(0).says("Example");
        sandbox.sh("coala completions bash").expect(0).says(command);
    }
}
