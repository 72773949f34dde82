use std::process::Stdio;

use crate::sandbox::{Sandbox, wait_until};

const LEARN: &str = "coala learn --cmd 'sh door.sh'";

#[test]
fn a_system_that_keeps_dying_ends_with_the_trace_and_its_last_words() {
    let sandbox = Sandbox::new();
    sandbox.door("[ $action$answer = closeok ] && { echo 'hinge broke' >&2; exit 9; }");
    sandbox
        .sh(&format!("{LEARN} --restarts 2"))
        .expect(4)
        .says("died")
        .says("open")
        .says("hinge broke")
        .says("tries: 3");
    sandbox.assert_none_left();
}

#[test]
fn a_system_that_dies_or_hangs_now_and_then_is_restarted() {
    for fault in ["exit 1", "sleep 600", "answer='error busy'"] {
        let sandbox = Sandbox::new();
        sandbox.door(&format!("[ $steps = 9 ] && [ ! -e failed ] && {{ : > failed; {fault}; }}"));
        let stats = sandbox.sh(&format!("{LEARN} --step-timeout 3 --json")).expect(0).json();
        assert_eq!(stats["failed_tests"], 1, "{fault}");
        sandbox.sh("coala diff door.aut coala-out/model.json").expect(0);
        sandbox.assert_none_left();
    }
}

#[test]
fn a_system_that_keeps_hanging_is_ended_with_its_own_children() {
    let sandbox = Sandbox::new();
    sandbox.door("trap '' TERM; sleep 600 & echo $! >> pids; wait");
    sandbox.sh(&format!("{LEARN} --step-timeout 1 --restarts 1")).expect(4).says("hung");
    sandbox.assert_none_left();
}

#[test]
fn a_stray_or_endless_line_is_quoted() {
    for (hook, quote) in [("echo 'debug: stepping'", "debug: stepping"), ("yes xy | tr -d '\\n'", "xyxyxy")] {
        let sandbox = Sandbox::new();
        sandbox.door(hook);
        let ran = sandbox.sh(LEARN).expect(4).says("protocol").says(quote);
        assert!(ran.err.len() < 5000);
        sandbox.assert_none_left();
    }
}

#[test]
fn a_command_that_does_not_start_is_a_fault() {
    Sandbox::new().sh("coala learn --cmd no-such-program").expect(4).says("not found");
}

#[test]
fn one_wrong_answer_is_outvoted_wherever_it_comes() {
    for step in [1, 2, 5, 12] {
        let sandbox = Sandbox::new();
        sandbox.door(&format!("[ $steps = {step} ] && {{ [ $answer = ok ] && answer=no || answer=ok; }}"));
        let stats = sandbox.sh(&format!("{LEARN} --json")).expect(0).json();
        assert!(stats["contradictions"].as_u64() > Some(0), "{step}");
        sandbox.sh("coala diff door.aut coala-out/model.json").expect(0);
    }
}

#[test]
fn real_nondeterminism_ends_with_a_short_trace() {
    let sandbox = Sandbox::new();
    sandbox.door("[ $action$answer = closeok ] && { coin=$((1 - ${coin:-0})); [ $coin = 1 ] && answer=no; }");
    sandbox.sh(LEARN).expect(4).says("determin").says(r#"["open", "close"]"#);
}

#[test]
fn an_interrupt_writes_the_model_and_the_journal_and_leaves_no_child() {
    for signal in ["INT", "TERM"] {
        let sandbox = Sandbox::new();
        sandbox.door("[ $steps = 20 ] && { : > stuck; echo x > stuck; sleep 600; }");
        let mut run = sandbox
            .command(&format!("exec {LEARN}"))
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        wait_until("the system to stall", || !sandbox.read("stuck").is_empty());
        sandbox.sh(&format!("{LEARN} --resume")).expect(2).says("another run");
        sandbox.sh(&format!("kill -{signal} {}", run.id())).expect(0);
        assert_eq!(run.wait().unwrap().code(), Some(130));
        sandbox.sh("coala info coala-out/model.json").expect(0);
        assert!(sandbox.read("coala-out/journal.jsonl").lines().count() > 1);
        sandbox.assert_none_left();
    }
}

#[test]
fn a_model_with_no_inputs_is_no_guard() {
    let sandbox = Sandbox::new();
    sandbox.door("");
    sandbox.write("empty.rules", "coala-rules 1 refusals\n");
    sandbox.sh("coala test empty.rules --cmd 'sh door.sh'").expect(2).says("no inputs");
}
