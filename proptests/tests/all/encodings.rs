//! The rule language has one interpreter. Each other encoding of it must agree with that, on every construct.

use std::collections::BTreeSet;
use std::process::Command;

use coala_formats::to_promela;
use coala_lts_core::{Behaviour, Model, RuleModel, Search, Watch, flatten};
use coala_symbolic::compare_by_diagrams;
use fastrand::Rng;
use serde_json::{Value, json};

const MODELS: u64 = 12;
const CONSTRUCTS: &[&str] = &[
    "refusals",
    "outputs",
    "initially",
    "any ",
    "no ",
    "at least",
    "fewer than",
    "other",
    "+1]",
    "-1]",
    "[2]",
    "{j}",
    " != ",
    " | ",
    " >= ",
    " < ",
    "-> +",
    "-> -",
    "-> 0",
    "/ok",
    ": b ->",
    "-> c if",
    "-> +1 if",
    "put_1:",
    "\n  no",
];

fn clause(rng: &mut Rng, has_index: bool) -> String {
    let test = rng.choice(["= b", "!= a", "= b | c", "!= b | c"]).unwrap();
    let counted = rng.choice(["any", "no", "at least 2", "fewer than 2"]).unwrap();
    match rng.u32(..if has_index { 8 } else { 4 }) {
        0 => format!("n {}", rng.choice([">= 2", "< 3", "> 0", "<= 1", "= 1", "!= 2"]).unwrap()),
        1 => format!("{counted} x[k] {test}"),
        2 => format!("x[2] {test}"),
        3 => format!("{counted} x[0], x[1] {test}"),
        4 => format!("{counted} x[other k] {test}"),
        _ => format!("x[{}] {test}", rng.choice(["k", "k+1", "k-1"]).unwrap()),
    }
}

fn text(seed: u64) -> String {
    let (rng, has_outputs) = (&mut Rng::with_seed(seed), seed.is_multiple_of(2));
    let mut text = match seed % 4 {
        0 => "coala-rules 1 outputs\ninitially ready\n",
        2 => "coala-rules 1 outputs\n",
        _ => "coala-rules 1 refusals\n",
    }
    .to_owned();
    text += "index k, j in 0..2\nvar x[k] = a\n  put_{k}/ok -> b\n  pass_{k}_{j}: b -> a\n  pass_{j}_{k}: a | c -> b\n";
    text += &format!("  turn_{{k}} -> c if {}\n  turn_{{k}}: c -> a\n", clause(rng, true));
    text += &format!(
        "count n = 1 up to 4\n  put_{{k}} -> +2\n  wipe -> 0\n  turn_{{k}} -> +1 if {}\n",
        clause(rng, true)
    );
    text += "  pass_{k}_{j} -> -1\n";
    for input in ["put_{k}", "put_1", "pass_{k}_{j}", "turn_{k}", "wipe"] {
        text += &format!("{input}:\n");
        for _ in 0..rng.usize(..3) {
            let clauses: Vec<String> =
                (0..rng.usize(1..3)).map(|_| clause(rng, input.contains('{'))).collect();
            text += &format!(
                "  {} if {}\n",
                if has_outputs && rng.bool() { "busy" } else { "no" },
                clauses.join(" and ")
            );
        }
        text += "  ok\n";
    }
    text
}

/// The output of a program, or none if it is not installed.
pub fn tool(name: &str, arguments: &[&str], folder: &std::path::Path) -> Option<String> {
    let Ok(output) = Command::new(name).args(arguments).current_dir(folder).output() else {
        eprintln!("skipped: {name} is not installed");
        return None;
    };
    assert!(output.status.success(), "{output:?}");
    Some(String::from_utf8(output.stdout).unwrap())
}

/// Runs `script` after a report's data and the script that gives that its meaning, and returns the JSON that it logs.
pub fn in_javascript(page: &str, meaning: &str, script: &str) -> Option<Value> {
    let data = page.split_once("id=\"data\">").unwrap().1.split_once("</script>").unwrap().0;
    let folder = tempfile::tempdir().unwrap();
    assert!(page.contains(meaning));
    std::fs::write(folder.path().join("run.js"), format!("const data = {data};\n{meaning}\n{script}"))
        .unwrap();
    tool("node", &["run.js"], folder.path()).map(|text| serde_json::from_str(&text).unwrap())
}

fn diagrams_agree(model: &RuleModel) {
    let whole = Model::new(model.alphabet().clone(), vec![flatten(model, 1000).unwrap().into()]).unwrap();
    assert_eq!(compare_by_diagrams(model, &whole, &Watch::default()), Ok(Search::Same), "{model}");
}

/// SPIN keeps the last action in its state, so it has one state for each way into each of the model's, and the first.
fn promela_agrees(model: &RuleModel) -> Option<()> {
    let (folder, whole) = (tempfile::tempdir().unwrap(), flatten(model, 1000).unwrap());
    std::fs::write(folder.path().join("model.pml"), to_promela(model, 1000).unwrap()).unwrap();
    tool("spin", &["-o2", "-a", "model.pml"], folder.path())?;
    tool("cc", &["-w", "-o", "pan", "pan.c"], folder.path())?;
    let report = tool(folder.path().join("pan").to_str()?, &["-E"], folder.path())?;
    let ways: BTreeSet<_> = whole.transitions().map(|(_, action, target)| (action, target)).collect();
    assert!(
        report.contains(&format!(" {} states, stored", 1 + ways.len())),
        "{} {report}{model}",
        ways.len()
    );
    Some(())
}

fn javascript_agrees(model: &RuleModel) -> Option<()> {
    let (mut rng, mut state) = (Rng::with_seed(0), model.initial());
    let inputs: Vec<_> = (0..2000).map(|_| rng.choice(model.inputs().actions()).unwrap()).collect();
    let step = |&input| json!([model.react(&mut state, input).map(|action| action.index()), state]);
    let expected: Value = inputs.iter().map(step).collect();
    let script = format!(
        "let state = data.variables.map((variable) => variable.initial);
         console.log(JSON.stringify({:?}.map((input) => {{
           const {{ action }} = ruleFor(data, state, input);
           return [action, (state = stateAfter(data, state, action))];
         }})));",
        inputs.iter().map(|input| input.index()).collect::<Vec<_>>()
    );
    let page = coala_report::rules_to_html(model, "", None);
    let got = in_javascript(&page, include_str!("../../../crates/report/assets/rules-meaning.js"), &script)?;
    assert_eq!(got, expected, "{model}");
    Some(())
}

#[test]
fn every_encoding_agrees_with_the_interpreter() {
    let mut printed = String::new();
    for seed in 0..MODELS {
        let model = RuleModel::new(coala_rules::parse(&text(seed)).unwrap(), None).unwrap();
        diagrams_agree(&model);
        promela_agrees(&model);
        javascript_agrees(&model);
        printed += &model.to_string();
    }
    assert_eq!(CONSTRUCTS.iter().find(|construct| !printed.contains(**construct)), None);
}
