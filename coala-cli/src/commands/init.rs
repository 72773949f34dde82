//! `coala init`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use coala_learn::init::{Draft, Driver, Wishes, from_openapi, starter};
use coala_learn::{read_text, write_atomically};
use serde_json::json;

use crate::failure::{Failure, Status};
use crate::output::print::{self, count, words};

#[derive(Args)]
pub struct Init {
    /// Write a starter file for this driver alone [default: one for each, into the folder OUT]
    #[arg(conflicts_with = "openapi")]
    driver: Option<Starter>,
    /// OpenAPI 3.0 or 3.1, or Swagger 2.0, as JSON or YAML
    #[arg(long, value_name = "SPEC")]
    openapi: Option<PathBuf>,
    /// The file to write, or - for stdout [default: system.toml]
    #[arg(short, long = "output", value_name = "OUT")]
    out: Option<PathBuf>,
    /// The shell line that starts the service, with {port} for its port
    #[arg(long, value_name = "LINE")]
    start: Option<String>,
    /// Where the service listens, such as http://127.0.0.1:{port}/v1
    #[arg(long, value_name = "URL")]
    base: Option<String>,
    /// Take only the operations whose path, METHOD path, operationId or tag matches; * matches any text; may be given several times
    #[arg(long, value_name = "PATTERN", requires = "openapi")]
    only: Vec<String>,
    /// Replace a file that exists
    #[arg(long)]
    force: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Starter {
    Http,
    Tcp,
    Shell,
    Cmd,
}

impl Starter {
    fn driver(self) -> Driver {
        [Driver::Http, Driver::Tcp, Driver::Shell, Driver::Cmd][self as usize]
    }
}

impl Init {
    pub fn execute(self, json: bool) -> Result<Status, Failure> {
        let mut wishes = Wishes::default();
        (wishes.start, wishes.base, wishes.only) = (self.start.clone(), self.base.clone(), self.only.clone());
        let out = self.out.clone().unwrap_or_else(|| "system.toml".into());
        let is_file = self.out.as_ref().is_some_and(|out| out.extension().is_some() || out == Path::new("-"));
        match (&self.openapi, self.driver.or(is_file.then_some(Starter::Http))) {
            (Some(spec), _) => {
                let draft = from_openapi(&read_text(spec).map_err(Failure::usage)?, &wishes);
                self.write(
                    &[(out, draft.map_err(|error| Failure::usage(format!("{}: {error}", spec.display())))?)],
                    json,
                )
            }
            (None, Some(own)) => self.write(&[(out, starter(own.driver(), &wishes))], json),
            (None, None) => {
                let file = |own: &Starter| {
                    let name = own.to_possible_value().map(|name| format!("{}.toml", name.get_name()));
                    (
                        self.out.clone().unwrap_or_default().join(name.unwrap_or_default()),
                        starter(own.driver(), &wishes),
                    )
                };
                self.write(&Vec::from_iter(Starter::value_variants().iter().map(file)), json)
            }
        }
    }

    fn write(&self, files: &[(PathBuf, Draft)], json: bool) -> Result<Status, Failure> {
        let (first, draft) = &files[0];
        if first == Path::new("-") {
            return print::text(&draft.text).map(|()| Status::Done);
        }
        let is_taken = |(path, draft): &&(PathBuf, Draft)| {
            path.exists() && read_text(path).ok().as_ref() != Some(&draft.text)
        };
        if let Some((path, _)) = files.iter().find(is_taken).filter(|_| !self.force) {
            return Err(Failure::usage(format!(
                "{}: it exists, and may have been edited; choose another with -o, or pass --force",
                path.display()
            )));
        }
        for (path, draft) in files {
            let folder = path.parent().map_or(Ok(()), std::fs::create_dir_all);
            folder.map_err(|error| {
                Failure::usage(format!("{}: cannot create its folder: {error}", path.display()))
            })?;
            write_atomically(path, &draft.text).map_err(Failure::usage)?;
        }
        let names: Vec<String> = files.iter().map(|(path, _)| path.display().to_string()).collect();
        let mut lines: Vec<String> =
            draft.left_out.iter().map(|(operation, why)| format!("left out {operation}: {why}")).collect();
        let size = self
            .openapi
            .as_ref()
            .map(|_| format!(", with {}", count(draft.inputs, "input")))
            .unwrap_or_default();
        lines.push(format!(
            "written: {}{size}\nnext: coala learn --system {}",
            names.join(", "),
            words(&names[..1])
        ));
        let left_out: Vec<_> = draft
            .left_out
            .iter()
            .map(|(operation, why)| json!({"operation": operation, "reason": why}))
            .collect();
        print::result(json, &json!({"written": names, "inputs": draft.inputs, "left_out": left_out}), &lines)
            .map(|()| Status::Done)
    }
}
