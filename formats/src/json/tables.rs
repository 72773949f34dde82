//! Version 3 of `model.json`: a model with data, as the lines of its `model.rules`.

use coala_lts_core::TableModel;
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
    let (signature, text) = (model.data().signature(), model.to_string());
    let (inputs, parameters, rules) =
        (signature.inputs().names(), signature.declaration(), Vec::from_iter(text.lines()));
    format!(
        "{:#}\n",
        json!({"format": FORMAT, "version": VERSION, "inputs": inputs, "parameters": parameters, "rules": rules})
    )
}

pub(super) fn read(text: &str) -> Result<Document, Error> {
    let model = coala_rules::data::parse(&deserialised::<File>(text)?.rules.join("\n"));
    model
        .map(Document::of_data)
        .map_err(|mistake| Error::new(format!("in entry {} of its \"rules\": {mistake}", mistake.place.line)))
}
