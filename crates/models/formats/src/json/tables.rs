//! Version 3 of `model.json`: a model with data, as the lines of its `model.rules`.

use coala_lts_core::{PartsModel, Signature, TableModel};
use serde::Deserialize;
use serde_json::json;

use super::{FORMAT, deserialised};
use crate::{Document, Error};

pub(super) const VERSION: u64 = 3;

#[derive(Deserialize)]
struct File {
    rules: Vec<String>,
}

/// The text of `model.json`. Its inputs and parameters are there for other programs, and are not read back.
pub fn tables_to_json(model: &TableModel) -> String {
    with_rules(model.data().signature(), &model.to_string())
}

/// The same for a model in parts.
pub fn parts_to_json(model: &PartsModel) -> String {
    with_rules(model.signature(), &crate::parts_to_rules(model))
}

fn with_rules(signature: &Signature, text: &str) -> String {
    let (inputs, parameters, rules) =
        (signature.inputs().names(), signature.declaration(), Vec::from_iter(text.lines()));
    format!(
        "{:#}\n",
        json!({"format": FORMAT, "version": VERSION, "inputs": inputs, "parameters": parameters, "rules": rules})
    )
}

pub(super) fn read(text: &str) -> Result<Document, Error> {
    let rules = deserialised::<File>(text)?.rules.join("\n") + "\n";
    if crate::parts::has_parts(&rules) {
        return crate::parts::read(&rules).map_err(|error| Error::new(format!("in its \"rules\": {error}")));
    }
    coala_rules::data::parse(&rules)
        .map(Document::of_data)
        .map_err(|mistake| Error::new(format!("in entry {} of its \"rules\": {mistake}", mistake.place.line)))
}
