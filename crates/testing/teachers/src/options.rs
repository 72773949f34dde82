//! The settings of a session.

use std::path::PathBuf;
use std::time::Duration;

use coala_drivers::session::{Terms, Throttle};
use coala_lts_core::Watch;
use coala_signature::Masks;
use coala_surprises::Contract;

use crate::{Deviation, Error};

/// The settings of a [`Session`](crate::Session). Start from the default and set what you need.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Seeds the teacher's tests.
    pub seed: u64,
    /// Whether a test tells only if all of it ran, and not how far it got.
    pub yes_no: bool,
    /// Whether the learner needs short counterexamples, as the paper's algorithms do.
    pub short_counterexamples: bool,
    /// Stop after this many runs of the system.
    pub max_tests: Option<u64>,
    /// The deadline and the interrupt flag.
    pub watch: Watch,
    /// How many states the exact teacher may visit.
    pub max_states: usize,
    /// Scales the number of tests that stand in for an equivalence query.
    pub effort: f64,
    /// The share of random runs that may still differ from an accepted model. None leaves it to `effort`.
    pub error_bound: Option<f64>,
    /// How often the loops of a model are repeated, to find a hidden limit. None is 1,030, or with data 105.
    pub repeat: Option<usize>,
    /// The most steps of a test that CoalA is free to choose.
    pub max_length: usize,
    /// Regular expressions whose matches in an output are replaced by `#`.
    pub masks: Vec<String>,
    /// Fields of an output that are replaced too: a header's name, or a path into its JSON such as `.data[].created`.
    pub noise: Vec<String>,
    /// The most steps a second, of all instances together.
    pub rate: Option<f64>,
    /// Adds an input that lets so much real time pass. It overrules a system file's.
    pub tick: Option<Duration>,
    /// Whether a system file may name a host that is not loopback.
    pub allow_remote: bool,
    /// Whether learning ends with a search for surprises.
    pub surprises: bool,
    /// What the system has promised of its replies. One that breaks it is a surprise.
    #[doc(hidden)]
    pub contract: Option<Contract>,
    /// Whether a test of a model goes on after a difference, and lists every cause.
    pub all: bool,
    /// Differences that are known. With any, a test goes on too, and marks those of their causes as accepted.
    pub accepted: Vec<Deviation>,
    /// Traces to try first in every equivalence query, by the names of their actions.
    pub traces: Vec<Vec<String>>,
    /// How long a process or a server may take to answer one line.
    pub step_timeout: Duration,
    /// How often one test is started again after the system died, hung or reported an error.
    pub restarts: u32,
    /// The lead that settles a vote, once the system has contradicted itself. With 0, that ends the run.
    pub retries: u32,
    /// Where to append every run of the system.
    pub journal: Option<PathBuf>,
    /// Whether to go on from the journal, where there is one.
    pub resume: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            seed: 0,
            yes_no: false,
            short_counterexamples: false,
            max_tests: None,
            watch: Watch::default(),
            max_states: 2_000_000,
            effort: 1.0,
            error_bound: None,
            repeat: None,
            max_length: usize::MAX,
            masks: Vec::new(),
            noise: Vec::new(),
            rate: None,
            tick: None,
            allow_remote: false,
            surprises: true,
            contract: None,
            all: false,
            accepted: Vec::new(),
            traces: Vec::new(),
            step_timeout: Duration::from_secs(30),
            restarts: 3,
            retries: 3,
            journal: None,
            resume: false,
        }
    }
}

impl Options {
    /// What the instances of a system must know of them.
    #[doc(hidden)]
    pub fn terms(&self) -> Result<Terms, Error> {
        let Self { step_timeout, restarts, yes_no, allow_remote, tick, .. } = *self;
        let throttle = self.rate.map_or(Some(Throttle::default()), Throttle::new);
        let throttle = throttle.ok_or_else(|| Error::Options("the rate must be above 0".to_owned()))?;
        Ok(Terms { step_timeout, restarts, yes_no, watch: self.watch.clone(), throttle, allow_remote, tick })
    }

    /// Its masks and its noise.
    #[doc(hidden)]
    pub fn masking(&self) -> Masks {
        Masks { masks: self.masks.clone(), noise: self.noise.clone() }
    }

    /// The same options, with `first` before their own masks.
    #[doc(hidden)]
    pub fn with_masks(self, first: &Masks) -> Self {
        let mut all = first.clone();
        all.add(&self.masking());
        Self { masks: all.masks, noise: all.noise, ..self }
    }
}
