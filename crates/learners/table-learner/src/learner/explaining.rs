//! One round of the search: the best theory for the runs so far.

use std::collections::BTreeSet;
use std::sync::Arc;

use coala_lts_core::Stop;
use coala_signature::Step;
use itertools::Itertools;

use super::{Rounds, phase_count};
use crate::phases::{self, Progress};
use crate::record::reading::Reader;
use crate::search::{Effort, cheaper, guesses};
use crate::theory::fit::Fit;
use crate::theory::table::{Role, Table};
use crate::tuning::*;

impl Rounds<'_> {
    /// The best theory that it finds for the record. After `failed_rounds`, it tries harder.
    pub(super) fn explain(&mut self, failed_rounds: usize) -> Result<Fit, Stop> {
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
        if fit.errors() == 0 || failed_rounds == 0 && phase_count(&fit.tables) == 0 {
            return Ok(fit);
        }
        // What is still unexplained may be a rare case. If it is not, tests will soon show that.
        let eager = Fit::new(fit.record.clone(), fit.tables.clone(), EAGER_WEIGHT);
        Ok(if eager.errors() == 0 && (fit.errors() <= RARE_ERRORS || phase_count(&fit.tables) > 0) {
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
            && (phase_count(&self.tables) > 0 || self.search.effort != Effort::Hasty && has_wrong_kinds())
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
        let weight = if self.is_rationed { PART_WEIGHT } else { WEIGHT };
        let guessed = guesses::tables(&record);
        let tables = guesses::extended(&record, &guessed, &self.tables, &mut self.guessed);
        let mut fit = self.search.tidy(Fit::new(record.clone(), tables, weight))?;
        if fit.errors() > 0 {
            fit = cheaper(self.search.tidy(Fit::new(record.clone(), guessed.clone(), weight))?, fit);
        }
        if fit.has_wrong_view() {
            let filtered = guesses::filtered(&record, &fit.tables).into_iter().map(|tables| fit.with(tables));
            fit = filtered.min_by_key(Fit::errors).filter(|best| best.errors() < fit.errors()).unwrap_or(fit);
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
        let restored = Fit::new(fit.record.clone(), guesses::restored(&guessed, &fit.tables), weight);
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
        if !self.is_protocol && phase_count(&fit.tables) > 0 {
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
        if phase_count(&fit.tables) > 0 {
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
