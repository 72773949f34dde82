#![doc = include_str!("../README.md")]

mod compare;
mod diagrams;
mod limits;
mod scenario;
mod survey;

pub use compare::{Answer, RuleDifference, compare, compare_by_diagrams, differing_rules};
pub use limits::Limit;
pub use scenario::{Scenario, ScenarioError};
pub use survey::{Survey, survey};
