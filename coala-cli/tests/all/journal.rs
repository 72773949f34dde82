use crate::sandbox::Sandbox;

const LEARN: &str = "coala learn --cmd 'sh door.sh' --json";

/// The most tests of a journal that are run again, to see whether the system has changed.
const RECHECKED: u64 = 10;

/// Resumes, and checks that no other finished test is run again.
fn assert_resumes(sandbox: &Sandbox) {
    sandbox.door("");
    let resumed = sandbox.sh(&format!("{LEARN} --resume")).expect(0).json();
    let clean = sandbox.sh(&format!("{LEARN} -o clean")).expect(0).json();
    let [old, new] = ["resumed_tests", "tests"].map(|key| resumed[key].as_u64().unwrap());
    assert!(
        old > 0 && new > 0 && clean["tests"].as_u64() >= Some(old + new - RECHECKED),
        "{resumed} {clean}"
    );
    let journals = ["coala-out", "clean"].map(|folder| sandbox.read(&format!("{folder}/journal.jsonl")));
    let [mut paid, due] = journals.each_ref().map(|journal| journal.lines().skip(1).collect::<Vec<_>>());
    assert_eq!(paid.len() as u64, old + new);
    // The covering tests come first. After those, no test is paid for more often than in a run that never stopped.
    let before = paid[..old as usize].to_vec();
    let covering =
        paid[old as usize..].iter().take(RECHECKED as usize).take_while(|line| before.contains(line)).count();
    paid.drain(old as usize..old as usize + covering);
    let times = |lines: &[&str], line: &str| lines.iter().filter(|&&other| other == line).count();
    assert_eq!(paid.iter().find(|line| times(&paid, line) > times(&due, line).max(1)), None);
    assert_eq!(sandbox.read("coala-out/model.json"), sandbox.read("clean/model.json"));
}

#[test]
fn a_killed_run_goes_on_and_repeats_few_tests() {
    let sandbox = Sandbox::new();
    sandbox.door("[ $steps = 100 ] && kill -9 $(cat learner)");
    sandbox.sh(&format!("echo $$ > learner; exec {LEARN}")).expect(-1);
    assert_resumes(&sandbox);
}

#[test]
fn a_full_disk_tears_a_line_and_loses_nothing_else() {
    let sandbox = Sandbox::new();
    sandbox.door("");
    sandbox.sh(&format!("trap '' XFSZ; ulimit -f 2; {LEARN}")).expect(2).says("--resume");
    assert!(!sandbox.read("coala-out/journal.jsonl").ends_with('\n'));
    assert_resumes(&sandbox);
}

#[test]
fn a_journal_is_never_overwritten_or_used_for_another_alphabet() {
    let sandbox = Sandbox::new();
    sandbox.door("");
    sandbox.sh(LEARN).expect(0);
    let journal = sandbox.read("coala-out/journal.jsonl");
    sandbox.sh(LEARN).expect(2).says("--resume");
    sandbox.sh("coala learn --cmd 'coala serve table.json' --resume").expect(2).says("another alphabet");
    assert_eq!(sandbox.read("coala-out/journal.jsonl"), journal);
    sandbox.sh(&format!("{LEARN} --fresh")).expect(0);
    assert_eq!(sandbox.read("coala-out/journal.1.jsonl"), journal);
}
