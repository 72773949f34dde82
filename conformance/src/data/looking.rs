//! Tests that look after each write. Random runs seldom set a field to something unusual, do one more write, and read it.

use std::collections::{BTreeMap, BTreeSet};

use coala_rules::DataModel;
use coala_signature::{Argument, Request, Sort, Step, Value, looks_like_an_error};
use fastrand::Rng;
use itertools::Itertools;

use super::drawing::{echoes, made_up, next_label};
use super::played::Played;
use super::tuning::{LOOKING_STEPS, MOST_VARIANTS, PAIRED_WRITES};

/// An input, with one of the listed values for each hole that has those.
type Write = (usize, Vec<Value>);

/// The writes that have been looked after, each with the one that came before it on the same thing.
#[derive(Default)]
pub struct Looked(BTreeSet<(Option<Write>, Write)>);

/// A test that grows, and the thing that it is about.
struct Tour<'a> {
    model: &'a DataModel,
    test: Vec<Step>,
    /// The value of each parameter that names the thing or one around it.
    names: BTreeMap<usize, Argument>,
}

fn succeeds(run: &Played, step: usize) -> bool {
    run.moments[step].output.text.as_deref().is_some_and(|reply| !looks_like_an_error(reply))
}

/// The parameter that names what `input` is about.
fn subject(model: &DataModel, input: usize) -> Option<usize> {
    let holes = model.signature().templates()[input].holes();
    Request::new(model.signature(), input).key.last().map(|&hole| holes[hole])
}

fn is_read(model: &DataModel, input: usize) -> bool {
    let request = Request::new(model.signature(), input);
    let is_idle =
        model.rules()[input].iter().all(|rule| rule.statements.is_empty() && rule.settings.is_empty());
    if request.is_http() {
        request.is_read()
    } else {
        is_idle && model.rules()[input].iter().any(|rule| rule.tree().is_some())
    }
}

fn variants(model: &DataModel, input: usize) -> Vec<Write> {
    let signature = model.signature();
    let listed = signature.templates()[input].holes().iter().filter_map(|&hole| {
        match &signature.parameters()[hole].sort {
            Sort::Choice(values) => Some(values.clone()),
            _ => None,
        }
    });
    let listed = listed.collect_vec();
    let most = listed.iter().map(Vec::len).max().unwrap_or(1).min(MOST_VARIANTS);
    (0..most)
        .map(|nth| (input, listed.iter().map(|values| values[nth % values.len()].clone()).collect()))
        .collect()
}

impl<'a> Tour<'a> {
    /// It begins with `way`, whose last step names the thing and is left out.
    fn new(model: &'a DataModel, way: &[Step]) -> Self {
        let (signature, mut names) = (model.signature(), BTreeMap::new());
        for step in way {
            let holes = signature.templates()[step.template].holes();
            names.extend(holes.iter().copied().zip(step.arguments.iter().cloned()));
        }
        let ids =
            (0..signature.parameters().len()).filter(|&parameter| signature.parameters()[parameter].is_id());
        for parameter in ids {
            if let Some(latest) = way.last().and_then(|last| echoes(signature, last, parameter).pop()) {
                names.entry(parameter).or_insert(latest);
            }
        }
        Self { model, test: way[..way.len() - 1].to_vec(), names }
    }

    /// The step that names the thing, and has new values otherwise.
    fn step(&self, (input, listed): &Write, rng: &mut Rng) -> Step {
        let (signature, mut listed) = (self.model.signature(), listed.iter());
        let request = Request::new(signature, *input);
        let argument = |(place, &hole): (usize, &usize)| {
            let parameter = &signature.parameters()[hole];
            let is_naming =
                parameter.is_id() || request.target.contains(&place) || request.key.contains(&place);
            let new = match parameter.sort {
                Sort::Choice(_) => return Argument::Value(listed.next().cloned().unwrap_or_default()),
                Sort::Range(low, high) => Some(Value::Number(rng.i64(low..=high))),
                _ => made_up(parameter, rng),
            };
            self.names
                .get(&hole)
                .filter(|_| is_naming)
                .cloned()
                .unwrap_or(Argument::Value(new.unwrap_or_default()))
        };
        let arguments = signature.templates()[*input].holes().iter().enumerate().map(argument).collect();
        Step { label: next_label(&self.test), template: *input, arguments }
    }

    /// Adds `write` if the model says that it succeeds.
    fn take(&mut self, write: &Write, rng: &mut Rng) -> bool {
        self.test.push(self.step(write, rng));
        let is_taken = succeeds(&Played::new(self.model, self.test.clone()), self.test.len() - 1);
        self.test.truncate(self.test.len() - usize::from(!is_taken));
        is_taken
    }
}

impl Looked {
    /// For each kind of thing, tests in which each write follows each other, with reads in between. `drafts` are runs of
    /// `model`, in which ways to the things are found.
    pub(super) fn tests(&mut self, model: &DataModel, drafts: &[&Played], rng: &mut Rng) -> Vec<Vec<Step>> {
        let inputs = 0..model.rules().len();
        let (reads, writes): (Vec<_>, Vec<_>) = inputs.clone().partition(|&input| is_read(model, input));
        let reads = reads.into_iter().flat_map(|input| variants(model, input)).collect_vec();
        let mut tests = Vec::new();
        for thing in inputs.filter_map(|input| subject(model, input)).unique() {
            let is_its = |input: usize| subject(model, input) == Some(thing);
            let reaches = |run: &Played| {
                (0..run.test.len()).find(|&step| is_its(run.test[step].template) && succeeds(run, step))
            };
            let Some(way) =
                drafts.iter().find_map(|draft| Some(draft.essence(model, reaches(draft)?, reaches)))
            else {
                continue;
            };
            let writes = writes
                .iter()
                .filter(|&&input| is_its(input))
                .flat_map(|&input| variants(model, input))
                .collect_vec();
            let (own, others): (Vec<_>, Vec<_>) = reads.iter().partition(|(input, _)| is_its(*input));
            while let Some(test) = self.tour(Tour::new(model, &way), &writes, [&own, &others], rng) {
                tests.push(test);
            }
        }
        tests
    }

    /// None if it would show nothing new. After each write come the thing's own `reads`, and one of the others.
    fn tour(
        &mut self,
        mut tour: Tour<'_>,
        writes: &[Write],
        reads: [&[&Write]; 2],
        rng: &mut Rng,
    ) -> Option<Vec<Step>> {
        let (known, mut last) = (self.0.len(), None::<Write>);
        // What takes the thing away comes when nothing else is left.
        let signature = tour.model.signature();
        let order = writes
            .iter()
            .sorted_by_key(|(input, _)| Request::new(signature, *input).is_taking())
            .collect_vec();
        let is_paired = writes.len() <= PAIRED_WRITES;
        while tour.test.len() < LOOKING_STEPS {
            let is_new = |before: &Option<Write>, write: &Write| {
                let before =
                    before.clone().filter(|_| is_paired && !Request::new(signature, write.0).is_taking());
                Some((before, write.clone())).filter(|pair| !self.0.contains(pair))
            };
            let new = order.iter().filter_map(|write| is_new(&last, write));
            // A write that has been looked after may lead to one that has not.
            let leads_on = |write: &&&Write| {
                last.is_none() && order.iter().any(|next| is_new(&Some((**write).clone()), next).is_some())
            };
            let detours = order.iter().filter(leads_on).map(|write| (None, (*write).clone()));
            let mut options = new.chain(detours).collect_vec().into_iter();
            let Some(pair) = options.find(|(_, write)| tour.take(write, rng)) else { break };
            last = Some(pair.1.clone());
            self.0.insert(pair);
            for read in reads[0] {
                tour.test.push(tour.step(read, rng));
            }
            let mut others = reads[1].to_vec();
            rng.shuffle(&mut others);
            others.into_iter().any(|read| tour.take(read, rng));
        }
        (self.0.len() > known).then_some(tour.test)
    }
}
