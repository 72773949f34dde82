#![doc = include_str!("../README.md")]

mod atomic;
mod aut;
mod compose;
mod decode;
mod document;
mod dot;
mod error;
mod json;
mod net;
mod nfa;
mod pnml;

pub use atomic::write_atomically;
pub use aut::to_aut;
pub use compose::compose;
pub use decode::read_text;
pub use document::{Document, Format, ReadOptions, parse, read};
pub use dot::{to_dot, to_mealy_dot};
pub use error::Error;
pub use json::to_json;
pub use pnml::to_pnml;
