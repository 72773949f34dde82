#![doc = include_str!("../README.md")]

mod action;
mod alphabet;
mod data;
mod error;
mod indices;
mod signature;

pub use action::{Action, ActionSet, Trace};
pub use alphabet::Alphabet;
pub use data::parameter::{Parameter, Sort};
pub use data::value::Value;
pub use error::Error;
pub use indices::NameIndex;
pub use signature::Signature;
// Shared with the other CoalA crates, and no part of the promised interface.
#[doc(hidden)]
pub use {
    data::exchange::{Argument, Exchange, Handout, Id, Input, Output, Run, Step},
    data::fields::{Field, Selector, client_of, fields},
    data::giving::last_segment,
    data::naming::Naming,
    data::parameter::is_name,
    data::reply::{Masks, http_reply, json_line, one_line},
    data::template::Template,
    data::value::{is_wordy, words},
    error::MAX_CELLS,
};
