//! Random runs. They are behind `error_bound`, and their distribution is documented, so it must not be tuned.

use coala_rules::DataModel;
use coala_signature::{Argument, Handout, Input, Parameter, Signature, Sort, Step, Value};
use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::tuning::{FAVOUR, FEW_INPUTS, STRAY, VARIED_STEPS};

const LENGTHS: std::ops::RangeInclusive<usize> = 4..=40;
/// The chance that a step takes its arguments from one earlier step. Without that, no login would succeed.
const ECHO: f64 = 0.4;
/// A run has up to so many values of a parameter, or else mostly new ones.
const LARGEST_POOL: usize = 3;
const MOSTLY_NEW: f64 = 0.7;
const UNKNOWN_ID: f64 = 0.08;
/// Made-up values have five digits, so that they occur nowhere else, in random order.
const MADE_UP: std::ops::Range<u32> = 10_000..100_000;

/// A random run.
pub fn draw(signature: &Signature, rng: &mut Rng) -> Vec<Step> {
    let mut test = Vec::new();
    extend(signature, &mut test, rng.usize(LENGTHS), rng);
    test
}

/// A random run of only a few of the inputs. What needs several particular steps in a row is then far likelier.
pub fn draw_narrowly(signature: &Signature, rng: &mut Rng) -> Vec<Step> {
    let inputs = signature.templates().len();
    let mut test = Vec::new();
    let kept = rng.usize(FEW_INPUTS.min(inputs)..=inputs.min(FEW_INPUTS + inputs / 2));
    let urn = rng.choose_multiple(0..inputs, kept);
    extend_from(signature, &mut test, rng.usize(VARIED_STEPS..=*LENGTHS.end()), &urn, rng);
    test
}

/// `test` without the steps that `model` refuses, but for its last. It is for a system where a refusal ends a test.
pub fn feasible(model: &DataModel, mut test: Vec<Step>) -> Vec<Step> {
    let mut state = model.initial();
    let mut handout = Handout::default();
    let last = test.pop();
    test.retain(|step| {
        let answer = model.react(&mut state, &handout.resolve(model.signature(), step), None);
        handout.note(step, &answer.given);
        answer.output.is_some()
    });
    test.into_iter().chain(last).collect()
}

/// `inputs` as steps that name each id by the step that hands it out in `model`, so that steps may be cut. An id that no
/// earlier step hands out stands for the latest.
pub fn with_given_ids(model: &DataModel, inputs: Vec<Input>) -> Vec<Step> {
    let signature = model.signature();
    let mut steps = Step::all_of(inputs);
    let mut state = model.initial();
    let mut handout = Handout::default();
    let mut origins = FxHashMap::default();
    for step in &mut steps {
        for (argument, &hole) in step.arguments.iter_mut().zip(signature.templates()[step.template].holes()) {
            let parameter = &signature.parameters()[hole];
            if let Argument::Value(id) = argument
                && parameter.is_id()
                && !parameter.constants().contains(id)
            {
                *argument = Argument::Given(origins.get(&(hole, id.clone())).copied().unwrap_or(step.label));
            }
        }
        let given = model.react(&mut state, &handout.resolve(signature, step), None).given;
        handout.note(step, &given);
        given.into_iter().for_each(|id| _ = origins.entry(id).or_insert(step.label));
    }
    steps
}

/// A value that no run is likely to have had, if the parameter has such.
pub(super) fn made_up(parameter: &Parameter, rng: &mut Rng) -> Option<Value> {
    matches!(parameter.sort, Sort::Text(_) | Sort::Integer(_)).then(|| parameter.numbered(rng.u32(MADE_UP)))
}

/// How one run chooses the values of one parameter.
struct Taste {
    used: Vec<Value>,
    /// None for mostly new ones.
    pool: Option<usize>,
}

impl Taste {
    fn value(&mut self, parameter: &Parameter, rng: &mut Rng) -> Value {
        let listed = rng.choice(parameter.constants()).cloned();
        if let Some(listed) = listed.filter(|_| matches!(parameter.sort, Sort::Choice(_)) || rng.bool()) {
            return listed;
        }
        let known = match self.pool {
            Some(pool) => self.used.get(rng.usize(..pool.max(self.used.len()))),
            None => rng.choice(&self.used).filter(|_| rng.f64() > MOSTLY_NEW),
        };
        known.cloned().unwrap_or_else(|| {
            let new = match parameter.sort {
                Sort::Range(low, high) => Value::Number(
                    [low, high].get(rng.usize(..8)).copied().unwrap_or_else(|| rng.i64(low..=high)),
                ),
                _ => made_up(parameter, rng).unwrap_or_default(),
            };
            self.used.push(new.clone());
            new
        })
    }
}

pub(super) fn next_label(test: &[Step]) -> u32 {
    test.last().map_or(0, |last| last.label + 1)
}

/// What `step` has for `parameter`: its arguments, and for an id what it was given.
pub(super) fn echoes(signature: &Signature, step: &Step, parameter: usize) -> Vec<Argument> {
    let holes = signature.templates()[step.template].holes().iter().zip(&step.arguments);
    let used = holes.filter(|(hole, _)| **hole == parameter).map(|(_, argument)| argument.clone());
    used.chain(signature.parameters()[parameter].is_id().then_some(Argument::Given(step.label))).collect()
}

/// Adds random steps, with weights and tastes of their own.
pub(super) fn extend(signature: &Signature, test: &mut Vec<Step>, steps: usize, rng: &mut Rng) {
    let urn: Vec<usize> =
        (0..signature.templates().len()).flat_map(|template| vec![template; 1 << rng.u32(..4)]).collect();
    extend_from(signature, test, steps, &urn, rng);
}

/// A run that begins like `witness`, and in which its inputs and its values are common.
pub fn vary(signature: &Signature, witness: &[Step], rng: &mut Rng) -> Vec<Step> {
    let kept = rng.usize(..=witness.len().min(VARIED_STEPS));
    prolong(signature, witness, kept, rng)
}

/// The same with just so many steps of it.
pub fn prolong(signature: &Signature, witness: &[Step], kept: usize, rng: &mut Rng) -> Vec<Step> {
    let inputs = signature.templates().len();
    let mut test = witness[..kept].to_vec();
    let favoured = witness.iter().map(|step| step.template).cycle().take(FAVOUR * inputs);
    extend_from(signature, &mut test, VARIED_STEPS, &Vec::from_iter(favoured.chain(0..inputs)), rng);
    test
}

/// `way`, then `way` again with one of its names changed, and then random steps among those names. Only such a run
/// shows whether a record's name counts in its folder alone.
pub(super) fn twinned(signature: &Signature, way: &[Step], steps: usize, rng: &mut Rng) -> Vec<Step> {
    let holes = |step: &Step| signature.templates()[step.template].holes();
    let mut test = way.to_vec();
    let mut twin = way.to_vec();
    let named: Vec<_> = way.iter().flat_map(|step| holes(step).iter().zip(&step.arguments)).collect();
    let Some(&(&changed, _)) = rng.choice(&named) else { return test };
    let mut renamed = FxHashMap::default();
    for step in &mut twin {
        // What a step has last is likelier to be what it stores than where.
        let last = step.arguments.len().max(3) - 1;
        for (at, (argument, &hole)) in
            step.arguments.iter_mut().zip(signature.templates()[step.template].holes()).enumerate()
        {
            if let (Argument::Value(value), Some(new)) =
                (argument, made_up(&signature.parameters()[hole], rng))
                && (hole == changed || at == last && at > 2)
            {
                *value = renamed.entry(value.clone()).or_insert(new).clone();
            }
        }
    }
    append(&mut test, &twin);
    let ends = [way.len() - 1, test.len() - 1];
    for _ in 0..steps {
        let template = rng.usize(..signature.templates().len());
        let end = ends[rng.usize(..2)];
        let mut argument = |&hole: &usize| {
            let new = made_up(&signature.parameters()[hole], rng)
                .filter(|_| rng.f64() < STRAY)
                .map(Argument::Value);
            new.or_else(|| {
                test[..=end].iter().rev().find_map(|step| rng.choice(echoes(signature, step, hole)))
            })
        };
        if let Some(arguments) = signature.templates()[template].holes().iter().map(&mut argument).collect() {
            test.push(Step { label: next_label(&test), template, arguments });
        }
    }
    test
}

/// A few random steps, half of which come often enough in a row to pass one of `limits`.
pub(super) fn in_bursts(signature: &Signature, limits: &[usize], steps: usize, rng: &mut Rng) -> Vec<Step> {
    let mut few = Vec::new();
    let stride = limits.iter().max().map_or(1, |&most| most as u32 + 1);
    extend(signature, &mut few, steps, rng);
    let burst = |step: &Step| {
        let step = relabelled(step, |label| label * stride);
        let more = rng.choice(limits).filter(|_| rng.bool());
        (0..=more.map_or(0, |&limit| limit as u32))
            .map(move |at| Step { label: step.label + at, ..step.clone() })
    };
    few.iter().flat_map(burst).collect()
}

/// `way` with a few steps put in or replaced, some of them twice, and then again and again with others. All have its values.
pub(super) fn inserted(signature: &Signature, way: &[Step], changes: usize, rng: &mut Rng) -> Vec<Step> {
    let mut test = Vec::new();
    while test.len() < *LENGTHS.end() {
        let mut round = way.to_vec();
        for _ in 0..changes {
            let template = rng.usize(..signature.templates().len());
            let mut new = round.clone();
            extend_from(signature, &mut new, 1, &[template], rng);
            let echo = |(argument, &hole): (&Argument, &usize)| {
                let known = round.iter().flat_map(|step| echoes(signature, step, hole)).collect::<Vec<_>>();
                rng.choice(known).filter(|_| rng.f64() > STRAY).unwrap_or(argument.clone())
            };
            let arguments: Vec<_> = new[round.len()]
                .arguments
                .iter()
                .zip(signature.templates()[template].holes())
                .map(echo)
                .collect();
            for _ in 0..rng.usize(1..=2) {
                let at = rng.usize(..round.len());
                // It shares its label for now, so that an id is still named by the step that it came from.
                let label = round[at].label;
                let replaced = usize::from(at + 1 < round.len() && rng.bool());
                round.splice(at..at + replaced, [Step { label, template, arguments: arguments.clone() }]);
            }
        }
        append(&mut test, &round);
    }
    let labels: Vec<u32> = test.iter().map(|step| step.label).collect();
    let position = |label: u32| labels.partition_point(|&kept| kept <= label).saturating_sub(1) as u32;
    (0..).zip(&test).map(|(label, step)| Step { label, ..relabelled(step, position) }).collect()
}

/// `step` with `new` labels, its own and those of the steps whose ids it names.
pub fn relabelled(step: &Step, new: impl Fn(u32) -> u32) -> Step {
    let argument = |old: &Argument| {
        if let Argument::Given(label) = old { Argument::Given(new(*label)) } else { old.clone() }
    };
    Step {
        label: new(step.label),
        template: step.template,
        arguments: step.arguments.iter().map(argument).collect(),
    }
}

/// Each input is as likely as it is common in `urn`.
pub(super) fn extend_from(
    signature: &Signature,
    test: &mut Vec<Step>,
    steps: usize,
    urn: &[usize],
    rng: &mut Rng,
) {
    let (templates, parameters) = (signature.templates(), signature.parameters());
    let taste = |parameter: usize| {
        let mut used = Vec::new();
        for argument in test.iter().flat_map(|step| echoes(signature, step, parameter)) {
            used.extend(if let Argument::Value(value) = argument {
                Some(value).filter(|value| !used.contains(value))
            } else {
                None
            });
        }
        Taste { used, pool: Some(rng.usize(..=LARGEST_POOL)).filter(|&pool| pool > 0) }
    };
    let mut tastes: Vec<Taste> = (0..parameters.len()).map(taste).collect();
    for _ in 0..steps {
        let Some(&template) = rng.choice(urn) else { return };
        let earlier = rng.choice(&test[..]).filter(|_| rng.f64() < ECHO);
        let argument = |&hole: &usize| {
            let parameter = &parameters[hole];
            let echo = earlier.and_then(|step| rng.choice(echoes(signature, step, hole)));
            echo.unwrap_or_else(|| {
                match rng.choice(&test[..]).filter(|_| parameter.is_id() && rng.f64() > UNKNOWN_ID) {
                    Some(step) => Argument::Given(step.label),
                    None if parameter.is_id() => Argument::Value(parameter.constants()[0].clone()),
                    None => Argument::Value(tastes[hole].value(parameter, rng)),
                }
            })
        };
        let arguments = templates[template].holes().iter().map(argument).collect();
        test.push(Step { label: next_label(test), template, arguments });
    }
}

/// Adds `more`, with later labels.
pub(super) fn append(test: &mut Vec<Step>, more: &[Step]) {
    let first = next_label(test);
    test.extend(more.iter().map(|step| relabelled(step, |label| label + first)));
}
