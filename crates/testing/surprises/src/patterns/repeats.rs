//! A step that closes a thing and settles its rows, and that settles them once more when it is sent again.

use coala_conformance::data::relabelled;
use coala_lts_core::DataModel;
use coala_rules::data::syntax::{Change, Effect, Expr, Rule, Statement};
use coala_signature::Step;
use itertools::Itertools;

use super::effects::effect;
use super::named;
use crate::tuning::WITNESSES;
use crate::witness::{Stage, Suspicion, cut_down};

/// Whether `rule` sets a status, and changes a sum for each row of a table.
fn settles(rule: &Rule) -> bool {
    let sets_status = |statement: &Statement| match &statement.effect {
        Effect::Assign { values, .. } => matches!(values[..], [Expr::Constant(_)]),
        effect => matches!(effect, Effect::Update(_, Change::Set, Expr::Constant(_))),
    };
    let changes_sums = |statement: &Statement| {
        statement.source.is_some()
            && matches!(statement.effect, Effect::Update(_, Change::Raise | Change::Lower, _))
    };
    rule.statements.iter().any(sets_status) && rule.statements.iter().any(changes_sums)
}

/// `test` with the step at `at` twice. The second has the label after the first's.
fn doubled(test: &[Step], at: usize) -> Vec<Step> {
    let label = test[at].label;
    let later = |step: &Step| relabelled(step, |old| old + u32::from(old > label));
    let again = Step { label: label + 1, ..test[at].clone() };
    test[..=at].iter().cloned().chain([again]).chain(test[at + 1..].iter().map(later)).collect()
}

/// A short run in which the step of `draft` at `at` comes twice, and the second time shows.
fn witness(stage: &Stage<'_>, draft: &[Step], at: usize) -> Option<Suspicion> {
    let label = draft[at].label + 1;
    let second =
        |test: &[Step]| test.windows(2).position(|pair| pair[0].label + 1 == label && pair[1].label == label);
    let shows =
        |test: &[Step]| second(test).and_then(|_| effect(stage.model, test, label)).map(|(last, _)| last);
    let long = doubled(draft, at);
    let test = cut_down(long[..=shows(&long)?].to_vec(), shows);
    let (last, expected) = effect(stage.model, &test, label)?;
    let guilty = second(&test)? + 1;
    let [culprit, reader] = [guilty, last].map(|step| named(stage.model, test[step].template));
    let reason =
        format!("{culprit} can be sent twice, and then settles the same rows twice, as {reader} shows.");
    Some(Suspicion { guilty: Some(guilty), needs_control: true, ..Suspicion::new(reason, test, expected) })
}

pub(crate) fn settled_twice(stage: &Stage<'_>, model: &DataModel) -> Vec<Suspicion> {
    let shortest = |input: usize| {
        let steps = stage.drafts.iter().flat_map(|draft| {
            draft.iter().positions(move |step| step.template == input).map(move |at| (draft, at))
        });
        let witnesses = steps.filter_map(|(draft, at)| witness(stage, draft, at));
        witnesses.take(WITNESSES).min_by_key(|suspicion| suspicion.test.len())
    };
    model.rules().iter().positions(|rules| rules.iter().any(settles)).filter_map(shortest).collect()
}
