//! The rounds: explain the runs so far, and let the teacher look for more that the model gets wrong.

use std::collections::BTreeSet;
use std::mem::take;
use std::ops::Range;
use std::sync::Arc;

use coala_lts_core::{DataModel, DataTeacher, Ending, Stop};
use coala_signature::{Run, Step};
use itertools::Itertools;

use crate::fields::Blame;
use crate::phases::{self, Progress};
use crate::record::reading::Reader;
use crate::record::{Lexicon, Reading, Record};
use crate::refuted::Refuted;
use crate::search::polish::polished;
use crate::search::{Effort, Search, cheaper, guesses};
use crate::skeleton::concessions::{Concession, Concessions};
use crate::skeleton::{self, Skeleton};
use crate::theory::fit::{Fit, Tables};
use crate::theory::table::{Role, Table};
use crate::theory::value::Predictor;
use crate::tuning::*;
use crate::{conceding, export, fields};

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

fn phases(tables: &Tables) -> usize {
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
                    return Ok(Ending::Accepted(model));
                }
                (failed_rounds, hypotheses) = (0, hypotheses + 1);
                let wrong = self.wrong_runs(&model);
                self.record_wrong_runs(&wrong);
                self.note_refuted(&model);
                // Where a field is wrong, the run itself shows enough.
                if phases(&self.tables) == 0 && !self.has_records {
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
        HYPOTHESES + self.lexicon.real_inputs() + HYPOTHESES_PER_PHASE * phases(&self.tables)
    }

    fn note_refuted(&mut self, model: &DataModel) {
        if self.has_records && self.is_rationed {
            let due = self.refuted.note(self.blame(model));
            self.grant(due);
        }
    }

    fn blame(&self, model: &DataModel) -> Blame {
        let skeleton = Skeleton::new(self.teacher.signature(), self.teacher.runs(), &self.concessions);
        Blame::of(model, &skeleton, |_| usize::MAX)
    }

    /// The limits that have been reached, after so many fruitless rounds and so many hypotheses.
    fn limits(&self, failed_rounds: usize, hypotheses: usize) -> Vec<String> {
        let is_spent = self.search.is_spent();
        let is_stuck = failed_rounds >= UNEXPLAINED_ROUNDS;
        let is_wide = self.tables.iter().any(|table| table.columns.len() >= MAX_COLUMNS);
        let limits = [
            (self.tables.len() >= MAX_TABLES, format!("{MAX_TABLES} tables")),
            (is_wide, format!("{MAX_COLUMNS} columns in a table")),
            (phases(&self.tables) >= MAX_PHASES, format!("{MAX_PHASES} phases")),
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

    /// Lets the search off what `fit` gets wrong. False if nothing is left that it can be let off.
    fn concede(&mut self, fit: &Fit) -> bool {
        if !self.has_records || fit.errors() == 0 {
            return false;
        }
        let skeleton = Skeleton::new(self.teacher.signature(), self.teacher.runs(), &self.concessions);
        self.grant(conceding::next(fit, &skeleton, &self.concessions))
    }

    /// The same for the lists that `model` gets wrong, or else the statuses, though the search has explained all that it
    /// was shown of them.
    fn concede_blamed(&mut self, model: &DataModel) -> bool {
        if !self.has_records {
            return false;
        }
        let Blame { lists, statuses, .. } = self.blame(model);
        self.grant(lists.into_iter().map(Concession::Dropped).collect())
            || self.grant(statuses.into_iter().map(Concession::Status).collect())
    }

    /// False if none of them is new.
    fn grant(&mut self, mut next: Vec<Concession>) -> bool {
        next.retain(|concession| !self.concessions.has(concession));
        for concession in &next {
            if let Concession::Status(input) = concession {
                self.lexicon.unsure.insert(*input);
            }
            self.concessions.0.insert(concession.clone());
        }
        if !next.is_empty() {
            self.conceded_at = self.lengths.iter().sum();
            self.readings.clear();
            self.renew_patience();
        }
        !next.is_empty()
    }

    /// Takes all concessions back if the search can now do without, since it has far more runs and better tables.
    fn reconsider(&mut self) -> Result<(), Stop> {
        let steps: usize = self.lengths.iter().sum();
        if self.is_rationed
            || self.concessions.0.is_empty()
            || (steps as f64) < RECONSIDERING * self.conceded_at as f64
        {
            return Ok(());
        }
        let before = (take(&mut self.concessions), take(&mut self.lexicon.unsure), self.tables.clone());
        self.conceded_at = steps;
        self.readings.clear();
        if self.explain(1)?.errors() > 0 {
            (self.concessions, self.lexicon.unsure, self.tables) = before;
            self.readings.clear();
        }
        self.renew_patience();
        Ok(())
    }

    fn renew_patience(&mut self) {
        if self.has_records {
            self.search.allow(PATIENCE + PATIENCE_PER_INPUT * self.lexicon.real_inputs() as u64);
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

    /// Theories in which every part must explain far more than usual.
    ///
    /// One that is not `is_right` is full of patches for the later runs. So the search then starts from nothing too, and
    /// heeds only the first runs.
    fn simplified(&mut self, is_right: bool) -> Result<Vec<DataModel>, Stop> {
        let first = self.first_runs.clone();
        let inputs = self.lexicon.real_inputs();
        let evidence_of = |(at, run): (usize, &Run)| {
            if is_right || first.contains(&at) { run.test.len().min(USUAL_STEPS) } else { 0 }
        };
        self.lengths = self.teacher.runs().iter().enumerate().map(evidence_of).collect();
        self.search = Search::new(0, inputs / SIMPLIFIED_SHARE, self.teacher.watch());
        self.search.effort = Effort::Usual;
        let record = self.record(false)?;
        let mut starts = vec![self.tables.clone()];
        let scale = (SIMPLIFIED_STEPS_PER_INPUT * inputs) as f64 / record.steps.len().max(1) as f64;
        if !is_right {
            starts.push(self.search.descend(Fit::new(record.clone(), Tables::new(), WEIGHT))?.tables);
        }
        let mut models = Vec::new();
        for weight in SURPRISE_WEIGHTS {
            let fits = starts
                .iter()
                .map(|tables| self.search.tidy(Fit::new(record.clone(), tables.clone(), weight * scale)));
            let best = fits.process_results(|fits| fits.reduce(cheaper))?;
            models.extend(best.map(|fit| export::model(&polished(fit), self.teacher.has_outputs())));
        }
        Ok(models)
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
        chosen.iter().try_for_each(|run| self.teacher.narrow(model, run, NARROWING_TESTS))?;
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

    /// The best theory that it finds for the record. After `failed_rounds`, it tries harder.
    fn explain(&mut self, failed_rounds: usize) -> Result<Fit, Stop> {
        self.search.effort = [Effort::Hasty, Effort::Usual, Effort::Thorough][failed_rounds.min(2)];
        self.lexicon.is_lenient |= failed_rounds > 1;
        // Records show most lenses in their paths, so one try in each round that follows a failure is enough.
        self.search.spares_lenses = self.has_records && failed_rounds == 0;
        let mut fit = self.descend()?;
        self.search.spares_lenses = self.has_records;
        if fit.errors() > 0 && failed_rounds > 0 && !self.has_records {
            let none = BTreeSet::new();
            let doubtful = Reader::new(&self.lexicon.signature, self.teacher.runs(), &none, &none).doubtful();
            let wrong = doubtful
                .into_iter()
                .filter(|&input| fit.trees[input][1..].iter().any(|tree| !tree.is_exact))
                .collect::<BTreeSet<_>>();
            if !wrong.is_empty() {
                let usual = self.as_counts.clone();
                self.as_counts = &usual ^ &wrong;
                self.readings.clear();
                let other = self.descend()?;
                if other.errors() < fit.errors() {
                    fit = other;
                } else {
                    self.as_counts = usual;
                    self.readings.clear();
                }
            }
        }
        // A theory that has grown by patches may have a simpler form that no single move reaches.
        let is_stuck = failed_rounds > 0 && failed_rounds.is_multiple_of(2);
        let has_grown =
            !self.is_protocol && !self.has_records && self.shaken > 0.0 && fit.cost() > GROWTH * self.shaken;
        let needs_shaking = if fit.errors() > 0 { is_stuck } else { has_grown };
        if needs_shaking {
            fit = self.search.shake(fit, SHAKE_WORK)?;
            self.shaken = 0.0;
        }
        if self.shaken == 0.0 && fit.errors() == 0 {
            self.shaken = fit.cost();
        }
        self.tables.clone_from(&fit.tables);
        if fit.errors() == 0 || failed_rounds == 0 && phases(&fit.tables) == 0 {
            return Ok(fit);
        }
        // What is still unexplained may be a rare case. If it is not, tests will soon show that.
        let eager = Fit::new(fit.record.clone(), fit.tables.clone(), EAGER_WEIGHT);
        Ok(if eager.errors() == 0 && (fit.errors() <= RARE_ERRORS || phases(&fit.tables) > 0) {
            eager
        } else {
            fit
        })
    }

    /// Whether a small machine explains every reply, as the tables do not. Deep phases show too seldom to pay in bits.
    fn seems_a_protocol(&mut self) -> Result<bool, Stop> {
        let record = self.record(false)?;
        let bare = Fit::unexplained(self.record(true)?);
        let has_ids = self.lexicon.signature.parameters().iter().any(|parameter| parameter.is_id());
        let has_wrong_kinds =
            || Fit::new(record, self.tables.clone(), WEIGHT).trees.iter().any(|trees| !trees[0].is_exact);
        Ok(!has_ids
            && (phases(&self.tables) > 0 || self.search.effort != Effort::Hasty && has_wrong_kinds())
            && phases::guess(&bare, 0, &phases::constant_tests(&self.lexicon))
                .is_some_and(|table| table.codes() <= TRUSTED_PHASES))
    }

    /// Sends runs until the phases are known, as a table for the first place. None if constants alone do not decide them.
    fn probe(&mut self) -> Result<Option<Table>, Stop> {
        loop {
            let bare = Fit::unexplained(self.record(true)?);
            let known = self.teacher.runs().len();
            let probes = match phases::probe(&bare, 0) {
                Some(Progress::Needs(probes)) => probes,
                Some(Progress::Known(table)) => return Ok(Some(table)),
                None => return Ok(None),
            };
            let inputs = self
                .teacher
                .runs()
                .iter()
                .flat_map(|run| &run.exchanges)
                .map(|exchange| &exchange.input)
                .collect_vec();
            let tests = probes
                .iter()
                .map(|probe| Step::all_of(probe.iter().map(|&step| inputs[step].clone())))
                .collect_vec();
            self.teacher.ask(&tests)?;
            self.record_new_runs();
            if self.teacher.runs().len() == known {
                return Ok(None);
            }
        }
    }

    /// Goes on from its tables, or from those that the inputs suggest if they explain more.
    fn descend_from_guesses(&mut self) -> Result<Fit, Stop> {
        let record = self.record(false)?;
        let tables = guesses::extended(&record, &self.tables, &mut self.guessed);
        let mut fit = self.search.tidy(Fit::new(record.clone(), tables, WEIGHT))?;
        if fit.errors() > 0 {
            fit = cheaper(self.search.tidy(Fit::new(record.clone(), guesses::tables(&record), WEIGHT))?, fit);
        }
        if fit.errors() == 0 {
            return Ok(fit);
        }
        // Most often the tables are right, and only a rare reply does not pay for its rule yet.
        let eager = Fit::new(record, fit.tables.clone(), EAGER_WEIGHT);
        if eager.errors() == 0 && eager.splits() <= fit.splits() + RARE_REPLIES * fit.wrong_kinds() {
            return Ok(eager);
        }
        let fit = self.search.descend(fit)?;
        if fit.errors() == 0 {
            return Ok(fit);
        }
        let restored = Fit::new(fit.record.clone(), guesses::restored(&fit.record, &fit.tables), WEIGHT);
        Ok(if restored.errors() < fit.errors() { self.search.tidy(restored)? } else { fit })
    }

    fn descend(&mut self) -> Result<Fit, Stop> {
        self.read();
        if self.has_records {
            return self.descend_from_guesses();
        }
        let probed = if self.is_protocol || self.seems_a_protocol()? { self.probe()? } else { None };
        let was_protocol = std::mem::replace(&mut self.is_protocol, probed.is_some());
        if let Some(table) = probed {
            self.tables.splice(..if was_protocol { 1 } else { self.tables.len() }, [Arc::new(table)]);
        }
        let (all, record) = (self.record(true)?, self.record(false)?);
        let mut fit = Fit::new(record.clone(), self.tables.clone(), WEIGHT);
        if !self.is_protocol && phases(&fit.tables) > 0 {
            fit =
                self.search.with_phases(&record, &all, &fit.tables)?.unwrap_or_else(|| without_phases(&fit));
        } else if self.is_protocol {
            // Every reply has been asked for, so none is rare.
            fit = Fit::new(record.clone(), fit.tables, EAGER_WEIGHT);
        }
        if !self.is_protocol || fit.errors() > 0 {
            fit = self.search.descend(fit)?;
        }
        let flags = fit.tables.iter().filter(|table| !table.is_free() && table.columns.is_empty()).count();
        if phases(&fit.tables) > 0 {
            // Other tables may have come to explain all that the phases did.
            return Ok(Some(without_phases(&fit))
                .filter(|other| other.errors() == 0 && !self.is_protocol)
                .unwrap_or(fit));
        }
        if fit.errors() > 0 || flags > FEW_FLAGS {
            let other = self.search.with_phases(&record, &all, &fit.tables)?;
            return other
                .filter(|other| other.cost() < fit.cost())
                .map_or(Ok(fit), |other| self.search.descend(other));
        }
        Ok(fit)
    }
}

fn without_phases(fit: &Fit) -> Fit {
    fit.with(
        fit.tables
            .iter()
            .map(|table| if table.role == Role::Phase { Arc::default() } else { table.clone() })
            .collect(),
    )
}

/// Models whose trees fit as well and cost little more, each without one of the tests or answers of `fit`.
fn rivals(fit: &Fit, has_outputs: bool) -> Vec<DataModel> {
    let histories = fit.histories();
    let mut rivals = Vec::new();
    for (input, number, tree) in
        fit.trees.iter().enumerate().flat_map(|(input, trees)| {
            trees.iter().enumerate().map(move |(number, tree)| (input, number, tree))
        })
    {
        let paths = tree.root.paths();
        let tests = paths
            .iter()
            .flat_map(|(path, _)| path)
            .map(|(test, _)| *test)
            .unique()
            .map(|test| (Some(test), None));
        let answers = paths
            .iter()
            .filter(|(_, answer)| !matches!(answer, Predictor::Kind(_)))
            .map(|(_, answer)| (None, Some(*answer)));
        for (banned, refused) in tests.chain(answers) {
            let other = fit.tree(&fit.scene(&histories, input), number, banned, refused);
            if other.is_exact
                && other.root != tree.root
                && other.cost < tree.cost + RIVAL_BITS
                && rivals.len() < MAX_RIVALS
            {
                let mut rival = fit.clone();
                Arc::make_mut(&mut rival.trees[input])[number] = other;
                rivals.push(export::model(&rival, has_outputs));
            }
        }
    }
    rivals
}
