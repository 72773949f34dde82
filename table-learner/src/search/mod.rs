//! A greedy search for the theory that costs the fewest bits. It tries a dearer class of moves only when the cheaper
//! ones gain nothing.

mod change;
mod edits;
mod phases;
mod reshaping;
pub(crate) mod statuses;
mod tidying;

use std::sync::Arc;

use coala_lts_core::{Stop, Watch};
use fastrand::Rng;
use itertools::Itertools;
use rayon::prelude::*;

use self::change::{Move, Op, free_place};
use crate::record::Record;
use crate::theory::facts::argument_tests;
use crate::theory::fit::{Fit, Tables};
use crate::theory::options::Offer;
use crate::theory::table::Role;
use crate::theory::term::Term;
use crate::theory::test::Test;
use crate::tuning::{FINALISTS, FOCUS_STEPS, MAX_MOVES, WORK};

/// Gains below this are rounding.
const EPSILON: f64 = 1e-6;
/// Growing the trees again is about so many times the work of a replay.
const REFIT_WORK: u64 = 12;
/// The moves that are ranked between two looks at the watch.
const CHUNK: usize = 1024;

/// How the moves of a class are ranked before the best are scored in full.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Sieve {
    /// By their gain on a few runs.
    Gain,
    /// By the errors that they mend with the trees held still, which is far quicker.
    Mending,
}

type Class = (fn(&Fit) -> Vec<Move>, Sieve);
const CLASSES: [Class; 4] =
    [(edits::plain, Sieve::Gain), (edits::reading, Sieve::Mending), (reshaping::reshaped, Sieve::Gain), (reshaping::paired, Sieve::Gain)];

pub(crate) struct Search {
    rng: Rng,
    watch: Watch,
    /// The steps that it has looked at. It stops trying at [`WORK`].
    pub work: u64,
}

impl Search {
    pub fn new(seed: u64, watch: Watch) -> Self {
        Self { rng: Rng::with_seed(seed), watch, work: 0 }
    }

    /// Drops all that does not pay.
    pub fn tidy(&mut self, mut fit: Fit) -> Result<Fit, Stop> {
        while let Some(better) = self.take_best(&fit, tidying::moves(&fit))? {
            fit = better;
        }
        Ok(fit)
    }

    /// Moves on until nothing gains. Where all is explained, only simpler theories are sought.
    pub fn descend(&mut self, mut fit: Fit) -> Result<Fit, Stop> {
        'descent: while self.work < WORK {
            fit = self.tidy(fit)?;
            for (class, sieve) in CLASSES.into_iter().take(if fit.errors() == 0 { 1 } else { CLASSES.len() }) {
                let focus = self.focus(&fit);
                let t0 = std::time::Instant::now(); let mv = class(&focus); let n = mv.len(); let finalists = self.rank(&focus, mv, sieve)?; if std::env::var("DBG").is_ok() { eprintln!("      try {n} {:?} {}", t0.elapsed(), finalists.len()); } // DEBUG
                if let Some(better) = self.take_best(&fit, finalists)? {
                    if std::env::var("DBG").is_ok() { eprintln!("    class {sieve:?} {n} moves {:?} {:.0} -> {:.0} errors {} work {}", t0.elapsed(), fit.cost(), better.cost(), better.errors(), self.work / 1_000_000); } // DEBUG
                    fit = better;
                    continue 'descent;
                }
            }
            break;
        }
        Ok(fit)
    }

    /// Forgets one table after another, and then all, and descends again each time, until all is explained.
    pub fn shake(&mut self, mut fit: Fit) -> Result<Fit, Stop> {
        let mut order = (0..fit.tables.len()).filter(|&at| !fit.tables[at].is_free()).map(Move::forgetting).collect_vec();
        self.rng.shuffle(&mut order);
        let all = Move((0..fit.tables.len()).flat_map(|at| Move::forgetting(at).0).collect());
        for change in order.into_iter().take(3).chain([all]) {
            if fit.errors() > 0 {
                fit = cheaper(self.descend(fit.with(change.applied(&fit.tables)))?, fit);
            }
        }
        Ok(fit)
    }

    /// `tables` with a phase in place of their flags and of any earlier phase, if one explains which replies come.
    ///
    /// The phase is found on `all` runs. Arguments count by their constants alone, or by what the trees ask of them too.
    pub fn with_phases(&mut self, record: &Arc<Record>, all: &Arc<Record>, tables: &Tables, weight: f64) -> Result<Option<Fit>, Stop> {
        let flags = (0..tables.len()).filter(|&at| tables[at].columns.is_empty() || tables[at].role == Role::Phase);
        let bare = Fit::new(all.clone(), Move(flags.flat_map(|at| Move::forgetting(at).0).collect()).applied(tables), 1.0);
        let (Some(free), mut best) = (free_place(&bare.tables), None) else { return Ok(None) };
        let constants = |input: usize| {
            let tests = argument_tests(&Offer::new(&all.lexicon, &[], &all.lexicon.arguments[input]));
            tests.into_iter().filter(|test| matches!(test, Test::Equal(_, Term::Constant(_)))).collect_vec()
        };
        let asked = |input: usize| bare.trees[input][0].root.paths().into_iter().flat_map(|(path, _)| path).map(|(test, _)| test);
        let inputs = 0..all.inputs.len();
        let variants = [inputs.clone().map(constants).collect_vec(), inputs.map(|input| constants(input).into_iter().chain(asked(input)).unique().collect()).collect()];
        for tests in variants.iter().dedup() {
            self.watch.check()?;
            self.work += REFIT_WORK * REFIT_WORK * all.steps.len() as u64;
            if let Some(table) = phases::infer(&bare, free, tests) {
                let fit = Fit::new(record.clone(), Move::from(Op::Put(free, table)).applied(&bare.tables), weight);
                best = Some(best.into_iter().fold(fit, cheaper));
            }
        }
        Ok(best)
    }

    /// The theory on a few runs: those with errors as far as they go, and then others.
    fn focus(&mut self, fit: &Fit) -> Fit {
        let mut runs = fit.record.runs.clone();
        self.rng.shuffle(&mut runs);
        let wrong = runs.iter().filter_map(|run| Some(run.start..1 + run.clone().rfind(|&step| fit.is_wrong_at(step))?));
        let right = runs.iter().filter(|&run| !run.clone().any(|step| fit.is_wrong_at(step))).cloned();
        let (mut chosen, mut steps) = (Vec::new(), 0);
        for run in wrong.chain(right) {
            if steps < FOCUS_STEPS {
                steps += run.len();
                chosen.push(run);
            }
        }
        let errors = chosen.iter().flat_map(Clone::clone).filter(|&step| fit.is_wrong_at(step)).count();
        // Its trees should split as readily as those of all runs do.
        let scale = (fit.record.steps.len() as f64 / steps.max(1) as f64).min(4.0).min(if errors > 0 { 2.0 * fit.errors() as f64 / errors as f64 } else { 4.0 });
        Fit::new(Arc::new(fit.record.part(&chosen)), fit.tables.clone(), fit.weight * scale)
    }

    /// The most promising of `moves`. Of those that give the same rows, only the cheapest counts.
    fn rank(&mut self, focus: &Fit, mut moves: Vec<Move>, sieve: Sieve) -> Result<Vec<Move>, Stop> {
        if moves.len() > MAX_MOVES {
            self.rng.shuffle(&mut moves);
            moves.truncate(MAX_MOVES);
        }
        let (steps, mut distinct) = (focus.record.steps.len() as u64, Vec::new());
        for chunk in moves.chunks(CHUNK) {
            self.watch.check()?;
            let glance = |change| {
                let replayed = Some(focus.replay(Move::applied(change, &focus.tables))).filter(|replayed| !replayed.is_idle())?;
                let mended = if sieve == Sieve::Mending { focus.mended(&replayed).filter(|&mended| mended >= 0)? } else { 0 };
                Some((replayed.digest(), replayed.bits() - focus.weight * 8.0 * mended as f64, change))
            };
            distinct.par_extend(chunk.par_iter().filter_map(glance));
        }
        distinct.sort_by(|one, other| one.1.total_cmp(&other.1));
        let most = if sieve == Sieve::Mending { 4 * FINALISTS } else { usize::MAX };
        let distinct = distinct.into_iter().unique_by(|own| own.0).map(|own| own.2).take(most).collect_vec();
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
        let score = |change: Move| Some((fit.with(change.applied(&fit.tables)).cost(), change)).filter(|(cost, _)| *cost < fit.cost() - EPSILON);
        let mut gaining: Vec<(f64, Move)> = moves.into_par_iter().filter_map(score).collect();
        gaining.sort_by(|one, other| one.0.total_cmp(&other.0));
        let Some((_, first)) = gaining.first() else { return Ok(None) };
        let mut best = fit.with(first.applied(&fit.tables));
        for (cost, change) in gaining[1..].iter().filter(|(_, change)| first.keeps_columns() && change.keeps_columns()) {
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
