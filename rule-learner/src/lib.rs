#![doc = include_str!("../README.md")]

mod attempt;
mod experiment;
mod export;
mod fallback;
mod learner;
mod passive;
mod record;
mod rounds;
mod search;
mod theory;
mod tuning;

pub use learner::RuleLearner;
pub use passive::fit;
pub use rounds::RuleSearch;
