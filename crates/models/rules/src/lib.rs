#![doc = include_str!("../README.md")]

#[doc(hidden)]
pub mod data;
#[doc(hidden)]
pub mod editing;
mod finite;
mod mistake;
#[doc(hidden)]
pub mod wording;

pub use data::{DataModel, OpenField};
pub use finite::parsing::{announced_version, is_announced, parse};
pub use finite::program::{Condition, Program, Rule};
pub use finite::variable::{Case, Move, Variable};
pub use mistake::{Mistake, Place};
// Shared with the other CoalA crates, and no part of the promised interface.
#[doc(hidden)]
pub use {finite::script, finite::variable::MoveKind, finite::visiting::Role, mistake::excerpt};
