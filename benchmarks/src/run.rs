//! Runs one job as a process of its own, and checks a model that was not proved.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::record::Record;
use crate::suites::{Algorithm, Job, Suite, name, read};
use crate::{Result, peer};

/// A run that needs more memory is ended, and counts as stopped.
const MAX_MEBIBYTES: u64 = 6000;

pub struct Tools {
    pub coala: PathBuf,
    pub python: Option<PathBuf>,
    pub time_limit: u64,
}

/// Builds `coala` for release, and returns its path.
pub fn build() -> Result<PathBuf> {
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    cargo
        .args(["build", "--release", "-p", "coala-cli", "--message-format=json"])
        .current_dir(env!("CARGO_MANIFEST_DIR"));
    let messages = String::from_utf8(cargo.stderr(Stdio::inherit()).output()?.stdout)?;
    let executable =
        |line| serde_json::from_str::<Value>(line).ok()?["executable"].as_str().map(PathBuf::from);
    Ok(messages.lines().rev().find_map(executable).ok_or("cannot build coala; give its path with --coala")?)
}

/// `path` as one word for `sh`.
pub fn quoted(path: &Path) -> String {
    format!("'{}'", path.to_string_lossy().replace('\'', r"'\''"))
}

/// The most memory that a process has had, where the system tells.
fn peak_mebibytes(process: u32) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    Some(status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse::<u64>().ok()? / 1024)
}

impl Tools {
    pub fn run(&self, job: &Job) -> Result<Record> {
        let folder = tempfile::tempdir()?;
        let mut command = match (job.algorithm.peer(), &self.python) {
            (Some(learner), Some(python)) => {
                peer::command(python, &job.system.file, &learner, self.time_limit, folder.path())?
            }
            _ => self.learn(job, folder.path())?,
        };
        let (output, start, mut mebibytes) = (folder.path().join("output"), Instant::now(), None);
        let mut child = command.stdout(File::create(&output)?).stderr(Stdio::null()).spawn()?;
        let mut killed = false;
        while child.try_wait()?.is_none() {
            mebibytes = peak_mebibytes(child.id()).or(mebibytes);
            killed |= mebibytes > Some(MAX_MEBIBYTES) && child.kill().is_ok();
            std::thread::sleep(Duration::from_millis(10));
        }
        let unfinished = Record {
            verdict: "stopped".to_owned(),
            seconds: start.elapsed().as_secs_f64(),
            ..Record::default()
        };
        let mut record: Record = serde_json::from_slice(&std::fs::read(output)?).unwrap_or(unfinished);
        match child.wait()?.code() {
            Some(0) if record.verdict == "tested" => record.verdict = self.check(job, folder.path())?,
            Some(0 | 3) => {}
            Some(4) => record.verdict = "fault".to_owned(),
            _ if killed => {}
            _ => record.verdict = "failed".to_owned(),
        }
        let Job { suite, system, algorithm, seed } = job;
        let (states, parts, time_limit) = (system.states, system.parts, self.time_limit);
        Ok(Record {
            suite: name(*suite),
            system: system.name.clone(),
            algorithm: name(*algorithm),
            seed: *seed,
            states,
            parts,
            time_limit,
            mebibytes,
            ..record
        })
    }

    fn learn(&self, job: &Job, folder: &Path) -> Result<Command> {
        let (mut command, file, seed) = (Command::new(&self.coala), &job.system.file, job.seed);
        command.args(["learn", "--json", "--algorithm", &name(job.algorithm), "--seed", &seed.to_string()]);
        command.args(["--time-limit", &self.time_limit.to_string(), "-o"]).arg(folder);
        let serve = format!("{} serve {}", quoted(&self.coala), quoted(file));
        match job.suite {
            Suite::Cloudops => command.arg(file).args(["--answers", "yes-no"]),
            Suite::Live => command.args(["--cmd", &serve]),
            Suite::LiveReset => command.args(["--cmd", &(serve + " --reset-after-refusal")]),
            Suite::Noisy => command.args([
                "--cmd",
                &format!(
                    "{} flawed {} --flip 0.001 --seed {seed}",
                    quoted(&std::env::current_exe()?),
                    quoted(file)
                ),
            ]),
            Suite::SmallBlackBox | Suite::LargeBlackBox | Suite::HardBlackBox | Suite::MealyBlackBox => {
                command.arg(file).arg("--black-box")
            }
            _ => command.arg(file),
        };
        if job.algorithm == Algorithm::Coal {
            let model = read(file)?;
            let alphabets: Vec<_> = model
                .components()
                .iter()
                .map(|part| model.alphabet().spell(part.actions().iter().copied()))
                .collect();
            std::fs::write(folder.join("distribution.json"), serde_json::to_string(&alphabets)?)?;
            command.arg("--distribution").arg(folder.join("distribution.json"));
        }
        Ok(command)
    }

    /// Compares the model with the system: by search, or else in a million steps from another seed.
    fn check(&self, job: &Job, folder: &Path) -> Result<String> {
        let limit = job.system.states.map_or(50_000, |states| 100_000 + 10 * states);
        let mut diff = Command::new(&self.coala);
        diff.arg("diff").arg(&job.system.file).arg(folder.join("model.json"));
        diff.args([
            "--steps",
            "1000000",
            "--seed",
            &(job.seed + 1000).to_string(),
            "--max-states",
            &limit.to_string(),
        ]);
        let verdict = match diff.output()?.status.code() {
            Some(0) => "equal",
            Some(1) => "wrong",
            Some(3) => "agrees",
            _ => "failed",
        };
        Ok(verdict.to_owned())
    }
}
