//! The pairs of steps that are worth sending at once, each with its set-up and with steps that look at the result.

use std::collections::BTreeMap;
use std::ops::Range;

use coala_conformance::data::{Scene, Things, draw};
use coala_lts_core::DataModel;
use coala_signature::{Argument, Handout, Step, looks_like_an_error, operation};
use fastrand::Rng;
use itertools::Itertools;

use super::tuning::{DRAFTS, LARGEST_CAPACITY, LEAD_INS, LOOKS};
use crate::Specification;
use crate::parts::plans;

pub(super) struct Candidate {
    pub test: Vec<Step>,
    /// The positions of the steps that are sent at once.
    pub group: Range<usize>,
}

impl Candidate {
    fn pair(test: Vec<Step>, first: usize) -> Self {
        Self { test, group: first..first + 2 }
    }

    /// The same with the step before its pair sent at once too, if that is another of their kind.
    pub fn widened(&self) -> Option<Self> {
        let first = self.group.start.checked_sub(1).filter(|_| self.group.len() == 2)?;
        let before = &self.test[first];
        let pair = &self.test[self.group.clone()];
        let is_free = pair.iter().all(|step| !step.arguments.contains(&Argument::Given(before.label)));
        (is_free && pair.iter().all(|step| step.template == before.template))
            .then(|| Self { test: self.test.clone(), group: first..self.group.end })
    }
}

/// A run that takes one write again and again, to see whether it runs into a limit.
pub(super) struct Filling {
    pub test: Vec<Step>,
    pub first: usize,
}

impl Filling {
    /// The two steps that want the last place, if so many of its writes succeed.
    pub fn at_limit(self, successes: usize) -> Option<Candidate> {
        let last = self.first + successes;
        (successes > 1 && last < self.test.len())
            .then(|| Candidate::pair(self.test[..=last].to_vec(), last - 1))
    }
}

/// One for each input that may use something up. Where no model says so, they show the capacities.
pub(super) fn fillings(things: &Things, rng: &mut Rng) -> Vec<Filling> {
    let signature = things.signature();
    let inputs = Vec::from_iter(0..things.signature().inputs().len());
    let may_fill = |&input: &usize| !things.are_on_http() || things.request(input).verb == "POST";
    let filling = |input: usize| {
        let mut scene = Scene::new(things);
        scene.prepare(input, &inputs, rng);
        let first = scene.test.len();
        (0..=LARGEST_CAPACITY).for_each(|_| _ = scene.play_in_vain(input, &inputs, rng));
        Filling { test: scene.test, first }
    };
    inputs
        .iter()
        .copied()
        .filter(may_fill)
        .unique_by(|&input| operation(signature, input))
        .map(filling)
        .collect()
}

pub(super) fn all(things: &Things, model: Option<&Specification>, rng: &mut Rng) -> Vec<Candidate> {
    let mut all: Vec<_> = model
        .iter()
        .flat_map(|model| model.data_models())
        .flat_map(|model| exclusions(model.data(), things, rng))
        .collect();
    if things.are_on_http() {
        plans(things)
            .iter()
            .for_each(|(answered, among)| all.extend(on_one_thing(things, answered, among, rng)));
    } else {
        all.extend(with_shared_values(things, rng));
    }
    all
}

/// The parameter of the innermost thing that `input` names.
fn focus(things: &Things, input: usize) -> Option<usize> {
    let target = things.request(input).target;
    let in_target = things.needs(input).rfind(|(hole, _)| target.contains(hole));
    in_target.or(things.needs(input).next()).map(|(_, parameter)| parameter)
}

/// Each write of one resource twice, and each two that name one thing. Only the first variant of an operation is sent
/// twice or beside a delete.
fn on_one_thing(things: &Things, answered: &[usize], among: &[usize], rng: &mut Rng) -> Vec<Candidate> {
    let (reads, writes): (Vec<usize>, Vec<usize>) =
        answered.iter().partition(|&&input| things.request(input).is_read());
    let plain = writes.iter().copied().unique_by(|&input| operation(things.signature(), input)).collect_vec();
    let is_pair = |&[one, other]: &[usize; 2]| {
        let has_delete = things.request(one).is_taking() || things.request(other).is_taking();
        let are_plain = plain.contains(&one) && plain.contains(&other);
        focus(things, one) == focus(things, other)
            && !things.makes_something(one)
            && !things.makes_something(other)
            && (are_plain || !has_delete)
    };
    let pairs = plain
        .iter()
        .map(|&input| [input; 2])
        .chain(writes.iter().copied().array_combinations().filter(is_pair));
    let candidate = |[one, other]: [usize; 2]| {
        let mut scene = Scene::new(things);
        [one, other].into_iter().for_each(|input| scene.prepare(input, among, rng));
        let first = scene.play_in_vain(one, among, rng);
        scene.play_in_vain(other, among, rng);
        if one == other {
            scene.test[first + 1].arguments = scene.test[first].arguments.clone();
        }
        for &read in reads.iter().sorted_by_key(|&&read| focus(things, read) != focus(things, one)) {
            let mut longer = scene.clone();
            if longer.play(read, among, rng) == scene.test.len() && scene.test.len() < first + 2 + LOOKS {
                scene = longer;
            }
        }
        Candidate::pair(scene.test, first)
    };
    pairs.map(candidate).collect()
}

/// Where nothing tells reads from writes: each two inputs that share a parameter or have none, with one value for each
/// parameter, at the start and after each input that could lead there. The two are then taken again, to look.
fn with_shared_values(things: &Things, rng: &mut Rng) -> Vec<Candidate> {
    let signature = things.signature();
    let inputs = Vec::from_iter(0..things.signature().inputs().len());
    let holes = |input: usize| signature.templates()[input].holes();
    let are_near = |one: usize, other: usize| {
        holes(one).is_empty()
            || holes(other).is_empty()
            || holes(one).iter().any(|hole| holes(other).contains(hole))
    };
    let mut candidates = Vec::new();
    for [one, other] in inputs
        .iter()
        .copied()
        .array_combinations_with_replacement()
        .filter(|&[one, other]| are_near(one, other))
    {
        let befores = inputs.iter().copied().filter(|&before| {
            are_near(before, one) && are_near(before, other) && !things.request(before).is_taking()
        });
        for before in [None].into_iter().chain(befores.take(LEAD_INS).map(Some)) {
            let mut scene = Scene::new(things);
            [one, other].into_iter().for_each(|input| scene.prepare(input, &inputs, rng));
            before.into_iter().for_each(|input| _ = scene.play_in_vain(input, &inputs, rng));
            let first = scene.test.len();
            [one, other, one, other]
                .into_iter()
                .take(3 + usize::from(one != other))
                .for_each(|input| _ = scene.play_in_vain(input, &inputs, rng));
            let mut values = BTreeMap::new();
            for step in &mut scene.test {
                for (argument, hole) in step
                    .arguments
                    .iter_mut()
                    .zip(holes(step.template))
                    .filter(|(argument, _)| matches!(argument, Argument::Value(_)))
                {
                    *argument = values.entry(hole).or_insert_with(|| argument.clone()).clone();
                }
            }
            candidates.push(Candidate::pair(scene.test, first));
        }
    }
    candidates
}

/// The rules by which `model` answers the steps of `test`, each with whether it is a success that changes something.
fn rules(model: &DataModel, test: &[Step]) -> Vec<(usize, bool)> {
    let mut state = model.initial();
    let mut handout = Handout::default();
    let take = |step: &Step| {
        let answer = model.react(&mut state, &handout.resolve(model.signature(), step), None);
        handout.note(step, &answer.given);
        let is_success = answer.output.is_some_and(|reply| !looks_like_an_error(&reply));
        (answer.rule, is_success && !model.rules()[step.template][answer.rule].statements.is_empty())
    };
    test.iter().map(take).collect()
}

/// If the last two steps of `test` both change something alone, but the last is answered otherwise after the first, that rule.
fn exclusion(model: &DataModel, test: &[Step]) -> Option<usize> {
    let [before @ .., _, last] = test else { return None };
    let [.., (_, changes), (second_rule, _)] = rules(model, test)[..] else { return None };
    let (rule_alone, changes_alone) = rules(model, &[before, std::slice::from_ref(last)].concat()).pop()?;
    (changes && changes_alone && second_rule != rule_alone).then_some(second_rule)
}

/// The shortest set-ups in which one step of `model` excludes another, such as two that want the last of a capacity.
fn exclusions(model: &DataModel, system: &Things, rng: &mut Rng) -> Vec<Candidate> {
    let things = Things::of(model.signature());
    let mut shortest = BTreeMap::<_, Vec<Step>>::new();
    for _ in 0..DRAFTS {
        let draft =
            if things.are_on_http() { Scene::draw(&things, &[], rng) } else { draw(model.signature(), rng) };
        for test in (2..=draft.len()).map(|length| &draft[..length]) {
            let Some(rule) = exclusion(model, test) else { continue };
            let known = shortest
                .entry((test[test.len() - 2].template, test[test.len() - 1].template, rule))
                .or_insert_with(|| test.to_vec());
            if test.len() < known.len() {
                *known = test.to_vec();
            }
        }
    }
    let candidate = |((_, _, rule), mut test): ((usize, usize, usize), Vec<Step>)| {
        for step in (0..test.len() - 2).rev() {
            let cut = [&test[..step], &test[step + 1..]].concat();
            if exclusion(model, &cut) == Some(rule) {
                test = cut;
            }
        }
        let as_known = |step: Step| {
            let input =
                system.signature().inputs().find(&model.signature().inputs().names()[step.template])?;
            Some(Step { template: input.index(), ..step })
        };
        let first = test.len() - 2;
        Some(Candidate::pair(test.into_iter().map(as_known).collect::<Option<_>>()?, first))
    };
    shortest.into_iter().filter_map(candidate).collect()
}
