//! The runs that variables and rules are fitted to, in one flat array.
//!
//! Each run's indices are renamed to a few small ones, so a system of forty keys costs what one of four does.

pub(crate) mod shape;
pub(crate) mod symmetry;

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use coala_lts_core::{Action, Reply, Trace};

use self::shape::Shape;
use self::symmetry::Symmetry;
use crate::tuning::{FIRST_RING, FIRST_VALUES, MAX_DIMENSIONS, MAX_PAIRED};

/// A test as far as it was answered.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Run {
    pub inputs: Trace,
    pub replies: Vec<Reply>,
}

impl Run {
    pub fn new(inputs: &[Action], replies: &[Reply]) -> Self {
        let length = inputs.len().min(replies.len());
        Self { inputs: inputs[..length].to_vec(), replies: replies[..length].to_vec() }
    }

    pub fn prefix(&self, length: usize) -> Self {
        Self::new(&self.inputs[..length], &self.replies)
    }
}

/// An input with small indices: its verb, and for each sort its value.
#[derive(Clone)]
pub(crate) struct Case {
    pub verb: usize,
    pub values: Vec<Option<usize>>,
}

/// A verb with one of its replies. `class` is the reply's position among the verb's.
#[derive(Clone)]
pub(crate) struct Exchange {
    pub verb: usize,
    pub reply: Reply,
    pub class: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub case: u32,
    pub exchange: u32,
}

/// All steps of one verb.
#[derive(Clone, Default)]
pub(crate) struct Samples {
    /// Positions among all steps, ascending, and in their runs.
    pub steps: Vec<usize>,
    pub depths: Vec<usize>,
    /// For each class, its exchange and the set of its samples, as bits.
    pub exchanges: Vec<usize>,
    pub classes: Vec<Vec<u64>>,
}

impl Samples {
    pub fn words(&self) -> usize {
        self.steps.len().div_ceil(64)
    }
}

#[derive(Clone)]
pub(crate) struct Record {
    pub symmetry: Symmetry,
    pub refusal: Reply,
    /// Whether its runs were given, and no test can be asked for.
    pub is_passive: bool,
    /// For each sort, how many values are in use.
    pub sizes: Vec<usize>,
    pub cases: Vec<Case>,
    pub exchanges: Vec<Exchange>,
    pub steps: Vec<Step>,
    pub spans: Vec<Range<usize>>,
    pub verbs: Vec<Samples>,
    pub runs: Vec<Run>,
    /// The sorts of each shape that a variable can have.
    shapes: Vec<(Vec<usize>, OnceLock<Shape>)>,
    /// Values of variables that have been computed, as a measure of time that is the same on every machine.
    work: Arc<AtomicU64>,
}

/// Every tuple with entries below `sizes`, in order.
fn tuples(sizes: impl Iterator<Item = usize>) -> Vec<Vec<usize>> {
    sizes.fold(vec![Vec::new()], |tuples, size| {
        tuples.iter().flat_map(|tuple| (0..size).map(move |value| [&tuple[..], &[value]].concat())).collect()
    })
}

impl Record {
    pub fn new(symmetry: Symmetry, refusal: Reply) -> Self {
        let sorts = &symmetry.sorts;
        let subsets =
            (0..1usize << sorts.len()).map(|set| (0..sorts.len()).filter(|at| set >> at & 1 == 1).collect());
        let paired = (0..sorts.len()).filter(|&at| !sorts[at].is_ring && sorts[at].size() <= MAX_PAIRED);
        let shapes = subsets
            .filter(|set: &Vec<usize>| set.len() <= MAX_DIMENSIONS)
            .chain(paired.map(|at| vec![at, at]));
        let mut record = Self {
            sizes: sorts
                .iter()
                .map(|s| s.size().min(if s.is_ring { FIRST_RING } else { FIRST_VALUES }))
                .collect(),
            shapes: shapes.map(|sorts| (sorts, OnceLock::new())).collect(),
            verbs: vec![Samples::default(); symmetry.verbs.len()],
            symmetry,
            refusal,
            is_passive: false,
            cases: Vec::new(),
            exchanges: Vec::new(),
            steps: Vec::new(),
            spans: Vec::new(),
            runs: Vec::new(),
            work: Arc::default(),
        };
        record.lay_out();
        record
    }

    /// Numbers the cases for the present sizes, and writes the runs in them. Exchanges keep their numbers.
    fn lay_out(&mut self) {
        self.cases.clear();
        for (verb, declared) in self.symmetry.verbs.iter().enumerate() {
            for tuple in tuples(declared.sorts.iter().map(|&sort| self.sizes[sort])) {
                let mut values = vec![None; self.sizes.len()];
                declared.sorts.iter().zip(tuple).for_each(|(&sort, value)| values[sort] = Some(value));
                self.cases.push(Case { verb, values });
            }
        }
        self.shapes.iter_mut().for_each(|(_, shape)| *shape = OnceLock::new());
        for samples in &mut self.verbs {
            samples.classes.iter_mut().for_each(Vec::clear);
            (samples.steps, samples.depths) = (Vec::new(), Vec::new());
        }
        (self.steps, self.spans) = (Vec::new(), Vec::new());
        std::mem::take(&mut self.runs).into_iter().for_each(|run| _ = self.add(run));
    }

    /// Forgets the runs. Exchanges keep their numbers.
    pub fn clear(&mut self) {
        self.runs.clear();
        self.lay_out();
    }

    /// How many values of `sort` it takes to write `inputs`.
    fn needed(&self, sort: usize, inputs: &[Action]) -> usize {
        self.symmetry.compacted(sort, inputs).1.min(self.symmetry.sorts[sort].size())
    }

    /// Whether `inputs` can be written with the values in use.
    pub fn has_room_for(&self, inputs: &[Action]) -> bool {
        (0..self.sizes.len()).all(|sort| self.needed(sort, inputs) <= self.sizes[sort])
    }

    /// Takes one more value of each sort into use, and tells whether there was one.
    pub fn widen(&mut self) -> bool {
        self.resize(|record, sort| (record.sizes[sort] + 1).min(record.symmetry.sorts[sort].size()))
    }

    fn resize(&mut self, size: impl Fn(&Self, usize) -> usize) -> bool {
        let sizes: Vec<usize> = (0..self.sizes.len()).map(|sort| size(self, sort)).collect();
        let changes = sizes != self.sizes;
        if changes {
            self.sizes = sizes;
            self.lay_out();
        }
        changes
    }

    /// Adds a run, with more values if it needs them, and returns its number.
    pub fn add(&mut self, run: Run) -> usize {
        self.resize(|record, sort| record.sizes[sort].max(record.needed(sort, &run.inputs)));
        let images = |sort: usize| {
            let is_whole = self.sizes[sort] == self.symmetry.sorts[sort].size();
            if is_whole { Vec::new() } else { self.symmetry.compacted(sort, &run.inputs).0 }
        };
        let (images, start): (Vec<_>, _) = ((0..self.sizes.len()).map(images).collect(), self.steps.len());
        for (depth, (&input, &reply)) in run.inputs.iter().zip(&run.replies).enumerate() {
            let verb = self.symmetry.verb_of[input.index()];
            let offset = self.symmetry.verbs[verb].sorts.iter().fold(0, |offset, &sort| {
                let value = self.symmetry.sorts[sort].index.value(input).unwrap_or(0);
                offset * self.sizes[sort]
                    + images[sort].iter().find(|pair| pair.0 == value).map_or(value, |pair| pair.1)
            });
            self.push(self.cases.partition_point(|case| case.verb < verb) + offset, reply, depth);
        }
        self.spans.push(start..self.steps.len());
        self.runs.push(run);
        self.runs.len() - 1
    }

    fn push(&mut self, case: usize, reply: Reply, depth: usize) {
        let verb = self.cases[case].verb;
        let samples = &mut self.verbs[verb];
        let known = samples.exchanges.iter().position(|&exchange| self.exchanges[exchange].reply == reply);
        let class = known.unwrap_or_else(|| {
            samples.exchanges.push(self.exchanges.len());
            self.exchanges.push(Exchange { verb, reply, class: samples.classes.len() });
            samples.classes.push(Vec::new());
            samples.classes.len() - 1
        });
        let sample = samples.steps.len();
        samples.classes.iter_mut().for_each(|bits| bits.resize(sample / 64 + 1, 0));
        samples.classes[class][sample / 64] |= 1 << (sample % 64);
        samples.steps.push(self.steps.len());
        samples.depths.push(depth);
        self.steps.push(Step { case: case as u32, exchange: samples.exchanges[class] as u32 });
    }

    /// The number and the sorts of each shape.
    pub fn shapes(&self) -> impl Iterator<Item = (usize, &[usize])> {
        self.shapes.iter().map(|(sorts, _)| sorts.as_slice()).enumerate()
    }

    pub fn shape(&self, number: usize) -> &Shape {
        let (sorts, shape) = &self.shapes[number];
        shape.get_or_init(|| Shape::new(sorts, &self.symmetry, &self.sizes, &self.cases))
    }

    pub fn verb(&self, step: Step) -> usize {
        self.exchanges[step.exchange as usize].verb
    }

    /// The exchanges of `verb` that can move a variable. A refusal changes nothing.
    pub fn movers(&self, verb: usize) -> impl Iterator<Item = usize> + Clone + '_ {
        self.verbs[verb]
            .exchanges
            .iter()
            .copied()
            .filter(|&exchange| self.exchanges[exchange].reply != self.refusal)
    }

    pub fn note_work(&self, amount: usize) {
        self.work.fetch_add(amount as u64, Ordering::Relaxed);
    }

    pub fn work(&self) -> u64 {
        self.work.load(Ordering::Relaxed)
    }
}

#[cfg(test)]
mod tests {
    use crate::samples::Store;

    #[test]
    fn it_takes_more_values_into_use_only_for_a_run_that_needs_them() {
        let store = Store::new(40);
        let mut record = store.record([store.run("put_7 put_31 put_7")]);
        let wide = store.run("put_1 put_2 put_3 put_4 put_5");
        assert!(record.sizes == [4] && !record.has_room_for(&wide.inputs));
        record.add(wide);
        assert_eq!((&record.sizes[..], record.steps.len()), (&[6][..], 8));
    }
}
