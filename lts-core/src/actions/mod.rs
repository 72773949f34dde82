//! Actions, sets of them, and their names.

pub(crate) mod action;
pub(crate) mod alphabet;
pub(crate) mod indices;
