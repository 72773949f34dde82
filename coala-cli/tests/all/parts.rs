//! Services that are learned in parts, and models that are played as mocks.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use serde_json::{Value, json};

use crate::sandbox::{FIXTURES, Sandbox};

/// Two resources, of which the second shows a count that only the first changes.
const TIED: &str = r#"coala-rules 3 outputs
parameter note, tag: text
table notes(note)
table tags(tag)
"PUT /notes/{note}":
  204 if note in notes
  201
    add notes(note)
"GET /notes/{note}":
  404 if note not in notes
  200 {name: note}
"PUT /tags/{tag}":
  204 if tag in tags
  201
    add tags(tag)
"GET /tags/{tag}":
  404 if tag not in tags
  200 {name: tag, notes: count notes(_)}
"#;

/// It holds `model.rules`: projects with three kinds of thing, in four parts.
fn with_parts() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.sh(&format!("cp {FIXTURES}/parts-3.rules model.rules")).expect(0);
    sandbox
}

fn verdicts(stats: &Value) -> Vec<(&str, &str)> {
    let parts = stats["parts"].as_array().unwrap().iter();
    parts.map(|part| (part["name"].as_str().unwrap(), part["verdict"].as_str().unwrap())).collect()
}

/// The text of the part `name` in `rules`.
fn section<'a>(rules: &'a str, name: &str) -> &'a str {
    rules.split("\npart ").find(|section| section.starts_with(name)).unwrap()
}

/// Writes `changed.rules`, in which a deleted note stays.
fn plant_a_fault(sandbox: &Sandbox) {
    let rules = sandbox.read("model.rules");
    let notes = section(&rules, "notes");
    let faulty = notes.replace("  204\n    remove notes(note, _)\n", "  204\n");
    assert_ne!(faulty, notes);
    sandbox.write("changed.rules", &rules.replace(notes, &faulty));
}

#[test]
fn a_stored_model_in_parts_opens_whole_and_its_parts_move_together() {
    let sandbox = with_parts();
    sandbox.sh("coala convert model.rules model.json && coala convert model.json again.rules").expect(0);
    assert_eq!(sandbox.read("again.rules"), sandbox.read("model.rules"));
    let steps = r#"'POST /projects {"name": "a"}' 'POST /projects/project1/notes {"name": "b"}' 'DELETE /projects/project1' 'GET /projects/project1/notes/note1'"#;
    let outputs =
        sandbox.sh(&format!("coala run model.json {steps} --json")).expect(0).json()["outputs"].clone();
    let statuses: Vec<&str> =
        outputs.as_array().unwrap().iter().map(|reply| &reply.as_str().unwrap()[..3]).collect();
    assert_eq!(statuses, ["201", "201", "204", "404"]);
}

#[test]
fn a_service_is_learned_in_parts_alike_on_one_job_and_on_two() {
    let sandbox = with_parts();
    let stats = sandbox.sh("coala learn model.rules --black-box --json").expect(0).json();
    assert_eq!(verdicts(&stats), ["projects", "files", "notes", "tasks"].map(|name| (name, "tested")));
    assert!(stats["steps"].as_u64() < Some(200 * 21), "{}", stats["steps"]);
    sandbox.sh("coala learn model.rules --black-box --jobs 2 -o two").expect(0);
    assert_eq!(sandbox.read("two/model.rules"), sandbox.read("coala-out/model.rules"));
    sandbox.sh("coala test coala-out/model.rules --cmd 'coala serve model.rules' --seed 5").expect(0);
}

#[test]
fn a_change_fails_only_its_part_and_only_that_is_learned_again() {
    let sandbox = with_parts();
    plant_a_fault(&sandbox);
    let changed = "--cmd 'coala serve changed.rules'";
    sandbox.sh(&format!("coala test model.rules {changed} --only projects,files")).expect(0);
    sandbox
        .sh(&format!("coala test model.rules {changed} --only '/projects/{{project}}/notes'"))
        .expect(1)
        .says("notes/note1");
    sandbox
        .sh(&format!("coala test model.rules {changed} --only nots"))
        .expect(2)
        .says("one of projects, files");
    sandbox.sh("sed -i 's/^table files.*/# mine\\n&/' model.rules").expect(0);
    sandbox.sh(&format!("coala learn --from model.rules {changed} --only notes,files")).expect(0);
    let [before, after] = ["model.rules", "coala-out/model.rules"].map(|name| sandbox.read(name));
    for name in ["projects", "files", "tasks"] {
        assert_eq!(section(&before, name), section(&after, name));
    }
    sandbox.sh(&format!("coala test coala-out/model.rules {changed} --only notes")).expect(0);
}

#[test]
fn a_run_that_is_stopped_leaves_its_finished_parts_as_a_guard_and_can_be_resumed() {
    let (sandbox, system) = (with_parts(), "--cmd 'coala serve model.rules'");
    let stats = sandbox.sh(&format!("coala learn {system} --max-tests 60 --json")).expect(3).json();
    assert_eq!((verdicts(&stats)[0], verdicts(&stats)[3]), (("projects", "tested"), ("tasks", "stopped")));
    sandbox.sh(&format!("coala test coala-out/model.rules {system}")).expect(0).says("were not tested");
    sandbox.sh(&format!("coala learn {system}")).expect(2).says("--resume");
    let resumed = sandbox.sh(&format!("coala learn {system} --resume --json")).expect(0).json();
    assert!(resumed["resumed_tests"].as_u64() >= Some(50));
    sandbox.sh(&format!("coala learn {system} --fresh --only projects")).expect(0).says("journal.1.parts");
}

#[test]
fn a_mixed_run_finds_the_input_that_a_part_lacks() {
    let sandbox = Sandbox::new();
    sandbox.write("tied.rules", TIED);
    let stats = sandbox.sh("coala learn tied.rules --black-box --algorithm parts --json").expect(0).json();
    let rules = sandbox.read("coala-out/model.rules");
    assert!(section(&rules, "tags").contains("follows PUT /notes/{note}"), "{rules}");
    assert!(!section(&rules, "notes").contains("follows") && stats["shared"].is_null(), "{rules}");
}

#[test]
fn inputs_of_any_protocol_are_split_on_request_and_tied_again_where_a_mixed_run_shows_that() {
    let sandbox = Sandbox::new();
    let set = |name: &str| {
        format!(
            "table {name}s({name})\n\"{name}_add {{{name}}}\":\n  old if {name} in {name}s\n  fresh\n    add {name}s({name})\n"
        )
    };
    let wipe = "\"wipe\":\n  ok\n    clear pens\n";
    sandbox.write(
        "sets.rules",
        &format!("coala-rules 2 outputs\nparameter cup, pen: text\n{}{}{wipe}", set("cup"), set("pen")),
    );
    let stats = sandbox.sh("coala learn sets.rules --black-box --algorithm parts --json").expect(0).json();
    assert_eq!(verdicts(&stats), ["cup", "pen", "wipe"].map(|name| (name, "tested")));
    let rules = sandbox.read("coala-out/model.rules");
    assert!(
        section(&rules, "pen").contains("follows wipe") && !section(&rules, "cup").contains("follows"),
        "{rules}"
    );
}

#[test]
fn a_question_looks_only_at_the_part_that_it_touches() {
    let sandbox = with_parts();
    plant_a_fault(&sandbox);
    let never = "--values 1 --never 'DELETE /projects/*/notes/{n}/204' 'GET /projects/*/notes/{n}/200*' --unless 'POST *'";
    sandbox.sh(&format!("coala check model.rules {never}")).expect(0);
    sandbox.sh(&format!("coala check changed.rules {never}")).expect(1);
    sandbox.sh("coala diff model.rules changed.rules --values 1").expect(1).says("notes");
    sandbox.sh("coala info model.rules").expect(0).says("part notes: 6 inputs");
    sandbox.sh("coala convert model.rules model.dot").expect(2).says("--only");
}

#[test]
fn a_mistake_in_a_part_names_its_line() {
    let sandbox = with_parts();
    let rules = sandbox.read("model.rules");
    for (right, wrong, cause) in [
        ("part tasks", "part tasks now", "part NAME"),
        ("part tasks", "part notes # again", "two parts"),
        ("follows DELETE /projects/{project}\n", "follows DELETE /project\n", "no rules"),
        ("remove notes(note, _)", "remove nots(note, _)", "nots"),
    ] {
        let line = rules[..rules.find(right).unwrap()].matches('\n').count() + 1;
        sandbox.write("wrong.rules", &rules.replacen(right, wrong, 1));
        sandbox.sh("coala run wrong.rules").expect(2).says(cause).says(&format!("line {line}"));
    }
}

struct Mock(Child, String);

impl Mock {
    fn start(sandbox: &Sandbox) -> Self {
        let mut child =
            sandbox.command("exec coala serve model.rules --http 0").stderr(Stdio::piped()).spawn().unwrap();
        let line = BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap();
        Self(child, line.rsplit('/').next().unwrap().to_owned())
    }

    fn send(&self, state: &str, request: &str, body: &str) -> (u16, Value) {
        let (mut stream, mut reply) = (TcpStream::connect(&self.1).unwrap(), String::new());
        let head = format!(
            "Host: mock\r\nConnection: close\r\nX-Coala-State: {state}\r\nContent-Length: {}",
            body.len()
        );
        write!(stream, "{request} HTTP/1.1\r\n{head}\r\n\r\n{body}").unwrap();
        stream.read_to_string(&mut reply).unwrap();
        (
            reply[9..12].parse().unwrap(),
            serde_json::from_str(reply.split_once("\r\n\r\n").unwrap().1).unwrap_or_default(),
        )
    }
}

impl Drop for Mock {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).unwrap();
    }
}

#[test]
fn a_mock_remembers_any_value_in_each_state_apart() {
    let sandbox = with_parts();
    let (mock, project) = (Mock::start(&sandbox), json!({"id": 1, "name": "a \"b\" é"}));
    assert_eq!(mock.send("one", "POST /projects", r#"{"name": "a \"b\" é"}"#), (201, project.clone()));
    assert_eq!(mock.send("one", "GET /projects/1", ""), (200, project));
    assert_eq!(mock.send("one", "POST /projects/1/notes", r#"{"name": "n"}"#).0, 201);
    assert_eq!(mock.send("one", "GET /projects/1/notes", "").1[0]["name"], "n");
    assert_eq!(mock.send("two", "GET /projects/1", "").0, 404);
    let (status, refusal) = mock.send("one", "POST /projects/1/notes", r#"{"title": "n"}"#);
    assert_eq!(
        (status, &refusal["nearest"]),
        (501, &json!(r#"POST /projects/{project}/notes {"name": "{name}"}"#))
    );
    assert_eq!(mock.send("one", "POST /projects", &" ".repeat((1 << 20) + 1)).0, 413);
    assert_eq!(mock.send("one", "POST /_coala/reset", "").0, 204);
    assert_eq!(mock.send("one", "GET /projects/1", "").0, 404);
}
