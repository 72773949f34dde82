//! Learning from recorded runs.

mod rules;
mod score;
mod shared;
mod tables;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use coala_formats::{Columns, LogFile};
use coala_logs::data::{DataLog, signature_of};
use coala_lts_core::{AnyModel, DataModel, Log, Reply, Signature};
use coala_signature::Masks;
use coala_teachers::{Mask, Options, Stats};

pub(crate) use self::rules::model_of;
use self::score::{Fitted, StepOfRun};
use crate::{Algorithm, Error, LogTest};

/// One run in so many is held out at first. Of fewer runs, that share of each is.
const HELD_OUT_ONE_IN: usize = 5;
/// A parameter with more values is data. With fewer it may be an index, which the rule learner reads too.
const MAX_INDICES: usize = 64;
/// The rule learner gets a try after the table learner only if the log has no more inputs.
const FEW_INPUTS: usize = 200;
/// Before that try, the table learner may leave some reply unexplained so often. It goes on if rules do no better.
const FIRST_FAILED_ROUNDS: usize = 2;
/// How often the start of a shared system is guessed anew from the latest model.
const GUESSES: usize = 2;

/// Reads a log, and hides what `masks` match in its outputs.
pub fn read_log(path: impl AsRef<Path>, columns: &Columns, masks: &[String]) -> Result<LogFile, Error> {
    masked(
        coala_formats::read_log(path.as_ref(), columns)?,
        &Masks { masks: masks.to_vec(), noise: Vec::new() },
    )
}

pub(crate) fn masked(mut file: LogFile, masks: &Masks) -> Result<LogFile, Error> {
    let mask = Mask::of(masks)?;
    let raw_log = file.log.with_runs(Vec::new());
    let Log { inputs, outputs, runs, .. } = &mut file.log;
    let mut known = BTreeMap::new();
    *outputs = Default::default();
    for (&input, reply) in runs.iter_mut().flat_map(|(inputs, replies)| inputs.iter().zip(replies)) {
        let hide = || {
            let text = raw_log.output(*reply).to_owned();
            let text =
                if raw_log.is_unknown(*reply) { text } else { mask.apply_to(inputs.name(input), text) };
            Reply::new(outputs.intern(&text).index())
        };
        *reply = *known.entry((Some(input).filter(|_| !masks.noise.is_empty()), *reply)).or_insert_with(hide);
    }
    Ok(file)
}

pub(crate) fn fit_shared(file: &LogFile, options: &Options) -> Result<(Fitted, Stats), Error> {
    let lacking = || {
        Error::Log("the inputs of this log have no values that tell things apart; give it runs, or declare its inputs".to_owned())
    };
    let signature = file.signature.clone().or_else(|| signature_of(&file.log)).ok_or_else(lacking)?;
    let sliced = shared::sliced(file, &signature);
    let fit = |file: &LogFile| {
        let training = training(&file.log);
        tables::fit(&file.log, &training, &signature, options, usize::MAX)
            .map(|fitted| (fitted.stats(file, &training), fitted))
    };
    let (mut stats, mut fitted) = fit(&sliced)?;
    for _ in 0..GUESSES {
        let (AnyModel::Tables(model), false, Ok(())) =
            (&fitted.model, fitted.wrong.is_empty(), options.watch.check())
        else {
            break;
        };
        let Ok(next) = fit(&shared::with_starts(&sliced, model.data())) else { break };
        (stats, fitted) = next;
    }
    let left_out = file.log.steps() - sliced.log.steps();
    stats.evidence +=
        &format!(". Each run is about one thing, and {left_out} steps that name none were left out");
    Ok((fitted, stats))
}

/// Holds a model with data against a log.
pub(crate) fn test_tables(model: &DataModel, file: &LogFile) -> LogTest {
    if file.is_shared {
        tables::test(model, &shared::with_starts(&shared::sliced(file, model.signature()), model))
    } else {
        tables::test(model, file)
    }
}

pub(crate) fn fit_runs(
    file: &LogFile,
    algorithm: Algorithm,
    options: &Options,
) -> Result<(Fitted, Stats), Error> {
    let log = &file.log;
    let training = training(log);
    let found = || file.signature.clone().or_else(|| signature_of(log));
    let with_rules = || rules::fit(log, &training, options);
    let with_tables =
        |signature: &Signature, failed_rounds| tables::fit(log, &training, signature, options, failed_rounds);
    let fitted = match algorithm {
        Algorithm::Rules => with_rules()?,
        Algorithm::Tables => {
            with_tables(&found().unwrap_or_else(|| Signature::new(log.inputs.clone())), usize::MAX)?
        }
        Algorithm::Auto => {
            match found().filter(|signature| file.signature.is_some() || has_data(log, signature)) {
                None => with_rules()?,
                Some(signature) if file.signature.is_some() || log.inputs.len() > FEW_INPUTS => {
                    with_tables(&signature, usize::MAX)?
                }
                Some(signature) => best_of(
                    [&|| with_tables(&signature, FIRST_FAILED_ROUNDS), &with_rules, &|| {
                        with_tables(&signature, usize::MAX)
                    }],
                    options,
                )?,
            }
        }
        _ => {
            return Err(Error::Log(
                "from a log alone only rules and tables can be learned; choose one of those, or auto"
                    .to_owned(),
            ));
        }
    };
    let stats = fitted.stats(file, &training);
    Ok((fitted, stats))
}

/// The first fit that is right but for one stray step, or else the one that best predicts what was held out.
fn best_of(fits: [&dyn Fn() -> Result<Fitted, Error>; 3], options: &Options) -> Result<Fitted, Error> {
    let errors = |result: &Result<Fitted, Error>| {
        result.as_ref().map_or([usize::MAX; 2], |fitted| [fitted.missed.len(), fitted.wrong.len()])
    };
    let mut best = fits[0]();
    for fit in &fits[1..] {
        if errors(&best).iter().all(|&steps| steps <= 1) || options.watch.check().is_err() {
            break;
        }
        best = std::cmp::min_by_key(best, fit(), errors);
    }
    best
}

/// Whether the values in its inputs are more than a few indices.
fn has_data(log: &Log, signature: &Signature) -> bool {
    let data = DataLog::new(log, signature);
    let values: BTreeSet<_> = data.inputs.iter().flatten().flat_map(|input| &input.arguments).collect();
    let is_rich = signature
        .templates()
        .iter()
        .any(|template| template.holes().len() > 1 || template.texts()[0].ends_with('/'));
    let recalls = |run: usize| {
        data.steps(run).any(|(input, reply)| {
            input.arguments.is_empty()
                && reply.is_some_and(|text| {
                    !text.contains(|c: char| c.is_ascii_digit())
                        && values.contains(&coala_signature::Value::of(text))
                })
        })
    };
    is_rich
        || values.len() > MAX_INDICES
        || signature.parameters().iter().any(|parameter| parameter.is_id())
        || (0..log.runs.len()).any(recalls)
}

/// The log without what is held out. Each run keeps its number.
fn training(log: &Log) -> Log {
    let kept = |(number, (inputs, replies)): (usize, &(Vec<_>, Vec<_>))| {
        let length = match log.runs.len() < HELD_OUT_ONE_IN {
            true => inputs.len() - inputs.len() / HELD_OUT_ONE_IN,
            false if (number + 1) % HELD_OUT_ONE_IN == 0 => 0,
            false => inputs.len(),
        };
        (inputs[..length].to_vec(), replies.iter().take(length).copied().collect())
    };
    log.with_runs(log.runs.iter().enumerate().map(kept).collect())
}
