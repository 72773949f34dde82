//! Version 2: tables, variables and rules over inputs with parameters.

mod interpreter;
mod model;
mod names;
mod parsing;
mod printing;
mod state;
pub mod syntax;
mod visiting;

pub use interpreter::Answer;
pub use model::DataModel;
pub use names::{Names, is_keyword};
pub use parsing::parse;
pub use state::State;
pub use visiting::Part;

/// The version of the text format.
pub const VERSION: u32 = 2;
