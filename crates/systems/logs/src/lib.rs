#![doc = include_str!("../README.md")]

mod columns;
#[doc(hidden)]
pub mod data;
mod error;
mod formats;
mod lifecycle;
mod ordering;
mod records;
mod times;

pub use columns::Columns;
pub use error::Error;
pub use records::{LogFile, parse};
