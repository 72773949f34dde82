#![doc = include_str!("../README.md")]

mod equivalence;
mod membership;
mod witness;

pub use equivalence::LocalCounterexample;
pub use membership::Adapter;
