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
    /// The distribution names an action that the system lacks.
    #[error("{0}")]
    Distribution(coala_lts_core::Error),
}
