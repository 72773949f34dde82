//! `${NAME}`: values from the environment, which go to the system and nowhere else.

use coala_signature::Template;
use percent_encoding::utf8_percent_encode;

use super::request::{UNRESERVED, json_escaped};

/// A shorter value is no secret, and hiding it would garble replies.
const SHORTEST: usize = 4;

/// Each spelling of each secret with what stands for it, the longest first.
#[derive(Default)]
pub struct Secrets(Vec<(String, String)>);

impl Secrets {
    /// The values of the variables that `text` names.
    pub fn named_in(mut text: &str) -> Self {
        let mut found = Vec::new();
        while let Some((before, name, after)) = Template::first_hole(text) {
            let value =
                std::env::var(name).ok().filter(|value| before.ends_with('$') && value.len() >= SHORTEST);
            let spellings = value.into_iter().flat_map(|value| {
                [utf8_percent_encode(&value, UNRESERVED).to_string(), json_escaped(&value), value]
            });
            found.extend(spellings.map(|spelling| (spelling, format!("${name}"))));
            text = after;
        }
        found.sort_by_key(|(spelling, _)| std::cmp::Reverse(spelling.len()));
        found.dedup();
        Self(found)
    }

    /// Whether `$NAME` stands for one.
    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|(_, own)| own == name)
    }

    pub fn hidden(&self, text: String) -> String {
        self.0.iter().fold(
            text,
            |text, (secret, name)| if text.contains(secret) { text.replace(secret, name) } else { text },
        )
    }
}

pub fn value_of(name: &str) -> Result<String, String> {
    std::env::var(name).map_err(|_| format!("${{{name}}} is not in the environment; export it"))
}

/// `text` with the value of each `${NAME}`.
pub fn expanded(mut text: &str) -> Result<String, String> {
    let mut out = String::new();
    while let Some((before, name, after)) = Template::first_hole(text) {
        out += &match before.strip_suffix('$') {
            Some(before) => before.to_owned() + &value_of(name)?,
            None => format!("{before}{{{name}}}"),
        };
        text = after;
    }
    Ok(out + text)
}
