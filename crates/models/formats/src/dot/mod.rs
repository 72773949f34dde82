//! Graphviz DOT: automata, DFAs, Mealy and Moore machines in; models and machines out.

mod label;
mod lexer;
mod machine;
mod marks;
mod parser;
mod read;
mod separator;
mod steps;
mod write;

pub(crate) use read::read;
pub use write::{changed_by_aalpy, to_dot, to_mealy_dot};

/// The graph attribute in a file of ours that holds what a drawing cannot: alphabets and counters.
const MODEL_ATTRIBUTE: &str = "coala_model";
