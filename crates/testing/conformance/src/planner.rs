//! What a maker of tests is told, and what it does.

use coala_lts_core::{Action, Signature, Trace};
use fastrand::Rng;

/// What the system and the user ask of the tests.
#[derive(Clone, Copy)]
pub struct Terms<'a> {
    /// The system's inputs.
    pub signature: &'a Signature,
    /// Whether a test ends at its first refusal.
    pub ends_at_refusal: bool,
    /// Traces that tests may start with.
    pub user_traces: &'a [Trace],
    /// Scales the work.
    pub effort: f64,
    /// The steps after which a draft ends.
    pub longest: usize,
    /// How many usual walks an aimed test of rules is long.
    pub stretches: usize,
}

impl<'a> Terms<'a> {
    /// Tests of any length, with no trace of the user's.
    pub fn new(signature: &'a Signature, ends_at_refusal: bool, effort: f64) -> Self {
        Self { signature, ends_at_refusal, user_traces: &[], effort, longest: usize::MAX, stretches: 1 }
    }
}

/// What the tests have shown of a model, and what they have not.
#[derive(Default)]
pub struct Coverage {
    /// How many models with one flaw they have ruled out.
    pub near_misses: u64,
    /// The claims that none has shown.
    pub untested: Vec<String>,
    /// The highest value to which they have driven a counter.
    pub highest_count: Option<u64>,
}

/// Makes the tests for one kind of model. It takes every test that it hands out to have passed.
pub trait Planner {
    /// The most aimed tests, and the number of exploring ones.
    fn quotas(&self) -> [f64; 2];

    /// Takes note of a test that has passed.
    fn credit(&mut self, test: &[Action]);

    /// A test that rules out near misses, for as long as it finds one.
    fn aimed(&mut self, rng: &mut Rng) -> Option<Trace>;

    /// A test that looks for what no near miss describes.
    fn exploring(&mut self, rng: &mut Rng) -> Trace;

    /// A test that takes a counter further than any before, or an input more often, for as long as there is one.
    fn pushing(&mut self, _rng: &mut Rng) -> Option<Trace> {
        None
    }

    /// What `run` cannot have shown of the initial state, where it is the only run.
    fn unseen_starts(&self, _run: &[Action]) -> Vec<String> {
        Vec::new()
    }

    /// What the tests so far have shown.
    fn coverage(&mut self) -> Coverage;
}

impl dyn Planner + '_ {
    /// The aimed tests and then the exploring ones, with their quotas scaled by `effort`.
    pub fn tests(&mut self, effort: f64, rng: &mut Rng) -> impl Iterator<Item = Trace> {
        let [mut aimed, mut exploring] = self.quotas().map(|quota| 0..(quota * effort).ceil() as usize);
        std::iter::from_fn(move || {
            aimed.next().and_then(|_| self.aimed(rng)).or_else(|| {
                aimed = 0..0;
                exploring.next().map(|_| self.exploring(rng))
            })
        })
    }
}
