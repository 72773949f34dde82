//! `coala init`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use coala_learn::init::{Draft, Driver, Wishes, from_openapi, starter};
use coala_learn::{read_text, write_atomically};
use serde_json::json;

use crate::failure::{Failure, Status};
use crate::options::interruptible;
use crate::output::print::{self, count, words};
use crate::output::progress::ProgressLine;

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
    /// A header for every request, such as 'Authorization: Bearer ${TOKEN}'; may be given several times
    #[arg(long, value_name = "NAME: VALUE", value_parser = header, requires = "openapi")]
    header: Vec<(String, String)>,
    /// Take only the operations whose path, METHOD path, operationId or tag matches; may be given several times.
    /// A path matches by its beginning, so /users takes /users/{id} too, and '/users$' does not. * matches any text
    #[arg(long, value_name = "PATTERN", requires = "openapi")]
    only: Vec<String>,
    /// Leave out the operations that match such a pattern; may be given several times
    #[arg(long, value_name = "PATTERN", requires = "openapi")]
    skip: Vec<String>,
    /// Try the operations on a service that runs already, and write what worked [default with --start]
    #[arg(long, requires = "openapi")]
    probe: bool,
    /// Do not try the operations: write guesses from their names
    #[arg(long, requires = "openapi", conflicts_with = "probe")]
    no_probe: bool,
    /// Try a service that is not on loopback
    #[arg(long, requires = "openapi")]
    allow_remote: bool,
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

/// So many operations that are left out are listed. The file has them all.
const LISTED: usize = 20;

fn header(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once(':').ok_or("write a name, a colon and a value")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

fn create_folder_of(path: &Path) -> Result<(), Failure> {
    let created = path.parent().map_or(Ok(()), std::fs::create_dir_all);
    created.map_err(|error| Failure::usage(format!("{}: cannot create its folder: {error}", path.display())))
}

impl Init {
    fn draft(&self, spec: &Path, out: &Path, mut wishes: Wishes) -> Result<Draft, Failure> {
        let text = read_text(spec).map_err(Failure::usage)?;
        (wishes.only, wishes.skip, wishes.headers) =
            (self.only.clone(), self.skip.clone(), self.header.clone());
        (wishes.description_path, wishes.file_path) = (Some(spec.to_owned()), out.to_owned());
        (wishes.allow_remote, wishes.watch) = (self.allow_remote, interruptible()?);
        wishes.probe = self.probe || self.start.is_some() && !self.no_probe;
        if wishes.probe {
            create_folder_of(out)?;
        }
        let line = ProgressLine::start(&wishes.watch);
        line.say("trying the operations");
        let draft = from_openapi(&text, &wishes)
            .map_err(|error| Failure::usage(format!("{}: {error}", spec.display())))?;
        draft.warnings.iter().map(String::as_str).for_each(line.warner());
        Ok(draft)
    }

    pub fn execute(self, json: bool) -> Result<Status, Failure> {
        let mut wishes = Wishes::default();
        (wishes.start, wishes.base) = (self.start.clone(), self.base.clone());
        let out = self.out.clone().unwrap_or_else(|| "system.toml".into());
        let is_file = self.out.as_ref().is_some_and(|out| out.extension().is_some() || out == Path::new("-"));
        match (&self.openapi, self.driver.or(is_file.then_some(Starter::Http))) {
            (Some(spec), _) => self.write(&[(out.clone(), self.draft(spec, &out, wishes)?)], json),
            (None, Some(kind)) => self.write(&[(out, starter(kind.driver(), &wishes))], json),
            (None, None) => {
                let file = |kind: &Starter| {
                    let name = kind.to_possible_value().map(|name| format!("{}.toml", name.get_name()));
                    (
                        self.out.clone().unwrap_or_default().join(name.unwrap_or_default()),
                        starter(kind.driver(), &wishes),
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
            create_folder_of(path)?;
            write_atomically(path, &draft.text).map_err(Failure::usage)?;
        }
        let names: Vec<String> = files.iter().map(|(path, _)| path.display().to_string()).collect();
        let mut lines: Vec<String> = draft
            .left_out
            .iter()
            .take(LISTED)
            .map(|(operation, why)| format!("left out {operation}: {why}"))
            .collect();
        if draft.left_out.len() > LISTED {
            lines.push(format!("and {} more, which the file lists", draft.left_out.len() - LISTED));
        }
        lines.extend(draft.tries.iter().map(ToString::to_string));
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
        let mut result = json!({"written": names, "inputs": draft.inputs, "left_out": left_out});
        if let Some(tries) = &draft.tries {
            (result["operations"], result["succeeded"]) = (tries.operations.into(), tries.succeeded.into());
            result["requests"] = tries.requests.into();
        }
        print::result(json, &result, &lines).map(|()| Status::Done)
    }
}
