//! The `coala` command: arguments, progress and printing.

mod arguments;
mod commands;
mod failure;
mod options;
mod output;

use std::ffi::OsString;

use clap::{CommandFactory, Parser};

use crate::arguments::{Arguments, Command};
use crate::failure::{Failure, Status};
use crate::output::print;

/// Runs the command with these arguments, the first of which is its name, and returns its exit status.
///
/// It is public only so that the Python package can install the same command.
#[doc(hidden)]
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let status = dispatch(Arguments::parse_from(arguments)).unwrap_or_else(|failure| {
        print::note(&format!("error: {}", failure.message));
        failure.status
    });
    status as u8
}

fn dispatch(Arguments { command, json }: Arguments) -> Result<Status, Failure> {
    match command {
        Command::Init(init) => init.execute(json),
        Command::Learn(learn) => learn.execute(json),
        Command::Test(test) => test.execute(json),
        Command::Compare(compare) => compare.execute(json),
        Command::Races(races) => races.execute(json),
        Command::Check(check) => check.execute(json),
        Command::Info(info) => info.execute(json),
        Command::Run(run) => run.execute(json),
        Command::Diff(diff) => diff.execute(json),
        Command::Convert(convert) => convert.execute(json),
        Command::Serve(serve) => serve.execute(),
        Command::Generate(generate) => generate.execute(json),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "coala", &mut script);
            print::text(&String::from_utf8_lossy(&script)).map(|()| Status::Done)
        }
    }
}
