//! Learning from recorded runs.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::time::Instant;

use coala_formats::{Columns, LogFile};
use coala_lts_core::{Behaviour, Log, Reply, RuleModel};
use coala_signature::Masks;
use coala_teachers::{Mask, Options, Stats, Verdict};

use crate::{Algorithm, Error, Learned};

/// One run in so many is held out at first. Of fewer runs, that share of each is.
const HELD_OUT_ONE_IN: usize = 5;
/// A rule that fewer steps bear out is reported.
const FEW_STEPS: usize = 5;
const LISTED_STRAYS: usize = 100;
/// Past these, the names most likely carry data.
const MAX_INPUTS: usize = 5000;
const MAX_OUTPUTS_PER_INPUT: usize = 100;

/// Reads a log, and hides what `masks` match in its outputs.
pub fn read_log(path: impl AsRef<Path>, columns: &Columns, masks: &[String]) -> Result<LogFile, Error> {
    masked(coala_formats::read_log(path.as_ref(), columns)?, &Masks { masks: masks.to_vec(), noise: Vec::new() })
}

pub(crate) fn masked(mut file: LogFile, masks: &Masks) -> Result<LogFile, Error> {
    let (mask, Log { inputs, outputs, runs, .. }) = (Mask::of(masks)?, &mut file.log);
    let (raw, mut known) = (std::mem::take(outputs), BTreeMap::new());
    for (&input, reply) in runs.iter_mut().flat_map(|(inputs, replies)| inputs.iter().zip(replies)) {
        let hide = || Reply::new(outputs.intern(&mask.apply_to(inputs.name(input), raw.names()[reply.index()].clone())).index());
        *reply = *known.entry((Some(input).filter(|_| !masks.noise.is_empty()), *reply)).or_insert_with(hide);
    }
    Ok(file)
}

/// Fits variables and rules to a log, without a system. Of `options` it heeds the seed and the watch.
pub fn fit(file: &LogFile, options: &Options) -> Result<Learned, Error> {
    let (log, start) = (&file.log, Instant::now());
    check_size(log)?;
    let training = training(log);
    let models = coala_rule_learner::fit(&[&training, log], options.seed, &options.watch)?;
    let [first, model] = &models[..] else { return Err(Error::Log("no model fits the log".to_owned())) };
    let (mut stats, stop) = (Stats::default(), options.watch.check().err());
    let held_out = log.steps() - training.steps();
    let missed =
        log.surprises(first).into_iter().filter(|&(run, step)| step >= training.runs[run].0.len()).count();
    stats.held_out_accuracy = (held_out > 0).then(|| 1.0 - missed as f64 / held_out as f64);
    let line = |(run, step): (usize, usize)| Some(*file.lines.get(run)?.get(step)? as usize);
    let mut strays: Vec<usize> =
        log.surprises(model).into_iter().filter_map(line).chain(file.unreadable.clone()).collect();
    strays.sort_unstable();
    stats.evidence = format!("{} runs of {} steps in all", log.runs.len(), log.steps());
    stats.evidence.extend(stats.held_out_accuracy.map(|share| {
        format!(
            "; a fit without {held_out} of those steps predicted {:.2}% of them",
            (1e4 * share).floor() / 100.0
        )
    }));
    stats.stray_records = Some(strays.len());
    stats.stray_lines = strays.into_iter().take(LISTED_STRAYS).collect();
    stats.untested_claims = thin_rules(log, model);
    stats.verdict = if stop.is_some() { Verdict::Stopped } else { Verdict::Fitted };
    stats.measure(model);
    [stats.seconds, stats.learner_seconds] = [start.elapsed().as_secs_f64(); 2];
    Ok(Learned { model: model.clone().into(), stats, stop, algorithm: Algorithm::Rules, seed: options.seed, masks: options.masking() })
}

/// The model alone.
pub(crate) fn model_of(log: &Log, options: &Options) -> Result<RuleModel, Error> {
    check_size(log)?;
    let model = coala_rule_learner::fit(&[log], options.seed, &options.watch)?.pop();
    model.ok_or_else(|| Error::Log("no model fits the log".to_owned()))
}

fn check_size(log: &Log) -> Result<(), Error> {
    if log.inputs.len() > MAX_INPUTS {
        return Err(Error::Log(format!(
            "the log has more than {MAX_INPUTS} different inputs; take the data out of their names"
        )));
    }
    let mut outputs = BTreeMap::<_, BTreeSet<Reply>>::new();
    for (&input, &reply) in log.runs.iter().flat_map(|(inputs, replies)| inputs.iter().zip(replies)) {
        let own = outputs.entry(input).or_default();
        if own.insert(reply) && own.len() > MAX_OUTPUTS_PER_INPUT {
            return Err(Error::Log(format!(
                "the input {:?} has more than {MAX_OUTPUTS_PER_INPUT} different outputs, such as {:?}; \
                 hide the part that varies with --mask REGEX",
                log.inputs.name(input),
                log.output(reply)
            )));
        }
    }
    Ok(())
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

/// The lines of `model.rules` that few steps of the log bear out. One with an index counts for all its inputs.
fn thin_rules(log: &Log, model: &RuleModel) -> Vec<String> {
    let mut fired: Vec<Vec<usize>> =
        log.inputs.actions().map(|input| vec![0; model.rules(input).len()]).collect();
    for (inputs, _) in &log.runs {
        let mut state = model.initial();
        for &input in inputs {
            fired[input.index()][model.firing(&state, input)] += 1;
            model.react(&mut state, input);
        }
    }
    let mut support = BTreeMap::<(String, usize), (&str, usize)>::new();
    for input in log.inputs.actions() {
        for (at, rule) in model.rules(input).iter().enumerate() {
            support.entry((model.heading(input), at)).or_insert((&rule.text, 0)).1 +=
                fired[input.index()][at];
        }
    }
    let thin = support.into_iter().filter(|(_, (_, steps))| *steps < FEW_STEPS);
    thin.map(|((heading, _), (text, steps))| format!("{heading}: {text} (steps: {steps})")).collect()
}
