//! Fitting tables to a log with data, and holding a model with tables against one.

use coala_formats::LogFile;
use coala_logs::data::{DataLog, Tidying};
use coala_lts_core::{DataModel, DataTeacher, Ending, Log, Signature, Stop, TableModel, Watch};
use coala_signature::{Output, Run, Step};
use coala_table_learner::TableLearner;
use coala_teachers::{Deviation, Options};

use super::{Error, Fitted, StepOfRun};
use crate::LogTest;

/// The learner reads so many steps of a run, and chooses among runs with so many steps in all.
const LONGEST_RUN: usize = 300;
const POOL_STEPS: usize = 100_000;
/// The runs that it is shown when a hypothesis fails.
const SHOWN_RUNS: usize = 6;

/// Plays the system, with the runs of a log. It can run no test of the learner's choice.
struct Recorded<'a> {
    signature: &'a Signature,
    shown: Vec<Run>,
    /// The last is shown first.
    unshown: Vec<Run>,
    /// The hypothesis with the fewest wrong steps, and their number.
    best: Option<(usize, DataModel)>,
    /// The rounds that may still leave some reply unexplained.
    failed_rounds: usize,
    watch: Watch,
}

impl DataTeacher for Recorded<'_> {
    fn signature(&self) -> &Signature {
        self.signature
    }

    fn has_outputs(&self) -> bool {
        true
    }

    fn runs(&self) -> &[Run] {
        &self.shown
    }

    fn sample(&mut self, runs: usize) -> Result<(), Stop> {
        self.shown.extend(self.unshown.drain(self.unshown.len().saturating_sub(runs)..).rev());
        self.watch.check()
    }

    fn ask(&mut self, _: &[Vec<Step>]) -> Result<(), Stop> {
        self.watch.check()
    }

    fn accepts(&mut self, model: &DataModel, _: &[DataModel]) -> Result<bool, Stop> {
        let known = self.shown.len();
        self.shown.extend(
            self.unshown.extract_if(.., |run| model.first_difference(run).is_some()).take(SHOWN_RUNS),
        );
        Ok(self.shown.len() == known)
    }

    /// No rule pays for itself with one step, so a search for one would only run to its limit.
    fn narrow(&mut self, _: &DataModel, _: &Run, _: u64) -> Result<(), Stop> {
        self.failed_rounds = self.failed_rounds.saturating_sub(1);
        let is_done = self.failed_rounds == 0 || self.best.as_ref().is_some_and(|(wrong, _)| *wrong <= 1);
        if is_done { Err(Stop::TestLimit) } else { self.watch.check() }
    }

    fn propose(&mut self, model: &DataModel) {
        let wrong = self.shown.iter().chain(&self.unshown).map(|run| wrong_steps(model, run).count()).sum();
        if self.best.as_ref().is_none_or(|(least, _)| wrong <= *least) {
            self.best = Some((wrong, model.clone()));
        }
    }

    fn watch(&self) -> Watch {
        self.watch.clone()
    }
}

impl Recorded<'_> {
    fn teach(&mut self, learner: &mut TableLearner) -> Result<DataModel, Error> {
        let ending = learner.learn(self);
        if let Ok(Ending::Accepted(model) | Ending::Approximate(model)) = &ending {
            self.propose(model);
        }
        let cause = || ending.err().map_or_else(String::new, |stop| format!(": {stop}"));
        self.best
            .take()
            .map(|(_, model)| model)
            .ok_or_else(|| Error::Log(format!("no tables fit the log{}", cause())))
    }
}

/// Fits tables to `training`, which has beginnings of the runs of `log`, and then to all of `log` if they are wrong there.
/// Each fit ends after so many `failed_rounds`.
pub(super) fn fit(
    log: &Log,
    training: &Log,
    signature: &Signature,
    options: &Options,
    failed_rounds: usize,
) -> Result<Fitted, Error> {
    let data = DataLog::new(log, signature);
    if let Some(at) = data.inputs.iter().position(Option::is_none) {
        return Err(Error::Log(format!("no declared input fits {:?}; add one", log.inputs.names()[at])));
    }
    let tidying = Tidying::new(&data);
    let mut learner = TableLearner::new(options.seed);
    let mut teach = |part: &Log| {
        let lengths = part
            .runs
            .iter()
            .map(|(inputs, _)| inputs.len().min(LONGEST_RUN))
            .enumerate()
            .filter(|(_, length)| *length > 0);
        let every = lengths.clone().map(|(_, length)| length).sum::<usize>().div_ceil(POOL_STEPS).max(1);
        let mut unshown: Vec<Run> =
            lengths.step_by(every).map(|(run, length)| tidying.run(run, length)).collect();
        fastrand::Rng::with_seed(options.seed).shuffle(&mut unshown);
        let mut teacher = Recorded {
            signature,
            shown: Vec::new(),
            unshown,
            best: None,
            failed_rounds,
            watch: options.watch.clone(),
        };
        teacher.teach(&mut learner).map(|model| (wrong_places(&model, &data), model))
    };
    let first = teach(training)?;
    let mut fitted = Fitted::new(TableModel::from(first.1).into(), first.0.clone(), &first.0, training);
    // Errors that the first fit could not mend are no reason for a second.
    if fitted.missed.len() == first.0.len()
        && !first.0.is_empty()
        && let Some((wrong, model)) = teach(log).ok().filter(|(wrong, _)| wrong.len() < first.0.len())
    {
        (fitted.wrong, fitted.model) = (wrong, TableModel::from(model).into());
    }
    Ok(fitted)
}

fn wrong_places(model: &DataModel, data: &DataLog<'_>) -> Vec<StepOfRun> {
    let wrong_in =
        |number: usize| wrong_steps(model, &data.run(number)).map(|step| (number, step)).collect::<Vec<_>>();
    (0..data.log.runs.len()).flat_map(wrong_in).collect()
}

/// The steps of a logged run whose replies were recorded, and are not those of `model`.
fn wrong_steps<'a>(model: &'a DataModel, run: &'a Run) -> impl Iterator<Item = usize> + 'a {
    let mut state = model.initial();
    (0..run.exchanges.len()).filter(move |&step| {
        let (input, output) = (&run.exchanges[step].input, &run.exchanges[step].output);
        let said = model.react(&mut state, input, Some(output).filter(|logged| logged.text.is_some())).output;
        output.text.is_some() && !output.agrees(said.as_deref().or((!model.has_outputs()).then_some("no")))
    })
}

pub(super) fn test(model: &DataModel, file: &LogFile) -> LogTest {
    let log = &file.log;
    let data = DataLog::new(&file.log, model.signature());
    let first_wrong = |number: usize| {
        let run = data.run(number);
        let unknown_input = Some(run.exchanges.len()).filter(|&known| known < log.runs[number].0.len());
        wrong_steps(model, &run).next().or(unknown_input).map(|step| (step, number))
    };
    let wrong: Vec<_> = (0..log.runs.len()).filter_map(first_wrong).collect();
    let deviation = |&(step, number): &(usize, usize)| {
        let mut run = data.run(number).prefix(step + 1);
        let (inputs, replies) = &log.runs[number];
        let deviation = if step < run.exchanges.len() {
            let refusals = run
                .exchanges
                .iter_mut()
                .filter(|exchange| !model.has_outputs() && exchange.output.spelt() == "no");
            refusals.for_each(|exchange| exchange.output = Output::default());
            Deviation::of_run(model, &run)
        } else {
            Deviation::of_unknown_input(
                log.inputs.spell(inputs[..=step].iter().copied()),
                log.output(replies[step]),
            )
        };
        (deviation, file.line(number, step))
    };
    LogTest { differing_runs: wrong.len(), deviation: wrong.iter().min().map(deviation) }
}
