//! `coala convert`, and writing a system in any format.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use coala_formats::{Format, compose, to_aut, to_dot, to_json, to_mealy_dot, to_pnml, write_atomically};
use coala_lts_core::Model;
use serde_json::json;

use crate::failure::{Failure, Status};
use crate::input::Input;
use crate::print;

#[derive(Args)]
pub struct Convert {
    /// The files to read, which are composed if there are several
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The file to write, or - for stdout
    out: PathBuf,
    /// The format to write, where OUT's extension does not tell
    #[arg(long, value_name = "FORMAT")]
    to: Option<Target>,
    #[command(flatten)]
    input: Input,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Target {
    /// model.json
    Json,
    /// One cluster for each component, or a Mealy machine as one graph
    Dot,
    /// The product of the components
    Aut,
    /// A labelled Petri net
    Pnml,
    /// The report
    Html,
}

impl Convert {
    pub fn execute(self, json: bool) -> Result<Status, Failure> {
        let destination = Destination::new(&self.out, self.to)?;
        let read = |file: &PathBuf| {
            let model = self.input.read(file)?.to_model(self.input.max_states());
            model.map_err(|error| Failure::usage(format!("{}: {error}", file.display())))
        };
        let mut models = self.files.iter().map(read).collect::<Result<Vec<_>, _>>()?;
        let model = if models.len() == 1 { models.remove(0) } else { compose(&models)? };
        let names: Vec<_> =
            self.files.iter().map(|file| file.file_name().unwrap_or_default().to_string_lossy()).collect();
        destination.write(&model, &names.join(", "), self.input.max_states(), json)
    }
}

/// A file to write, and its format.
pub struct Destination<'a>(&'a Path, Target);

impl<'a> Destination<'a> {
    pub fn new(path: &'a Path, to: Option<Target>) -> Result<Self, Failure> {
        let page = path
            .extension()
            .is_some_and(|end| end.eq_ignore_ascii_case("html") || end.eq_ignore_ascii_case("htm"));
        let target = to.or(match Format::of_path(path) {
            Some(Format::Json) => Some(Target::Json),
            Some(Format::Dot) => Some(Target::Dot),
            Some(Format::Aut) => Some(Target::Aut),
            Some(Format::Pnml) => Some(Target::Pnml),
            _ => page.then_some(Target::Html),
        });
        let advice = "the format is unclear; end the name in .json, .dot, .aut, .pnml or .html, or give --to";
        target
            .map(|target| Self(path, target))
            .ok_or_else(|| Failure::usage(format!("{}: {advice}", path.display())))
    }

    pub fn write(
        &self,
        model: &Model,
        title: &str,
        max_states: usize,
        json: bool,
    ) -> Result<Status, Failure> {
        let Self(path, target) = *self;
        let text = match target {
            Target::Json => to_json(model),
            Target::Dot if model.alphabet().inputs().is_some() => to_mealy_dot(model, max_states)
                .unwrap_or_else(|error| {
                    print::note(&format!("warning: {error}; writing one cluster for each component instead"));
                    to_dot(model)
                }),
            Target::Dot => to_dot(model),
            Target::Aut => to_aut(model, max_states)?,
            Target::Pnml => to_pnml(model)?,
            Target::Html => coala_report::to_html(model, title, None),
        };
        if path == Path::new("-") {
            return print::text(&text).map(|()| Status::Done);
        }
        write_atomically(path, &text)?;
        let object = json!({"written": path.to_string_lossy(), "components": model.components().len()});
        print::result(json, &object, &[]).map(|()| Status::Done)
    }
}
