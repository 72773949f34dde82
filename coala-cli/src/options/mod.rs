//! The options that several commands share.

mod findings;
mod input;
mod live;
mod logs;
mod testing;

pub use findings::{Findings, make_folders};
pub use input::Input;
pub use live::interruptible;
pub use live::{LIVE, Live, Treatment, described};
pub use logs::Logs;
pub use testing::{Extent, Testing};
