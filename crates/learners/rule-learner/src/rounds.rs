//! The main loop: find an error, cut it down, explain it; and when none is found, clean up and ask the teacher.

use coala_lts_core::{Action, Answers, Equivalence, Reply, RuleModel, Stop, Teacher, Trace};
use fastrand::Rng;

use crate::attempt::Attempt;
use crate::experiment::{Archive, Lab};
use crate::export::model;
use crate::fitting::Fitting;
use crate::record::Run;
use crate::record::symmetry::Symmetry;
use crate::tuning::TAIL;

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
    fitting: Fitting,
    model: RuleModel,
    attempt: Attempt,
    stage: Stage,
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
        let fitting = Fitting::new(Symmetry::new(teacher.alphabet(), []), teacher.answers().refusal());
        Ok(Self {
            rng: Rng::with_seed(seed),
            archive: Archive::default(),
            model: model(teacher, &fitting.record, &fitting.theory)?,
            fitting,
            attempt: Attempt::FIRST,
            stage: Stage::Guessing,
            earlier_work: 0,
            lessons: Vec::new(),
        })
    }

    /// The short tests that have shaped its theory. A search of a similar system can [start](Self::prepare) from them.
    pub fn lessons(&self) -> Vec<Trace> {
        self.fitting.witnesses.runs(&self.fitting.record).map(|run| run.inputs.clone()).collect()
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
        if self.fitting.record.runs.is_empty() { f64::INFINITY } else { self.fitting.theory.cost() }
    }

    /// How many witnesses in a row have left some reply unexplained. Where rules suit a system, this stays low.
    pub fn unexplained_rounds(&self) -> usize {
        self.attempt.unexplained
    }

    /// The share of the inputs with an index that tests have so far borne out.
    pub fn indexed_share(&self) -> f64 {
        let Symmetry { verbs, verb_of, .. } = &self.fitting.record.symmetry;
        verb_of.iter().filter(|&&verb| !verbs[verb].sorts.is_empty()).count() as f64
            / verb_of.len().max(1) as f64
    }

    /// The tests that it has asked for, whether or not a cache answered them.
    pub fn tests(&self) -> usize {
        self.archive.asked
    }

    /// Its computation so far, in units of a few nanoseconds that are the same on every machine.
    pub fn work(&self) -> u64 {
        self.earlier_work + self.fitting.record.work()
    }

    /// Does a bounded amount of work, and tells whether the model is now fit to be [submitted](Self::submit).
    pub fn round(&mut self, teacher: &mut dyn Teacher) -> Result<bool, Stop> {
        let result = teacher.watch().check().and_then(|()| self.advance(teacher));
        if result.is_err() {
            // The round may have ended before any run was added, or between adding runs and fitting the rules to them.
            let is_empty = self.fitting.record.runs.is_empty();
            self.fitting.add(self.archive.runs.iter().filter(|_| is_empty).cloned());
            self.stage = if is_empty { Stage::Explaining } else { self.stage };
        }
        if result != Ok(true) {
            self.model = model(teacher, &self.fitting.record, &self.fitting.theory)?;
        }
        result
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

    fn advance(&mut self, teacher: &mut dyn Teacher) -> Result<bool, Stop> {
        let mut lab = Lab { teacher, archive: &mut self.archive, rng: &mut self.rng };
        match self.stage {
            Stage::Guessing => lab.guess_symmetry().map(|symmetry| self.start_again(symmetry))?,
            Stage::Starting => self.begin(teacher)?,
            Stage::Explaining | Stage::Clean => match lab.shortest_error(&self.model) {
                Some(error) => self.explain(teacher, error)?,
                None if self.stage == Stage::Clean => return Ok(true),
                None => {
                    self.fitting.clean(&mut self.rng, &teacher.watch());
                    self.stage = Stage::Clean;
                }
            },
        }
        Ok(false)
    }

    /// Fills the record with random runs, and with any lessons.
    fn begin(&mut self, teacher: &mut dyn Teacher) -> Result<(), Stop> {
        let (fitting, watch) = (&mut self.fitting, teacher.watch());
        let mut lab = Lab { teacher, archive: &mut self.archive, rng: &mut self.rng };
        fitting.add(lab.first_runs(&fitting.record)?);
        self.stage = Stage::Explaining;
        if self.lessons.is_empty() {
            return Ok(());
        }
        let mut variations = Vec::new();
        for lesson in lab.run_all(&self.lessons)?.iter().filter(|run| !run.inputs.is_empty()) {
            variations.extend(lab.vary(None, &fitting.record, &lesson.inputs)?);
            fitting.enter(lesson);
        }
        variations.retain(|run| fitting.record.has_room_for(&run.inputs));
        fitting.add(variations);
        fitting.derive(&watch);
        Ok(())
    }

    /// Cuts `error` down to a witness, and fits the theory to that, unless it shows that an index is none.
    fn explain(&mut self, teacher: &mut dyn Teacher, error: Run) -> Result<(), Stop> {
        self.stage = Stage::Explaining;
        let (fitting, watch, known) = (&mut self.fitting, teacher.watch(), self.archive.runs.len());
        let mut lab = Lab { teacher, archive: &mut self.archive, rng: &mut self.rng };
        let witness = lab.shorten(&self.model, &fitting.record, error)?;
        let mut company = lab.archive.runs[known..].to_vec();
        company.retain(|run| run.inputs.len() <= witness.inputs.len() + TAIL);
        if let Some(symmetry) = lab.challenge_all(&fitting.record.symmetry, &witness)? {
            self.start_again(symmetry);
            return Ok(());
        }
        let entry = fitting.enter(&witness);
        company.extend(lab.vary(Some(&self.model), &fitting.record, &witness.inputs)?);
        fitting.explain(entry, company, self.attempt.is_doubtful(), &watch);
        self.attempt.unexplained = if fitting.theory.is_pure() { 0 } else { self.attempt.unexplained + 1 };
        if self.attempt.is_over(fitting.record.work(), fitting.record.verbs.len()) {
            self.attempt = self.attempt.next();
            self.start_again(self.fitting.record.symmetry.clone());
        } else if fitting.is_cluttered() {
            fitting.clean(&mut self.rng, &watch);
        }
        watch.check()
    }

    /// Gives up the theory and the record, and goes on with `symmetry`. The archive stays.
    fn start_again(&mut self, symmetry: Symmetry) {
        self.earlier_work = self.work();
        self.fitting = Fitting::new(symmetry, self.fitting.record.refusal);
        self.stage = Stage::Starting;
    }
}
