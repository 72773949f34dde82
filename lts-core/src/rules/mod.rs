//! Models of variables and rules: how they are written, what they do, and walks through them.

mod conversion;
mod expansion;
pub(crate) mod model;
mod printing;
pub mod script;
mod showing;
pub(crate) mod variable;
pub(crate) mod walker;
