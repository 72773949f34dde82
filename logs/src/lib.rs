#![doc = include_str!("../README.md")]

mod columns;
mod error;
mod json_lines;
mod records;
mod table;

pub use columns::Columns;
pub use error::Error;
pub use records::{LogFile, parse};
