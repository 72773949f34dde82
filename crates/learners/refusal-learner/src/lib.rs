#![doc = include_str!("../README.md")]

mod counter;
mod doubt;
mod knowledge;
mod last_pass;
mod learner;
mod mealy;
mod repair;
mod round;
mod simplify;
mod theory;
mod tuning;
mod walk;

pub use learner::RefusalLearner;
