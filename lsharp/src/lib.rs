#![doc = include_str!("../README.md")]

mod guesses;
mod learner;
mod tree;

pub use learner::{LSharp, Machine, Oracle};
pub use tree::{Edge, ReplyTree};
