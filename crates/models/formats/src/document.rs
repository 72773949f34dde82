//! Reading a file of any format.

use std::path::Path;
use std::sync::Arc;

use coala_lts_core::{Behaviour, DataModel, Form, Model, PartsModel, TableModel, flatten};
use coala_signature::Masks;

use crate::{Error, aut, decode, dot, json, pnml, registers, rules};

/// A file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A Petri net in PNML, or a register automaton in RALib's XML.
    Pnml,
    /// The Aldebaran format of CADP and mCRL2.
    Aut,
    /// Graphviz DOT.
    Dot,
    /// CoalA's `model.json`.
    Json,
    /// CoalA's `model.rules`.
    Rules,
}

impl Format {
    /// The format that a file's extension stands for, in either case.
    pub fn of_path(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "pnml" => Some(Self::Pnml),
            "aut" => Some(Self::Aut),
            "dot" | "gv" => Some(Self::Dot),
            "json" => Some(Self::Json),
            "rules" => Some(Self::Rules),
            _ => None,
        }
    }

    fn of_text(text: &str) -> Option<Self> {
        let start: String = text.trim_start().chars().take(7).flat_map(char::to_lowercase).collect();
        let begins = |words: &[&str]| words.iter().any(|word| start.starts_with(word));
        let formats = [
            (coala_rules::is_announced(text), Self::Rules),
            (begins(&["<"]), Self::Pnml),
            (begins(&["{"]), Self::Json),
            (begins(&["des"]), Self::Aut),
            (begins(&["digraph", "strict", "graph", "//", "/*", "#"]), Self::Dot),
        ];
        formats.into_iter().find_map(|(matches, format)| matches.then_some(format))
    }
}

/// How to read a file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// In a net, merge transitions of equal name into one action, and hide invisible ones.
    pub by_label: bool,
    /// In `.aut` and DOT, the labels of internal steps. None stands for `i`, `tau` and `τ`, and mCRL2 hides only `tau`.
    pub hidden: Option<Vec<String>>,
}

impl ReadOptions {
    pub(crate) fn hides(&self, label: &str) -> bool {
        self.hidden
            .as_ref()
            .map_or(matches!(label, "i" | "tau" | "τ"), |hidden| hidden.iter().any(|name| name == label))
    }
}

/// A system read from a file.
#[derive(Clone)]
#[non_exhaustive]
pub struct Document {
    /// The system.
    pub behaviour: Arc<dyn Behaviour>,
    /// What the reader ignored, renamed or resolved, for the user to see.
    pub warnings: Vec<String>,
    /// The system, if it has data. `behaviour` is then only its part with a few values and rows.
    pub tables: Option<TableModel>,
    /// The system, if it is in parts. `behaviour` is then only that of the first.
    pub parts: Option<PartsModel>,
    /// What was hidden in the replies that it was learned from.
    #[doc(hidden)]
    pub masks: Masks,
    /// The text of a `model.rules`, without its masks.
    #[doc(hidden)]
    pub text: Option<String>,
}

impl std::fmt::Debug for Document {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Document").field("warnings", &self.warnings).finish_non_exhaustive()
    }
}

impl Document {
    pub(crate) fn new(behaviour: impl Behaviour + 'static, warnings: Vec<String>) -> Self {
        Self {
            behaviour: Arc::new(behaviour),
            warnings,
            tables: None,
            parts: None,
            masks: Masks::default(),
            text: None,
        }
    }

    pub(crate) fn of_data(model: DataModel) -> Self {
        let model = TableModel::from(model);
        Self { tables: Some(model.clone()), ..Self::new(model, Vec::new()) }
    }

    pub(crate) fn of_parts(model: PartsModel) -> Self {
        Self { parts: Some(model.clone()), ..Self::new(model.parts()[0].model.clone(), Vec::new()) }
    }

    /// The system as components. Rules become automata, and any other system one automaton, within `max_states`.
    pub fn to_model(&self, max_states: usize) -> Result<Model, Error> {
        to_components(self.behaviour.as_ref(), max_states)
    }
}

/// The same as [`Document::to_model`], for any system.
pub fn to_components(system: &dyn Behaviour, max_states: usize) -> Result<Model, Error> {
    Ok(match system.form() {
        Form::Components(model) => model.clone(),
        Form::Rules(rules) => rules.to_components(max_states)?,
        Form::Opaque => Model::new(system.alphabet().clone(), vec![flatten(system, max_states)?.into()])?,
    })
}

/// Reads a file, whose format its extension tells, or else its content.
pub fn read(path: &Path, options: &ReadOptions) -> Result<Document, Error> {
    decode::read_bytes(path)
        .and_then(|bytes| parse(&bytes, Format::of_path(path), options))
        .map_err(|e| e.in_file(path))
}

/// Reads bytes in the given format, or in the one that they look like.
pub fn parse(bytes: &[u8], format: Option<Format>, options: &ReadOptions) -> Result<Document, Error> {
    let text = decode::decode(bytes)?;
    if text.trim().is_empty() {
        return Err(Error::at(1, "the file is empty"));
    }
    match format.or_else(|| Format::of_text(&text)) {
        Some(Format::Pnml) if registers::is_announced(&text) => registers::read(&text).map(Document::of_data),
        Some(Format::Pnml) => pnml::read(&text, options),
        Some(Format::Aut) => aut::read(&text, options),
        Some(Format::Dot) => dot::read(&text, options),
        Some(Format::Json) => json::read(&text),
        Some(Format::Rules) => rules::read(&text),
        None => Err(Error::at(
            1,
            "this is not PNML, .aut, DOT, model.json or model.rules; convert it to one of those",
        )),
    }
}
