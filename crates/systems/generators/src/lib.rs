#![doc = include_str!("../README.md")]

mod cloud_ops;
mod error;
mod interleave;
mod net;
mod philosophers;
mod producer_consumer;
mod random;
mod random_rules;

pub use cloud_ops::cloud_ops;
pub use error::Error;
pub use interleave::interleave;
pub use philosophers::philosophers;
pub use producer_consumer::producer_consumer;
pub use random::{Topology, random};
pub use random_rules::random_rules;
