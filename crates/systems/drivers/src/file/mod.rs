//! The text of a system file: its keys, its requests and its secrets, and what may be wrong with it.

pub(crate) mod encoding;
pub(crate) mod layout;
pub(crate) mod request;
pub(crate) mod secrets;

use std::path::{Path, PathBuf};
use std::time::Duration;

use toml::Spanned;

use self::layout::Text;
use self::secrets::Secrets;

/// Why a system file cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}: {}{cause}", path.display(), line.map(|line| format!("line {line}: ")).unwrap_or_default())]
#[non_exhaustive]
pub struct FileError {
    /// The file.
    pub path: PathBuf,
    /// The line, where one is at fault.
    pub line: Option<usize>,
    /// What is wrong, and what to do.
    pub cause: String,
}

/// A cause, and the byte of the file that it is about.
pub(crate) struct Flaw(pub Option<usize>, pub String);

impl Flaw {
    pub fn located(self, text: &str, path: &Path) -> FileError {
        let line = self.0.map(|at| 1 + text.bytes().take(at).filter(|&byte| byte == b'\n').count());
        FileError { path: path.to_owned(), line, cause: Secrets::named_in(text).hidden(self.1) }
    }

    pub fn at<T>(place: &Spanned<T>, cause: impl ToString) -> Self {
        Self(Some(place.span().start), cause.to_string())
    }
}

impl From<toml::de::Error> for Flaw {
    fn from(error: toml::de::Error) -> Self {
        let is_stray = ["inputs", "start", "reset", "cmd", "noise", "mask", "tick", "title", "openapi"]
            .iter()
            .any(|key| error.message().starts_with(&format!("unknown field `{key}`")));
        Self(
            error.span().map(|span| span.start),
            error.message().to_owned() + if is_stray { "; move it above the first [table]" } else { "" },
        )
    }
}

pub(crate) fn duration(text: &Text) -> Result<Duration, Flaw> {
    humantime::parse_duration(text.as_ref())
        .map_err(|error| Flaw::at(text, format!("{error}; write a time such as \"100ms\" or \"30s\"")))
}
