//! What the commands say, and where.

pub mod junit;
pub mod print;
pub mod progress;
pub mod summary;
