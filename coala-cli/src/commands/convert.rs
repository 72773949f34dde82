//! `coala convert`, and writing a system in any format.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use coala_learn::{Specification, Target, Writing, write_atomically};
use serde_json::json;

use crate::failure::{Failure, Status};
use crate::options::Input;
use crate::output::print;

#[derive(Args)]
pub struct Convert {
    /// The files to read, which are composed if there are several
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The file to write, or - for stdout
    out: PathBuf,
    /// The format to write, where OUT's extension does not tell
    #[arg(long, value_name = "FORMAT", value_parser = target())]
    to: Option<Target>,
    #[command(flatten)]
    input: Input,
}

pub fn target() -> impl TypedValueParser<Value = Target> {
    let formats = [
        PossibleValue::new("json").help("model.json"),
        PossibleValue::new("dot").help("One cluster for each component, or a Mealy machine as one graph"),
        PossibleValue::new("aut").help("The product of the components"),
        PossibleValue::new("pnml").help("A labelled Petri net"),
        PossibleValue::new("rules").help("model.rules"),
        PossibleValue::new("promela").alias("pml").help("Promela, for SPIN"),
        PossibleValue::new("html").help("The report"),
    ];
    PossibleValuesParser::new(formats).try_map(|name| Target::named(&name).ok_or("unknown"))
}

impl Convert {
    pub fn execute(self, json: bool) -> Result<Status, Failure> {
        let (destination, mut writing) = (Destination::new(&self.out, self.to)?, Writing::default());
        let names: Vec<_> =
            self.files.iter().map(|file| file.file_name().unwrap_or_default().to_string_lossy()).collect();
        (writing.title, writing.reader, writing.bounds) =
            (names.join(", "), self.input.options(), self.input.bounds());
        let components = |file: &PathBuf| {
            let components = self.input.read(file)?.components(&writing.bounds);
            components.map_err(|error| Failure::usage(format!("{}: {error}", file.display())))
        };
        let model = match &self.files[..] {
            [file] => self.input.read(file)?,
            files => Specification::composed(&files.iter().map(components).collect::<Result<Vec<_>, _>>()?)?,
        };
        destination.write(&model, &writing, json)
    }
}

/// A file to write, and its format.
pub struct Destination<'a>(&'a Path, Target);

impl<'a> Destination<'a> {
    pub fn new(path: &'a Path, to: Option<Target>) -> Result<Self, Failure> {
        let target = to.map_or_else(|| Target::of_path(path), Ok);
        Ok(Self(path, target.map_err(|error| Failure::usage(format!("{error}, or give --to")))?))
    }

    pub fn write(&self, model: &Specification, writing: &Writing, json: bool) -> Result<Status, Failure> {
        let Self(path, target) = *self;
        let (text, warnings) = model.text(target, writing)?;
        warnings.iter().for_each(|warning| print::note(&format!("warning: {warning}")));
        if path == Path::new("-") {
            return print::text(&text).map(|()| Status::Done);
        }
        write_atomically(path, &text).map_err(Failure::usage)?;
        let parts = model.size().map_or(1, |size| size.parts);
        print::result(json, &json!({"written": path.to_string_lossy(), "components": parts}), &[])
            .map(|()| Status::Done)
    }
}
