//! Models as people read and edit them.

use crate::sandbox::{FIXTURES, Sandbox};

/// A transaction, with names that tell nothing.
const DATABASE: &str = r#"coala-rules 1 outputs
reply A = "current transaction is aborted, commands ignored until its end"
var v = a
  begin: a -> b
  bad: b -> c
  rollback -> a
begin, select, insert, update, bad:
  A if v = c
begin:
  "there is already a transaction in progress" if v = b
  BEGIN
select: "0 rows"
insert: INSERT
update: UPDATE
bad: "syntax error"
rollback:
  "there is no transaction in progress" if v = a
  ROLLBACK
"#;

const EDITED: &str = r#"# Our store, as agreed with the team.
coala-rules 1 outputs
mask "[0-9]{9}"
index item in 0..2

# What the store holds.
var shelf[item] = bare
  put_{item}/ok   -> stocked   # the only way in
  take_{item}     -> bare

var alarm = quiet
  arm -> loud
  disarm -> quiet

arm: ok      # always
disarm: ok
put_{item}:
  full if shelf[item] != bare   # no room
  ok
# Taking may change.
take_{item}:
  thing if shelf[item] = stocked   # the usual case
  gone
peek:
  ringing if alarm != quiet
  silent
"#;

#[test]
fn values_are_named_after_replies_and_nothing_long_is_said_twice() {
    let sandbox = Sandbox::new();
    sandbox.write("database.rules", DATABASE);
    sandbox.sh("coala learn database.rules --algorithm rules").expect(0);
    let text = sandbox.read("coala-out/model.rules");
    assert!(
        text.contains("var transaction = none") && text.contains("# aborted after begin, bad\n"),
        "{text}"
    );
    assert!(
        text.matches("commands ignored").count() == 1 && text.matches("= aborted").count() <= 2,
        "{text}"
    );
    sandbox.sh("coala diff database.rules coala-out/model.rules && coala diff database.rules coala-out/model.json").expect(0);
}

#[test]
fn shared_rules_need_a_last_one_and_a_reply_one_name() {
    let sandbox = Sandbox::new();
    let cases = [
        ("select: \"0 rows\"\n", "", "select needs a last rule"),
        ("var v", "reply A = x\nvar v", "named twice"),
    ];
    for (old, new, cause) in cases {
        sandbox.write("wrong.rules", &DATABASE.replace(old, new));
        sandbox.sh("coala info wrong.rules").expect(2).says(cause);
    }
}

#[test]
fn an_edited_model_keeps_all_that_has_not_changed() {
    let sandbox = Sandbox::new();
    sandbox.write("edited.rules", EDITED);
    sandbox.sh("coala learn edited.rules --black-box --from edited.rules").expect(0);
    assert_eq!(sandbox.read("coala-out/model.rules"), EDITED);
    let changed = EDITED.replace("  thing if", "  stuck if alarm = loud\n  thing if");
    sandbox.write("later.rules", &changed);
    for seed in 0..5 {
        sandbox
            .sh(&format!("coala learn later.rules --black-box --from edited.rules --seed {seed}"))
            .expect(0);
        sandbox.sh("coala diff later.rules coala-out/model.rules").expect(0);
        let (text, (before, after)) =
            (sandbox.read("coala-out/model.rules"), EDITED.split_once("  thing if").unwrap());
        assert!(text.starts_with(before) && text.ends_with(after.split_once("gone\n").unwrap().1), "{text}");
        assert!(text.contains("# the usual case") && text.contains("alarm = "), "{text}");
    }
}

#[test]
fn so_does_one_with_data() {
    let sandbox = Sandbox::new();
    sandbox.sh(&format!("cp {FIXTURES}/notes-2.rules notes.rules")).expect(0);
    let notes = sandbox.read("notes.rules");
    let table = notes.split("\ntable ").nth(1).and_then(|rest| rest.split('(').next()).unwrap();
    let edited = format!(
        "# By hand.\n{}",
        notes.replace(&format!("{table}("), "ours(").replace(&format!(" {table}"), " ours")
    );
    sandbox.write("edited.rules", &edited);
    sandbox.write("later.rules", &edited.replace("  ok", "  fine"));
    sandbox.sh("coala learn later.rules --from edited.rules").expect(0).says("fine");
    let text = sandbox.read("coala-out/model.rules");
    assert!(text.starts_with("# By hand.\n") && text.contains("table ours("), "{text}");
    sandbox.sh("coala diff later.rules coala-out/model.rules").expect(0);
}

#[test]
fn a_large_earlier_model_is_tested_at_once_and_stays_the_best() {
    let sandbox = Sandbox::new();
    let ring = |odd: usize| {
        let moves: String = (0..300).map(|at| format!("  next: s{at} -> s{}\n", (at + 1) % 300)).collect();
        format!("coala-rules 1 outputs\nvar at = s0\n{moves}next:\n  odd if at = s{odd}\n  ok\n")
    };
    [("old.rules", 250), ("new.rules", 251)]
        .into_iter()
        .for_each(|(name, odd)| sandbox.write(name, &ring(odd)));
    let stats = sandbox
        .sh("coala learn new.rules --black-box --from old.rules --max-tests 2 --json")
        .expect(3)
        .json();
    assert_eq!((&stats["tests"], &stats["component_states"]), (&2.into(), &300.into()));
}

#[test]
fn copies_that_always_move_together_are_one_variable() {
    let sandbox = Sandbox::new();
    for seed in 0..12 {
        let learn = format!("coala learn {FIXTURES}/model-1.rules --algorithm rules --json --seed {seed}");
        assert_eq!(sandbox.sh(&learn).expect(0).json()["variables"], 9, "{seed}");
    }
}

#[test]
fn on_a_small_system_auto_costs_little_more_than_the_best_learner() {
    let sandbox = Sandbox::new();
    for seed in 0..5 {
        let tests = |algorithm: &str| {
            let learn = format!("coala learn {FIXTURES}/quiet-cache.dot --black-box --json --seed {seed}");
            sandbox.sh(&format!("{learn} --algorithm {algorithm}")).expect(0).json()["tests"]
                .as_u64()
                .unwrap()
        };
        assert!(tests("auto") <= 2 * tests("refusal"), "{seed}");
    }
}
