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
    data::exchange::{Argument, Exchange, Handout, Id, Input, Run, Step},
    data::fields::{Field, Selector, client_of, fields, inside},
    data::giving::last_segment,
    data::naming::Naming,
    data::output::Output,
    data::parameter::is_name,
    data::reply::{
        Masks, http_reply, is_error, json_line, looks_like_an_error, one_line, says_created, status,
    },
    data::request::{Request, hazard, is_search, operation},
    data::template::Template,
    data::times::{TIMES, clock_readings},
    data::tree::{Content, Dialect, Member, Node, TUPLE, Tree},
    data::value::{is_wordy, lower_words, words},
    error::MAX_CELLS,
};
