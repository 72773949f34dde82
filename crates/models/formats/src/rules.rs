//! `model.rules` in and out. The language itself is `coala-rules`.

use coala_lts_core::{Behaviour, RuleModel};

use crate::{Document, Error};

/// The text of `model.rules`. A system that is not made of rules gets one variable for each of its components.
pub fn to_rules(system: &dyn Behaviour, max_states: usize) -> Result<String, Error> {
    Ok(match system.as_rules() {
        Some(rules) => rules.to_string(),
        None => RuleModel::from_components(&crate::to_components(system, max_states)?)?.to_string(),
    })
}

pub(crate) fn read(text: &str) -> Result<Document, Error> {
    if crate::parts::has_parts(text) {
        return crate::parts::read(text);
    }
    let (written, (text, masks)) = (text, crate::masks::taken_from_rules(text)?);
    let document = match coala_rules::announced_version(&text) {
        Some(version) if coala_rules::data::VERSIONS.contains(&version) => {
            Document::of_data(coala_rules::data::parse(&text)?)
        }
        _ => Document::new(RuleModel::new(coala_rules::parse(&text)?, None)?, Vec::new()),
    };
    // The masks have left blank lines, so that mistakes keep their places.
    let kept = written.lines().zip(text.lines()).filter(|(written, read)| written == read);
    Ok(Document { masks, text: Some(kept.map(|(line, _)| format!("{line}\n")).collect()), ..document })
}
