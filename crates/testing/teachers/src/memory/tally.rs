//! What each input has met in all runs, whatever became of their votes: whether it has ever worked, and its errors.

use std::collections::BTreeMap;
use std::sync::Arc;

use coala_drivers::session::Said;
use coala_lts_core::{Signature, Stop};
use coala_signature::{Request, Run, is_error};
use coala_surprises::{is_upset, looks_like_a_failure, shape};

use super::journal::Entry;
use crate::{Mask, NeverSucceeded};

/// After so many tries of each input, a web service that has refused them all will not give in.
const HOPELESS_TRIES: u64 = 20;

#[derive(Clone, Default)]
struct Luck {
    has_succeeded: bool,
    /// Until then, for each shape of its failures, how often that came and the first reply.
    failures: BTreeMap<String, (u64, String)>,
}

impl Luck {
    fn tries(&self) -> u64 {
        self.failures.values().map(|(times, _)| times).sum()
    }

    fn commonest_failure(&self) -> Option<&str> {
        let commonest = self.failures.values().max_by_key(|(times, _)| *times);
        commonest.filter(|_| !self.has_succeeded).map(|(_, reply)| reply.as_str())
    }

    fn note(&mut self, said: &Said) {
        let reply = match said {
            Said::No => "no",
            Said::Output(reply) if looks_like_a_failure(reply) => reply,
            _ => return self.has_succeeded = true,
        };
        self.failures.entry(shape(reply)).or_insert_with(|| (0, reply.to_owned())).0 += 1;
    }
}

/// A run, and a step of it.
type StepOfRun = (Arc<Entry>, usize);

#[derive(Default)]
pub(crate) struct Tally {
    inputs: Vec<Luck>,
    /// For an input and the status or exception of an error, its earliest place in any run, and its latest run.
    upsets: BTreeMap<(usize, String), [StepOfRun; 2]>,
}

impl Tally {
    pub fn note(&mut self, signature: &Signature, entry: &Entry) {
        self.inputs.resize(signature.inputs().len(), Luck::default());
        let mut shared = None;
        for (step, (input, said)) in entry.inputs.iter().zip(&entry.said).enumerate() {
            if !self.inputs[input.template].has_succeeded {
                self.inputs[input.template].note(said);
            }
            if let Said::Output(reply) = said
                && is_upset(signature, input.template, reply)
            {
                let place = (Arc::clone(shared.get_or_insert_with(|| Arc::new(entry.clone()))), step);
                let kind = (input.template, reply.split([' ', ':', '(']).next().unwrap_or("").to_owned());
                let [earliest, latest] = self.upsets.entry(kind).or_insert([place.clone(), place.clone()]);
                if step < earliest.1 {
                    *earliest = place.clone();
                }
                *latest = place;
            }
        }
    }

    pub fn never_succeeded(&self, signature: &Signature, mask: &Mask) -> Vec<NeverSucceeded> {
        let failed = |(luck, input): (&Luck, &String)| {
            let reply = mask.apply_to(input, luck.commonest_failure()?.to_owned());
            Some(NeverSucceeded { input: input.clone(), reply })
        };
        self.inputs.iter().zip(signature.inputs().names()).filter_map(failed).collect()
    }

    /// Fails if a web service has refused all inputs for long.
    pub fn check_hope(&self, signature: &Signature) -> Result<(), Stop> {
        let is_hopeless =
            |luck: &Luck| luck.commonest_failure().is_some_and(is_error) && luck.tries() >= HOPELESS_TRIES;
        match self.inputs.first().and_then(Luck::commonest_failure) {
            Some(reply) if self.inputs.iter().all(is_hopeless) && Request::new(signature, 0).is_http() => {
                Err(Stop::Unsuitable(format!(
                    "no input has succeeded in {HOPELESS_TRIES} tries of each; {:?} gets {reply:?}. Check the base URL, \
                     the credentials and the values, or show a run that works with --traces",
                    signature.inputs().names()[0]
                )))
            }
            _ => Ok(()),
        }
    }

    /// For each kind of error, the shortest run that ends in it, and the latest.
    pub fn upsets(&self, signature: &Signature, mask: &Mask) -> Vec<[Run; 2]> {
        let run = |(entry, step): &StepOfRun| entry.read(signature, mask).prefix(step + 1);
        self.upsets.values().map(|places| places.each_ref().map(run)).collect()
    }
}
