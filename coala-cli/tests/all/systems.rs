//! System files, on servers of our own on loopback.

use serde_json::{Value, json};

use crate::sandbox::{FIXTURES, Ran, Sandbox, skip, wait_until};

const SECRET: &str = "s3cr3t/\"t0ken";

/// It holds the servers, and `system-1.toml` as `notes.toml`.
pub fn with_servers() -> Option<Sandbox> {
    let sandbox = Sandbox::new();
    let copied = sandbox.sh(&format!("cp {FIXTURES}/service.py {FIXTURES}/locker.py . && cp {FIXTURES}/system-1.toml notes.toml && python3 -V"));
    if copied.status != 0 {
        skip("python3 is not installed");
    }
    (copied.status == 0).then_some(sandbox)
}

fn coala(sandbox: &Sandbox, habits: &str, arguments: &str) -> Ran {
    sandbox.sh(&format!("HABITS='{habits}' TOKEN='{SECRET}' coala {arguments}"))
}

fn edit(sandbox: &Sandbox, old: &str, new: &str) {
    assert!(sandbox.read("notes.toml").contains(old));
    sandbox.write("notes.toml", &sandbox.read("notes.toml").replace(old, new));
}

fn outputs(sandbox: &Sandbox, arguments: &str) -> Value {
    coala(sandbox, "", &format!("run --json --system {arguments}")).expect(0).json()["outputs"].clone()
}

#[test]
fn the_habits_of_real_servers_leave_the_model_as_it_is() {
    let Some(sandbox) = with_servers() else { return };
    let stats = coala(&sandbox, "", "learn --system notes.toml -o plain --json").expect(0).json();
    assert_eq!(stats["reset"], "deleting what a run created");
    // Records need no masks. Only the replies that have none do.
    assert_eq!(stats["masked"], json!(["ETag"]));
    let plain = sandbox.read("plain/model.rules");
    for claim in ["noise \"ETag\"", "no note {note}", "Location: \"/notes/{note}\"", "request: any number"] {
        assert!(plain.contains(claim), "{claim}\n{plain}");
    }
    for (habits, jobs) in [("reuse slow busy", 1), ("uuids impatient lossy", 2)] {
        coala(&sandbox, habits, &format!("learn --system notes.toml --fresh --jobs {jobs}")).expect(0);
        sandbox.sh("coala diff plain/model.json coala-out/model.rules").expect(0);
        coala(&sandbox, habits, "test plain/model.json --system notes.toml --effort 0.1").expect(0);
    }
    assert_ne!(sandbox.read("lost"), "");
    sandbox.assert_none_left();
}

#[test]
fn what_deleting_leaves_behind_takes_a_restart_and_a_leaky_reset_is_a_fault() {
    let Some(sandbox) = with_servers() else { return };
    edit(&sandbox, "\"GET /notes\", \"GET /notes/{note}\"", "\"GET /made\"");
    coala(&sandbox, "", "learn --system notes.toml --effort 0.01 --max-tests 40").expect(3);
    assert!(sandbox.read("coala-out/stats.json").contains("a restart of the service"));
    assert_eq!(sandbox.read("coala-out/stats.json").matches("\"contradictions\": 0").count(), 1);
    edit(&sandbox, "inputs", "reset = ['POST /reset']\ninputs");
    coala(&sandbox, "", "learn --system notes.toml --fresh").expect(4).says("reset");
    sandbox.assert_none_left();
}

#[test]
fn cookies_are_each_clients_own_and_no_redirect_leaves_the_host() {
    let Some(sandbox) = with_servers() else { return };
    edit(&sandbox, "\"GET /notes\",", "'{who}: POST /login', '{who}: GET /me', 'GET /near', 'GET /far',");
    edit(&sandbox, "reply_headers = [\"ETag\"]", "clients = { ann = {}, bob = { Authorization = 'Bob' } }");
    edit(&sandbox, "[parameters]", "[parameters]\nwho = ['ann', 'bob']");
    let said = outputs(
        &sandbox,
        "notes.toml 'ann: POST /login' 'ann: GET /me' 'bob: GET /me' 'GET /near' 'GET /far'",
    );
    assert_eq!(
        said.as_array().unwrap()[1..4],
        [r#"200 ["session=1", "Bearer $TOKEN"]"#, r#"200 [null, "Bob"]"#, "200 []"]
    );
    assert!(said[4].as_str().unwrap().starts_with("307 Location=\"http://localhost:"));
    assert_eq!(sandbox.read("caught"), "");
}

#[test]
fn a_secret_reaches_no_file_and_no_message() {
    let Some(sandbox) = with_servers() else { return };
    edit(&sandbox, "\"GET /notes\",", "'GET /me', 'GET /notes/${TOKEN}',");
    let learned = coala(&sandbox, "", "learn --system notes.toml --max-tests 60").expect(3);
    edit(&sandbox, "'GET /me'", "'GET /crash'");
    let crashed = coala(&sandbox, "", "run --system notes.toml 'GET /crash'")
        .expect(4)
        .says("no luck with Bearer $TOKEN");
    let all = [learned.out, learned.err, crashed.err, sandbox.sh("cat coala-out/*.*").out].concat();
    assert!(all.contains("no note $TOKEN") && !all.contains("s3cr3t") && !all.contains("t0ken"));
    sandbox.sh("coala learn --system notes.toml").expect(2).says("line 7").says("export it");
}

#[test]
fn a_host_that_is_not_loopback_is_refused_before_anything_starts() {
    let Some(sandbox) = with_servers() else { return };
    // This spelling is not loopback to CoalA, and the resolver reads it as 127.0.0.1.
    edit(&sandbox, "127.0.0.1", "2130706433");
    coala(&sandbox, "", "learn --system notes.toml").expect(2).says("--allow-remote");
    assert_eq!(sandbox.read("pids"), "");
    coala(&sandbox, "", "run --system notes.toml --allow-remote --rate 50 'GET /notes'")
        .expect(0)
        .says("200");
}

#[test]
fn the_service_ends_however_coala_does() {
    for signal in ["INT", "TERM", "KILL"] {
        let Some(sandbox) = with_servers() else { return };
        let mut child = sandbox
            .command("TOKEN=x exec coala learn --system notes.toml --rate 20 >log 2>&1")
            .spawn()
            .unwrap();
        wait_until("a journal", || !sandbox.read("coala-out/journal.jsonl").is_empty());
        sandbox.sh(&format!("kill -{signal} {}", child.id())).expect(0);
        assert!(!child.wait().unwrap().success());
        sandbox.assert_none_left();
    }
}

#[test]
fn tls_needs_a_certificate_that_can_be_trusted() {
    let Some(sandbox) = with_servers() else { return };
    let made = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -subj /CN=test \
                -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE";
    if sandbox.sh(made).status != 0 {
        return skip("openssl is not installed");
    }
    edit(&sandbox, "http://", "https://");
    coala(&sandbox, "tls", "run --system notes.toml 'GET /notes'").expect(4).says("`ca`");
    edit(&sandbox, "reply_headers = [\"ETag\"]", "ca = 'cert.pem'");
    coala(&sandbox, "tls", "run --system notes.toml 'GET /notes'").expect(0).says("200 []");
}

#[test]
fn connections_have_names_and_closed_and_silence_are_replies() {
    let Some(sandbox) = with_servers() else { return };
    let file = "start = 'python3 locker.py {port}'\ninputs = ['a: LOCK', 'b: LOCK', 'a: QUIT'] # more\n\
                [tcp]\naddress = 'localhost:{port}'\nreply_ends = 'end\\n'\nconnections = ['a', 'b']\n";
    sandbox.write(
        "lock.toml",
        &file.replace("'a: QUIT'] # more", "'b: QUIT', 'b: NOOP']").replace("'b: LOCK', ", ""),
    );
    sandbox.sh("coala learn --system lock.toml").expect(0).says("only new connections");
    let ran = sandbox
        .sh("coala run coala-out/model.json 'a: LOCK' 'a: LOCK' 'b: QUIT' 'b: NOOP' --json")
        .expect(0)
        .json();
    assert_eq!(ran["outputs"], json!(["locked | ticket # | end", "busy | end", "end", "closed"]));
    sandbox.sh("coala test coala-out/model.json --system lock.toml").expect(0);
    sandbox.write("lock.toml", &(file.replace("] # more", ", 'HUSH']") + "silence = '200ms'"));
    assert_eq!(
        outputs(&sandbox, "lock.toml 'a: LOCK' 'b: LOCK' HUSH").as_array().unwrap()[1..],
        ["busy | end", "silence"]
    );
    sandbox.write("lock.toml", &file.replace("'b: LOCK', 'a: QUIT'", "'JAM'"));
    sandbox.sh("coala learn --system lock.toml --fresh --max-tests 40").expect(3);
    assert!(sandbox.read("coala-out/stats.json").contains("a restart of the service"));
    sandbox.assert_none_left();
}

#[test]
fn a_value_is_one_argument_of_a_command_wherever_it_stands() {
    let (sandbox, value) = (Sandbox::new(), r#"a  b'"; touch $COALA_DIR/hit `id` *"#);
    let inputs = [
        "printf [%s] {v}",
        "printf '[%s]' '{v}'",
        "printf '[%s]' \"{v}\"",
        "echo \"$(printf [%s] {v})\"; exit 3",
    ];
    sandbox.write(
        "sh.toml",
        &format!("inputs = {}\n[shell]\n[parameters]\nv = {}", json!(inputs), json!([value])),
    );
    for input in inputs {
        let line = coala_learn::wording::words([input.replace("{v}", value)]);
        let status = if input.contains("exit") { 3 } else { 0 };
        assert_eq!(
            outputs(&sandbox, &format!("sh.toml {line}"))[0],
            format!("exit {status}: [{}]", value.replace("  ", " "))
        );
    }
    sandbox
        .sh("test ! -e hit && coala init shell -o dirs.toml && coala learn --system dirs.toml --effort 0.1")
        .expect(0)
        .says("a fresh folder");
}

#[test]
fn a_file_may_name_an_adapter() {
    let sandbox = Sandbox::new();
    sandbox.sh(&format!("mkdir in && cp {FIXTURES}/notes-2.rules in/notes.rules")).expect(0);
    sandbox.write("in/notes.toml", "cmd = 'coala serve notes.rules'");
    sandbox.sh("coala test in/notes.rules --system in/notes.toml").expect(0);
}

#[test]
fn a_mistake_in_a_file_has_its_line_and_its_cause() {
    let sandbox = Sandbox::new();
    let file = "inputs = ['GET /a/{id}']\n[http]\nbase = 'http://127.0.0.1:1'\n[parameters]\nid = 'text'\n";
    for (old, new, line, cause) in [
        ("inputs", "version = 2\ninputs", 1, "upgrade CoalA"),
        ("GET /a", "/a", 1, "a method and a path"),
        ("'GET", "'ann: GET", 1, "clients.ann"),
        ("base", "bsae", 3, "bsae"),
        ("base", "reset = []\nbase", 3, "above the first"),
        ("http://", "", 3, "no base URL"),
        (":1'", ":{port}'", 3, "`start`"),
        ("'text'", "'txet'", 5, "no sort"),
        ("id =", "di =", 5, "no input has {di}"),
        ("'text'", "{ given_in = ['POST /a .id'], unknown = '0' }", 5, "no input begins"),
    ] {
        sandbox.write("bad.toml", &file.replace(old, new));
        sandbox
            .sh("coala learn --system bad.toml")
            .expect(2)
            .says(&format!("bad.toml: line {line}: "))
            .says(cause);
    }
    sandbox.write("bad.toml", &format!("reset = ['POST /reset']\n{file}"));
    sandbox.sh("coala learn --system bad.toml --jobs 2").expect(2).says("share one server");
    sandbox.write("bad.toml", &format!("start = 'echo no room >&2'\n{}", file.replace(":1'", ":{port}'")));
    sandbox.sh("coala learn --system bad.toml").expect(4).says("no room");
}

#[test]
fn init_writes_a_file_that_reads_and_keeps_one_that_was_edited() {
    let sandbox = Sandbox::new();
    sandbox.sh("coala init").expect(0);
    for name in ["http", "tcp", "shell", "cmd"] {
        assert!(coala_learn::system_file(sandbox.path(&format!("{name}.toml"))).is_ok(), "{name}");
    }
    sandbox.write("http.toml", "# mine");
    sandbox.sh("coala init").expect(2).says("--force");
    assert_eq!(sandbox.read("http.toml"), "# mine");
}

#[test]
fn a_model_of_any_kind_keeps_its_masks() {
    let sandbox = Sandbox::new();
    let lamp = r#"n=0; while read -r r _; do case $r in alphabet) echo '{"inputs": ["flip"]}';; reset) on=0; echo ok;;
        step) n=$((n + 1)); on=$((1 - on)); echo "out 20$on é$n";; esac; done"#;
    sandbox.write("lamp.sh", lamp);
    let hint = sandbox.sh("coala learn --cmd 'sh lamp.sh'").expect(4).err;
    let hint = hint.split("such as ").last().unwrap().lines().next().unwrap();
    for algorithm in ["refusal", "rules", "tables"] {
        sandbox
            .sh(&format!("coala learn --cmd 'sh lamp.sh' --fresh --algorithm {algorithm} {hint}"))
            .expect(0);
        sandbox
            .sh("coala convert coala-out/model.json lamp.rules && coala run lamp.rules flip flip")
            .expect(0)
            .says("201 é#")
            .says("200 é#");
        for model in ["lamp.rules", "coala-out/model.json"] {
            sandbox.sh(&format!("coala test {model} --cmd 'sh lamp.sh'")).expect(0);
            sandbox
                .sh(&format!("coala check {model} --never 'flip/200*' --cmd 'sh lamp.sh'"))
                .expect(1)
                .says("\nconfirmed");
        }
    }
}
