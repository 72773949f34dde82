//! The rounds: explain the runs so far, and let the teacher look for more that the model gets wrong.

mod explaining;
mod neighbours;
mod yielding;

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use coala_lts_core::{DataModel, DataTeacher, Ending, Stop};
use itertools::Itertools;

use self::neighbours::rivals;
use crate::record::reading::Reader;
use crate::record::{Lexicon, Reading, Record};
use crate::refuted::Refuted;
use crate::search::Search;
use crate::search::polish::polished;
use crate::skeleton::concessions::Concessions;
use crate::skeleton::{self, Skeleton};
use crate::theory::fit::{Fit, Tables};
use crate::theory::table::Role;
use crate::tuning::*;
use crate::{export, fields};

/// Learns the shortest tables and rules that it can find for a system's replies.
#[derive(Clone, Default)]
pub struct TableLearner {
    seed: u64,
    is_rationed: bool,
    /// The theory that it has last held.
    start: Option<(Lexicon, Tables)>,
}

struct Rounds<'a> {
    teacher: &'a mut dyn DataTeacher,
    search: Search,
    lexicon: Lexicon,
    tables: Tables,
    /// For each of the teacher's runs, how many of its steps the theory is fitted to.
    lengths: Vec<usize>,
    /// The positions of the first random runs, which no hypothesis has had a part in.
    first_runs: Range<usize>,
    as_counts: BTreeSet<usize>,
    /// What the theory cost after it was last shaken.
    shaken: f64,
    /// Whether the first table holds phases that are found by probing.
    is_protocol: bool,
    has_records: bool,
    is_rationed: bool,
    concessions: Concessions,
    /// The steps of the record when those were last found to be needed.
    conceded_at: usize,
    refuted: Refuted,
    /// The kinds whose edits have been guessed.
    guessed: BTreeSet<usize>,
    /// The teacher's runs as the search sees them, as far as they have been read under the present concessions.
    readings: Vec<Vec<Reading>>,
}

impl TableLearner {
    /// A learner whose random choices follow `seed`.
    pub fn new(seed: u64) -> Self {
        Self { seed, is_rationed: false, start: None }
    }

    /// The same learner for one part of many, which leaves open after seconds what it has not found.
    #[doc(hidden)]
    pub fn rationed(self, is_rationed: bool) -> Self {
        Self { is_rationed, ..self }
    }

    /// Learns until `teacher` accepts a hypothesis, or until it is clear that none will do.
    ///
    /// A later call starts from this one's theory, if the inputs are the same. So it can rehearse on an earlier model.
    pub fn learn(&mut self, teacher: &mut dyn DataTeacher) -> Result<Ending, Stop> {
        let start = self.start.take().filter(|(lexicon, _)| lexicon.is_of(teacher.signature()));
        let (mut lexicon, tables) =
            start.unwrap_or_else(|| (Lexicon::new(teacher.signature().clone()), Tables::new()));
        lexicon.unsure.clear();
        lexicon.choosing.clear();
        let ration = if self.is_rationed { PART_RATION } else { u64::MAX };
        let search = Search::new(self.seed, lexicon.real_inputs(), teacher.watch()).rationed(ration);
        let mut rounds = Rounds {
            teacher,
            search,
            lexicon,
            tables,
            lengths: Vec::new(),
            first_runs: 0..0,
            as_counts: BTreeSet::new(),
            shaken: 0.0,
            is_protocol: false,
            has_records: false,
            is_rationed: self.is_rationed,
            concessions: Concessions::default(),
            conceded_at: 0,
            refuted: Refuted::default(),
            guessed: BTreeSet::new(),
            readings: Vec::new(),
        };
        let ending = rounds.learn()?;
        if rounds.teacher.thrifty_models().is_some() && !rounds.has_records && !self.is_rationed {
            // The model stands, even if the time for these runs out.
            let models = rounds.simplified(matches!(ending, Ending::Accepted(_))).unwrap_or_default();
            rounds.teacher.thrifty_models().into_iter().for_each(|place| place.clone_from(&models));
        }
        self.start = Some((rounds.lexicon, rounds.tables));
        Ok(ending)
    }
}

fn phase_count(tables: &Tables) -> usize {
    tables.iter().filter(|table| table.role == Role::Phase).map(|table| table.codes()).sum()
}

impl Rounds<'_> {
    fn learn(&mut self) -> Result<Ending, Stop> {
        self.begin()?;
        let mut failed_rounds = 0;
        let mut hypotheses = 0;
        while failed_rounds < UNEXPLAINED_ROUNDS
            && hypotheses < self.most_hypotheses()
            && !self.search.is_spent()
            && !self.refuted.is_hopeless()
        {
            if failed_rounds == 0 {
                self.reconsider()?;
            }
            let fit = self.explain(failed_rounds)?;
            if (failed_rounds + 1 >= PATIENT_ROUNDS || self.search.is_spent()) && self.concede(&fit) {
                failed_rounds = 1;
                continue;
            }
            if fit.errors() == 0 {
                self.renew_patience();
            }
            let fit = polished(fit);
            let model = self.model(&fit);
            self.teacher.propose(&model);
            let wrong = self.wrong_runs(&model);
            let unexplained =
                wrong.iter().copied().filter(|&(run, step)| step < self.lengths[run]).collect_vec();
            if !unexplained.is_empty() && failed_rounds + 1 >= PATIENT_ROUNDS && self.concede_blamed(&model) {
                failed_rounds = 1;
            } else if !unexplained.is_empty() {
                failed_rounds += 1;
                // A part's steps are dear, and what its first new runs do not clear up, more seldom do.
                if !self.is_rationed || failed_rounds == 1 {
                    self.narrow(&model, &unexplained)?;
                    // With records, the busy runs around each wrong one tell far more than random ones.
                    if !self.has_records {
                        self.sample(MORE_RUNS)?;
                    }
                }
            } else if !wrong.is_empty() {
                self.record_wrong_runs(&wrong);
            } else if self.has_records && self.teacher.look(&model)? {
                // The fields are explained again, as they may now be more strongly.
                failed_rounds = 0;
                self.record_new_runs();
            } else {
                let rivals =
                    if self.has_records { Vec::new() } else { rivals(&fit, self.teacher.has_outputs()) };
                if self.teacher.accepts(&model, &rivals)? {
                    let due = self.against_patchworks(&model);
                    if due.is_empty() {
                        return Ok(Ending::Accepted(model));
                    } else if !self.grant(due) {
                        self.teacher
                            .note_limits(vec!["a 404 that only a patchwork of tests explains".to_owned()]);
                        return Ok(Ending::Approximate(model));
                    }
                    self.record_new_runs();
                    continue;
                }
                (failed_rounds, hypotheses) = (0, hypotheses + 1);
                let wrong = self.wrong_runs(&model);
                self.record_wrong_runs(&wrong);
                self.note_refuted(&model);
                // Where a field is wrong, the run itself shows enough.
                if phase_count(&self.tables) == 0 && !self.has_records {
                    self.narrow(&model, &wrong)?;
                }
            }
        }
        self.teacher.note_limits(self.limits(failed_rounds, hypotheses));
        // The simplest model is the one that only what is common pays for.
        self.lengths = self.teacher.runs().iter().map(|run| run.test.len()).collect();
        // A part has so few runs that even a 404 is rare in them.
        let weight = if self.is_rationed { WEIGHT } else { SIMPLIFIED_WEIGHT };
        let fit = Fit::new(self.record(false)?, self.tables.clone(), weight);
        let fit = polished(self.search.tidy(fit)?);
        Ok(Ending::Approximate(if self.has_records {
            self.model(&fit)
        } else {
            export::model(&fit, self.teacher.has_outputs())
        }))
    }

    fn most_hypotheses(&self) -> usize {
        if self.is_rationed {
            return PART_HYPOTHESES;
        }
        HYPOTHESES + self.lexicon.real_inputs() + HYPOTHESES_PER_PHASE * phase_count(&self.tables)
    }

    /// The limits that have been reached, after so many fruitless rounds and so many hypotheses.
    fn limits(&self, failed_rounds: usize, hypotheses: usize) -> Vec<String> {
        let is_spent = self.search.is_spent();
        let is_stuck = failed_rounds >= UNEXPLAINED_ROUNDS;
        let is_wide = self.tables.iter().any(|table| table.columns.len() >= MAX_COLUMNS);
        let limits = [
            (self.tables.len() >= MAX_TABLES, format!("{MAX_TABLES} tables")),
            (is_wide, format!("{MAX_COLUMNS} columns in a table")),
            (phase_count(&self.tables) >= MAX_PHASES, format!("{MAX_PHASES} phases")),
            (is_spent, "the work that the search may do without a gain".to_owned()),
            (is_stuck, format!("{UNEXPLAINED_ROUNDS} rounds in a row that left some reply unexplained")),
            (!is_spent && !is_stuck, format!("{hypotheses} hypotheses")),
        ];
        limits.into_iter().filter_map(|(is_reached, limit)| is_reached.then_some(limit)).collect()
    }

    /// Makes the first random runs.
    fn begin(&mut self) -> Result<(), Stop> {
        let inputs = self.lexicon.real_inputs();
        let few = FIRST_RUNS_WITH_RECORDS + inputs;
        let usual = FIRST_RUNS + FIRST_RUNS_PER_INPUT * inputs;
        self.first_runs.start = self.teacher.runs().len();
        self.sample(few)?;
        if !skeleton::has_records(self.teacher.runs()) {
            self.sample(usual - few)?;
        }
        self.first_runs.end = self.teacher.runs().len();
        Ok(())
    }

    fn model(&self, fit: &Fit) -> DataModel {
        let (signature, runs) = (self.teacher.signature(), self.teacher.runs());
        if self.has_records {
            fields::model(
                fit,
                &Skeleton::new(signature, runs, &self.concessions),
                self.teacher.varied(),
                self.refuted.open_fields(),
            )
        } else {
            export::folded(export::model(fit, self.teacher.has_outputs()), runs)
        }
    }

    /// Reads all runs again if there are new ones, since replies are read in the light of all.
    fn read(&mut self) {
        let (signature, runs) = (self.teacher.signature(), self.teacher.runs());
        if self.readings.len() == runs.len() {
            return;
        }
        let skeleton = Skeleton::new(signature, runs, &self.concessions);
        let with_records = skeleton.inputs_with_records();
        let reader = Reader::new(signature, runs, &self.as_counts, &with_records);
        self.readings = skeleton.readings(&mut self.lexicon, &self.concessions, &reader);
        for choice in self.teacher.choices() {
            let last = self.readings[choice].iter().filter_map(|run| run.last());
            let inputs = last.clone().map(|reading| reading.input.template).take(1);
            self.lexicon.choosing.extend(inputs.clone());
            if !last.map(|reading| &reading.reply.shape).all_equal() {
                self.lexicon.unsure.extend(inputs);
            }
        }
        if !std::mem::replace(&mut self.has_records, !with_records.is_empty()) {
            self.renew_patience();
        }
    }

    /// Adds random runs to the record.
    fn sample(&mut self, runs: usize) -> Result<(), Stop> {
        self.teacher.sample(runs)?;
        self.record_new_runs();
        Ok(())
    }

    fn record_new_runs(&mut self) {
        self.lengths.extend(self.teacher.runs()[self.lengths.len()..].iter().map(|run| run.test.len()));
    }

    /// Each run that `model` gets wrong, with the first step at which it does. The shortest come first.
    fn wrong_runs(&mut self, model: &DataModel) -> Vec<(usize, usize)> {
        self.lengths.resize(self.teacher.runs().len(), 0);
        let wrong = self
            .teacher
            .runs()
            .iter()
            .enumerate()
            .filter_map(|(at, run)| Some((at, model.first_difference(run)?)));
        wrong.sorted_by_key(|&(_, step)| step).collect()
    }

    fn record_wrong_runs(&mut self, wrong: &[(usize, usize)]) {
        for &(run, step) in wrong.iter().take(NEW_RUNS) {
            self.lengths[run] = self.lengths[run].max(step + 1 + AFTERMATH);
        }
    }

    /// Cuts down some `wrong` runs that end in different inputs, and records every try at that.
    fn narrow(&mut self, model: &DataModel, wrong: &[(usize, usize)]) -> Result<(), Stop> {
        let runs = wrong.iter().map(|&(run, step)| self.teacher.runs()[run].prefix(step + 1));
        let chosen =
            runs.unique_by(|run| run.test.last().map(|step| step.template)).take(NARROWED_RUNS).collect_vec();
        let tests = if self.is_rationed { PART_NARROWING_TESTS } else { NARROWING_TESTS };
        chosen.iter().try_for_each(|run| self.teacher.narrow(model, run, tests))?;
        self.record_new_runs();
        Ok(())
    }

    /// The record of the steps that the theory is fitted to, or of all.
    fn record(&mut self, is_whole: bool) -> Result<Arc<Record>, Stop> {
        self.read();
        let fitted =
            self.readings.iter().zip(&self.lengths).map(|(run, &length)| {
                &run[..run.partition_point(|reading| is_whole || reading.step < length)]
            });
        let record = Record::new(&mut self.lexicon, fitted);
        let Some(input) = record.inputs.iter().position(|samples| samples.kinds.len() > MAX_KINDS) else {
            return Ok(Arc::new(record));
        };
        let examples = record.inputs[input]
            .kinds
            .iter()
            .rev()
            .take(2)
            .map(|(kind, _)| self.lexicon.kinds[*kind].shape.to_string());
        Err(Stop::Fault(format!(
            "the input {:?} has more than {MAX_KINDS} kinds of reply, such as {:?}; declare the ids in them, or hide the part that varies with --mask REGEX",
            self.lexicon.signature.inputs().names()[input],
            examples.collect_vec()
        )))
    }
}
