#![doc = include_str!("../README.md")]

mod bits;
mod export;
mod learner;
mod phases;
mod record;
mod search;
mod theory;
mod tuning;

pub use learner::TableLearner;
