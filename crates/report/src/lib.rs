#![doc = include_str!("../README.md")]

mod drawing;
mod life_cycles;
mod page;
mod parts;
mod rules;
mod tables;

pub use page::{parts_to_html, rules_to_html, tables_to_html, to_html};
