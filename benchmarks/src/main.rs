//! Runs the experiments, keeps each run in `results.csv`, and writes tables and plots from that.

mod flawed;
mod micro;
mod peer;
mod planted;
mod plots;
mod record;
mod run;
mod suites;
mod summary;

use std::path::PathBuf;
use std::sync::Mutex;

use clap::{Parser, Subcommand};
use rayon::prelude::*;

use crate::record::Results;
use crate::run::Tools;
use crate::suites::{Algorithm, Suite};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Measures CoalA against the paper's algorithms and AALpy. A second call goes on where the first stopped
#[derive(Parser)]
#[command(after_help = "Example:\n  cargo run --release -p coala-benchmarks -- --quick")]
struct Arguments {
    /// Receives results.csv, summary.md and the plots
    #[arg(short, long, value_name = "DIR", default_value = "benchmark-out")]
    out: PathBuf,
    /// A folder of contest nets, with expected.tsv if some are too large to explore
    #[arg(long, value_name = "DIR")]
    nets: Option<PathBuf>,
    /// The same for the suite of wide and heavy nets
    #[arg(long, value_name = "DIR")]
    hard_nets: Option<PathBuf>,
    /// A folder of Mealy machines in DOT
    #[arg(long, value_name = "DIR")]
    machines: Option<PathBuf>,
    /// Only these suites
    #[arg(long, value_delimiter = ',')]
    suite: Vec<Suite>,
    /// Only these algorithms
    #[arg(long, value_delimiter = ',')]
    algorithm: Vec<Algorithm>,
    /// Only the systems whose name holds one of these
    #[arg(long, value_name = "TEXT", value_delimiter = ',')]
    system: Vec<String>,
    /// A few small systems, one seed, and ten seconds a run
    #[arg(long)]
    quick: bool,
    /// Seconds for each run [default: 600]
    #[arg(long, value_name = "SECONDS")]
    time_limit: Option<u64>,
    /// Seeds for auto and refusal, outside the random suite [default: 5]
    #[arg(long, value_name = "N")]
    seeds: Option<u64>,
    /// Runs at once. More than one disturbs the times
    #[arg(long, value_name = "N", default_value_t = 1)]
    parallel: usize,
    /// The program to measure [default: a release build of this workspace]
    #[arg(long, value_name = "FILE")]
    coala: Option<PathBuf>,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// Plant flaws in known systems, and count how many are found
    Planted(planted::Planted),
    /// Serve a file slowly or with wrong answers
    #[command(hide = true)]
    Flawed(flawed::Flawed),
}

fn main() -> std::process::ExitCode {
    let result = match Arguments::parse() {
        Arguments { command: Some(Command::Flawed(flawed)), .. } => flawed.serve(),
        Arguments { command: Some(Command::Planted(planted)), .. } => planted.measure(),
        arguments => measure(&arguments),
    };
    result.inspect_err(|error| eprintln!("error: {error}")).map_or(2, |()| 0).into()
}

fn measure(arguments: &Arguments) -> Result<()> {
    std::fs::create_dir_all(arguments.out.join("systems"))?;
    let results = Results::open(&arguments.out.join("results.csv"))?;
    let mut jobs = suites::jobs(arguments)?;
    let time_limit = arguments.time_limit.unwrap_or(if arguments.quick { 10 } else { 600 });
    jobs.retain(|job| !results.settles(job, time_limit));
    let needs_peer = jobs.iter().any(|job| job.algorithm.peer().is_some());
    let python = needs_peer.then(|| peer::install(&arguments.out)).transpose()?;
    let tools = Tools { coala: arguments.coala.clone().map_or_else(run::build, Ok)?, python, time_limit };
    let results = Mutex::new(results);
    rayon::ThreadPoolBuilder::new().num_threads(arguments.parallel.max(1)).build()?.install(|| {
        jobs.iter().par_bridge().try_for_each(|job| {
            let record = tools.run(job)?;
            eprintln!(
                "{} {} {}: {}, {} tests, {:.2} s",
                record.suite, record.system, record.algorithm, record.verdict, record.tests, record.seconds
            );
            results.lock().map_err(|_| "a run panicked")?.append(record)
        })
    })?;
    let records = results.into_inner().map_err(|_| "a run panicked")?.latest();
    if arguments.suite.is_empty() || arguments.suite.contains(&Suite::Overheads) {
        coala_formats::write_atomically(
            &arguments.out.join("overheads.md"),
            &micro::overheads(&tools.coala, arguments)?,
        )?;
    }
    plots::draw(&records, &arguments.out)?;
    coala_formats::write_atomically(&arguments.out.join("summary.md"), &summary::tables(&records))?;
    println!("written: results.csv, summary.md and the plots in {}", arguments.out.display());
    Ok(())
}
