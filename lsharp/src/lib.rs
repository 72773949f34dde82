#![doc = include_str!("../README.md")]

mod guesses;
mod learner;
mod model;
mod tree;

pub use learner::{LSharp, Machine, Oracle};
pub use model::to_model;
pub use tree::{Edge, ReplyTree};
