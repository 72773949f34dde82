//! Why a session cannot start.

use std::path::PathBuf;

use coala_lts_core::Stop;

/// Why a session cannot start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The system could not be started or reached, or the wait for it was cut short.
    #[error(transparent)]
    Stopped(#[from] Stop),
    /// The journal cannot be used.
    #[error("{}: {cause}", path.display())]
    Journal {
        /// The journal's file.
        path: PathBuf,
        /// What is wrong, and what to do.
        cause: String,
    },
    /// The options do not fit the system.
    #[error("{0}")]
    Options(String),
}

impl From<coala_drivers::session::Error> for Error {
    fn from(error: coala_drivers::session::Error) -> Self {
        match error {
            coala_drivers::session::Error::Stopped(stop) => Self::Stopped(stop),
            coala_drivers::session::Error::Unfit(cause) => Self::Options(cause),
        }
    }
}
