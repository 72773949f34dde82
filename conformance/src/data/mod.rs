//! Tests for a model with data. Runs of the model are free, so many are searched for the few that are worth sending.

mod aiming;
mod drawing;
mod filling;
mod mutants;
mod played;
mod situations;
mod tuning;

pub use aiming::Survey;
pub use drawing::{draw, feasible, vary};
