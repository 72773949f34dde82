//! How much a model says. One that allows anything passes every test.

use std::collections::BTreeMap;

use coala_lts_core::DataModel;
use coala_signature::{Exchange, Node, Output, Run};

use crate::ReplyAccuracy;
use crate::memory::likeness::outcome;

/// The values of a reply: its status, its headers and each leaf of its body. A plain reply is one.
fn values(output: &Output) -> usize {
    let Some(tree) = output.tree().filter(|tree| tree.has_records()) else { return 1 };
    usize::from(!tree.head.is_empty()) + tree.headers.len() + tree.body.as_ref().map_or(0, Node::size)
}

/// Of the values in the replies of `runs`, the share that `model` knew before it saw them. A new id counts as known. A
/// reply that it gets wrong has none that it knew, and a plain one with a mask is not known.
pub(super) fn explained(model: &DataModel, runs: &[Run]) -> Option<f64> {
    let mut known = 0;
    let mut all = 0;
    for run in runs {
        let mut state = model.initial();
        for Exchange { input, output } in &run.exchanges {
            let answer = model.react(&mut state, input, Some(output));
            let choices = model.rules()[input.template].iter().any(|rule| rule.is_maybe);
            let masked = output
                .spelt()
                .split(|c: char| c.is_whitespace() || ",\"'[]{}".contains(c))
                .filter(|word| *word == "#");
            let unknown = answer.unknown + usize::from(choices) + masked.count();
            all += values(output);
            if output.agrees(answer.output.as_deref()) {
                known += values(output).saturating_sub(unknown);
            }
        }
    }
    (all > 0).then(|| known as f64 / all as f64)
}

/// How often `model` is right about each kind of reply in `runs`, the worst first. A run counts up to its first error.
pub(super) fn accuracy_by_reply(model: &DataModel, runs: &[Run]) -> Vec<ReplyAccuracy> {
    let mut kinds = BTreeMap::new();
    for run in runs {
        let wrong = model.first_difference(run).unwrap_or(usize::MAX);
        for (step, Exchange { input, output }) in
            run.exchanges.iter().enumerate().take(wrong.saturating_add(1))
        {
            let kind = kinds.entry((input.template, outcome(output))).or_insert_with(|| ReplyAccuracy {
                input: model.signature().inputs().names()[input.template].clone(),
                reply: output.spelt().to_owned(),
                steps: 0,
                right: 0,
            });
            kind.steps += 1;
            kind.right += u64::from(step != wrong);
        }
    }
    let mut kinds: Vec<_> = kinds.into_values().collect();
    kinds.sort_by(|one, other| (one.right * other.steps).cmp(&(other.right * one.steps)));
    kinds
}
