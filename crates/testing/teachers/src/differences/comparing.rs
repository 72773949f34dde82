//! Every cause for which two live systems differ. It needs no model of either.

use std::time::Instant;

use coala_conformance::data::Corpus;
use coala_lts_core::{Alphabet, Answers, Signature, Stop, Teacher};
use coala_signature::{Exchange, Masks, Step};
use coala_surprises::{Mismatch, shape};
use fastrand::Rng;

use super::hunt::{Hunt, Outcome, Sides};
use super::tuning::{COMPARED_RUNS, COMPARED_RUNS_PER_INPUT};
use super::{Differences, listed, steps};
use crate::memory::noise::looks::is_telling;
use crate::memory::noise::with_shared_ids;
use crate::{Deviation, Error, Mask, Options, Session, Source};

/// How two systems compare.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Compared {
    /// Where they differ. The first system gives the expected replies.
    pub differences: Differences,
    /// The runs of both together.
    pub tests: u64,
    /// Their steps.
    pub steps: u64,
    /// Wall time.
    pub seconds: f64,
    /// The inputs that only one has, which were left out.
    pub left_out: Vec<String>,
    /// What was found to vary from run to run in either, and was masked there.
    pub masked: Vec<String>,
}

struct Pair {
    sessions: [Session; 2],
    /// Those that hold for both, and what they make.
    masks: (Masks, Mask),
}

/// The masks of one side that hold for the other too: those that the user gave, and those of serial numbers and
/// durations, which may seem constant for long. Whatever else varies on one side alone is a difference.
fn shared_masks(session: &Session) -> Masks {
    let mut masks = session.runner.masks.clone();
    let found = &session.runner.stats.masked;
    for list in [&mut masks.masks, &mut masks.noise] {
        list.retain(|mask| !found.contains(mask) || is_telling(mask));
    }
    masks
}

impl Sides for Pair {
    fn run(&mut self, test: &[Step]) -> Result<Outcome, Stop> {
        let mut runs = Vec::new();
        for (session, side) in self.sessions.iter_mut().zip(["first", "second"]) {
            let blame = |stop| {
                if let Stop::Fault(cause) = stop {
                    Stop::Fault(format!("the {side} system: {cause}"))
                } else {
                    stop
                }
            };
            runs.push(session.run_once(test).map_err(blame)?);
            if self.masks.0.add(&shared_masks(session)) {
                self.masks.1 =
                    Mask::of(&self.masks.0).map_err(|error| Stop::Unsuitable(error.to_string()))?;
            }
        }
        let differ = |(first, second): (&Exchange, &Exchange)| {
            let name = &self.sessions[0].alphabet().names()[first.input.template];
            let outputs = [&first.output, &second.output];
            let differ = |[one, other]: [String; 2]| one != other;
            first.output.text != second.output.text
                && differ(with_shared_ids(outputs).map(|text| self.masks.1.apply_to(name, text)))
        };
        let pairs = runs[0].exchanges.iter().zip(&runs[1].exchanges).enumerate();
        let wrong = pairs
            .filter(|(_, pair)| differ(*pair))
            .map(|(at, (first, _))| (at, first.output.spelt().to_owned()))
            .collect();
        Ok(Outcome { run: runs[1].prefix(runs[0].test.len()), wrong })
    }
}

/// Restricts both to the inputs that they share, and returns the others.
fn aligned(sessions: &mut [Session; 2]) -> Result<Vec<String>, Error> {
    let [first, second] = sessions.each_ref().map(Session::signature);
    let unfit = |cause: &str| Error::Options(format!("the two systems {cause}"));
    let shared = first.inputs().names().iter().filter(|name| second.inputs().find(name).is_some());
    let shared = Alphabet::new(shared)
        .ok()
        .filter(|inputs| !inputs.is_empty())
        .ok_or_else(|| unfit("have no input in common; name them alike"))?;
    let common = |one: &Signature, other: &Signature| {
        let has = |name: &str| other.parameters().iter().any(|same| same.name == name);
        Signature::with_parameters(
            shared.clone(),
            one.parameters().iter().filter(|parameter| has(&parameter.name)).cloned().collect(),
        )
    };
    let (Ok(one), Ok(other)) = (common(&first, &second), common(&second, &first)) else {
        return Err(unfit("have other parameters; declare them alike"));
    };
    if one.parameters().iter().zip(other.parameters()).any(|(one, other)| one.is_id() != other.is_id()) {
        return Err(unfit("differ in which parameters are ids; declare them alike"));
    } else if sessions.iter().any(|session| !session.can_reset())
        || (sessions[0].answers() == Answers::Outputs) != (sessions[1].answers() == Answers::Outputs)
    {
        return Err(unfit("must both have a reset, and both have outputs or neither"));
    }
    let has_outputs = sessions[0].answers() == Answers::Outputs;
    Ok([sessions[0].restrict(&one, has_outputs)?, sessions[1].restrict(&other, has_outputs)?].concat())
}

/// Runs the same tests on two systems. Their ids are matched by the order in which they are handed out.
pub fn compare(sources: [Source; 2], options: Options) -> Result<Compared, Error> {
    let start = Instant::now();
    let [first, second] = sources.map(Source::finding_noise);
    let halved =
        Options { max_tests: options.max_tests.map(|both| both / 2), surprises: false, ..options.clone() };
    let mut sessions = [Session::new(first, halved.clone())?, Session::new(second, halved)?];
    // There is no model to explain their fields.
    sessions
        .iter_mut()
        .flat_map(|session| &mut session.runner.sieve)
        .for_each(|sieve| sieve.spares_records = false);
    let left_out = aligned(&mut sessions)?;
    let signature = sessions[0].signature();
    let traces = options.traces.iter().zip(1..).map(|(lines, number)| {
        steps(&signature, lines).ok_or_else(|| {
            Error::Options(format!("trace {number} has an input that one of the systems lacks"))
        })
    });
    let traces = traces.collect::<Result<Vec<_>, _>>()?;
    let mut rng = Rng::with_seed(options.seed);
    let runs = (COMPARED_RUNS + COMPARED_RUNS_PER_INPUT * signature.inputs().len() as f64) * options.effort;
    let mut pair = Pair { sessions, masks: Default::default() };
    let mut corpus = Corpus::new(&signature, shape, rng.fork());
    let work = |hunt: &mut Hunt<'_>| {
        let mut traces = traces.into_iter();
        for _ in 0..traces.len() + runs.ceil() as usize {
            if !hunt.is_full() {
                let test = traces.next().unwrap_or_else(|| corpus.draw());
                corpus.note(&hunt.try_test(test)?);
            }
        }
        Ok(())
    };
    let deviation = |mismatch: &Mismatch| {
        let got = mismatch.outputs().pop().unwrap_or_default();
        Deviation {
            trace: mismatch.run.lines(&signature),
            expected: mismatch.expected.clone(),
            got,
            at_fault: Vec::new(),
        }
    };
    let differences =
        listed(Hunt::new(&mut pair, signature.clone(), rng), &signature, &options.accepted, work, deviation);
    let [one, other] = pair.sessions.each_ref().map(|session| &session.runner.stats);
    let masked = one
        .masked
        .iter()
        .chain(other.masked.iter().filter(|mask| !one.masked.contains(mask)))
        .cloned()
        .collect();
    Ok(Compared {
        differences,
        tests: one.tests + other.tests,
        steps: one.steps + other.steps,
        seconds: start.elapsed().as_secs_f64(),
        left_out,
        masked,
    })
}
