//! Graphviz DOT: automata, DFAs and Mealy machines in, models and Mealy machines out.

mod label;
mod lexer;
mod parser;
mod read;
mod write;

pub(crate) use read::read;
pub use write::{to_dot, to_mealy_dot};

/// The graph attribute in a file of ours that holds what a drawing cannot: alphabets and counters.
const MODEL_ATTRIBUTE: &str = "coala_model";
