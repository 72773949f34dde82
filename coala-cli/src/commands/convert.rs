//! `coala convert`, and writing a system in any format.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use coala_formats::{
    Format, ReadOptions, changed_by_aalpy, compose, rules_to_json, to_aut_for, to_dot, to_json, to_mealy_dot,
    to_pnml, to_promela, to_rules, write_atomically,
};
use coala_lts_core::{Behaviour, Model};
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
    /// model.rules
    Rules,
    /// Promela, for SPIN
    #[value(alias = "pml")]
    Promela,
    /// The report
    Html,
}

impl Convert {
    pub fn execute(self, json: bool) -> Result<Status, Failure> {
        let destination = Destination::new(&self.out, self.to, self.input.options())?;
        let names: Vec<_> =
            self.files.iter().map(|file| file.file_name().unwrap_or_default().to_string_lossy()).collect();
        let (title, max_states) = (names.join(", "), self.input.max_states());
        let mut models = Vec::new();
        for file in &self.files {
            let document = self.input.read(file)?;
            if self.files.len() == 1 && document.behaviour.as_rules().is_some() {
                return destination.write(document.behaviour.as_ref(), &title, max_states, json);
            }
            let model = document.to_model(max_states);
            models.push(model.map_err(|error| Failure::usage(format!("{}: {error}", file.display())))?);
        }
        let model = if models.len() == 1 { models.remove(0) } else { compose(&models)? };
        destination.write(&model, &title, max_states, json)
    }
}

/// A file to write, its format, and the options with which it must read back.
pub struct Destination<'a>(&'a Path, Target, ReadOptions);

impl<'a> Destination<'a> {
    pub fn new(path: &'a Path, to: Option<Target>, reader: ReadOptions) -> Result<Self, Failure> {
        let ends_in = |ends: [&str; 2]| {
            ends.iter().any(|end| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(end)))
        };
        let target = to.or(match Format::of_path(path) {
            Some(Format::Json) => Some(Target::Json),
            Some(Format::Dot) => Some(Target::Dot),
            Some(Format::Aut) => Some(Target::Aut),
            Some(Format::Pnml) => Some(Target::Pnml),
            Some(Format::Rules) => Some(Target::Rules),
            _ if ends_in(["pml", "promela"]) => Some(Target::Promela),
            _ => ends_in(["html", "htm"]).then_some(Target::Html),
        });
        let advice = "the format is unclear; end the name in .json, .rules, .dot, .aut, .pnml, .pml or .html, or give --to";
        target
            .map(|target| Self(path, target, reader))
            .ok_or_else(|| Failure::usage(format!("{}: {advice}", path.display())))
    }

    /// Writes a model of components or of rules.
    pub fn write(
        &self,
        system: &dyn Behaviour,
        title: &str,
        max_states: usize,
        json: bool,
    ) -> Result<Status, Failure> {
        let Self(path, target, ref reader) = *self;
        let components =
            || -> Result<Model, Failure> { Ok(coala_formats::to_components(system, max_states)?) };
        let text = match (target, system.as_rules()) {
            (Target::Json, Some(rules)) => rules_to_json(rules),
            (Target::Json, None) => to_json(&components()?),
            (Target::Html, Some(rules)) => coala_report::rules_to_html(rules, title, None),
            (Target::Html, None) => coala_report::to_html(&components()?, title, None),
            (Target::Dot, _) if system.alphabet().inputs().is_some() => to_mealy_dot(system, max_states)
                .or_else(|error| {
                    print::note(&format!("warning: {error}; writing one cluster for each component instead"));
                    components().map(|model| to_dot(&model))
                })?,
            (Target::Dot, _) => to_dot(&components()?),
            (Target::Aut, _) => to_aut_for(system, max_states, reader)?,
            (Target::Pnml, _) => to_pnml(&components()?)?,
            (Target::Promela, _) => to_promela(system, max_states)?,
            (Target::Rules, _) => to_rules(system, max_states)?,
        };
        if let Some(name) = changed_by_aalpy(system.alphabet()).filter(|_| target == Target::Dot) {
            print::note(&format!("warning: AALpy has no spelling for {name:?}, and will load other text"));
        }
        if path == Path::new("-") {
            return print::text(&text).map(|()| Status::Done);
        }
        write_atomically(path, &text)?;
        let parts = system.as_model().map(|model| model.components().len());
        let parts = parts.or(system.as_rules().map(|rules| rules.variables().len()));
        print::result(json, &json!({"written": path.to_string_lossy(), "components": parts}), &[])
            .map(|()| Status::Done)
    }
}
