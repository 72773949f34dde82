//! The main loop: find an error, cut it down, explain it; and when none is found, clean up and ask the teacher.

use coala_lts_core::{Action, Answers, Equivalence, Reply, RuleModel, RuleWalker, Stop, Teacher, Trace};
use fastrand::Rng;

use crate::attempt::Attempt;
use crate::experiment::{Archive, Lab};
use crate::export::export;
use crate::record::symmetry::Symmetry;
use crate::record::{Record, Run};
use crate::search::{Search, Witness};
use crate::theory::Theory;
use crate::tuning::{MAX_DOUBLINGS, REGROWTH, RESTART_WORK, RESTARTS, SCREENING_WALKS, STALLS, TAIL};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// The indices are still to be guessed.
    Guessing,
    /// The record is empty.
    Starting,
    Explaining,
    /// The theory has been cleaned since it last met an error.
    Clean,
}

/// The search of [`RuleLearner`](crate::RuleLearner), a round at a time, for a caller that runs it in turns with
/// another learner. Alone it is not sure to end. Every call must be given the same teacher.
pub struct RuleSearch {
    rng: Rng,
    archive: Archive,
    record: Record,
    theory: Theory,
    model: RuleModel,
    /// The runs of the record that were witnesses, each with how often it has been one.
    witnesses: Vec<(usize, usize)>,
    /// How many more rounds have raised the cost than have lowered it, since the theory was last right on the record.
    stalls: usize,
    attempt: Attempt,
    stage: Stage,
    /// The theory's cost when it was last derived anew.
    derived: f64,
    /// Work on records that were given up.
    earlier_work: u64,
    /// Tests that are likely to be witnesses, until they have been run.
    lessons: Vec<Trace>,
}

impl RuleSearch {
    /// A search that has run no test yet. The system must tell how far a test got.
    pub fn new(teacher: &dyn Teacher, seed: u64) -> Result<Self, Stop> {
        if teacher.answers() == Answers::YesNo {
            return Err(Stop::Unsuitable(
                "rules need the answer to each step; drop --answers yes-no".to_owned(),
            ));
        }
        let record = Record::new(Symmetry::new(teacher.alphabet(), []), teacher.answers().refusal());
        let theory = Theory::default().rebased(&record);
        Ok(Self {
            rng: Rng::with_seed(seed),
            archive: Archive::default(),
            model: model(teacher, &record, &theory)?,
            record,
            theory,
            witnesses: Vec::new(),
            stalls: 0,
            attempt: Attempt::FIRST,
            stage: Stage::Guessing,
            derived: 0.0,
            earlier_work: 0,
            lessons: Vec::new(),
        })
    }

    /// The short tests that have shaped its theory. A search of a similar system can [start](Self::prepare) from them.
    pub fn lessons(&self) -> Vec<Trace> {
        self.witnesses.iter().map(|&(run, _)| self.record.runs[run].inputs.clone()).collect()
    }

    /// Suggests tests to fit first, which spares it finding and shortening them. It believes only their real replies.
    pub fn prepare(&mut self, lessons: Vec<Trace>) {
        self.lessons = lessons;
    }

    /// The tests that it has run or observed, with their replies.
    pub fn runs(&self) -> impl Iterator<Item = (&[Action], &[Reply])> {
        self.archive.runs.iter().map(|run| (&run.inputs[..], &run.replies[..]))
    }

    /// Takes note of a test that another learner has paid for.
    pub fn observe(&mut self, test: &[Action], replies: &[Reply]) {
        self.archive.runs.push(Run::new(test, replies));
    }

    /// The best model so far.
    pub fn model(&self) -> &RuleModel {
        &self.model
    }

    /// About the bits that describe that model, and the replies that it gets wrong. An index is paid for once.
    pub fn bits(&self) -> f64 {
        if self.record.runs.is_empty() { f64::INFINITY } else { self.theory.cost() }
    }

    /// How many witnesses in a row have left some reply unexplained. Where rules suit a system, this stays low.
    pub fn unexplained_rounds(&self) -> usize {
        self.attempt.unexplained
    }

    /// The share of the inputs with an index that tests have so far borne out.
    pub fn indexed_share(&self) -> f64 {
        let Symmetry { verbs, verb_of, .. } = &self.record.symmetry;
        verb_of.iter().filter(|&&verb| !verbs[verb].sorts.is_empty()).count() as f64
            / verb_of.len().max(1) as f64
    }

    /// The tests that it has asked for, whether or not a cache answered them.
    pub fn tests(&self) -> usize {
        self.archive.asked
    }

    /// Its computation so far, in units of a few nanoseconds that are the same on every machine.
    pub fn work(&self) -> u64 {
        self.earlier_work + self.record.work()
    }

    /// Does a bounded amount of work, and tells whether the model is now fit to be [submitted](Self::submit).
    pub fn round(&mut self, teacher: &mut dyn Teacher) -> Result<bool, Stop> {
        let result = teacher.watch().check().and_then(|()| self.advance(teacher));
        if result.is_err() && self.record.runs.is_empty() {
            self.begin(self.archive.runs.clone());
        }
        if result.is_err() {
            // The round may have ended between adding runs and fitting the rules to them.
            self.theory = self.theory.rebased(&self.record);
        }
        if result != Ok(true) {
            self.model = model(teacher, &self.record, &self.theory)?;
        }
        result
    }

    fn advance(&mut self, teacher: &mut dyn Teacher) -> Result<bool, Stop> {
        let mut lab = Lab { teacher, archive: &mut self.archive, rng: &mut self.rng };
        let error = match self.stage {
            Stage::Guessing => {
                return lab.guess_symmetry().map(|symmetry| self.start_again(symmetry)).map(|()| false);
            }
            Stage::Starting => {
                let runs = lab.first_runs(&self.record)?;
                self.begin(runs);
                return self.take_lessons(teacher).map(|()| false);
            }
            Stage::Explaining => match lab.shortest_error(&self.model) {
                None => screen(&mut lab, &self.model)?,
                error => error,
            },
            Stage::Clean => match lab.shortest_error(&self.model) {
                None => return Ok(true),
                error => error,
            },
        };
        self.stage = if error.is_some() { Stage::Explaining } else { Stage::Clean };
        match error {
            Some(error) => self.explain(teacher, error)?,
            None => self.clean(teacher),
        }
        Ok(false)
    }

    fn begin(&mut self, runs: Vec<Run>) {
        runs.into_iter().for_each(|run| _ = self.record.add(run));
        (self.theory, self.stage) = (Theory::default().rebased(&self.record), Stage::Explaining);
    }

    fn take_lessons(&mut self, teacher: &mut dyn Teacher) -> Result<(), Stop> {
        if self.lessons.is_empty() {
            return Ok(());
        }
        let mut lab = Lab { teacher, archive: &mut self.archive, rng: &mut self.rng };
        let (lessons, mut variations) = (lab.run_all(&self.lessons)?, Vec::new());
        for lesson in &lessons {
            variations.extend(lab.vary(None, &self.record, &lesson.inputs)?);
        }
        lessons
            .into_iter()
            .filter(|run| !run.inputs.is_empty())
            .for_each(|run| _ = enter(&mut self.witnesses, &mut self.record, run));
        variations.retain(|run| self.record.has_room_for(&run.inputs));
        self.begin(variations);
        let witnesses = self.known_witnesses();
        let watch = teacher.watch();
        let search = Search::new(&self.record, &watch);
        self.theory = search.derive(&witnesses, u64::MAX).unwrap_or_else(|| self.theory.clone());
        Ok(())
    }

    fn known_witnesses(&self) -> Vec<Witness> {
        self.witnesses.iter().map(|&(run, _)| Witness::of_run(&self.record, run, false)).collect()
    }

    /// Shows the model to the teacher, and tells whether it was accepted.
    pub fn submit(&mut self, teacher: &mut dyn Teacher) -> Result<bool, Stop> {
        let Equivalence::Counterexample(trace) = teacher.equivalence_of_rules(&self.model)? else {
            return Ok(true);
        };
        let mut lab = Lab { teacher, archive: &mut self.archive, rng: &mut self.rng };
        let run = lab.run(&trace)?;
        lab.mispredicted(&self.model, &run).ok_or_else(Stop::no_difference)?;
        self.attempt.refuted += 1;
        Ok(false)
    }

    fn explain(&mut self, teacher: &mut dyn Teacher, error: Run) -> Result<(), Stop> {
        let (watch, known) = (teacher.watch(), self.archive.runs.len());
        let mut lab = Lab { teacher, archive: &mut self.archive, rng: &mut self.rng };
        let run = lab.shorten(&self.model, &self.record, error)?;
        let near_misses: Vec<Run> = lab.archive.runs[known..].to_vec();
        if let Some(symmetry) = lab.challenge_all(&self.record.symmetry, &run)? {
            self.start_again(symmetry);
            return Ok(());
        }
        let (number, times) = enter(&mut self.witnesses, &mut self.record, run);
        let run = self.record.runs[number].clone();
        let variations = lab.vary(Some(&self.model), &self.record, &run.inputs)?;
        let is_short = |near: &Run| near.inputs.len() <= run.inputs.len() + TAIL;
        for near in near_misses.into_iter().filter(is_short).chain(variations) {
            if self.record.has_room_for(&near.inputs) && !self.record.runs.contains(&near) {
                self.record.add(near);
            }
        }
        let mut stale = self.theory.rebased(&self.record);
        // The few values in the record count otherwise than all do.
        if times > 1 && stale.is_pure() && self.record.widen() {
            stale = self.theory.rebased(&self.record);
        }
        let before = self.theory.cost();
        let is_stubborn = times > 1 || self.stalls > STALLS || self.attempt.is_doubtful();
        let witness = Witness::of_run(&self.record, number, is_stubborn);
        self.theory = Search::new(&self.record, &watch).improve(&stale, &witness);
        self.attempt.unexplained = if self.theory.is_pure() { 0 } else { self.attempt.unexplained + 1 };
        self.stalls = match self.theory.cost() < before {
            _ if self.theory.is_pure() => 0,
            true => self.stalls.saturating_sub(1),
            false => self.stalls + 1,
        };
        if self.attempt.is_over(self.record.work(), self.record.verbs.len()) {
            self.attempt = self.attempt.next();
            self.start_again(self.record.symmetry.clone());
        } else if self.stalls > 0 && self.stalls.is_multiple_of(2 * STALLS) {
            self.clean(teacher);
        }
        watch.check()
    }

    /// Gives up the theory and the record, and goes on with `symmetry`. The archive stays.
    fn start_again(&mut self, symmetry: Symmetry) {
        (self.earlier_work, self.record) = (self.work(), Record::new(symmetry, self.record.refusal));
        (self.theory, self.stage) = (Theory::default().rebased(&self.record), Stage::Starting);
        (self.witnesses, self.stalls, self.derived) = (Vec::new(), 0, 0.0);
    }

    fn clean(&mut self, teacher: &dyn Teacher) {
        let watch = teacher.watch();
        let search = Search::new(&self.record, &watch);
        self.theory = search.clean(std::mem::take(&mut self.theory));
        if self.theory.cost() < REGROWTH * self.derived {
            return;
        }
        let mut witnesses = self.known_witnesses();
        let limit = self.record.work() + RESTART_WORK;
        for _ in 0..RESTARTS {
            self.rng.shuffle(&mut witnesses);
            witnesses.sort_by_key(|witness| witness.causes.len());
            if let Some(derived) = search.derive(&witnesses, limit).filter(|derived| {
                derived.is_cheaper(&self.theory) && (derived.is_pure() || !self.theory.is_pure())
            }) {
                self.theory = derived;
            }
        }
        self.derived = self.theory.cost();
    }
}

/// Puts a witness in the record, twice as often as the last time. Returns its run, and how often it has been one.
fn enter(witnesses: &mut Vec<(usize, usize)>, record: &mut Record, run: Run) -> (usize, usize) {
    let known = witnesses.iter().position(|&(number, _)| record.runs[number] == run);
    let at = known.unwrap_or_else(|| {
        witnesses.push((record.add(run.clone()), 0));
        witnesses.len() - 1
    });
    witnesses[at].1 += 1;
    if witnesses[at].1 <= MAX_DOUBLINGS {
        (0..1 << witnesses[at].1).for_each(|_| _ = record.add(run.clone()));
    }
    witnesses[at]
}

/// Runs a few walks of `model`, and returns the first error.
fn screen(lab: &mut Lab<'_>, model: &RuleModel) -> Result<Option<Run>, Stop> {
    let mut walker = RuleWalker::new(model, lab.teacher.ends_at_refusal(), lab.rng.u64(..));
    let batch = lab.teacher.batch_size().max(1);
    for _ in 0..SCREENING_WALKS.div_ceil(batch) {
        let tests: Vec<Trace> = (0..batch).map(|_| walker.test(&[])).collect();
        let runs = lab.run_all(&tests)?;
        let errors = runs.iter().filter_map(|run| lab.mispredicted(model, run));
        if let Some(error) = errors.min_by_key(|error| error.inputs.len()) {
            return Ok(Some(error));
        }
    }
    Ok(None)
}

pub(crate) fn model(teacher: &dyn Teacher, record: &Record, theory: &Theory) -> Result<RuleModel, Stop> {
    let text = |reply: Reply| teacher.output(reply).to_owned();
    let outputs = (teacher.answers() == Answers::Outputs).then_some(&text as &dyn Fn(Reply) -> String);
    export(record, theory, teacher.alphabet(), outputs)
}
