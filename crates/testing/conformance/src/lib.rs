#![doc = include_str!("../README.md")]

mod claims;
mod closest;
mod composer;
#[doc(hidden)]
pub mod data;
mod draft;
mod guide;
mod ledger;
mod looping;
mod mealy;
mod plan;
mod planner;
mod position;
mod push;
#[doc(hidden)]
pub mod random_runs;
mod records;
#[doc(hidden)]
pub mod repetition;
mod shortlist;
mod sweep;
mod tuning;

// Shared with the other CoalA crates, and no part of the promised interface.
#[doc(hidden)]
pub use {looping::Listed, plan::plan, planner::Coverage, planner::Planner, planner::Terms};

/// The positions of the bits that are set.
fn ones(word: u64) -> impl Iterator<Item = usize> {
    let nonzero = |rest: u64| (rest != 0).then_some(rest);
    std::iter::successors(nonzero(word), move |rest| nonzero(rest & (rest - 1)))
        .map(|rest| rest.trailing_zeros() as usize)
}
