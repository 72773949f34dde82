//! The options of every command that can speak to a live system.

use std::time::Duration;

use clap::Args;
use coala_learn::{Options, Source, Watch};

use crate::failure::Failure;

pub const LIVE: &str = "Live systems";

#[derive(Args)]
pub struct Live {
    /// Start a live system with this shell line, and speak to it on its stdin and stdout
    #[arg(long, value_name = "LINE", conflicts_with = "connect")]
    cmd: Option<String>,
    /// Speak to a live system over TCP; may be given several times
    #[arg(long, value_name = "HOST:PORT")]
    connect: Vec<String>,
    /// How long the system may take to answer
    #[arg(long, value_name = "T", default_value = "30s", value_parser = duration, help_heading = LIVE)]
    step_timeout: Duration,
    /// How often a test is started again after the system died or hung
    #[arg(long, value_name = "N", default_value_t = 3, help_heading = LIVE)]
    restarts: u32,
    /// Replace what this matches in an output by #; may be given several times
    #[arg(long, value_name = "REGEX", help_heading = LIVE)]
    pub mask: Vec<String>,
}

impl Live {
    /// None if no live system was named.
    pub fn source(&self, jobs: usize) -> Option<Source> {
        let connected = || (!self.connect.is_empty()).then(|| Source::connect(&self.connect, jobs));
        self.cmd.as_ref().map(|line| Source::command(line, jobs)).or_else(connected)
    }

    /// Options whose watch Ctrl-C interrupts, so that the system's processes are ended.
    pub fn options(&self) -> Result<Options, Failure> {
        let (mut options, watch) = (Options::default(), Watch::default());
        (options.step_timeout, options.restarts) = (self.step_timeout, self.restarts);
        (options.masks, options.watch) = (self.mask.clone(), watch.clone());
        ctrlc::set_handler(move || watch.interrupt())
            .map_err(|error| Failure::usage(format!("cannot catch Ctrl-C: {error}")))?;
        Ok(options)
    }
}

/// Reads `90s`, `10m` or a bare number of seconds.
pub(super) fn duration(text: &str) -> Result<Duration, String> {
    let parsed = match text.parse::<f64>() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).map_err(|error| error.to_string()),
        Err(_) => humantime::parse_duration(text).map_err(|error| error.to_string()),
    };
    parsed.map_err(|cause| format!("{cause}; write a time such as 90s, 10m or 1.5"))
}
