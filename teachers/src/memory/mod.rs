//! Remembering answers, so that no test is paid for twice.

mod cache;
mod history;
pub(crate) mod journal;
pub(crate) mod mask;
pub(crate) mod runner;
mod sifting;
mod vote;
mod yes_no;
