//! What the page shows of a model in parts.

use coala_lts_core::{Part, PartsModel};
use serde_json::{Value, json};

pub(crate) fn describe(model: &PartsModel) -> Value {
    let describe = |part: &Part| {
        let is_used = |other: &&Part| other.answered().any(|input| part.followed.contains(input));
        let text = part.model.to_string();
        json!({
            "name": part.name,
            "is_tested": part.is_tested,
            "inputs": Vec::from_iter(part.answered()),
            "shared": part.shared,
            "uses": Vec::from_iter(model.parts().iter().filter(is_used).map(|other| &other.name)),
            // As a text, it is parsed only once the part is opened.
            "model": crate::tables::describe(part.model.data()).to_string(),
            "rules": text.split_once('\n').map_or("", |(_, rules)| rules.trim()),
        })
    };
    json!({"parts": model.parts().iter().map(describe).collect::<Value>()})
}
