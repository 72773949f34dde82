//! The `coala` command.

fn main() -> std::process::ExitCode {
    coala_cli::run(std::env::args_os()).into()
}
