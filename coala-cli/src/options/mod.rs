//! The options that several commands share.

mod findings;
mod input;
mod live;
mod logs;
mod testing;

pub use findings::{Findings, accepted_in, make_folders, status_of_search};
pub use input::Input;
pub use live::interruptible;
pub use live::{LIVE, Live, Treatment, described};
pub use logs::Logs;
pub use testing::{Extent, Testing};
