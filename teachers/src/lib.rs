#![doc = include_str!("../README.md")]

mod error;
mod exact;
mod habits;
mod live;
mod memory;
mod options;
mod session;
mod stats;
mod testing;

pub use error::Error;
pub use exact::{Walks, walk_apart};
pub use live::serve::serve;
pub use live::source::Source;
pub use memory::mask::Mask;
pub use options::Options;
pub use session::deviation::{Deviation, Tested};
pub use session::{Outcome, Session};
pub use stats::{Progress, Stats, Verdict};
