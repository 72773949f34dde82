//! The options of the commands that make tests of their own.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use coala_learn::Options;
use coala_learn::read_text;

use super::live::{LIVE, Live, Treatment, duration};
use crate::failure::Failure;

#[derive(Args)]
pub struct Testing {
    #[command(flatten)]
    pub live: Live,
    /// How many instances answer at once
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = LIVE)]
    pub jobs: u16,
    #[command(flatten)]
    extent: Extent,
    /// The lead that settles a vote on contradicting answers; with 0, a contradiction ends the run
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u32).range(..=1000), help_heading = LIVE)]
    retries: u32,
    /// Test until, with 95% confidence, at most this share of random runs differs from the model
    #[arg(long, value_name = "X", help_heading = LIVE)]
    error_bound: Option<f64>,
    /// Repeat the model's loops this often, to find a hidden limit [default: 1030, or 105 with data]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(..=20_000), help_heading = LIVE)]
    repeat: Option<u16>,
}

/// Which tests are made, and how many.
#[derive(Args)]
pub struct Extent {
    /// The same seed, input and --jobs give the same result
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Stop after this long (90s, 10m; a bare number is seconds)
    #[arg(long, value_name = "T", value_parser = duration)]
    time_limit: Option<Duration>,
    /// Stop after this many runs of the system
    #[arg(long, value_name = "N")]
    max_tests: Option<u64>,
    /// Keep tests to this many steps, for a slow system
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(10..))]
    max_length: Option<u32>,
    /// Traces to run first, one a line: actions between spaces, or a JSON array
    #[arg(long, value_name = "FILE")]
    traces: Option<PathBuf>,
    /// Scales the number of tests that stand in for an equivalence query (0.01 to 10000)
    #[arg(long, value_name = "X", default_value_t = 1.0, value_parser = effort, help_heading = LIVE)]
    effort: f64,
}

impl Testing {
    pub fn options(&self) -> Result<Options, Failure> {
        let mut options = self.extent.options(&self.live.treatment)?;
        (options.error_bound, options.retries) = (self.error_bound, self.retries);
        options.repeat = self.repeat.map(usize::from);
        Ok(options)
    }
}

impl Extent {
    pub fn options(&self, treatment: &Treatment) -> Result<Options, Failure> {
        let mut options = treatment.options()?;
        if let Some(limit) = self.time_limit {
            options.watch = options.watch.with_time_limit(limit);
        }
        (options.seed, options.max_tests, options.effort) = (self.seed, self.max_tests, self.effort);
        options.max_length = self.max_length.map_or(usize::MAX, |steps| steps as usize);
        options.traces = self.traces.as_deref().map(read_traces).transpose()?.unwrap_or_default();
        Ok(options)
    }
}

fn effort(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|effort| (0.01..=10_000.0).contains(effort))
        .ok_or("give a number from 0.01 to 10000")
}

/// One trace for each line that is neither blank nor a comment.
fn read_traces(path: &Path) -> Result<Vec<Vec<String>>, Failure> {
    let text = read_text(path).map_err(Failure::usage)?;
    let lines =
        text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty() && !line.starts_with('#'));
    let trace = |(line, number): (&str, usize)| match line.starts_with('[') {
        false => Ok(line.split_whitespace().map(str::to_owned).collect()),
        true => serde_json::from_str(line).map_err(|_| {
            Failure::usage(format!(
                "{}: line {number}: this is not a JSON array of strings; write [\"open\", \"close\"]",
                path.display()
            ))
        }),
    };
    lines.map(trace).collect()
}
