//! One module for each command.

pub mod check;
pub mod compare;
pub mod convert;
pub mod diff;
pub mod generate;
pub mod info;
pub mod init;
pub mod learn;
pub mod races;
pub mod run;
pub mod serve;
pub mod test;
