//! Automata and counters, their composition, and walks through it.

pub(crate) mod bias;
pub(crate) mod component;
pub(crate) mod counter;
pub(crate) mod lts;
pub(crate) mod minimise;
pub(crate) mod model;
mod naming;
pub(crate) mod stepper;
