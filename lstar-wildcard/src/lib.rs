#![doc = include_str!("../README.md")]

mod answer;
mod clique;
mod minimal;
mod plain;
mod sat;
mod table;
mod wildcard;

pub use answer::Answer;
pub use minimal::{Minimality, minimal_lts};
pub use plain::LStar;
pub use wildcard::WildcardLearner;
