//! The options of every command that can speak to a live system.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use coala_learn::{Options, Source, SystemFile, Watch};

use crate::failure::Failure;
use crate::output::print;

pub const LIVE: &str = "Live systems";

#[derive(Args)]
pub struct Live {
    /// The live system that a system file describes; `coala init` writes one
    #[arg(long, value_name = "FILE.toml", conflicts_with_all = ["cmd", "connect"])]
    pub system: Option<PathBuf>,
    /// Start a live system with this shell line, and speak to it on its stdin and stdout
    #[arg(long, value_name = "LINE", conflicts_with = "connect")]
    cmd: Option<String>,
    /// Speak to a live system over TCP; may be given several times
    #[arg(long, value_name = "HOST:PORT")]
    connect: Vec<String>,
    #[command(flatten)]
    pub treatment: Treatment,
}

/// How a live system is treated, wherever it is.
#[derive(Args)]
pub struct Treatment {
    /// How long the system may take to answer
    #[arg(long, value_name = "T", default_value = "30s", value_parser = duration, help_heading = LIVE)]
    step_timeout: Duration,
    /// How often a test is started again after the system died or hung
    #[arg(long, value_name = "N", default_value_t = 3, help_heading = LIVE)]
    restarts: u32,
    /// Replace what this matches in an output by #; may be given several times
    #[arg(long, value_name = "REGEX", help_heading = LIVE)]
    pub mask: Vec<String>,
    /// Send at most this many steps a second
    #[arg(long, value_name = "N", help_heading = LIVE)]
    rate: Option<f64>,
    /// Add an input that lets this much real time pass, such as 100ms
    #[arg(long, value_name = "T", value_parser = duration, help_heading = LIVE)]
    tick: Option<Duration>,
    /// Let a system file name a host that is not loopback; it will get thousands of destructive requests
    #[arg(long, help_heading = LIVE)]
    allow_remote: bool,
}

impl Live {
    pub fn file(&self) -> Result<Option<SystemFile>, Failure> {
        Ok(self.system.as_ref().map(coala_learn::system_file).transpose()?)
    }

    /// The name of the last word of the command line that is a file.
    pub fn program(&self) -> Option<String> {
        let mut words = self.cmd.as_deref()?.split_whitespace().map(Path::new);
        Some(words.rfind(|word| word.is_file())?.file_name()?.to_string_lossy().into_owned())
    }

    /// None if no live system was named.
    pub fn source(&self, jobs: usize) -> Result<Option<Source>, Failure> {
        Ok(match (self.file()?, &self.cmd) {
            (Some(file), _) => Some(described(file, jobs)),
            (_, Some(line)) => Some(Source::command(line, jobs)),
            _ => (!self.connect.is_empty()).then(|| Source::connect(&self.connect, jobs)),
        })
    }
}

/// Warns of the inputs that may harm what its service holds.
pub fn described(file: SystemFile, jobs: usize) -> Source {
    file.hazards().iter().for_each(|hazard| print::note(&format!("warning: {hazard}")));
    Source::described(file, jobs)
}

/// A watch that Ctrl-C interrupts.
pub fn interruptible() -> Result<Watch, Failure> {
    let watch = Watch::default();
    let interrupted = watch.clone();
    ctrlc::set_handler(move || interrupted.interrupt())
        .map_err(|error| Failure::usage(format!("cannot catch Ctrl-C: {error}")))?;
    Ok(watch)
}

impl Treatment {
    /// Options whose watch Ctrl-C interrupts, so that the system's processes are ended.
    pub fn options(&self) -> Result<Options, Failure> {
        let mut options = Options::default();
        (options.step_timeout, options.restarts) = (self.step_timeout, self.restarts);
        (options.masks, options.watch) = (self.mask.clone(), interruptible()?);
        (options.rate, options.allow_remote) = (self.rate, self.allow_remote);
        options.tick = self.tick;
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
