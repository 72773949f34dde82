//! Why a system cannot be generated.

/// Why a system cannot be generated.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A size is out of range.
    #[error("{name} must be from {least} to {most}")]
    Range {
        /// The parameter.
        name: &'static str,
        /// Its lowest value.
        least: usize,
        /// Its highest value.
        most: usize,
    },
    /// The machines cannot be interleaved.
    #[error("{0}")]
    Machines(String),
    /// The result is not a valid model.
    #[error(transparent)]
    Model(#[from] coala_lts_core::Error),
}

pub(crate) fn within(name: &'static str, value: usize, least: usize, most: usize) -> Result<(), Error> {
    if (least..=most).contains(&value) { Ok(()) } else { Err(Error::Range { name, least, most }) }
}
