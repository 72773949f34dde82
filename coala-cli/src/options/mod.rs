//! The options that several commands share.

mod input;
mod live;
mod logs;
mod testing;

pub use input::Input;
pub use live::{LIVE, Live};
pub use logs::Logs;
pub use testing::Testing;
