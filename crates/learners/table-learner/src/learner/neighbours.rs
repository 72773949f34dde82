//! Models near the one that was found: rivals for tests to rule out, and simpler ones to measure surprises against.

use std::sync::Arc;

use coala_lts_core::{DataModel, Stop};
use coala_signature::Run;
use itertools::Itertools;

use super::Rounds;
use crate::export;
use crate::search::polish::polished;
use crate::search::{Effort, Search, cheaper};
use crate::theory::fit::{Fit, Tables};
use crate::theory::value::Predictor;
use crate::tuning::*;

impl Rounds<'_> {
    /// Theories in which every part must explain far more than usual.
    ///
    /// One that is not `is_right` is full of patches for the later runs. So the search then starts from nothing too, and
    /// heeds only the first runs.
    pub(super) fn simplified(&mut self, is_right: bool) -> Result<Vec<DataModel>, Stop> {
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
}

/// Models whose trees fit as well and cost little more, each without one of the tests or answers of `fit`.
pub(super) fn rivals(fit: &Fit, has_outputs: bool) -> Vec<DataModel> {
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
