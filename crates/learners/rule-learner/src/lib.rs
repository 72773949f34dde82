#![doc = include_str!("../README.md")]

mod attempt;
mod experiment;
mod export;
mod fitting;
mod learner;
mod passive;
mod record;
mod rounds;
#[cfg(test)]
mod samples;
mod search;
mod theory;
mod tuning;
mod witnesses;

pub use learner::RuleLearner;
pub use passive::fit;
pub use rounds::RuleSearch;
