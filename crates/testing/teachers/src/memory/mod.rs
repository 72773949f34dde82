//! Remembering answers, so that no test is paid for twice.

pub(crate) mod cache;
mod history;
pub(crate) mod journal;
mod lexicon;
pub(crate) mod likeness;
pub(crate) mod mask;
pub(crate) mod noise;
pub(crate) mod runner;
pub(crate) mod sending;
mod sifting;
pub(crate) mod tally;
pub(crate) mod timeline;
mod vote;
pub(crate) mod yes_no;
