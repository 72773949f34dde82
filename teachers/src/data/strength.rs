//! How much a model says. One that allows anything passes every test.

use coala_lts_core::DataModel;
use coala_signature::{Exchange, Node, Output, Run};

/// The values of a reply: its status, its headers and each leaf of its body. A plain reply is one.
fn values(output: &Output) -> usize {
    let Some(tree) = output.tree().filter(|tree| tree.has_records()) else { return 1 };
    usize::from(!tree.head.is_empty()) + tree.headers.len() + tree.body.as_ref().map_or(0, Node::size)
}

/// Of the values in the replies of `runs`, the share that `model` knew before it saw them. A new id counts as known. A
/// reply that it gets wrong has none that it knew, and a plain one with a mask is not known.
pub(super) fn explained(model: &DataModel, runs: &[Run]) -> Option<f64> {
    let (mut known, mut all) = (0, 0);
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
