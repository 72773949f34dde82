//! Versions 2 and 3: tables, variables and rules over inputs with parameters. Version 3 adds records, fields, clocks and choices.

mod interpreter;
mod matching;
mod model;
mod names;
mod openness;
mod parsing;
mod printing;
pub mod shapes;
mod skeleton;
mod state;
pub mod syntax;
mod visiting;

pub use interpreter::Answer;
pub use matching::shows;
pub use model::DataModel;
pub use names::{Names, is_keyword};
pub use openness::OpenField;
pub use parsing::parse;
pub use state::State;
pub use visiting::Part;

/// The versions of the text format. A model is written in the first unless it needs the second.
pub const VERSIONS: [u32; 2] = [2, 3];
