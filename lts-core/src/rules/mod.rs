//! Models of variables and rules as behaviours: their components, and walks through them.

mod conversion;
pub(crate) mod model;
mod showing;
pub(crate) mod walker;
