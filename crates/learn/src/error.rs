//! Why learning cannot start, or its result cannot be written.

/// Why learning cannot start, or its result cannot be written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The system or its journal cannot be used.
    #[error(transparent)]
    Session(#[from] coala_teachers::Error),
    /// A file cannot be read or written.
    #[error(transparent)]
    File(#[from] coala_formats::Error),
    /// A system file cannot be used.
    #[error(transparent)]
    SystemFile(#[from] coala_teachers::FileError),
    /// A log cannot be learned from. The text says why, and what to do.
    #[error("{0}")]
    Log(String),
    /// What was asked of a model makes no sense for it. The text says why, and what to do.
    #[error("{0}")]
    Question(String),
    /// The distribution names an action that the system lacks.
    #[error("{0}")]
    Distribution(coala_lts_core::Error),
}

impl From<coala_lts_core::Stop> for Error {
    fn from(stop: coala_lts_core::Stop) -> Self {
        Self::Session(stop.into())
    }
}

impl Error {
    pub(crate) fn question(cause: impl ToString) -> Self {
        Self::Question(cause.to_string())
    }

    /// The failure of the system or the end of a budget, if that is the cause.
    pub fn stop(&self) -> Option<&coala_lts_core::Stop> {
        if let Self::Session(coala_teachers::Error::Stopped(stop)) = self { Some(stop) } else { None }
    }
}
