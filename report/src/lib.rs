#![doc = include_str!("../README.md")]

mod drawing;
mod page;
mod rules;
mod tables;

pub use page::{rules_to_html, tables_to_html, to_html};
