//! Tests whose steps mostly name things that are there, since the steps that make those come first.

mod misses;
mod random;

use std::collections::BTreeMap;

use coala_signature::{Argument, Sort, Step, Value};
use fastrand::Rng;

use super::drawing::{echoes, made_up};
use super::things::Things;

/// The chance that a step has a value that an earlier one had, such as a name that is taken.
const REPEATED: f64 = 0.2;
/// Makers may need each other in a circle. No real chain is so long.
const MAX_DEPTH: usize = 8;

/// For each parameter, the position of the step that has made the thing which it names.
type Origins = BTreeMap<usize, usize>;

/// How a step chooses the values that name no thing.
#[derive(Clone, Copy, PartialEq)]
enum Values {
    /// New words, and the first of listed values.
    Plainest,
    New,
    /// Now and then one that an earlier step had.
    Any,
}

/// A test that grows.
#[derive(Clone)]
pub struct Scene<'a> {
    things: &'a Things,
    /// Its steps. The label of each is its position.
    pub test: Vec<Step>,
    /// For each step, the positions of those that have made what it names.
    pub needs: Vec<Vec<usize>>,
    /// For each step, its origins and all of theirs.
    lineages: Vec<Origins>,
    /// The steps whose things have been deleted.
    deleted: Vec<usize>,
}

impl<'a> Scene<'a> {
    /// One without steps.
    pub fn new(things: &'a Things) -> Self {
        Self { things, test: Vec::new(), needs: Vec::new(), lineages: Vec::new(), deleted: Vec::new() }
    }

    /// One with the steps of `test`, of which nothing more is known. The label of each must be its position.
    pub fn of(things: &'a Things, test: Vec<Step>) -> Self {
        Self {
            needs: vec![Vec::new(); test.len()],
            lineages: vec![Origins::new(); test.len()],
            test,
            ..Self::new(things)
        }
    }

    /// Adds a step of `input`, on the first things that are there and were made by the inputs of `among`.
    pub fn play(&mut self, input: usize, among: &[usize], rng: &mut Rng) -> usize {
        self.play_at(0, input, among, rng)
    }

    /// Adds only the steps that make what `input` needs.
    pub fn prepare(&mut self, input: usize, among: &[usize], rng: &mut Rng) {
        let step = self.play_in_vain(input, among, rng);
        self.test.truncate(step);
        self.needs.truncate(step);
        self.lineages.truncate(step);
    }

    /// As [`play`](Self::play), but later steps name the same things even if this one deletes them.
    pub fn play_in_vain(&mut self, input: usize, among: &[usize], rng: &mut Rng) -> usize {
        let deleted = self.deleted.len();
        let step = self.play(input, among, rng);
        self.deleted.truncate(deleted);
        step
    }

    fn play_at(&mut self, depth: usize, input: usize, among: &[usize], rng: &mut Rng) -> usize {
        let things = self.things;
        let mut origins = BTreeMap::new();
        for (hole, parameter) in things.needs(input).filter(|_| depth < MAX_DEPTH) {
            let Some(&maker) = among.iter().find(|input| things.makers(parameter).contains(input)) else {
                continue;
            };
            let is_twin = |step: usize| {
                origins
                    .iter()
                    .any(|(&other, &origin)| origin == step && things.holes(input)[other] == parameter)
            };
            let is_among = |step: &usize| among.contains(&self.test[*step].template);
            let is_fit = |&step: &usize| {
                self.test[step].template == maker
                    && self.is_there(step)
                    && !is_twin(step)
                    && self.lineages[step].values().all(is_among)
            };
            let origin = (0..self.test.len())
                .find(is_fit)
                .unwrap_or_else(|| self.play_at(depth + 1, maker, among, rng));
            origins.insert(hole, origin);
        }
        self.add(input, &origins, if depth == 0 { Values::New } else { Values::Plainest }, rng)
    }

    /// A run with every input on things that are there, the deletes last. Those that are `followed` come only once.
    pub fn tour(things: &'a Things, followed: &[usize], rng: &mut Rng) -> Vec<Step> {
        let mut scene = Self::new(things);
        let mut inputs = Vec::from_iter(0..things.signature().inputs().len());
        let among = inputs.clone();
        inputs.sort_by_key(|&input| {
            let request = things.request(input);
            (request.is_taking().then(|| std::cmp::Reverse(things.needs(input).count())), request.is_read())
        });
        for input in inputs {
            if !followed.contains(&input) || scene.test.iter().all(|step| step.template != input) {
                scene.play_in_vain(input, &among, rng);
            }
        }
        scene.test
    }

    /// Whether neither the thing that `step` has made nor any around it has been deleted.
    fn is_there(&self, step: usize) -> bool {
        self.lineages[step].values().chain([&step]).all(|origin| !self.deleted.contains(origin))
    }

    /// Adds the step whose holes name the things of these `origins`, and returns its position.
    fn add(
        &mut self,
        input: usize,
        origins: &BTreeMap<usize, usize>,
        values: Values,
        rng: &mut Rng,
    ) -> usize {
        let signature = self.things.signature();
        let holes = self.things.holes(input);
        let argument = |(hole, &parameter): (usize, &usize)| match origins.get(&hole) {
            Some(&origin) => echoes(signature, &self.test[origin], parameter)
                .pop()
                .unwrap_or_else(|| self.value(parameter, Values::New, rng)),
            None => self.value(parameter, values, rng),
        };
        let arguments = holes.iter().enumerate().map(argument).collect();
        let direct = origins.iter().map(|(&hole, &origin)| (holes[hole], origin));
        let lineage: Origins =
            origins.values().flat_map(|&origin| self.lineages[origin].clone()).chain(direct).collect();
        self.deleted.extend(self.things.deleted_by(input).and_then(|parameter| lineage.get(&parameter)));
        self.test.push(Step { label: self.test.len() as u32, template: input, arguments });
        self.needs.push(origins.values().copied().collect());
        self.lineages.push(lineage);
        self.test.len() - 1
    }

    /// A value that names no thing, unless it is repeated from an earlier step.
    fn value(&self, position: usize, values: Values, rng: &mut Rng) -> Argument {
        let repeated = if values == Values::Any { REPEATED } else { 0.0 };
        let signature = self.things.signature();
        let parameter = &self.things.signature().parameters()[position];
        if !parameter.is_id() && rng.f64() < repeated {
            let earlier: Vec<_> =
                self.test.iter().flat_map(|step| echoes(signature, step, position)).collect();
            if let Some(value) = rng.choice(earlier) {
                return value;
            }
        }
        let listed = if values == Values::Plainest {
            parameter.constants().first()
        } else {
            rng.choice(parameter.constants())
        }
        .cloned();
        Argument::Value(match parameter.sort {
            Sort::Range(low, high) => Value::Number(rng.i64(low..=high)),
            _ => listed
                .clone()
                .filter(|_| rng.f64() < repeated)
                .or_else(|| made_up(parameter, rng))
                .or(listed)
                .unwrap_or_default(),
        })
    }
}
