#![doc = include_str!("../README.md")]
#![allow(missing_docs, reason = "only `Source` and `serve` are promised, and those have theirs")]

mod attempt;
mod channel;
mod instance;
mod pool;
mod protocol;
mod serve;
mod source;
mod stimulus;
mod terms;

pub use serve::serve;
pub use source::Source;

/// What a session needs. It is shared with the other CoalA crates, and no part of the promised interface.
#[doc(hidden)]
pub mod session {
    pub use crate::attempt::Attempts;
    pub use crate::instance::{Interface, Said, quote};
    pub use crate::pool::Pool;
    pub use crate::protocol::Greeting;
    pub use crate::serve::serve_data;
    pub use crate::stimulus::Stimulus;
    pub use crate::terms::{Error, Terms};
}
