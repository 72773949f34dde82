//! A call that fails, or that looks like a read, and still changes something.

use std::collections::BTreeMap;

use coala_signature::{Exchange, Run, Step};
use itertools::Itertools;

use super::named;
use crate::Account;
use crate::replies::{looks_like_a_failure, looks_like_a_read, shape, verb};
use crate::tuning::{HABIT, WITNESSES};
use crate::witness::{Stage, Suspicion, cut_down};

/// The first later step that is answered otherwise without the step with this label, and that other answer.
pub(super) fn effect(model: Account<'_>, test: &[Step], label: u32) -> Option<(usize, String)> {
    let run = model.play(test);
    let at = test.iter().position(|step| step.label == label)?;
    let without = model.play(&[&test[..at], &test[at + 1..]].concat());
    let mut later = run.exchanges[at + 1..].iter().zip(&without.exchanges[at..]).zip(at + 1..);
    let ((with, other), last) = later.find(|((with, other), _)| with != other)?;
    (with.input == other.input).then(|| (last, other.output.spelt().to_owned()))
}

/// Whether the step at `at` hands out an id for the first time. It then cannot be left out.
fn is_giving(run: &Run, at: usize) -> bool {
    run.exchanges[at]
        .output
        .given
        .iter()
        .any(|id| run.exchanges[..at].iter().all(|earlier| !earlier.output.given.contains(id)))
}

/// For each verb and shape of reply that `is_idle` takes, a short run in which that has an effect, with its step.
fn with_effects(stage: &Stage<'_>, is_idle: impl Fn(&Exchange) -> bool) -> Vec<(Run, usize, String)> {
    let model = stage.model;
    let mut found = BTreeMap::<_, Vec<(Vec<Step>, u32)>>::new();
    let kind = |exchange: &Exchange| {
        (verb(model.signature(), exchange.input.template), shape(exchange.output.spelt()))
    };
    for draft in &stage.drafts {
        let mut changes = Vec::new();
        let run = model.follow(draft, |has_changed| changes.push(has_changed));
        for at in
            (0..draft.len()).filter(|&at| changes[at] && is_idle(&run.exchanges[at]) && !is_giving(&run, at))
        {
            let its_kind = kind(&run.exchanges[at]);
            let label = draft[at].label;
            let shows = |test: &[Step]| {
                let at = test.iter().position(|step| step.label == label)?;
                effect(model, test, label)
                    .map(|(last, _)| last)
                    .filter(|_| kind(&model.play(&test[..=at]).exchanges[at]) == its_kind)
            };
            let witnesses = found.entry(its_kind.clone()).or_default();
            if let Some(last) = (witnesses.len() < WITNESSES).then(|| shows(draft)).flatten() {
                witnesses.push((cut_down(draft[..=last].to_vec(), shows), label));
            }
        }
    }
    let shortest =
        found.into_values().filter_map(|witnesses| witnesses.into_iter().min_by_key(|(test, _)| test.len()));
    let described = |(test, label): (Vec<Step>, u32)| {
        Some((
            model.play(&test),
            test.iter().position(|step| step.label == label)?,
            effect(model, &test, label)?.1,
        ))
    };
    shortest.filter_map(described).sorted_by_key(|(run, ..)| run.test.len()).collect()
}

fn suspicion(model: Account<'_>, (run, at, expected): (Run, usize, String), what: String) -> Suspicion {
    let [culprit, reader] = [at, run.test.len() - 1].map(|step| named(model, run.test[step].template));
    let reason = match model.change_by(&run.test[..=at]) {
        Some(change) => format!("{culprit} {what}, yet it {change}, as {reader} shows later."),
        None => format!("{culprit} {what}, yet it changes what {reader} says later."),
    };
    Suspicion { guilty: Some(at), needs_control: true, ..Suspicion::new(reason, run.test, expected) }
}

pub(crate) fn failures(stage: &Stage<'_>) -> Vec<Suspicion> {
    let found =
        with_effects(stage, |exchange| exchange.output.text.as_deref().is_some_and(looks_like_a_failure));
    let found =
        found.into_iter().unique_by(|(run, at, _)| shape(run.exchanges[*at].output.spelt())).collect_vec();
    let shown = if found.len() > HABIT { 1 } else { HABIT };
    let suspicion_of = |found: (Run, usize, String)| {
        let reply = found.0.exchanges[found.1].output.spelt();
        let what = coala_signature::status(reply)
            .map_or(format!("fails with `{reply}`"), |status| format!("fails with {status}"));
        suspicion(stage.model, found, what)
    };
    found.into_iter().take(shown).map(suspicion_of).collect()
}

pub(crate) fn reads(stage: &Stage<'_>) -> Vec<Suspicion> {
    let signature = stage.model.signature();
    let found = with_effects(stage, |exchange| {
        looks_like_a_read(signature, exchange.input.template, exchange.output.spelt())
    });
    let found = found.into_iter().unique_by(|(run, at, _)| verb(signature, run.test[*at].template));
    found.take(HABIT).map(|found| suspicion(stage.model, found, "looks like a read".to_owned())).collect()
}
