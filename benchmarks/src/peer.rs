//! Installs AALpy, and hands it a system as a table.

use std::path::{Path, PathBuf};
use std::process::Command;

use coala_lts_core::flatten;
use serde_json::json;

use crate::Result;
use crate::suites::{MAX_STATES, read};

const REQUIREMENT: &str = "aalpy==2.0.0";

/// Makes a Python environment with AALpy under `out`, unless it is there, and returns its interpreter.
pub fn install(out: &Path) -> Result<PathBuf> {
    let python = out.join("python/bin/python");
    let succeeds = |command: &mut Command| command.output().is_ok_and(|output| output.status.success());
    let ready = succeeds(Command::new(&python).args(["-c", "import aalpy"]))
        || succeeds(Command::new("python3").args(["-m", "venv"]).arg(out.join("python")))
            && succeeds(Command::new(&python).args(["-m", "pip", "install", REQUIREMENT]));
    let advice = "it needs python3 with venv, and the network; or leave AALpy out with --algorithm";
    Ok(ready.then_some(python).ok_or(format!("cannot install {REQUIREMENT}: {advice}"))?)
}

pub fn command(python: &Path, file: &Path, learner: &str, seconds: u64, folder: &Path) -> Result<Command> {
    let model = read(file)?;
    let (alphabet, product) = (model.alphabet(), flatten(&model, MAX_STATES)?);
    let mut rows =
        vec![vec![(-1, json!(false)); alphabet.inputs().unwrap_or(alphabet).len()]; product.states()];
    for (source, action, target) in product.transitions() {
        let (letter, output) =
            alphabet.exchange(action).map_or((action, json!(true)), |(input, output)| (input, json!(output)));
        rows[source.index()][letter.index()] = (target.index() as i64, output);
    }
    let table = folder.join("table.json");
    std::fs::write(
        &table,
        format!(
            "{{\"mealy\": {}, \"rows\": {}}}",
            alphabet.inputs().is_some(),
            serde_json::to_string(&rows)?
        ),
    )?;
    let mut command = Command::new(python);
    command
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/aalpy_peer.py"))
        .arg(table)
        .args([learner, &seconds.to_string()]);
    Ok(command)
}
