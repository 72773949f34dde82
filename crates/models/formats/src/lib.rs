#![doc = include_str!("../README.md")]

mod atomic;
mod aut;
mod compose;
mod decode;
mod document;
mod dot;
mod error;
mod json;
mod log;
mod masks;
mod net;
mod nfa;
mod parts;
mod pnml;
mod promela;
mod registers;
mod rules;
mod xml;

pub use atomic::write_atomically;
pub use aut::{to_aut, to_aut_for};
pub use compose::compose;
pub use decode::read_text;
pub use document::{Document, Format, ReadOptions, parse, read, to_components};
pub use dot::{changed_by_aalpy, to_dot, to_mealy_dot};
pub use error::Error;
pub use json::{parts_to_json, rules_to_json, tables_to_json, to_json};
pub use log::{Columns, LogFile, parse_log, read_log};
#[doc(hidden)]
pub use masks::{json_with_masks, rules_with_masks};
pub use parts::parts_to_rules;
pub use pnml::to_pnml;
pub use promela::to_promela;
pub use rules::to_rules;
