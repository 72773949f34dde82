#![doc = include_str!("../README.md")]

mod bits;
mod export;
mod learner;
mod record;
mod search;
mod theory;
mod tuning;

pub use learner::TableLearner;
