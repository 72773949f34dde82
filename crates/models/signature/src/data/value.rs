//! What a parameter, a reply or a table can hold.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use serde::Serialize;

/// A number or a text. Numbers come before texts, and texts are in the order of their bytes.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(untagged)]
pub enum Value {
    /// What a model finds where there is no row.
    #[default]
    Nothing,
    /// A whole number.
    Number(i64),
    /// Anything else.
    Text(Arc<str>),
}

impl Value {
    /// A number if `text` is one in its usual spelling, so that every value prints as it was read.
    pub fn of(text: &str) -> Self {
        let digits = text.strip_prefix('-').unwrap_or(text);
        let is_usual = text == "0" || digits.starts_with(|c| ('1'..='9').contains(&c));
        text.parse().ok().filter(|_| is_usual).map_or_else(|| Self::Text(text.into()), Self::Number)
    }

    /// Its number. Anything else counts as 0.
    pub fn number(&self) -> i64 {
        if let Self::Number(number) = self { *number } else { 0 }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Nothing => out.write_str("nothing"),
            Self::Number(number) => number.fmt(out),
            Self::Text(text) => out.write_str(text),
        }
    }
}

/// Whether a word or a name may hold this character.
pub fn is_wordy(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Where the words of `text` stand. A minus belongs to the number after it, unless it joins that to a word.
pub fn words(text: &str) -> impl Iterator<Item = Range<usize>> + '_ {
    let mut from = 0;
    std::iter::from_fn(move || {
        let start = from + text[from..].find(is_wordy)?;
        from = text[start..].find(|c| !is_wordy(c)).map_or(text.len(), |length| start + length);
        let is_signed = text[..start].strip_suffix('-').is_some_and(|before| !before.ends_with(is_wordy));
        let is_negative = is_signed && matches!(Value::of(&text[start - 1..from]), Value::Number(_));
        Some(start - usize::from(is_negative)..from)
    })
}

/// The words of a name or a sentence, such as `orderId` or `order-id`, in lower case.
pub fn lower_words(text: &str) -> Vec<String> {
    let mut apart = String::new();
    let mut before = ' ';
    for c in text.chars() {
        if c.is_uppercase() && before.is_lowercase() {
            apart.push(' ');
        }
        apart.extend(c.to_lowercase());
        before = c;
    }
    apart.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_value_prints_as_it_was_read() {
        for text in ["0", "-0", "007", "+1", "-12", "12", "é", "", "99999999999999999999"] {
            assert_eq!(Value::of(text).to_string(), text);
        }
        let text = "at -3, x-4 é_1 -y";
        assert_eq!(
            words(text).map(|word| &text[word]).collect::<Vec<_>>(),
            ["at", "-3", "x", "4", "é_1", "y"]
        );
    }
}
