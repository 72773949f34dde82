//! The arguments of `coala learn`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, Args, ValueEnum};
use coala_formats::read_text;
use coala_learn::Algorithm;

use crate::failure::Failure;
use crate::input::Input;

#[derive(Args)]
#[command(group(ArgGroup::new("system").required(true)))]
pub struct Learn {
    /// PNML, .aut, DOT, model.json or model.rules
    #[arg(group = "system")]
    pub file: Option<PathBuf>,
    /// Start a live system with this shell line, and speak to it on its stdin and stdout
    #[arg(long, value_name = "LINE", group = "system")]
    pub cmd: Option<String>,
    /// Speak to a live system over TCP; may be given several times
    #[arg(long, value_name = "HOST:PORT", group = "system")]
    pub connect: Vec<String>,
    /// Receives model.json, stats.json, report.html, any model.rules, and a live system's journal.jsonl
    #[arg(short, long = "output", value_name = "DIR", default_value = "coala-out")]
    pub out: PathBuf,
    /// The report's heading
    #[arg(long, value_name = "TEXT")]
    pub title: Option<String>,
    /// The learner: rules, components (refusal), whichever suits (auto), or one of the paper's
    #[arg(long, value_name = "A", default_value = "auto", value_parser = algorithm())]
    pub algorithm: Algorithm,
    /// A JSON array of arrays of actions: required by coal, a starting point for refusal and coala
    #[arg(long, value_name = "FILE", required_if_eq("algorithm", "coal"))]
    pub distribution: Option<PathBuf>,
    /// What a test tells
    #[arg(long, default_value = "prefix")]
    pub answers: Answers,
    /// Use FILE only through reset and step, as if it were live
    #[arg(long)]
    pub black_box: bool,
    /// The same seed, input and --jobs give the same model
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// Stop after this long (90s, 10m; a bare number is seconds)
    #[arg(long, value_name = "T", value_parser = duration)]
    pub time_limit: Option<Duration>,
    /// Stop after this many runs of the system
    #[arg(long, value_name = "N")]
    pub max_tests: Option<u64>,
    /// Traces to run first, one a line: actions between spaces, or a JSON array
    #[arg(long, value_name = "FILE")]
    pub traces: Option<PathBuf>,
    /// In coala and coal, search for a minimal hypothesis however long it takes
    #[arg(long)]
    pub strict_minimality: bool,
    #[command(flatten)]
    pub input: Input,
    /// How many instances answer at once
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=1024), help_heading = LIVE)]
    pub jobs: u16,
    /// How long the system may take to answer
    #[arg(long, value_name = "T", default_value = "30s", value_parser = duration, help_heading = LIVE)]
    pub step_timeout: Duration,
    /// Scales the number of tests that stand in for an equivalence query (0.01 to 10000)
    #[arg(long, value_name = "X", default_value_t = 1.0, value_parser = effort, help_heading = LIVE)]
    pub effort: f64,
    /// The lead that settles a vote on contradicting answers; with 0, a contradiction ends the run
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u32).range(..=1000), help_heading = LIVE)]
    pub retries: u32,
    /// How often a test is started again after the system died or hung
    #[arg(long, value_name = "N", default_value_t = 3, help_heading = LIVE)]
    pub restarts: u32,
    /// Go on from DIR's journal
    #[arg(long, help_heading = LIVE)]
    pub resume: bool,
    /// Rename DIR's journal, and start a new one
    #[arg(long, conflicts_with = "resume", help_heading = LIVE)]
    pub fresh: bool,
}

const LIVE: &str = "Live systems";

fn algorithm() -> impl TypedValueParser<Value = Algorithm> {
    PossibleValuesParser::new(Algorithm::ALL.iter().map(|algorithm| algorithm.name()))
        .try_map(|name| Algorithm::named(&name).ok_or("unknown"))
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Answers {
    /// How far it got
    Prefix,
    /// Only whether all of it ran
    YesNo,
}

/// Reads `90s`, `10m` or a bare number of seconds.
fn duration(text: &str) -> Result<Duration, String> {
    let parsed = match text.parse::<f64>() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).map_err(|error| error.to_string()),
        Err(_) => humantime::parse_duration(text).map_err(|error| error.to_string()),
    };
    parsed.map_err(|cause| format!("{cause}; write a time such as 90s, 10m or 1.5"))
}

fn effort(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|effort| (0.01..=10_000.0).contains(effort))
        .ok_or("give a number from 0.01 to 10000")
}

/// One trace for each line that is neither blank nor a comment.
pub fn read_traces(path: &Path) -> Result<Vec<Vec<String>>, Failure> {
    let text = read_text(path)?;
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

pub fn read_distribution(path: &Path) -> Result<Vec<Vec<String>>, Failure> {
    let advice = r#"write an array of arrays of actions, such as [["a", "b"], ["b", "c"]]"#;
    serde_json::from_str(&read_text(path)?)
        .map_err(|error| Failure::usage(format!("{}: {error}; {advice}", path.display())))
}
