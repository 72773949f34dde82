//! Remembering answers, so that no test is paid for twice.

pub(crate) mod cache;
mod history;
pub(crate) mod journal;
mod lexicon;
pub(crate) mod likeness;
pub(crate) mod mask;
pub(crate) mod runner;
mod sending;
mod settling;
mod sifting;
pub(crate) mod tally;
mod vote;
mod yes_no;
