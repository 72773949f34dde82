//! The `coala` command: arguments, progress and printing.

mod arguments;
mod convert;
mod diff;
mod failure;
mod folder;
mod generate;
mod info;
mod input;
mod learn;
mod print;
mod progress;
mod run;
mod serve;
mod summary;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::arguments::{Arguments, Command};
use crate::failure::{Failure, Status};

fn main() -> ExitCode {
    let status = dispatch(Arguments::parse()).unwrap_or_else(|failure| {
        print::note(&format!("error: {}", failure.message));
        failure.status
    });
    ExitCode::from(status as u8)
}

fn dispatch(Arguments { command, json }: Arguments) -> Result<Status, Failure> {
    match command {
        Command::Learn(learn) => learn.execute(json),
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
