#![doc = include_str!("../README.md")]

mod answering;
mod checking;
mod data;
mod differences;
mod error;
mod exact;
mod habits;
mod memory;
mod options;
mod session;
mod stages;
mod stats;

pub use coala_drivers::{FileError, Source, SystemFile, serve};
pub use coala_surprises::Surprise;
pub use differences::comparing::{Compared, compare};
pub use differences::{Difference, Differences};
pub use error::Error;
pub use exact::{Walks, walk_apart};
pub use memory::mask::Mask;
pub use options::Options;
pub use session::deviation::{Deviation, Tested};
pub use session::{Outcome, Session};
pub use stats::{NeverSucceeded, Outvoted, PartStats, Progress, Repetition, ReplyAccuracy, Stats, Verdict};
