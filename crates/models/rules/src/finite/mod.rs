//! Version 1: variables and rules over a fixed set of inputs.

mod expansion;
mod grammar;
mod naming;
pub(crate) mod parsing;
mod printing;
pub(crate) mod program;
pub mod script;
pub(crate) mod variable;
pub(crate) mod visiting;
