//! Fitting variables and rules to a log without data.

use std::collections::{BTreeMap, BTreeSet};

use coala_lts_core::{Behaviour, Log, Reply, RuleModel};
use coala_teachers::Options;

use super::Fitted;
use crate::Error;

/// A rule that fewer steps bear out is reported.
const FEW_STEPS: usize = 5;
/// Past these, the names most likely carry data.
const MAX_INPUTS: usize = 5000;
const MAX_OUTPUTS_PER_INPUT: usize = 100;
/// The steps that the search chooses among. The model is then held against all.
const POOL_STEPS: usize = 200_000;

/// Fits rules to `training`, which has beginnings of the runs of `log`, and then to all of `log`.
pub(super) fn fit(log: &Log, training: &Log, options: &Options) -> Result<Fitted, Error> {
    check_size(log)?;
    let every = log.steps().div_ceil(POOL_STEPS).max(1);
    let mut numbers: Vec<usize> = (0..log.runs.len()).collect();
    if every > 1 {
        fastrand::Rng::with_seed(options.seed).shuffle(&mut numbers);
        numbers.truncate(numbers.len().div_ceil(every));
    }
    let models = coala_rule_learner::fit(
        &[&part(training, &numbers), &part(log, &numbers)],
        options.seed,
        &options.watch,
    )?;
    let [first, model] = &models[..] else { return Err(Error::Log("no model fits the log".to_owned())) };
    let mut fitted = Fitted::new(model.clone().into(), log.surprises(model), &log.surprises(first), training);
    fitted.thin_rules = thin_rules(log, model);
    Ok(fitted)
}

fn part(log: &Log, numbers: &[usize]) -> Log {
    let steps_of = |&run: &usize| {
        let (inputs, replies) = &log.runs[run];
        (
            inputs.iter().take(POOL_STEPS).copied().collect(),
            replies.iter().take(POOL_STEPS).copied().collect(),
        )
    };
    log.with_runs(numbers.iter().map(steps_of).collect())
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
        let seen = outputs.entry(input).or_default();
        if seen.insert(reply) && seen.len() > MAX_OUTPUTS_PER_INPUT {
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
