//! What parallel jobs save, what the protocol costs, and how much memory the exact teacher takes.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use coala_generators::{Topology, philosophers, producer_consumer, random};
use coala_lts_core::{Action, Comparison, Teacher, Watch};
use coala_teachers::{Options, Session, Source, Stats};
use fastrand::Rng;

use crate::run::quoted;
use crate::{Arguments, Result};

pub fn overheads(coala: &Path, arguments: &Arguments) -> Result<String> {
    let (folder, scale) = (tempfile::tempdir()?, if arguments.quick { 1 } else { 10 });
    let file = folder.path().join("system.json");
    std::fs::write(&file, coala_formats::to_json(&philosophers(5)?))?;
    let (bare, step) = (bare_round_trip(10_000 * scale)?, protocol_step(coala, &file, 10_000 * scale)?);
    let mut text =
        format!("- A line's round trip through `cat`: {bare:.1} µs. A step of the protocol: {step:.1} µs.\n");
    text += &format!("- The exact teacher: at most {:.1} bytes a state.\n", bytes_per_state(scale as u64)?);
    if !arguments.quick {
        std::fs::write(&file, coala_formats::to_json(&producer_consumer(3, 1, 1)?))?;
        let [one, four] = [1, 4].map(|jobs| slow_run(coala, &file, jobs));
        let (one, four) = (one?, four?);
        text += &format!(
            "- At 5 ms a step: {:.1} s and {} tests with one job, {:.1} s and {} tests with four.\n",
            one.seconds, one.tests, four.seconds, four.tests
        );
    }
    Ok(text)
}

fn bare_round_trip(lines: usize) -> Result<f64> {
    let mut cat = Command::new("cat").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let (mut input, output) = cat.stdin.take().zip(cat.stdout.take()).ok_or("no pipes")?;
    let (mut output, mut line, start) = (BufReader::new(output), String::new(), Instant::now());
    for _ in 0..lines {
        input.write_all(b"step action\n")?;
        line.clear();
        output.read_line(&mut line)?;
    }
    let seconds = start.elapsed().as_secs_f64();
    drop(input);
    cat.wait()?;
    Ok(1e6 * seconds / lines as f64)
}

/// Microseconds for each step of tests of a hundred steps, with their resets, the cache and the journal.
fn protocol_step(coala: &Path, file: &Path, steps: usize) -> Result<f64> {
    let mut options = Options::default();
    options.journal = Some(file.with_extension("jsonl"));
    let mut session =
        Session::new(Source::command(&format!("{} serve {}", quoted(coala), quoted(file)), 1), options)?;
    let (mut rng, actions) = (Rng::with_seed(1), session.alphabet().len());
    let tests: Vec<Vec<Action>> =
        (0..steps / 100).map(|_| (0..100).map(|_| Action::new(rng.usize(..actions))).collect()).collect();
    let start = Instant::now();
    session.run(&tests)?;
    Ok(1e6 * start.elapsed().as_secs_f64() / steps as f64)
}

/// The worst over random systems of nine components and more than 10,000 states, each compared with itself.
fn bytes_per_state(seeds: u64) -> Result<f64> {
    let mut worst: f64 = 0.0;
    for (&topology, seed) in itertools::iproduct!(Topology::ALL, 0..seeds) {
        let system = random(topology, 9, seed)?;
        let mut comparison = Comparison::new(&system, &system);
        comparison.search(200_000, &Watch::default())?;
        if comparison.states() > 10_000 {
            worst = worst.max(comparison.memory() as f64 / comparison.states() as f64);
        }
    }
    Ok(worst)
}

fn slow_run(coala: &Path, file: &Path, jobs: usize) -> Result<Stats> {
    let system = format!("{} flawed {} --milliseconds 5", quoted(&std::env::current_exe()?), quoted(file));
    let mut learn = Command::new(coala);
    learn
        .args(["learn", "--json", "--cmd", &system, "--jobs", &jobs.to_string(), "-o"])
        .arg(file.with_extension(jobs.to_string()));
    Ok(serde_json::from_slice(&learn.output()?.stdout)?)
}
