#![doc = include_str!("../README.md")]
#![allow(
    missing_docs,
    reason = "only `Mock`, `Source`, `SystemFile` and `serve` are promised, and those have theirs"
)]

mod attempt;
mod channel;
mod clients;
mod described;
mod file;
mod instance;
mod lending;
mod mock;
mod pausing;
mod pool;
mod process;
mod protocol;
mod racing;
mod script;
mod serve;
mod source;
mod stimulus;
mod system_file;
mod terms;
mod waiting;

pub use file::FileError;
pub use mock::Mock;
pub use serve::serve;
pub use source::Source;
pub use system_file::SystemFile;

/// What a session needs. It is shared with the other CoalA crates, and no part of the promised interface.
#[doc(hidden)]
pub mod session {
    pub use crate::attempt::Attempts;
    pub use crate::clients::tcp::framing;
    pub use crate::described::trial::Trial;
    pub use crate::file::encoding::Encoding;
    pub use crate::instance::{Interface, Said};
    pub use crate::lending::Lender;
    pub use crate::pool::Pool;
    pub use crate::protocol::Greeting;
    pub use crate::script::Telling;
    pub use crate::serve::{serve_data, serve_parts};
    pub use crate::stimulus::Stimulus;
    pub use crate::terms::{Error, Terms};
    pub use crate::waiting::Throttle;
}
