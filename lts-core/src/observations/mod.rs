//! What tests have shown, and automata that agree with it.

pub(crate) mod blue_fringe;
pub(crate) mod log;
pub(crate) mod projection;
pub(crate) mod sample;
pub(crate) mod tree;
