//! Shell commands, with a fresh folder for each run.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;
use std::sync::Arc;
use std::time::Instant;

use coala_signature::one_line;
use tempfile::TempDir;

use super::{Client, Context, hung, too_long};
use crate::channel::MAX_LINE;
use crate::file::request::Request;
use crate::file::secrets::expanded;
use crate::file::{Flaw, layout};
use crate::instance::{Failure, Said};
use crate::process::{Process, shell};
use crate::waiting::SLICE;

#[derive(Clone)]
pub struct Settings {
    env: Vec<(String, String)>,
}

impl Settings {
    pub(crate) fn of(layout: &layout::Shell) -> Result<Self, Flaw> {
        let pair = |(name, value): (&String, _)| {
            Ok((
                name.clone(),
                expanded(layout::Text::get_ref(value)).map_err(|cause| Flaw::at(value, cause))?,
            ))
        };
        Ok(Self { env: layout.env.iter().map(pair).collect::<Result<_, Flaw>>()? })
    }
}

pub struct Shell {
    settings: Settings,
    /// The commands of this run. What they left running ends with the run, and before its folder goes.
    processes: Vec<Process>,
    folder: Option<Arc<TempDir>>,
}

/// How `sh` names its argument `number`, as one word, after `script`.
fn argument(script: &str, number: usize) -> String {
    // The quotes that are open, and `(` for each substitution, inside which quoting starts anew.
    let mut open = Vec::new();
    let mut chars = script.chars().peekable();
    while let Some(c) = chars.next() {
        match (open.last().copied(), c) {
            (Some('\''), '\'') | (Some('"'), '"') | (Some('('), ')') => _ = open.pop(),
            (Some('\''), _) => {}
            (_, '\\') => _ = chars.next(),
            (_, '$') => open.extend(chars.next_if_eq(&'(')),
            (None | Some('('), '\'' | '"' | '(') => open.push(c),
            _ => {}
        }
    }
    match open.last() {
        Some('\'') => format!("'\"${{{number}}}\"'"),
        Some('"') => format!("${{{number}}}"),
        _ => format!("\"${{{number}}}\""),
    }
}

fn cannot(error: io::Error) -> Failure {
    Failure::Passing(format!(
        "cannot run a command: {error}; check the room in the folder for temporary files"
    ))
}

impl Shell {
    pub fn new(settings: Settings) -> Self {
        Self { settings, processes: Vec::new(), folder: None }
    }

    /// Its output goes to a file, since a pipe would stay open for as long as anything that it left running.
    fn spawn(
        &self,
        request: &Request,
        values: &[String],
        context: &Context<'_>,
    ) -> io::Result<(Process, File)> {
        let mut number = 0;
        let script = request.filled(values, |script, _| {
            number += 1;
            argument(script, number)
        });
        let mut command = shell(&script, context.seat.job, self.folder.as_deref().map(TempDir::path));
        let output = tempfile::tempfile()?;
        command.arg("sh").args(values).env("COALA_DIR", context.folder.canonicalize()?);
        command.envs(self.folder.iter().map(|folder| ("COALA_TMP", folder.path())));
        command.envs(self.settings.env.iter().map(|(name, value)| (name, context.seat.fill(value))));
        command.stdin(Stdio::null()).stdout(output.try_clone()?).stderr(output.try_clone()?);
        context.gate.inspect(|gate| gate.pass());
        Ok((Process::plain(command)?, output))
    }

    fn read(&self, mut output: File) -> io::Result<String> {
        let mut bytes = Vec::new();
        output.rewind()?;
        output.take(MAX_LINE as u64).read_to_end(&mut bytes)?;
        let folders = self
            .folder
            .iter()
            .flat_map(|folder| [folder.path().canonicalize().ok(), Some(folder.path().to_owned())]);
        Ok(folders.flatten().fold(String::from_utf8_lossy(&bytes).into_owned(), |text, path| {
            text.replace(&*path.to_string_lossy(), ".")
        }))
    }
}

impl Client for Shell {
    fn begin(&mut self, _: &Context<'_>) -> Result<(), Failure> {
        self.processes.clear();
        self.folder = Some(tempfile::Builder::new().prefix("coala-").tempdir().map_err(cannot)?.into());
        Ok(())
    }

    fn send(&mut self, request: &Request, values: &[String], context: &Context<'_>) -> Result<Said, Failure> {
        let start = Instant::now();
        let (process, output) = self.spawn(request, values, context).map_err(cannot)?;
        let status = loop {
            let status = process.exit_within(SLICE);
            context.terms.watch.check()?;
            match status {
                _ if output.metadata().is_ok_and(|file| file.len() > MAX_LINE as u64) => {
                    return Err(too_long(request));
                }
                Some(status) => break status,
                None if start.elapsed() > context.patience.limit() => {
                    return Err(hung(request, context, "raise the step timeout"));
                }
                None => {}
            }
        };
        self.processes.push(process);
        // As the shell has it for a command that a signal ended.
        let code = status.code().or(status.signal().map(|signal| 128 + signal)).unwrap_or(0);
        let text = one_line(&context.secrets.hidden(self.read(output).map_err(cannot)?));
        Ok(Said::Output(if text.is_empty() {
            format!("exit {code}")
        } else {
            format!("exit {code}: {text}")
        }))
    }

    fn twin(&mut self, _: &Request, _: &[String], _: &Context<'_>) -> Result<Box<dyn Client>, Failure> {
        Ok(Box::new(Self { folder: self.folder.clone(), ..Self::new(self.settings.clone()) }))
    }

    fn is_failure(&self, reply: &str) -> bool {
        !reply.starts_with("exit 0")
    }
}
