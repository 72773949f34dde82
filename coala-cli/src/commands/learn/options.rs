//! The arguments of `coala learn`.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, Args, ValueEnum};
use coala_learn::Algorithm;
use coala_learn::read_text;

use crate::failure::Failure;
use crate::options::{Input, LIVE, Logs, Testing};

#[derive(Args)]
#[command(group(ArgGroup::new("subject").args(["file", "system", "cmd", "connect", "logs"]).required(true).multiple(true)))]
pub struct Learn {
    /// PNML, .aut, DOT, RALib XML, model.json or model.rules
    #[arg(conflicts_with_all = ["system", "cmd", "connect"])]
    pub file: Option<PathBuf>,
    #[command(flatten)]
    pub testing: Testing,
    /// Receives model.json, stats.json, report.html, any model.rules, and a live system's journal.jsonl
    #[arg(short, long = "output", value_name = "DIR", default_value = "coala-out")]
    pub out: PathBuf,
    /// The report's heading
    #[arg(long, value_name = "TEXT")]
    pub title: Option<String>,
    /// The learner: tables, tables for each part (parts), rules, components (refusal), whichever suits (auto), or one of the paper's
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
    /// Start from an earlier model, which may be wrong or lack some actions
    #[arg(long, value_name = "FILE", conflicts_with = "logs")]
    pub from: Option<PathBuf>,
    /// Do not look for surprises
    #[arg(long)]
    pub no_surprises: bool,
    /// In coala and coal, search for a minimal hypothesis however long it takes
    #[arg(long)]
    pub strict_minimality: bool,
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub logs: Logs,
    /// A system file whose inputs and parameters say how to read the log's data
    #[arg(long, value_name = "FILE", requires = "logs", conflicts_with_all = ["file", "system", "cmd", "connect"], help_heading = "Logs")]
    pub inputs: Option<PathBuf>,
    /// Go on from DIR's journal
    #[arg(long, help_heading = LIVE)]
    pub resume: bool,
    /// Rename DIR's journal, and start a new one
    #[arg(long, conflicts_with = "resume", help_heading = LIVE)]
    pub fresh: bool,
}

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

pub fn read_distribution(path: &Path) -> Result<Vec<Vec<String>>, Failure> {
    let advice = r#"write an array of arrays of actions, such as [["a", "b"], ["b", "c"]]"#;
    serde_json::from_str(&read_text(path).map_err(Failure::usage)?)
        .map_err(|error| Failure::usage(format!("{}: {error}; {advice}", path.display())))
}
