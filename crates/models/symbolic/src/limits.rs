//! The limits of a symbolic search, and what each trades. None depends on the clock.

use coala_lts_core::Stop;
use oxidd::util::OutOfMemory;

/// The states of the first search by states, which takes about as long as setting up the diagrams.
pub(crate) const QUICK_STATES: usize = 20_000;

/// The nodes that may exist at once. With their tables they take less than 2 GiB.
pub(crate) const MAX_NODES: usize = 32 << 20;
/// The addresses that a search may take: those, our stack, and 1 GiB for the stack of the library's worker.
pub(crate) const ADDRESS_SPACE: usize = 3 << 30;
/// The entries of the cache of operations. More save little, and take time to set up.
pub(crate) const CACHE_ENTRIES: usize = 1 << 21;
/// The work of one search, in nodes made: about half a minute.
pub(crate) const MAX_WORK: usize = 100_000_000;
/// An operation counts as so many nodes, even if it makes none.
pub(crate) const WORK_PER_OPERATION: usize = 6;
/// So many nodes that a step reads count as one that is made. With large counters, steps read much and make little.
pub(crate) const READS_PER_WORK: usize = 3;

/// The most bits of a state, and the stack that recursion over so many needs.
pub(crate) const MAX_BITS: usize = 20_000;
pub(crate) const STACK_BYTES: usize = 256 << 20;
/// A counter starts with room for the model's largest number. One that overflows gets so many more bits, at most so
/// often, and is then taken to have no bound.
pub(crate) const MORE_BITS: u32 = 2;
pub(crate) const MAX_WIDENINGS: u32 = 4;
/// The highest ceiling that a comparison gives a counter which only rises. Each value up to it may take a step.
pub(crate) const MAX_CAP: u64 = 1 << 16;

/// Why decision diagrams gave no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Limit {
    /// The system is neither components nor rules.
    #[error("decision diagrams take only automata, counters and rules, and so no inhibitor or reset arcs")]
    Unsupported,
    /// A counter passed 256 times the model's largest number.
    #[error("a counter seems to have no bound, which decision diagrams need")]
    Unbounded,
    /// The limit of work was reached.
    #[error("decision diagrams reached their limit of work")]
    Work,
    /// The limit of memory was reached.
    #[error("decision diagrams reached their limit of memory")]
    Memory,
    /// The watch ended the search.
    #[error(transparent)]
    Stopped(#[from] Stop),
}

impl From<OutOfMemory> for Limit {
    fn from(_: OutOfMemory) -> Self {
        Self::Memory
    }
}
