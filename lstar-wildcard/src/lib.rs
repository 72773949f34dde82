#![doc = include_str!("../README.md")]

mod clique;
mod minimal;
mod plain;
mod sat;
mod table;
mod wildcard;

pub use minimal::{Minimality, minimal_lts};
pub use plain::LStar;
pub use wildcard::{Answer, WildcardLearner};
