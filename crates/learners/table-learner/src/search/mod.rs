//! A greedy search for the theory that costs the fewest bits. It tries a dearer class of moves only when the cheaper
//! ones gain nothing.

mod change;
mod clocks;
mod edits;
pub(crate) mod guesses;
mod joins;
pub(crate) mod polish;
mod reshaping;
mod suspects;
mod tidying;
mod undoing;

use std::ops::Range;
use std::sync::Arc;

use coala_lts_core::{Stop, Watch};
use fastrand::Rng;
use itertools::Itertools;
use rayon::prelude::*;

use self::change::{Move, Op, free_place};
use crate::phases;
use crate::record::Record;
use crate::theory::fit::{Fit, Tables};
use crate::theory::table::Role;
use crate::tuning::{
    ENOUGH, EXCERPT_RUNS, FINALISTS, FOCUS_STEPS, LEAST_FOCUS, MAX_MOVES, SPENT_RATION_SHARE, SUSPECTS,
    TOLERATED, WEIGHT, WORK, WORK_PER_INPUT, WRONG_VALUE_BITS,
};

/// Gains below this are rounding.
const EPSILON: f64 = 1e-6;
/// Growing the trees again is about so many times the work of a replay.
const REFIT_WORK: u64 = 12;
/// The moves that are ranked between two looks at the watch.
const CHUNK: usize = 1024;

/// How the moves of a class are ranked before the best are scored in full.
#[derive(Clone, Copy, PartialEq)]
enum Sieve {
    /// By their gain on a few runs.
    Gain,
    /// By the errors that they mend with the trees held still, which is far quicker.
    Mending,
}

type Class = (fn(&Fit, &[usize]) -> Vec<Move>, Sieve);
const CLASSES: [Class; 5] = [
    (edits::plain, Sieve::Gain),
    (edits::reading, Sieve::Mending),
    (reshaping::reshaped, Sieve::Gain),
    (reshaping::paired, Sieve::Gain),
    (reshaping::lenses, Sieve::Gain),
];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effort {
    /// It takes only moves that gain much. Where there is none, more runs are likelier to help than a poor move.
    Hasty,
    Usual,
    /// Kinds that are no suspects get edits too.
    Thorough,
}

pub(crate) struct Search {
    rng: Rng,
    watch: Watch,
    /// The steps that it has looked at, and those at which it stops trying.
    work: u64,
    most_work: u64,
    /// Whether it leaves out the last class of moves, which takes more time than all others.
    pub spares_lenses: bool,
    /// Past so much in all, it is allowed only a little at a time.
    ration: u64,
    pub effort: Effort,
    /// For each class, whether its last try was in vain. It then waits until the cheaper ones gain nothing.
    has_lost: [bool; CLASSES.len()],
}

impl Search {
    pub fn new(seed: u64, inputs: usize, watch: Watch) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            watch,
            work: 0,
            most_work: WORK + WORK_PER_INPUT * inputs as u64,
            ration: u64::MAX,
            effort: Effort::Hasty,
            spares_lenses: false,
            has_lost: Default::default(),
        }
    }

    /// The same search, which has about so much work in all.
    pub fn rationed(self, ration: u64) -> Self {
        Self { ration, most_work: self.most_work.min(ration), ..self }
    }

    fn is_rationed(&self) -> bool {
        self.ration < u64::MAX
    }

    /// From now on it may do so much more work.
    pub fn allow(&mut self, work: u64) {
        self.most_work =
            self.work + work.min(self.ration.saturating_sub(self.work)).max(work / SPENT_RATION_SHARE);
    }

    pub fn is_spent(&self) -> bool {
        self.work > self.most_work
    }

    /// Drops all that does not pay.
    pub fn tidy(&mut self, mut fit: Fit) -> Result<Fit, Stop> {
        while let Some(better) = self.take_best(&fit, tidying::moves(&fit))? {
            fit = better;
        }
        Ok(tidying::with_running_sum(&fit).unwrap_or(fit))
    }

    /// Moves on until nothing gains. Where all is explained, only simpler theories are sought.
    pub fn descend(&mut self, mut fit: Fit) -> Result<Fit, Stop> {
        loop {
            fit = self.tidy(fit)?;
            let mut better = self.step(&fit, true)?;
            if better.is_none()
                && fit.errors() > 0
                && self.effort == Effort::Thorough
                && fit.record.kinds().count() > SUSPECTS
            {
                better = self.step(&fit, false)?;
            }
            match better {
                Some(better) => fit = better,
                None => return Ok(fit),
            }
        }
    }

    /// The best of the moves that give edits to the suspects, or to any kind. A class whose best gains much ends the search.
    fn step(&mut self, fit: &Fit, is_narrow: bool) -> Result<Option<Fit>, Stop> {
        let focus = self.focus(fit);
        let mut best = None;
        let kinds = if fit.errors() > 0 && is_narrow {
            suspects::likeliest(fit)
        } else {
            fit.record.kinds().collect()
        };
        let enough = fit.cost() - ENOUGH * fit.weight * WRONG_VALUE_BITS * fit.errors() as f64;
        let classes = if fit.errors() == 0 { 1 } else { CLASSES.len() - usize::from(self.spares_lenses) };
        for (at, (class, sieve)) in CLASSES.into_iter().enumerate().take(classes) {
            if self.is_spent() || best.as_ref().is_some_and(|best: &Fit| best.cost() < enough) {
                break;
            }
            // With a part's few runs, an edit that reads other rows mostly fits by chance.
            let is_barred = sieve == Sieve::Mending && self.is_rationed();
            if is_barred || best.is_some() && self.has_lost[at] {
                continue;
            }
            let finalists = self.rank(&focus, class(&focus, &kinds), sieve)?;
            let found = self
                .take_best(fit, finalists)?
                .filter(|found| best.as_ref().is_none_or(|best| found.cost() < best.cost()));
            self.has_lost[at] = found.is_none();
            best = found.or(best);
        }
        Ok(best.filter(|best| self.effort != Effort::Hasty || best.cost() < enough))
    }

    /// Forgets all tables and descends again, and then does so for one table after another.
    ///
    /// It ends after so much work, or once it has mended what was wrong.
    pub fn shake(&mut self, mut fit: Fit, work: u64) -> Result<Fit, Stop> {
        let open = edits::open_tables(&fit).map(|(at, _)| at).collect_vec();
        let mut changes =
            open.iter().map(|&at| Move::forgetting(at)).filter(|_| open.len() > 1).collect_vec();
        self.rng.shuffle(&mut changes);
        let all = Move(open.iter().flat_map(|&at| Move::forgetting(at).0).collect());
        let end = self.ration.min(self.work + work);
        let was_wrong = fit.errors() > 0;
        for change in [all].into_iter().chain(changes) {
            if self.work < end && (!was_wrong || fit.errors() > 0) {
                let other = self.descend(fit.with(change.applied(&fit.tables)))?;
                let before = fit.errors();
                fit = if other.errors() > 0 && before == 0 { fit } else { cheaper(other, fit) };
            }
        }
        Ok(fit)
    }

    /// `tables` with a phase in place of their flags and of any earlier phase, if one explains which replies come.
    ///
    /// The phase is guessed from `all` runs. Arguments count by their constants alone, or by what the trees ask of them too.
    pub fn with_phases(
        &mut self,
        record: &Arc<Record>,
        all: &Arc<Record>,
        tables: &Tables,
    ) -> Result<Option<Fit>, Stop> {
        let flags =
            (0..tables.len()).filter(|&at| tables[at].columns.is_empty() || tables[at].role == Role::Phase);
        let bare = Fit::new(
            all.clone(),
            Move(flags.flat_map(|at| Move::forgetting(at).0).collect()).applied(tables),
            1.0,
        );
        let (Some(free), mut best) = (free_place(&bare.tables), None) else { return Ok(None) };
        let constants = phases::constant_tests(&all.lexicon);
        let asked = |input: usize| {
            bare.trees[input][0].root.paths().into_iter().flat_map(|(path, _)| path).map(|(test, _)| test)
        };
        let variants = [
            constants.clone(),
            constants
                .iter()
                .enumerate()
                .map(|(input, known)| known.iter().copied().chain(asked(input)).unique().collect())
                .collect(),
        ];
        for tests in variants.iter().dedup() {
            self.watch.check()?;
            self.work += REFIT_WORK * REFIT_WORK * all.steps.len() as u64;
            if let Some(table) = phases::guess(&bare, free, tests) {
                let fit =
                    Fit::new(record.clone(), Move::from(Op::Put(free, table)).applied(&bare.tables), WEIGHT);
                best = Some(best.into_iter().fold(fit, cheaper));
            }
        }
        Ok(best)
    }

    /// The theory on a few runs: those with errors as far as they go, and then others.
    fn focus(&mut self, fit: &Fit) -> Fit {
        let mut runs = fit.record.runs.clone();
        self.rng.shuffle(&mut runs);
        let wrong = runs
            .iter()
            .filter_map(|run| Some(run.start..1 + run.clone().rfind(|&step| fit.is_wrong_at(step))?));
        let right = runs.iter().filter(|&run| !run.clone().any(|step| fit.is_wrong_at(step))).cloned();
        let mut chosen = Vec::new();
        let mut steps = 0;
        // Where the wrong runs all have one rare reply, that looks like the rule unless others stand beside them.
        let filled = match self.effort {
            _ if fit.errors() == 0 => FOCUS_STEPS,
            Effort::Thorough => FOCUS_STEPS + LEAST_FOCUS,
            _ => LEAST_FOCUS,
        };
        for (run, enough) in wrong.map(|run| (run, FOCUS_STEPS)).chain(right.map(|run| (run, filled))) {
            if steps < enough {
                steps += run.len();
                chosen.push(run);
            }
        }
        let errors = chosen.iter().flat_map(Clone::clone).filter(|&step| fit.is_wrong_at(step)).count();
        // Its trees should split as readily as those of all runs do.
        let scale = (fit.record.steps.len() as f64 / steps.max(1) as f64).min(4.0).min(if errors > 0 {
            2.0 * fit.errors() as f64 / errors as f64
        } else {
            4.0
        });
        let on = |runs: &[Range<usize>]| {
            Fit::new(Arc::new(fit.record.part(runs)), fit.tables.clone(), fit.weight * scale)
        };
        let focus = on(&chosen);
        if focus.errors() > 0 || errors == 0 || !self.is_rationed() {
            return focus;
        }
        // What makes those steps wrong comes later in their runs, and without it no move would gain. Only a part has too
        // few runs for the next ones to mend that.
        runs.retain(|run| chosen.iter().any(|part| part.start == run.start));
        on(&runs)
    }

    /// Those of `moves` that mend the first error of one of a few runs. Most do not, and that is quick to see.
    fn mending(&mut self, focus: &Fit, moves: Vec<Move>) -> Vec<Move> {
        let wrong = focus
            .record
            .runs
            .iter()
            .filter_map(|run| Some(run.start..1 + run.clone().find(|&step| focus.is_wrong_at(step))?));
        let excerpt = focus.excerpt(&wrong.take(EXCERPT_RUNS).collect_vec());
        self.work += (excerpt.record.steps.len() * moves.len()) as u64;
        moves
            .into_par_iter()
            .filter(|change| focus.is_mended_in(&excerpt, change.applied(&focus.tables)))
            .collect()
    }

    /// The most promising of `moves`. Of those that give the same rows, only the cheapest counts.
    fn rank(&mut self, focus: &Fit, mut moves: Vec<Move>, sieve: Sieve) -> Result<Vec<Move>, Stop> {
        if moves.len() > MAX_MOVES {
            self.rng.shuffle(&mut moves);
            moves.truncate(MAX_MOVES);
        }
        if sieve == Sieve::Mending {
            moves = self.mending(focus, moves);
        }
        let steps = focus.record.steps.len() as u64;
        let errors = focus.errors();
        let mut distinct = Vec::new();
        for chunk in moves.chunks(CHUNK) {
            self.watch.check()?;
            let glance = |change| {
                let replayed = Some(focus.replay(Move::applied(change, &focus.tables)))
                    .filter(|replayed| !replayed.is_idle())?;
                if errors != 0 && !focus.is_touched_by(&replayed) {
                    return None;
                }
                let tolerated = |mended| {
                    if sieve == Sieve::Mending { mended } else { TOLERATED[0] + TOLERATED[1] * errors }
                };
                let is_held = sieve == Sieve::Mending || change.keeps_columns();
                let (mended, broken) = if is_held { focus.held_still(&replayed, tolerated) } else { (0, 0) };
                if broken > tolerated(mended) || (mended == 0 && sieve != Sieve::Gain) {
                    return None;
                }
                let gain = if sieve == Sieve::Mending {
                    focus.weight * WRONG_VALUE_BITS * (mended - broken) as f64
                } else {
                    0.0
                };
                Some((replayed.digest(), replayed.bits() - gain, change))
            };
            distinct.par_extend(chunk.par_iter().filter_map(glance));
        }
        distinct.sort_by(|one, other| one.1.total_cmp(&other.1));
        let most = if sieve == Sieve::Mending { 4 * FINALISTS } else { usize::MAX };
        let distinct =
            distinct.into_iter().unique_by(|ranked| ranked.0).map(|ranked| ranked.2).take(most).collect_vec();
        self.work += steps * (moves.len() as u64 + REFIT_WORK * distinct.len() as u64);
        let mut scored = Vec::new();
        for chunk in distinct.chunks(CHUNK) {
            self.watch.check()?;
            let score = |&change| {
                let new = focus.with(Move::applied(change, &focus.tables));
                (new.tree_cost() < focus.tree_cost() - 1.0).then(|| (new.cost(), change))
            };
            scored.par_extend(chunk.par_iter().filter_map(score));
        }
        scored.sort_by(|one, other| one.0.total_cmp(&other.0));
        Ok(scored.into_iter().take(FINALISTS).map(|(_, change)| change.clone()).collect())
    }

    /// Takes the best of `moves`, and then those of the others that still gain.
    fn take_best(&mut self, fit: &Fit, moves: Vec<Move>) -> Result<Option<Fit>, Stop> {
        self.watch.check()?;
        self.work += REFIT_WORK * (moves.len() * fit.record.steps.len()) as u64;
        let score = |change: Move| {
            Some((fit.with(change.applied(&fit.tables)).cost(), change))
                .filter(|(cost, _)| *cost < fit.cost() - EPSILON)
        };
        let mut gaining: Vec<(f64, Move)> = moves.into_par_iter().filter_map(score).collect();
        gaining.sort_by(|one, other| one.0.total_cmp(&other.0));
        let Some((_, first)) = gaining.first() else { return Ok(None) };
        let mut best = fit.with(first.applied(&fit.tables));
        for (cost, change) in
            gaining[1..].iter().filter(|(_, change)| first.keeps_columns() && change.keeps_columns())
        {
            // A move that has lost most of its gain was another way to do what has been done.
            let new = best.with(change.applied(&best.tables));
            if best.cost() - new.cost() > (fit.cost() - cost) / 2.0 {
                best = new;
            }
        }
        Ok(Some(best.regrown()))
    }
}

pub(crate) fn cheaper(one: Fit, other: Fit) -> Fit {
    if one.cost() < other.cost() { one } else { other }
}
