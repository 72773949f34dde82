//! Logs whose inputs carry data: which inputs are one, what their values are, and runs that a learner can read.

mod holes;
mod ids;
mod sorts;
mod templates;
mod tidying;

use coala_lts_core::{Alphabet, Log};
use coala_signature::{Exchange, Input, Naming, Output, Run, Signature, Step, Template, Value};

pub use self::tidying::Tidying;

/// The steps from which sorts, ids and the places of values are found.
const SAMPLE_STEPS: usize = 30_000;

/// The inputs and parameters that `log` seems to have. None if it shows no data.
pub fn signature_of(log: &Log) -> Option<Signature> {
    let found = templates::find(log);
    let holes = holes::Holes::new(log, &found);
    let (parameters, of_hole) = sorts::parameters(&holes);
    let line = |template: usize| {
        found.templates[template]
            .line(holes.of_template(template).map(|hole| &*parameters[of_hole[hole]].name))
    };
    let inputs = Alphabet::new((0..found.templates.len()).map(line)).ok()?;
    Signature::with_parameters(inputs, parameters).ok().filter(Signature::has_parameters)
}

/// A log, read with a signature.
pub struct DataLog<'a> {
    /// The log.
    pub log: &'a Log,
    /// What its inputs are read with.
    pub signature: &'a Signature,
    /// For each of the log's inputs, what it is, if the signature has it.
    pub inputs: Vec<Option<Input>>,
}

impl<'a> DataLog<'a> {
    /// Reads each input of `log`.
    pub fn new(log: &'a Log, signature: &'a Signature) -> Self {
        Self {
            log,
            signature,
            inputs: log.inputs.names().iter().map(|line| signature.input(line).ok()).collect(),
        }
    }

    /// The inputs and replies of a run, up to the first input that the signature lacks. A reply may not have been recorded.
    pub fn steps(&self, run: usize) -> impl Iterator<Item = (&Input, Option<&'a str>)> {
        let log = self.log;
        let (inputs, replies) = &self.log.runs[run];
        inputs.iter().zip(replies).map_while(move |(input, &reply)| {
            Some((self.inputs[input.index()].as_ref()?, (!log.is_unknown(reply)).then(|| log.output(reply))))
        })
    }

    /// Those steps with stable names for their ids. A step with no text is one whose reply was not recorded.
    pub fn run(&self, run: usize) -> Run {
        named(self.signature, self.steps(run).map(|(input, reply)| (input.clone(), reply)))
    }
}

fn named(signature: &Signature, steps: impl Iterator<Item = (Input, Option<impl AsRef<str>>)>) -> Run {
    let mut naming = Naming::new(signature);
    let exchange = |(input, reply): (Input, Option<_>)| {
        let input = naming.input(input);
        let output = reply
            .map_or_else(Output::default, |text| naming.output(input.template, AsRef::<str>::as_ref(&text)));
        Exchange { input, output }
    };
    let exchanges: Vec<Exchange> = steps.map(exchange).collect();
    Run { test: Step::all_of(exchanges.iter().map(|exchange| exchange.input.clone())), exchanges }
}

/// Runs from all over `log`, each with how many of its steps count.
fn sample(log: &Log) -> impl Iterator<Item = (usize, usize)> {
    let every = log.steps().div_ceil(SAMPLE_STEPS).max(1);
    (0..log.runs.len()).step_by(every).map(|run| (run, log.runs[run].0.len().min(SAMPLE_STEPS)))
}

fn is_number(text: &str) -> bool {
    matches!(Value::of(text), Value::Number(_))
}

/// Whether a template would take part of `text` for a hole.
fn has_hole(text: &str) -> bool {
    Template::first_hole(text).is_some()
}
