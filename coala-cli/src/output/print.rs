//! Results go to stdout, and everything else to stderr.

use std::io::{ErrorKind, Write};

pub use coala_learn::wording::{count, words};

use crate::failure::Failure;

/// Prints as it is. A reader that has gone away is no error.
pub fn text(text: &str) -> Result<(), Failure> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::usage(format!("cannot write to stdout: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints `object` if JSON was asked for, and `lines` if not.
pub fn result(json: bool, object: &serde_json::Value, lines: &[String]) -> Result<(), Failure> {
    text(&if json { format!("{object}\n") } else { lines.iter().map(|line| tame(line) + "\n").collect() })
}

pub fn note(message: &str) {
    // Nowhere is left to report a failure to.
    let _ = writeln!(std::io::stderr(), "{}", tame(message));
}

/// Escapes the characters that would steer a terminal.
fn tame(text: &str) -> String {
    let harmless = |c: char| !c.is_control() || c == '\n' || c == '\t';
    text.chars().map(|c| if harmless(c) { c.to_string() } else { c.escape_default().to_string() }).collect()
}
