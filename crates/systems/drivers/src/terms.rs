//! How to treat a system, and why one cannot be started.

use std::time::Duration;

use coala_lts_core::{Stop, Watch};

use crate::waiting::Throttle;

/// How to treat a system.
#[derive(Clone, Debug)]
pub struct Terms {
    /// How long a process or a server may take to answer one line.
    pub step_timeout: Duration,
    /// How often one test is started again after the system died, hung or reported an error.
    pub restarts: u32,
    /// Whether a test tells only if all of it ran.
    pub yes_no: bool,
    /// The deadline and the interrupt flag.
    pub watch: Watch,
    /// Keeps steps apart.
    pub throttle: Throttle,
    /// Whether a system file may name a host that is not loopback.
    pub allow_remote: bool,
    /// The length of a pause, if the system gets an input for that. It overrules a system file's.
    pub tick: Option<Duration>,
}

/// Why a system cannot be started.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// It could not be reached, or the wait for it was cut short.
    #[error(transparent)]
    Stopped(#[from] Stop),
    /// What it says of itself makes no sense.
    #[error("{0}")]
    Unfit(String),
}
