//! A live system that is slow, or whose answers are sometimes flipped.

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use clap::Args;
use fastrand::Rng;

use crate::Result;

#[derive(Args)]
pub struct Flawed {
    file: PathBuf,
    /// The share of steps that get the wrong answer
    #[arg(long, default_value_t = 0.0)]
    flip: f64,
    /// How long a step takes
    #[arg(long, default_value_t = 0)]
    milliseconds: u64,
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

/// Passes requests on line by line, and notes whether the last one was a step.
struct Requests<'a>(&'a AtomicBool);

impl io::Read for Requests<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut line = String::new();
        io::stdin().read_line(&mut line)?;
        self.0.store(line.starts_with("step "), Ordering::Relaxed);
        io::Read::read(&mut line.as_bytes(), buffer)
    }
}

struct Answers<'a>(&'a AtomicBool, &'a Flawed, Rng);

impl Write for Answers<'_> {
    fn write(&mut self, answer: &[u8]) -> io::Result<usize> {
        let (Self(stepping, flawed, rng), mut given) = (self, answer);
        if stepping.load(Ordering::Relaxed) {
            std::thread::sleep(Duration::from_millis(flawed.milliseconds));
            if rng.f64() < flawed.flip {
                given = if answer == b"ok\n" { b"no\n" } else { b"ok\n" };
            }
        }
        io::stdout().write_all(given).map(|()| answer.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}

impl Flawed {
    pub fn serve(&self) -> Result<()> {
        let (system, stepping) =
            (coala_formats::read(&self.file, &Default::default())?.behaviour, AtomicBool::new(false));
        let answers = Answers(&stepping, self, Rng::with_seed(self.seed));
        Ok(coala_teachers::serve(system, true, io::BufReader::new(Requests(&stepping)), answers)?)
    }
}
