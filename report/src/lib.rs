#![doc = include_str!("../README.md")]

mod drawing;
mod page;
mod rules;

pub use page::{rules_to_html, to_html};
