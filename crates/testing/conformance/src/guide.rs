//! The walks that drafts of tests follow: long, biased, and often from a state that is rarely reached.

use coala_lts_core::{Action, Bias, ComponentId, Model, RuleWalker, Stepper, Trace};
use fastrand::Rng;

use super::claims::Subject;
use super::tuning::{LONGEST_DRAFT, USER_LEAD_IN_EVERY};

/// The most ways to rare states that are kept, and the longest one. A new one takes the place of any old one.
const MAX_WAYS: usize = 512;
const MAX_WAY: usize = 200;
/// The ways that are kept for each action.
const MAX_ARRIVALS: usize = 8;
/// A walk from a rare state takes from 4 steps to 4 times two to this power.
const NEAR_DOUBLINGS: u32 = 6;

/// One walk in so many may be as long as it takes to exhaust every counter.
const LONG_WALK_EVERY: u32 = 8;

pub(super) struct Guide<'a> {
    source: Source<'a>,
    user_traces: &'a [Trace],
    /// The ways to places where earlier tests found something new.
    ways: Vec<Trace>,
    /// For each action of components, some of the shortest runs that end in it, the longest last.
    arrivals: Vec<Vec<Trace>>,
}

enum Source<'a> {
    Components(&'a Model),
    Rules(RuleWalker<'a>),
}

/// One walk. A draft may take other steps than those proposed, once the lead-in is over.
pub(super) struct Walk<'a> {
    /// The steps that are fixed in advance, the next one last.
    given: Trace,
    pub lead_in: usize,
    pub length: usize,
    free: Option<(Stepper<'a>, Bias)>,
}

impl<'a> Guide<'a> {
    pub fn new(subject: Subject<'a>, ends_at_refusal: bool, user_traces: &'a [Trace], rng: &mut Rng) -> Self {
        let source = match subject {
            Subject::Components(model) => Source::Components(model),
            Subject::Rules(model) => Source::Rules(RuleWalker::new(model, ends_at_refusal, rng.u64(..))),
        };
        let actions = if let Subject::Components(model) = subject { model.alphabet().len() } else { 0 };
        Self { source, user_traces, ways: Vec::new(), arrivals: vec![Vec::new(); actions] }
    }

    /// Takes note of the steps that have happened in a test, so that what follows a rare action gets its share of walks.
    pub fn note(&mut self, run: &[Action]) {
        for (last, action) in run.iter().enumerate().take(MAX_WAY) {
            let (Some(known), way) = (self.arrivals.get_mut(action.index()), &run[..=last]) else { return };
            let place = known.partition_point(|arrival| arrival.len() <= way.len());
            if place < MAX_ARRIVALS && !known.iter().any(|arrival| arrival == way) {
                known.insert(place, way.to_vec());
                known.truncate(MAX_ARRIVALS);
            }
        }
    }

    pub fn remember(&mut self, way: Trace, rng: &mut Rng) {
        match self.ways.len() {
            _ if way.len() > MAX_WAY => {}
            MAX_WAYS => self.ways[rng.usize(..MAX_WAYS)] = way,
            _ => self.ways.push(way),
        }
    }

    /// A walk of rules has so many `stretches`, each as long as a usual test.
    pub fn walk(&mut self, stretches: usize, rng: &mut Rng) -> Walk<'a> {
        let users = rng.choice(self.user_traces).filter(|_| rng.u32(..USER_LEAD_IN_EVERY) == 0);
        let users =
            users.map(|trace| &trace[..if rng.bool() { trace.len() } else { rng.usize(..=trace.len()) }]);
        match &mut self.source {
            Source::Rules(walker) => {
                let mut given = walker.test(users.unwrap_or_default());
                (1..stretches).for_each(|_| given = walker.test(&given));
                fixed_walk(given, users.map_or(0, <[_]>::len))
            }
            Source::Components(model) => {
                let rare = match rng.u32(..4) {
                    0 | 1 => rng.choice(&self.ways).cloned(),
                    2 => rng.choice(&self.arrivals).and_then(|ways| rng.choice(ways)).cloned(),
                    _ => None,
                };
                let mut length = Bias::walk_length(model, rng.u64(..));
                if rng.u32(..LONG_WALK_EVERY) > 0 {
                    length = length.min(LONGEST_DRAFT);
                }
                if rare.is_some() {
                    length = length.min(near_length(rng));
                }
                free_walk(model, users.map(<[_]>::to_vec).or(rare).unwrap_or_default(), length, rng)
            }
        }
    }

    /// A walk that starts with `way`, and stays near its end.
    pub fn walk_from(&mut self, way: &[Action], rng: &mut Rng) -> Walk<'a> {
        match &mut self.source {
            Source::Rules(walker) => fixed_walk(walker.test(way), way.len()),
            Source::Components(model) => free_walk(model, way.to_vec(), near_length(rng), rng),
        }
    }
}

fn near_length(rng: &mut Rng) -> usize {
    4 << rng.u32(..=NEAR_DOUBLINGS)
}

fn fixed_walk<'a>(mut given: Trace, lead_in: usize) -> Walk<'a> {
    given.reverse();
    Walk { lead_in, length: given.len(), given, free: None }
}

/// A walk of `length` steps after the `given` ones.
fn free_walk<'a>(model: &'a Model, mut given: Trace, length: usize, rng: &mut Rng) -> Walk<'a> {
    given.reverse();
    let bias = match rng.choice(0..model.components().len()).filter(|_| rng.bool()) {
        Some(component) => Bias::directed(model, ComponentId::new(component), rng.u64(..)),
        None => Bias::random(model, rng.u64(..)),
    };
    Walk {
        lead_in: given.len(),
        length: given.len() + length,
        given,
        free: Some((Stepper::new(model), bias)),
    }
}

impl Walk<'_> {
    pub fn propose(&mut self, rng: &mut Rng) -> Option<Action> {
        self.given.pop().or_else(|| {
            let (stepper, bias) = self.free.as_mut()?;
            if rng.usize(..self.length) == 0 {
                *bias = Bias::random(stepper.model(), rng.u64(..));
            }
            bias.choose(stepper)
        })
    }

    /// Takes note of a step that has happened.
    pub fn follow(&mut self, action: Action) {
        self.free.iter_mut().for_each(|(stepper, _)| stepper.advance(action));
    }

    /// Its steps, if all are fixed in advance.
    pub fn fixed(&self) -> Option<Trace> {
        self.free.is_none().then(|| self.given.iter().rev().copied().collect())
    }
}
