//! Systems with one planted flaw each: does learning find it, does `test` find it, and does the error bound hold?

mod mutant;
mod secret;

use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use coala_learn::{Behaviour, Options, Settings, Source, Watch};
use coala_lts_core::{Action, Comparison, Search};
use fastrand::Rng;
use rayon::prelude::*;

use self::mutant::Mutant;

use crate::Result;

/// A flaw that a search of so many states does not reach counts as none.
const MAX_STATES: usize = 300_000;
/// The random runs from which a model's true error is estimated.
const ESTIMATE_RUNS: usize = 5000;

#[derive(Args)]
pub struct Planted {
    /// Mealy machines, which get hidden states and are learned, or model.rules, which get a change and are tested
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Flaws for each file
    #[arg(long, default_value_t = 30)]
    flaws: u64,
    /// How many inputs deep the last hidden state lies
    #[arg(long, default_value_t = 2)]
    depth: usize,
    #[arg(long, default_value_t = 1.0)]
    effort: f64,
    #[arg(long)]
    error_bound: Option<f64>,
}

fn differ(left: &dyn Behaviour, right: &dyn Behaviour) -> Result<bool> {
    Ok(matches!(Comparison::new(left, right).search(MAX_STATES, &Watch::default())?, Search::Different(_)))
}

/// The share of the documented random runs on which two machines without refusals differ.
fn true_error(system: &dyn Behaviour, model: &dyn Behaviour, rng: &mut Rng) -> f64 {
    let output = |side: &dyn Behaviour, state: &mut Vec<u64>, input: Action| {
        let action = side.react(state, input)?;
        Some(side.alphabet().name(action).to_owned())
    };
    let differs = |_: &usize| {
        let inputs = system.alphabet().stimuli().actions();
        let weighted: Vec<Action> = inputs.flat_map(|input| vec![input; 1 << rng.u32(..5)]).collect();
        let (mut state, mut other, length) = (system.initial(), model.initial(), rng.usize(1..=200));
        let mut run = (0..length).filter_map(|_| rng.choice(&weighted).copied());
        run.any(|input| output(system, &mut state, input) != output(model, &mut other, input))
    };
    (0..ESTIMATE_RUNS).filter(differs).count() as f64 / ESTIMATE_RUNS as f64
}

impl Planted {
    pub fn measure(&self) -> Result<()> {
        for file in &self.files {
            let system = coala_learn::load(file)?;
            let result = if system.as_rules().is_some() { self.test(&system)? } else { self.learn(&system)? };
            println!("{}: {result}", file.display());
        }
        Ok(())
    }

    fn options(&self, seed: u64) -> Options {
        let mut options = Options::default();
        (options.seed, options.effort, options.error_bound) = (seed, self.effort, self.error_bound);
        options
    }

    fn learn(&self, machine: &Arc<dyn Behaviour>) -> Result<String> {
        let one = |seed: u64| -> Result<[bool; 2]> {
            let (mut rng, mut settings) = (Rng::with_seed(seed), Settings::default());
            let system = Arc::new(secret::plant(machine.as_ref(), self.depth, &mut rng)?);
            settings.options = self.options(seed);
            let learned = coala_learn::learn(Source::black_box(system.clone(), 1), settings)?;
            let is_wrong = differ(system.as_ref(), &*learned.model)?;
            Ok([
                is_wrong,
                is_wrong
                    && Some(true_error(system.as_ref(), &*learned.model, &mut rng))
                        > learned.stats.error_bound,
            ])
        };
        let results = (0..self.flaws).into_par_iter().map(one).collect::<Result<Vec<_>>>()?;
        let [wrong, past] = [0, 1].map(|at| results.iter().filter(|result| result[at]).count());
        Ok(format!("{wrong} of {} models wrong, {past} by more than their error bound", self.flaws))
    }

    fn test(&self, model: &Arc<dyn Behaviour>) -> Result<String> {
        let rules = model.as_rules().ok_or("not a model of rules")?;
        let test = |system, seed| coala_learn::test(rules, Source::black_box(system, 1), self.options(seed));
        let one = |seed: u64| -> Result<[bool; 2]> {
            let mutant = Arc::new(Mutant::plant(rules, &mut Rng::with_seed(seed)));
            let is_found = test(mutant.clone(), seed)?.deviation.is_some();
            Ok([is_found, is_found || differ(rules, mutant.as_ref())?])
        };
        let results = (0..self.flaws).into_par_iter().map(one).collect::<Result<Vec<_>>>()?;
        let [found, real] = [0, 1].map(|at| results.iter().filter(|result| result[at]).count());
        let unchanged = test(Arc::clone(model), 0)?;
        let verdict = if unchanged.deviation.is_none() { "passes" } else { "FAILS" };
        Ok(format!(
            "{found} of {real} changes found; unchanged, it {verdict} in {} tests",
            unchanged.stats.tests
        ))
    }
}
