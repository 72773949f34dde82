//! The commands.

use clap::{Parser, Subcommand};

use crate::commands::{check, compare, convert, diff, generate, info, init, learn, races, run, serve, test};

const STATUSES: &str = "Example:
  coala generate philosophers 5 -o table.pnml && coala learn table.pnml

Exit status:
  0    done
  1    diff, test or compare found a difference, races found a race, run met a refusal, or check found a trace
  2    wrong usage, or input that cannot be read
  3    a budget ran out, or the model is approximate
  4    the live system died, hung, broke the protocol or contradicted itself
  130  interrupted";

/// Learns a concurrent black-box system by experiment, as a few small automata, or as tables, variables and rules
#[derive(Parser)]
#[command(name = "coala", version, after_help = STATUSES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    /// Print the result as one JSON object
    #[arg(long, global = true)]
    pub json: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Write a system file, from an OpenAPI description or to start from
    #[command(
        after_help = "Examples:\n  coala init --openapi openapi.yaml --start 'python3 shop.py {port}' -o shop.toml\n  coala init tcp -o redis.toml"
    )]
    Init(init::Init),
    /// Learn a live system, a file's system, or a log's
    #[command(
        after_help = "Examples:\n  coala learn --system shop.toml\n  coala learn net.pnml\n  coala learn --cmd 'python3 adapter.py' --jobs 4 -o out\n  coala learn --logs runs.csv"
    )]
    Learn(Box<learn::Learn>),
    /// Test a live system or a log against a model
    #[command(after_help = "Example:\n  coala test model.rules --cmd 'python3 adapter.py' --junit junit.xml")]
    Test(Box<test::Test>),
    /// List every cause for which two live systems differ, with no model
    #[command(after_help = "Example:\n  coala compare old.toml new.toml --accept known.json")]
    Compare(Box<compare::Compare>),
    /// Find steps whose result, when they are sent at the same instant, no order of them gives
    #[command(after_help = "Example:\n  coala races --system shop.toml --keep races")]
    Races(Box<races::Races>),
    /// Prove that a model cannot take some steps in order, or find a shortest trace that does
    #[command(
        after_help = "Example:\n  coala check model.rules --never logout/bye fetch/letter --unless 'login/*'"
    )]
    Check(check::Check),
    /// Show actions, components, reachable states and transitions, and a deadlock
    #[command(after_help = "Example:\n  coala info coala-out/model.json")]
    Info(info::Info),
    /// Show how far a trace is accepted, who refuses it, and what is enabled there
    #[command(
        after_help = "Example:\n  coala run coala-out/model.json open write close\n  coala run --cmd 'python3 adapter.py' open write close"
    )]
    Run(run::Run),
    /// Find a shortest trace on which two systems differ
    #[command(after_help = "Example:\n  coala diff old/model.json new/model.json")]
    Diff(diff::Diff),
    /// Write one file, or several composed, in another format
    #[command(
        after_help = "Examples:\n  coala convert coala-out/model.json model.dot\n  coala convert sender.aut receiver.aut both.json"
    )]
    Convert(convert::Convert),
    /// Play a file as a live system, or as a mock of an HTTP service
    #[command(
        after_help = "Examples:\n  coala learn --cmd 'coala serve net.pnml'\n  coala serve net.pnml --listen 7000\n  coala serve coala-out/model.rules --http 8000"
    )]
    Serve(serve::Serve),
    /// Write a benchmark system
    #[command(after_help = "Example:\n  coala generate cloudops 1 1 3 -o cloudops.pnml")]
    Generate(generate::Generate),
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(coala completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}
