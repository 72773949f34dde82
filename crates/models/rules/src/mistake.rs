//! What is wrong with a text, and where.

/// A line and a column, counted from 1. Zero where the script was not read from text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    /// The line.
    pub line: usize,
    /// The column.
    pub column: usize,
}

/// Why a script is no model.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct Mistake {
    /// Where it stands.
    pub place: Place,
    /// What is wrong, and what to do.
    pub cause: String,
}

/// The start of `text` in quotes, for a message.
pub fn excerpt(text: &str) -> String {
    let start: String = text.chars().take(60).collect();
    format!("{start:?}{}", if start.len() < text.len() { "..." } else { "" })
}
