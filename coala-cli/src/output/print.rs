//! Results go to stdout, and everything else to stderr.

use std::io::{ErrorKind, Write};

use coala_lts_core::{Action, Alphabet};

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

/// Names as shell words, so that a trace can be pasted after `coala run FILE`.
pub fn words<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    let word = |name: S| {
        let name = name.as_ref();
        let plain = !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "_-.,:/+@%".contains(c));
        if plain { name.to_owned() } else { format!("'{}'", name.replace('\'', r"'\''")) }
    };
    let words: Vec<String> = names.into_iter().map(word).collect();
    if words.is_empty() { "(none)".to_owned() } else { words.join(" ") }
}

/// What a user types for each of `actions`: its name, or a Mealy machine's input.
pub fn inputs(alphabet: &Alphabet, actions: impl IntoIterator<Item = Action>) -> Vec<&str> {
    let name = |action| match (alphabet.inputs(), alphabet.exchange(action)) {
        (Some(inputs), Some((input, _))) => inputs.name(input),
        _ => alphabet.name(action),
    };
    actions.into_iter().map(name).collect()
}

/// `3 states` or `1 state`.
pub fn count(number: impl ToString, noun: &str) -> String {
    let number = number.to_string();
    match noun.strip_suffix('y') {
        _ if number == "1" => format!("1 {noun}"),
        Some(stem) => format!("{number} {stem}ies"),
        None => format!("{number} {noun}s"),
    }
}
