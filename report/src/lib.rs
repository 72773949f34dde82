#![doc = include_str!("../README.md")]

mod drawing;
mod page;

pub use page::to_html;
