//! What a membership query can tell.

use coala_lts_core::{Action, Stop};

/// The answer to a membership query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Answer {
    /// So many steps are accepted, and the next one, if any, is refused.
    Prefix(usize),
    /// It cannot be told yet. The cell holds a wildcard, and is asked again before the next hypothesis.
    Unknown,
}

pub(crate) type Member<'a> = dyn FnMut(&[Action]) -> Result<Answer, Stop> + 'a;
