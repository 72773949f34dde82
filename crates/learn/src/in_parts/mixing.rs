//! Mixed runs, which test the composition. One run has every input, and counts for every part.

use std::collections::BTreeSet;

use coala_conformance::data::{Scene, Things, draw};
use coala_drivers::session::Said;
use coala_lts_core::{Part, Stop};
use coala_signature::{Argument, Handout, Masks, Naming, Output, Sort, Step};
use coala_teachers::Mask;
use fastrand::Rng;
use itertools::Itertools;

use super::touring::{Tours, is_success};
use crate::parts::plan::Plan;

/// A run, with the replies that it got.
pub(super) struct Mixed<'a> {
    things: &'a Things,
    scene: Scene<'a>,
    /// For each step, its reply, unless it was left out.
    replies: Vec<Option<Said>>,
}

/// Why a part got a step wrong.
pub(super) enum Cause {
    /// It lacks these inputs.
    Lacks(Vec<usize>),
    /// It is wrong on this run of its inputs alone.
    Itself(Reading),
    /// Other parts are to blame, but no one input of theirs was found.
    Others,
}

/// What a part makes of a run.
#[derive(Default)]
pub(super) struct Reading {
    /// The steps that it gets wrong.
    pub wrong: Vec<usize>,
    /// The run's inputs, as whole lines.
    pub lines: Vec<String>,
    /// What has changed since the part was learned and looks like noise, such as a token that lasts a minute.
    pub noise: Masks,
}

/// Every read, every write, the reads again, the deletes of inner things, the lists again, and the other deletes.
fn sweep<'a>(things: &'a Things, plans: &[&Plan], rng: &mut Rng) -> Scene<'a> {
    let mut all = plans
        .iter()
        .flat_map(|plan| plan.answered.iter().map(move |&input| (input, plan.inputs())))
        .collect_vec();
    rng.shuffle(&mut all);
    let mut scene = Scene::new(things);
    let (reads, writes): (Vec<_>, Vec<_>) =
        all.into_iter().partition(|(input, _)| things.request(*input).is_read());
    let (deletes, writes): (Vec<_>, Vec<_>) =
        writes.into_iter().partition(|(input, _)| things.request(*input).is_taking());
    let deletes = deletes
        .into_iter()
        .sorted_by_key(|(input, _)| std::cmp::Reverse(things.path(*input).len()))
        .collect_vec();
    // A read of a thing that has gone would only make it anew.
    let lists = reads.iter().filter(|(input, _)| things.subject(*input).is_none());
    let (inner, outer) =
        deletes.split_at(deletes.partition_point(|(input, _)| things.needs(*input).count() > 1));
    for (input, among) in reads.iter().chain(&writes).chain(&reads).chain(inner).chain(lists).chain(outer) {
        scene.play(*input, among, rng);
    }
    scene
}

impl<'a> Mixed<'a> {
    /// None if the system fails on it.
    pub fn make(
        things: &'a Things,
        plans: &[&Plan],
        tours: &mut Tours,
        rng: &mut Rng,
    ) -> Result<Option<Self>, Stop> {
        let scene = if things.are_on_http() {
            sweep(things, plans, rng)
        } else {
            Scene::of(things, draw(things.signature(), rng))
        };
        Self::of(things, &scene, (0..scene.test.len()).collect(), tours)
    }

    /// Runs the `kept` steps of `scene`, and those that they need.
    fn of(
        things: &'a Things,
        scene: &Scene<'a>,
        mut kept: BTreeSet<usize>,
        tours: &mut Tours,
    ) -> Result<Option<Self>, Stop> {
        for step in (0..scene.test.len()).rev() {
            if kept.contains(&step) {
                kept.extend(&scene.needs[step]);
            }
        }
        let Some(said) = tours.run(&kept.iter().map(|&step| scene.test[step].clone()).collect_vec())? else {
            return Ok(None);
        };
        let mut replies = vec![None; scene.test.len()];
        kept.into_iter().zip(said).for_each(|(step, reply)| replies[step] = Some(reply));
        Ok(Some(Self { things, scene: scene.clone(), replies }))
    }

    pub fn input(&self, step: usize) -> usize {
        self.scene.test[step].template
    }

    /// The steps that `plan` sees: those of its inputs, with values that its `part` takes, on things that it has seen made.
    fn seen_by(&self, plan: &Plan, part: &Part) -> BTreeSet<usize> {
        let mut seen = BTreeSet::new();
        for step in
            (0..self.replies.len()).filter(|&step| self.replies[step].is_some() && plan.has(self.input(step)))
        {
            let is_made = |origin: &usize| {
                seen.contains(origin) && self.replies[*origin].as_ref().is_some_and(is_success)
            };
            if self.scene.needs[step].iter().all(is_made) && self.has_values_of(step, part) {
                seen.insert(step);
            }
        }
        seen
    }

    /// A part may know only one of the listed values of its set-up.
    fn has_values_of(&self, step: usize, part: &Part) -> bool {
        let Step { template, arguments, .. } = &self.scene.test[step];
        let system = self.things.signature();
        system.templates()[*template].holes().iter().zip(arguments).all(|(&hole, argument)| {
            let parameter = part.signature().parameter_of(&system.parameters()[hole].name);
            match (parameter.map(|parameter| &part.signature().parameters()[parameter].sort), argument) {
                (Some(Sort::Choice(values)), Argument::Value(value)) => values.contains(value),
                _ => true,
            }
        })
    }

    /// Holds `part` against the run. After a write that it gets wrong its state is not known, so that ends it.
    pub fn read_by(&self, plan: &Plan, part: &Part) -> Reading {
        let model = part.model.data();
        let signature = part.signature();
        let mask = Mask::of(&part.masks).unwrap_or_default();
        let mut state = model.initial();
        let mut naming = Naming::new(signature);
        let mut handout = Handout::default();
        let mut reading = Reading::default();
        for position in self.seen_by(plan, part) {
            let name = &self.things.signature().inputs().names()[self.input(position)];
            let (Some(template), Some(said)) = (signature.inputs().find(name), &self.replies[position])
            else {
                continue;
            };
            let step = Step { template: template.index(), ..self.scene.test[position].clone() };
            let input = handout.resolve(signature, &step);
            let output = match said {
                Said::No => Output::new(None, Vec::new()),
                _ => {
                    let seen =
                        signature.seen_in_part(step.template, said.spelt(), part.followed.contains(name));
                    naming.reply_to(&input, &mask.apply_to(name, seen))
                }
            };
            handout.note(&step, &output.given);
            reading.lines.push(signature.line(&input));
            let expected = model.react(&mut state, &input, Some(&output)).output;
            if !output.agrees(expected.as_deref()) {
                reading.wrong.push(position);
                let expected = Output::new(expected.as_deref().map(str::to_owned), Vec::new());
                reading.noise.add(&Mask::between(signature, step.template, [&expected, &output]));
                if !self.things.request(self.input(position)).is_read() {
                    break;
                }
            }
        }
        reading
    }

    /// Runs the steps that `plan` sees up to `last`, and some `others`. Returns what `part` makes of them.
    fn again(
        &self,
        plan: &Plan,
        part: &Part,
        last: usize,
        others: &[usize],
        tours: &mut Tours,
    ) -> Result<Reading, Stop> {
        let kept =
            self.seen_by(plan, part).into_iter().filter(|&step| step <= last).chain(others.iter().copied());
        let run = Self::of(self.things, &self.scene, kept.collect(), tours)?;
        Ok(run.map(|run| run.read_by(plan, part)).unwrap_or_default())
    }

    /// The writes before `last` that `plan` does not see. Those that name the same things are the likeliest, and come first.
    fn suspects(&self, plan: &Plan, part: &Part, last: usize) -> Vec<usize> {
        let seen = self.seen_by(plan, part);
        let test = &self.scene.test;
        let is_write = |&step: &usize| {
            self.replies[step].as_ref().is_some_and(is_success)
                && !self.things.request(self.input(step)).is_read()
        };
        let is_near =
            |step: usize| test[step].arguments.iter().any(|argument| test[last].arguments.contains(argument));
        let unseen = (0..last).filter(|step| !seen.contains(step)).filter(is_write);
        unseen.sorted_by_key(|&step| (!is_near(step), self.scene.needs[step].len())).collect()
    }

    /// Why `part` is wrong from the step `first` to `last`. If it `may_search`, the steps of others before `first` are halved until one is left.
    pub fn cause(
        &self,
        plan: &Plan,
        part: &Part,
        [first, last]: [usize; 2],
        may_search: bool,
        tours: &mut Tours,
    ) -> Result<Cause, Stop> {
        if !self.again(plan, part, last, &[], tours)?.wrong.is_empty() {
            // It may only have met what other parts have left behind.
            tours.renew();
            let alone = self.again(plan, part, last, &[], tours)?;
            return Ok(if alone.wrong.is_empty() { Cause::Others } else { Cause::Itself(alone) });
        }
        let mut suspects = if may_search { self.suspects(plan, part, first) } else { Vec::new() };
        let mut disturb = |others: &[usize]| {
            Ok::<_, Stop>(self.again(plan, part, first, others, tours)?.wrong.contains(&first))
        };
        while suspects.len() > 1 {
            let second = suspects.split_off(suspects.len() / 2);
            if !disturb(&suspects)? {
                suspects = second;
            }
        }
        let lacking =
            suspects.iter().map(|&step| self.input(step)).filter(|&input| !plan.has(input)).collect_vec();
        Ok(if !lacking.is_empty() && disturb(&suspects)? { Cause::Lacks(lacking) } else { Cause::Others })
    }
}
