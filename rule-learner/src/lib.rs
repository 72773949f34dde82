#![doc = include_str!("../README.md")]

mod experiment;
mod export;
mod fallback;
mod learner;
mod record;
mod rounds;
mod search;
mod theory;
mod tuning;

pub use learner::RuleLearner;
pub use rounds::RuleSearch;
