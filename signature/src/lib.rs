#![doc = include_str!("../README.md")]

mod action;
mod alphabet;
mod error;
mod indices;
mod signature;

pub use action::{Action, ActionSet, Trace};
pub use alphabet::Alphabet;
pub use error::Error;
#[doc(hidden)]
pub use error::MAX_CELLS;
pub use indices::NameIndex;
pub use signature::Signature;
