//! Speaking to a system: a process, a server, a Rust type, or a file that is played as one.

mod attempt;
pub(crate) mod channel;
pub(crate) mod instance;
pub(crate) mod pool;
pub(crate) mod protocol;
pub(crate) mod serve;
pub(crate) mod source;
