//! Small files of other tools, each of a kind that is easy to misread.

use serde_json::{Value, json};

use crate::sandbox::{FIXTURES, Sandbox};

fn files() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.sh(&format!("cp {FIXTURES}/misread/* .")).expect(0);
    sandbox
}

fn size(sandbox: &Sandbox, arguments: &str) -> Value {
    let info = sandbox.sh(&format!("coala info {arguments} --json")).expect(0).json();
    json!([info["actions"], info["states"], info["transitions"]])
}

fn outputs(sandbox: &Sandbox, arguments: &str) -> Value {
    sandbox.sh(&format!("coala run {arguments} --json")).json()["outputs"].clone()
}

#[test]
fn marks_and_separators_mean_what_their_tools_mean() {
    let sandbox = files();
    assert_eq!(size(&sandbox, "initial-peripheries.dot"), json!([3, 3, 3]));
    assert_eq!(
        outputs(&sandbox, "slash-in-input.dot 'GET /home' 'POST /login' 'GET /home'"),
        json!(["401", "200", "200"])
    );
    assert_eq!(size(&sandbox, "escape-in-output.dot"), json!([1, 2, 2]));
    sandbox.write(
        "rings.dot",
        r#"digraph { __start0 -> a; a [shape=doublecircle]; a -> b [label="x/1"]; b -> a [label="x/2"] }"#,
    );
    assert_eq!(size(&sandbox, "rings.dot"), json!([1, 2, 2]));
    sandbox.write(
        "strict.dot",
        "strict digraph { a -> b [label=x]; a -> b [label=y]; b -> a [label=<&alpha;>] }",
    );
    sandbox.sh("coala run strict.dot y α").expect(0);
    assert_eq!(size(&sandbox, "strict.dot")[2], 2);
}

#[test]
fn moore_and_partial_machines_are_read_served_and_learned() {
    let sandbox = files();
    assert_eq!(outputs(&sandbox, "moore.dot press press"), json!(["lit", "dark"]));
    assert_eq!(size(&sandbox, "partial-mealy.dot"), json!([3, 2, 3]));
    sandbox.sh("coala run partial-mealy.dot read").expect(1);
    for (name, start) in [("dim", "dim"), ("bright", "bright")] {
        sandbox.write(&format!("{name}.dot"), &format!(r#"digraph {{ a [label="0 / {start}"]; b [label="1 / lit"]; __start0 -> a; a -> b [label=p]; b -> b [label=p] }}"#));
    }
    sandbox.sh("coala diff dim.dot bright.dot").expect(1).says("starts with the output dim");
    for file in ["moore.dot", "partial-mealy.dot"] {
        for system in [
            file.to_owned(),
            format!("--cmd 'coala serve {file}'"),
            format!("--cmd 'coala serve {file} --reset-after-refusal'"),
        ] {
            for algorithm in ["auto", "rules"] {
                sandbox.sh(&format!("coala learn {system} --algorithm {algorithm} --fresh && coala diff {file} coala-out/model.json")).expect(0);
            }
        }
    }
}

#[test]
fn what_cannot_be_honoured_is_named() {
    let sandbox = files();
    sandbox.write("dice.aut", "des (0,1,2)\n(0,\"throw\",0 1/2 1)\n");
    for file in ["mdp.dot", "stochastic.dot", "dice.aut"] {
        sandbox.sh(&format!("coala info {file}")).expect(2).says("probabilistic");
    }
    sandbox.sh("coala info misspelt-key.json").says("takes");
    let set = |letter: char| (0..4400).map(|number| format!("{letter}{number} ")).collect::<String>();
    sandbox.write("square.dot", &format!("digraph {{ {{ {} }} -> {{ {} }} [label=x] }}", set('a'), set('b')));
    sandbox.sh("ulimit -v 1000000; coala info square.dot").expect(2).says("square.dot");
}

#[test]
fn an_option_says_what_is_hidden_and_multi_actions_have_no_order() {
    let sandbox = files();
    sandbox.sh("coala run action-i.aut h j").expect(0).says("--hide");
    assert_eq!(size(&sandbox, "action-i.aut --hide tau"), json!([3, 3, 3]));
    sandbox.sh("coala convert action-i.aut all.json --hide tau && coala convert all.json all.dot && coala diff all.json all.dot").expect(0);
    sandbox.write("both.aut", "des (0,2,2)\n(0,\"a|b\",1)\n(1,\"b|a\",0)\n");
    assert_eq!(size(&sandbox, "both.aut")[0], 1);
}
