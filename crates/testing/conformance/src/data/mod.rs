//! Tests for a model with data. Runs of the model are free, so many are searched for the few that are worth sending.

mod aiming;
mod busy;
mod corpus;
mod deadlines;
mod drawing;
mod filling;
mod looking;
mod mutants;
mod played;
mod scene;
mod situations;
mod things;
mod tuning;

pub use aiming::Survey;
pub use busy::{Leaning, busy};
pub use corpus::Corpus;
pub use drawing::{draw, draw_narrowly, feasible, prolong, relabelled, vary, with_given_ids};
pub use looking::Looked;
pub use scene::Scene;
pub use things::Things;
