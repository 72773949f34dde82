#![doc = include_str!("../README.md")]

mod fallback;
mod guesses;
mod learner;
// Shared with the other CoalA crates, and no part of the promised interface.
#[doc(hidden)]
pub mod merging;
mod model;
mod tree;

// Shared with the other CoalA crates, and no part of the promised interface.
#[doc(hidden)]
pub use fallback::Fallback;
pub use learner::{LSharp, Machine, Oracle};
pub use model::to_model;
pub use tree::{Edge, ReplyTree};
