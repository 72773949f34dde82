//! Explains each field of a reply by itself, once the search has found the tables of the skeleton.

mod assembly;
mod cells;
mod explaining;
mod known;
mod merging;
mod replay;
mod texts;
mod things;
mod wording;

use std::collections::BTreeSet;

use coala_rules::DataModel;
use coala_signature::{Run, fields};

use self::assembly::Frame;
use self::explaining::Explainer;
use self::replay::Replay;
use crate::skeleton::Skeleton;
use crate::theory::fit::Fit;

/// How often fields are left open because the model gets them wrong after all.
const CORRECTIONS: usize = 3;

/// The model of `fit`, with every field. `varied` are the parameters whose words vary in length and case.
pub(crate) fn model(fit: &Fit, skeleton: &Skeleton<'_>, varied: Vec<usize>) -> DataModel {
    let mut frame = Frame::new(fit, skeleton, varied);
    let bare = frame.assemble(&frame.bare());
    let replay = Replay::new(&frame, &bare);
    frame.drop_idle_pages(&bare, &replay);
    frame.name_homes(&bare, &replay);
    let mut open = BTreeSet::new();
    for correction in 0.. {
        let model = frame.assemble(&Explainer::new(&frame, &replay, &open).explain());
        let known = open.len();
        let runs = skeleton.tracer.runs.iter().zip(&replay.runs);
        open.extend(runs.flat_map(|(run, played)| wrong_keys(&model, run, played.steps.len())));
        if open.len() == known || correction == CORRECTIONS {
            return wording::plainer(
                merging::with_fewer_records(model, skeleton.tracer.runs),
                skeleton.tracer.runs,
            );
        }
    }
    bare
}

/// The keys of the fields that `model` first gets wrong within so many steps of `run`.
fn wrong_keys(model: &DataModel, run: &Run, steps: usize) -> Vec<String> {
    let mut state = model.initial();
    let wrong = run.exchanges[..steps].iter().find_map(|exchange| {
        let expected = model.react(&mut state, &exchange.input, Some(&exchange.output)).output?;
        (!exchange.output.agrees(Some(&expected))).then_some((expected, exchange.output.spelt()))
    });
    let Some((expected, got)) = wrong else { return Vec::new() };
    let values = |reply: &str| -> BTreeSet<(String, String)> {
        fields(reply).into_iter().map(|field| (field.path, reply[field.span].to_owned())).collect()
    };
    let paths = (&values(&expected) ^ &values(got)).into_iter().map(|(path, _)| path);
    paths.flat_map(|path| path.split('.').map(|key| key.replace("[]", "")).collect::<Vec<_>>()).collect()
}
