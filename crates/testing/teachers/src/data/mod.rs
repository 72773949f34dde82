//! The teacher for a system whose inputs or replies carry data.

mod beginning;
mod judging;
mod part;
mod phases;
mod running;
mod strength;
mod tuning;
mod varying;
pub(crate) mod verdicts;

use std::ops::Range;

use coala_conformance::data::{Looked, vary};
use coala_lts_core::{DataModel, DataTeacher, Signature, Stop, TableModel, Teacher, Watch};
use coala_signature::Run;
use fastrand::Rng;
use rustc_hash::FxHashSet;

use crate::habits::changed;
use crate::{Error, Session};

/// A session while it deals in data.
pub(crate) struct DataSession<'a> {
    session: &'a mut Session,
    signature: Signature,
    /// The settled runs since the learner last started, and their tests.
    runs: Vec<Run>,
    listed: FxHashSet<Vec<coala_signature::Step>>,
    user_tests: Vec<Vec<coala_signature::Step>>,
    rng: Rng,
    /// Whether random runs have stopped finding differences soon.
    is_close: bool,
    /// Whether the system's process has been replaced by a new one.
    is_renewed: bool,
    simplified: Vec<DataModel>,
    /// The parameters whose made-up words vary in length and case.
    varied: Vec<usize>,
    looked: Looked,
    /// The most stages of tests that any hypothesis has passed.
    passed_stages: usize,
    part: Option<part::Part>,
}

impl<'a> DataSession<'a> {
    pub(crate) fn new(session: &'a mut Session) -> Result<Self, Error> {
        let signature = session.signature();
        if !session.can_reset() || session.runner.options.yes_no {
            return Err(Error::Options(
                "tables can be learned and tested only with a reset, and not from yes-no answers".to_owned(),
            ));
        }
        let test = |(index, lines): (usize, &Vec<String>)| {
            let inputs = lines.iter().map(|line| signature.input(line)).collect::<Result<Vec<_>, _>>();
            inputs
                .map(coala_signature::Step::all_of)
                .map_err(|error| Error::Options(format!("trace {}: {error}", index + 1)))
        };
        let user_tests =
            session.runner.options.traces.iter().enumerate().map(test).collect::<Result<_, _>>()?;
        session.runner.read_as(true);
        Ok(Self {
            rng: Rng::with_seed(session.runner.options.seed),
            part: part::Part::of(session),
            session,
            signature,
            runs: Vec::new(),
            listed: FxHashSet::default(),
            user_tests,
            is_close: false,
            is_renewed: false,
            simplified: Vec::new(),
            varied: Vec::new(),
            looked: Looked::default(),
            passed_stages: 0,
        })
    }

    /// Calls `work` again whenever earlier answers are revised. The same tests then come again, and are mostly known.
    fn until_settled<T>(&mut self, mut work: impl FnMut(&mut Self) -> Result<T, Stop>) -> Result<T, Stop> {
        loop {
            self.session.runner.restart();
            (self.runs, self.listed, self.varied, self.looked, self.passed_stages) = Default::default();
            (self.is_close, self.is_renewed) = (false, false);
            self.rng = Rng::with_seed(self.session.runner.options.seed);
            self.part = part::Part::of(self.session);
            self.runs.extend(self.session.runner.choices.shown.concat());
            let begun = changed::check(&mut self.session.runner)
                .and_then(|()| self.run(&self.user_tests.clone(), None));
            match begun.and_then(|_| work(self)) {
                Err(Stop::Revised) => {}
                result => return result,
            }
        }
    }

    /// Whether the runs so far are just those that show choices, and the user's.
    fn has_only_given_runs(&self) -> bool {
        self.runs.len() <= self.user_tests.len() + self.choices().last().map_or(0, |shown| shown.end)
    }

    /// Takes no vote where `model` lets the system choose.
    fn allow_choices_of(&mut self, model: &DataModel) {
        self.session.runner.lexicon.choosing.extend(model.choosing_inputs());
        self.session.runner.read_as(true);
    }

    /// Counts the time of `work` as the teacher's, not the learner's.
    fn outside<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let start = std::time::Instant::now();
        let result = work(self);
        self.session.outside += start.elapsed();
        result
    }
}

impl DataTeacher for DataSession<'_> {
    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn has_outputs(&self) -> bool {
        self.session.answers() == coala_lts_core::Answers::Outputs
    }

    fn runs(&self) -> &[Run] {
        &self.runs
    }

    fn varied(&self) -> Vec<usize> {
        self.varied.clone()
    }

    fn choices(&self) -> Vec<Range<usize>> {
        let mut end = 0;
        let positions = |runs: &Vec<Run>| {
            end += runs.len();
            end - runs.len()..end
        };
        self.session.runner.choices.shown.iter().map(positions).collect()
    }

    fn sample(&mut self, runs: usize) -> Result<(), Stop> {
        let runs = self.sample_size(runs);
        self.outside(|this| {
            if this.has_only_given_runs() {
                return this.begin(runs);
            }
            let tests = this.draw(runs, None);
            this.run(&tests, None).map(drop)
        })
    }

    fn ask(&mut self, tests: &[Vec<coala_signature::Step>]) -> Result<(), Stop> {
        self.outside(|this| this.run(tests, None).map(drop))
    }

    fn look(&mut self, model: &DataModel) -> Result<bool, Stop> {
        self.outside(|this| {
            let known = this.runs.len();
            let skeleton = model.skeleton();
            let rng = this.rng.fork();
            let mut survey = this.survey(&skeleton, &[], rng);
            this.passes_looks(model, &mut survey, false).map(|_| this.runs.len() > known)
        })
    }

    fn accepts(&mut self, model: &DataModel, rivals: &[DataModel]) -> Result<bool, Stop> {
        self.session.runner.stats.equivalence_queries += 1;
        self.propose(model);
        self.outside(|this| this.judge(model, rivals, false))
    }

    fn narrow(&mut self, model: &DataModel, run: &Run, tests: u64) -> Result<(), Stop> {
        self.outside(|this| {
            let witness = this.shortened(model, run, tests)?.test;
            let runs = this.thrift(tuning::VARIATIONS, 1);
            let variations = if model.has_records() {
                this.busy_runs(model, &Vec::from_iter(witness.iter().map(|step| step.template)), runs)
            } else {
                (0..runs).map(|_| vary(&this.signature, &witness, &mut this.rng)).collect()
            };
            let variations: Vec<_> = variations.into_iter().map(|test| this.playable(None, test)).collect();
            this.run(&variations, Some(model)).map(drop)
        })
    }

    fn propose(&mut self, model: &DataModel) {
        self.session.keep(TableModel::from(model.clone()).into());
    }

    fn note_limits(&mut self, limits: Vec<String>) {
        self.session.runner.stats.limits = limits;
    }

    fn thrifty_models(&mut self) -> Option<&mut Vec<DataModel>> {
        Some(&mut self.simplified).filter(|_| self.session.runner.options.surprises)
    }

    fn watch(&self) -> Watch {
        self.session.watch()
    }
}
