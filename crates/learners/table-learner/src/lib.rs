#![doc = include_str!("../README.md")]

mod bits;
mod conceding;
mod export;
mod fields;
mod learner;
mod patchwork;
mod phases;
mod record;
mod refuted;
mod search;
mod skeleton;
#[cfg(test)]
mod testing;
mod theory;
mod tuning;

pub use learner::TableLearner;
