//! A model in any format.

use std::path::Path;

use coala_formats::{
    ReadOptions, changed_by_aalpy, compose, to_aut_for, to_components, to_dot, to_json, to_mealy_dot,
    to_pnml, to_promela, to_rules,
};
use coala_lts_core::{AnyModel, Model};
use coala_teachers::Stats;

use super::Specification;
use super::kind::Bounds;
use crate::Error;

/// A format to write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// `model.json`.
    Json,
    /// One cluster for each component, or a Mealy machine as one graph.
    Dot,
    /// The product of the components.
    Aut,
    /// A labelled Petri net.
    Pnml,
    /// `model.rules`.
    Rules,
    /// Promela, for SPIN.
    Promela,
    /// The report.
    Html,
}

impl Target {
    /// The format of this name or extension, in either case.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name.to_ascii_lowercase().as_str() {
            "json" => Self::Json,
            "dot" | "gv" => Self::Dot,
            "aut" => Self::Aut,
            "pnml" => Self::Pnml,
            "rules" => Self::Rules,
            "pml" | "promela" => Self::Promela,
            "html" | "htm" => Self::Html,
            _ => return None,
        })
    }

    /// The format that a file's extension stands for.
    pub fn of_path(path: &Path) -> Result<Self, Error> {
        let advice = "the format is unclear; end the name in .json, .rules, .dot, .aut, .pnml, .pml or .html";
        let target = path.extension().and_then(|extension| Self::named(extension.to_str()?));
        target.ok_or_else(|| Error::question(format!("{}: {advice}", path.display())))
    }
}

/// How to write a model.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Writing {
    /// A report's heading.
    pub title: String,
    /// The options with which the text must read back.
    pub reader: ReadOptions,
    /// For the formats that list states.
    pub bounds: Bounds,
}

impl Specification {
    /// Its text in a format, and warnings of what that could not hold.
    pub fn text(&self, target: Target, writing: &Writing) -> Result<(String, Vec<String>), Error> {
        if let Some(text) = self.own_text(target, &writing.title, None) {
            return Ok((text, Vec::new()));
        }
        let finite = self.finite(&writing.bounds)?;
        let max_states = writing.bounds.max_states;
        let note = finite.within.map(|within| format!("this is only the model's part within {within}"));
        let model = &*finite.behaviour;
        let mut warnings = Vec::from_iter(note.clone());
        let components = || to_components(model, max_states);
        let text = match target {
            Target::Json => to_json(&components()?),
            Target::Html => coala_report::to_html(&components()?, &writing.title, None),
            Target::Dot if model.alphabet().inputs().is_some() => {
                to_mealy_dot(model, max_states).or_else(|error| {
                    warnings.push(format!("{error}; writing one cluster for each component instead"));
                    components().map(|model| to_dot(&model))
                })?
            }
            Target::Dot => to_dot(&components()?),
            Target::Aut => to_aut_for(model, max_states, &writing.reader)?,
            Target::Pnml => to_pnml(&components()?)?,
            Target::Promela => {
                note.map(|note| format!("/* Bounded: {note}. */\n")).unwrap_or_default()
                    + &to_promela(model, max_states)?
            }
            Target::Rules => to_rules(model, max_states)?,
        };
        let changed = changed_by_aalpy(model.alphabet()).filter(|_| target == Target::Dot);
        warnings.extend(
            changed.map(|name| format!("AALpy has no spelling for {name:?}, and will load other text")),
        );
        Ok((self.with_its_masks(target, text), warnings))
    }

    pub(crate) fn own_text(&self, target: Target, title: &str, stats: Option<&Stats>) -> Option<String> {
        let written = self.written.as_deref().filter(|_| target == Target::Rules).map(str::to_owned);
        written.or_else(|| self.kind.text(target, title, stats)).map(|text| self.with_its_masks(target, text))
    }

    fn with_its_masks(&self, target: Target, text: String) -> String {
        match target {
            Target::Rules => coala_formats::rules_with_masks(&text, &self.masks),
            Target::Json => coala_formats::json_with_masks(&text, &self.masks),
            _ => text,
        }
    }

    /// The same model as automata and counters.
    pub fn components(&self, bounds: &Bounds) -> Result<Model, Error> {
        Ok(to_components(&*self.finite(bounds)?.behaviour, bounds.max_states)?)
    }

    /// Several models in parallel, which synchronise on the actions that they share.
    pub fn composed(models: &[Model]) -> Result<Self, Error> {
        Ok(AnyModel::from(compose(models)?).into())
    }
}
