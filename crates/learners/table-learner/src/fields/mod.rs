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
use coala_signature::{Exchange, Run, fields, is_error, status};

use self::assembly::Frame;
use self::explaining::Explainer;
use self::replay::Replay;
use crate::skeleton::Skeleton;
use crate::theory::fit::Fit;

/// How often fields are left open because the model gets them wrong after all.
const CORRECTIONS: usize = 3;

/// The model of `fit`, with every field. `varied` are the parameters whose words vary in length and case. The fields
/// with these keys are left `open`.
pub(crate) fn model(
    fit: &Fit,
    skeleton: &Skeleton<'_>,
    varied: Vec<usize>,
    mut open: BTreeSet<String>,
) -> DataModel {
    let mut frame = Frame::new(fit, skeleton, varied);
    let bare = frame.assemble(&frame.bare());
    let replay = Replay::new(&frame, &bare);
    frame.drop_idle_pages(&bare, &replay);
    frame.name_homes(&bare, &replay);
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

/// The keys of the fields that `model` gets wrong in successes of `runs` whose status and rows it has right.
pub(crate) fn refuted_keys(model: &DataModel, runs: &[Run]) -> BTreeSet<String> {
    let keys = runs.iter().filter_map(|run| first_wrong(model, run, run.exchanges.len())).flat_map(
        |(expected, exchange)| {
            let got = exchange.output.spelt();
            let has_same_places = !is_error(got)
                && status(&expected) == status(got)
                && listed_fields(&expected) == listed_fields(got);
            differing_paths(&expected, got).into_iter().filter(move |_| has_same_places)
        },
    );
    keys.filter_map(|path| Some(path.rsplit('.').next()?.replace("[]", ""))).collect()
}

/// Each input and path at which `model` is first wrong in one of `runs`, where it has the status right.
pub(crate) fn wrong_places(model: &DataModel, runs: &[Run]) -> Vec<(usize, String)> {
    let mut places = Vec::new();
    for (expected, Exchange { input, output }) in
        runs.iter().filter_map(|run| first_wrong(model, run, run.exchanges.len()))
    {
        if status(&expected) == status(output.spelt()) {
            places.extend(
                differing_paths(&expected, output.spelt()).into_iter().map(|path| (input.template, path)),
            );
        }
    }
    places
}

/// The fields in the lists of a reply.
fn listed_fields(reply: &str) -> usize {
    fields(reply).iter().filter(|field| field.path.contains("[].")).count()
}

/// The keys of the fields that `model` first gets wrong within so many steps of `run`.
fn wrong_keys(model: &DataModel, run: &Run, steps: usize) -> Vec<String> {
    let paths = first_wrong(model, run, steps)
        .into_iter()
        .flat_map(|(expected, exchange)| differing_paths(&expected, exchange.output.spelt()));
    paths.flat_map(|path| path.split('.').map(|key| key.replace("[]", "")).collect::<Vec<_>>()).collect()
}

/// What `model` expects where it is first wrong within so many steps of `run`, and what came.
fn first_wrong<'a>(model: &DataModel, run: &'a Run, steps: usize) -> Option<(String, &'a Exchange)> {
    let mut state = model.initial();
    run.exchanges[..steps].iter().find_map(|exchange| {
        let expected = model.react(&mut state, &exchange.input, Some(&exchange.output)).output?;
        (!exchange.output.agrees(Some(&expected))).then_some((expected, exchange))
    })
}

fn differing_paths(expected: &str, got: &str) -> Vec<String> {
    let values = |reply: &str| -> BTreeSet<(String, String)> {
        fields(reply).into_iter().map(|field| (field.path, reply[field.span].to_owned())).collect()
    };
    (&values(expected) ^ &values(got)).into_iter().map(|(path, _)| path).collect()
}
