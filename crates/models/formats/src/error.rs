//! Why a file cannot be read or written.

use std::fmt;
use std::path::{Path, PathBuf};

pub(crate) use coala_rules::excerpt;

/// Why a file cannot be read or written. It prints as `FILE: line N: cause`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct Error {
    /// The file, where one is known.
    pub path: Option<PathBuf>,
    /// The line, counted from 1, where one is at fault.
    pub line: Option<usize>,
    /// The column in that line, counted from 1, where it is known.
    pub column: Option<usize>,
    /// What is wrong, and what to do.
    pub cause: String,
}

impl Error {
    pub(crate) fn new(cause: impl Into<String>) -> Self {
        Self { path: None, line: None, column: None, cause: cause.into() }
    }

    pub(crate) fn at(line: usize, cause: impl Into<String>) -> Self {
        Self { line: Some(line), ..Self::new(cause) }
    }

    /// The same error in a text that has so many more `lines` before.
    pub(crate) fn below(self, lines: usize) -> Self {
        Self { line: self.line.map(|line| line + lines), ..self }
    }

    pub(crate) fn in_column(self, column: usize) -> Self {
        Self { column: Some(column), ..self }
    }

    pub(crate) fn in_file(self, path: &Path) -> Self {
        Self { path: Some(path.to_owned()), ..self }
    }
}

impl From<coala_lts_core::Error> for Error {
    fn from(error: coala_lts_core::Error) -> Self {
        Self::new(error.to_string())
    }
}

impl From<coala_rules::Mistake> for Error {
    fn from(coala_rules::Mistake { place, cause }: coala_rules::Mistake) -> Self {
        Self::at(place.line, cause).in_column(place.column)
    }
}

impl From<coala_logs::Error> for Error {
    fn from(error: coala_logs::Error) -> Self {
        Self { line: error.line, ..Self::new(error.cause) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = &self.path {
            write!(formatter, "{}: ", path.display())?;
        }
        if let Some(line) = self.line {
            let column = self.column.map(|column| format!(", column {column}")).unwrap_or_default();
            write!(formatter, "line {line}{column}: ")?;
        }
        formatter.write_str(&self.cause)
    }
}

/// The line on which the byte at `offset` stands.
pub(crate) fn line_of(text: &[u8], offset: usize) -> usize {
    1 + text.iter().take(offset).filter(|&&byte| byte == b'\n').count()
}
