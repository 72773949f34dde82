//! How well a model fits a log.

use std::collections::BTreeMap;

use coala_formats::LogFile;
use coala_logs::data::DataLog;
use coala_lts_core::{AnyModel, Log, Reply};
use coala_teachers::Stats;
use itertools::Itertools;

use super::shared::HIDDEN;

const LISTED_STRAYS: usize = 100;

/// A run, and a step of it.
pub(super) type StepOfRun = (usize, usize);

pub(crate) struct Fitted {
    pub model: AnyModel,
    /// The steps that it gets wrong.
    pub wrong: Vec<StepOfRun>,
    /// The steps that were held out of a first fit, and that this got wrong.
    pub missed: Vec<StepOfRun>,
    pub thin_rules: Vec<String>,
}

impl Fitted {
    /// `first_wrong` are the steps that the fit to `training` gets wrong.
    pub fn new(model: AnyModel, wrong: Vec<StepOfRun>, first_wrong: &[StepOfRun], training: &Log) -> Self {
        let missed =
            first_wrong.iter().copied().filter(|&(run, step)| step >= training.runs[run].0.len()).collect();
        Self { model, wrong, missed, thin_rules: Vec::new() }
    }

    pub fn stats(&self, file: &LogFile, training: &Log) -> Stats {
        let log = &file.log;
        let mut stats = Stats::default();
        let steps = held_out(file, training).count();
        let runs = held_out(file, training).map(|(run, _)| run).dedup().count();
        let share = |wrong: usize, all: usize| (all > 0).then(|| 1.0 - wrong as f64 / all as f64);
        stats.held_out_accuracy = share(self.missed.len(), steps);
        stats.held_out_run_accuracy = share(self.missed.iter().map(|(run, _)| run).dedup().count(), runs);
        stats.stateless_accuracy = share(self.stateless_misses(file, training), steps);
        stats.evidence = format!(
            "{} runs of {} steps in all",
            log.runs.len(),
            log.steps() - file.lines.iter().flatten().filter(|&&line| line == HIDDEN).count()
        );
        if let [Some(of_steps), Some(whole), Some(stateless)] =
            [stats.held_out_accuracy, stats.held_out_run_accuracy, stats.stateless_accuracy]
                .map(|share| share.map(|fraction| (1e4 * fraction).floor() / 100.0))
        {
            stats.evidence += &format!(
                "; a fit without {steps} of those steps predicted {of_steps:.2}% of them, and {whole:.2}% of their runs in full. \
                 A model without state predicts {stateless:.2}% of them"
            );
        }
        let strays =
            self.wrong.iter().map(|&(run, step)| file.line(run, step)).chain(file.unreadable.iter().copied());
        stats.stray_records = Some(strays.clone().count());
        stats.stray_lines = strays.k_smallest(LISTED_STRAYS).collect();
        stats.untested_claims.clone_from(&self.thin_rules);
        if let AnyModel::Tables(model) = &self.model {
            let signature = model.data().signature();
            (stats.found_inputs, stats.found_parameters) =
                (signature.inputs().names().to_vec(), signature.declaration());
        }
        stats.measure(&*self.model);
        stats
    }

    /// The held-out steps whose reply is not the commonest one of their input, whatever its values.
    fn stateless_misses(&self, file: &LogFile, training: &Log) -> usize {
        let log = &file.log;
        let kinds: Vec<usize> = match &self.model {
            AnyModel::Tables(model) => DataLog::new(log, model.data().signature())
                .inputs
                .iter()
                .map(|input| input.as_ref().map_or(0, |filled| filled.template))
                .collect(),
            _ => (0..log.inputs.len()).collect(),
        };
        let mut counts = vec![
            BTreeMap::<Reply, usize>::new();
            log.inputs.len().max(kinds.iter().max().map_or(0, |last| last + 1))
        ];
        for (input, &reply) in training.runs.iter().flat_map(|(inputs, replies)| inputs.iter().zip(replies)) {
            *counts[kinds[input.index()]].entry(reply).or_default() += usize::from(!log.is_unknown(reply));
        }
        let usual = counts
            .iter()
            .map(|tally| tally.iter().max_by_key(|(_, count)| **count).map(|(reply, _)| *reply))
            .collect_vec();
        held_out(file, training)
            .filter(|&(run, step)| usual[kinds[log.runs[run].0[step].index()]] != Some(log.runs[run].1[step]))
            .count()
    }
}

/// The steps that `training` lacks, and whose replies were recorded.
fn held_out<'a>(file: &'a LogFile, training: &'a Log) -> impl Iterator<Item = StepOfRun> + 'a {
    let log = &file.log;
    let is_hidden =
        |run: usize, step: usize| file.lines.get(run).and_then(|lines| lines.get(step)) == Some(&HIDDEN);
    let held_out =
        |run: usize| (training.runs[run].0.len()..log.runs[run].0.len()).map(move |step| (run, step));
    (0..log.runs.len())
        .flat_map(held_out)
        .filter(move |&(run, step)| !log.is_unknown(log.runs[run].1[step]) && !is_hidden(run, step))
}
