#![doc = include_str!("../README.md")]

mod cache;
mod channel;
mod conformance;
mod error;
mod exact;
mod instance;
mod journal;
mod landmarks;
mod mealy_tests;
mod options;
mod pool;
mod protocol;
mod refusal_tests;
mod runner;
mod sandwich;
mod serve;
mod session;
mod source;
mod stats;
mod yes_no;

pub use error::Error;
pub use exact::{Walks, walk_apart};
pub use options::Options;
pub use serve::serve;
pub use session::{Outcome, Session};
pub use source::Source;
pub use stats::{Progress, Stats, Verdict};
