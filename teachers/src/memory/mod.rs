//! Remembering answers, so that no test is paid for twice.

pub(crate) mod cache;
pub(crate) mod journal;
pub(crate) mod runner;
pub(crate) mod yes_no;
