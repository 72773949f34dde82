//! A folder of its own for each test, with `coala` on the PATH.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::Value;

pub struct Sandbox(tempfile::TempDir);

pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Ran {
    #[track_caller]
    pub fn expect(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.out.contains(text) || self.err.contains(text),
            "no {text:?} in {}{}",
            self.out,
            self.err
        );
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{}{}", self.out, self.err))
    }
}

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// Says so past the test harness, which would hide it.
pub fn skip(reason: &str) {
    std::io::stderr().write_all(format!("skipped: {reason}\n").as_bytes()).unwrap();
}

pub const FIXTURES: &str = "\"$ROOT\"/coala-cli/tests/fixtures";

pub fn wait_until(what: &str, done: impl Fn() -> bool) {
    assert!(
        (0..3000).any(|_| done() || {
            std::thread::sleep(Duration::from_millis(20));
            false
        }),
        "waited in vain for {what}"
    );
}

impl Sandbox {
    /// It holds `table.json`: three philosophers.
    pub fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        sandbox.sh("coala generate philosophers 3 -o table.json").expect(0);
        sandbox
    }

    /// None, with a word that the test is skipped, where there is no Python.
    pub fn with_python() -> Option<Self> {
        let sandbox = Self::new();
        if sandbox.sh("python3 --version").status != 0 {
            skip("python3 is not installed");
            return None;
        }
        Some(sandbox)
    }

    pub fn command(&self, line: &str) -> Command {
        let programs = Path::new(env!("CARGO_BIN_EXE_coala")).parent().unwrap();
        let mut shell = Command::new("sh");
        shell.args(["-c", line]).current_dir(&self.0).stdin(Stdio::null()).env("ROOT", root());
        shell.env("PATH", format!("{}:{}", programs.display(), std::env::var("PATH").unwrap()));
        shell
    }

    pub fn sh(&self, line: &str) -> Ran {
        let output = self.command(line).output().unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Ran {
            status: output.status.code().unwrap_or(-1),
            out: text(&output.stdout),
            err: text(&output.stderr),
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.0.path().join(name), text).unwrap();
    }

    /// Empty if there is no such file.
    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap_or_default()
    }

    /// Writes `door.sh`, a live system in which `open` and `close` take turns, and `door.aut`, its model.
    ///
    /// `hook` runs before each answer to a step, and sees `$action`, `$answer` and `$steps`.
    pub fn door(&self, hook: &str) {
        self.write("door.aut", "des (0,2,2)\n(0,open,1)\n(1,close,0)\n");
        self.write(
            "door.sh",
            &format!(
                r#"echo $$ >> pids; steps=0
                while read -r request action; do case $request in
                    alphabet) echo '{{"actions": ["open", "close"]}}';;
                    reset) next=open; echo >> resets; echo ok;;
                    step) steps=$((steps + 1)); answer=no
                        if [ $action = $next ]; then answer=ok; [ $next = open ] && next=close || next=open; fi
                        {hook}
                        echo $answer;;
                    quit) exit;;
                esac; done"#
            ),
        );
    }

    /// Waits for every process listed in `pids` to end.
    pub fn assert_none_left(&self) {
        assert!(!self.read("pids").is_empty());
        for pid in self.read("pids").lines() {
            let is_zombie = || {
                std::fs::read_to_string(format!("/proc/{pid}/stat")).is_ok_and(|stat| stat.contains(") Z"))
            };
            wait_until("a child to end", || self.sh(&format!("kill -0 {pid}")).status != 0 || is_zombie());
        }
    }
}
