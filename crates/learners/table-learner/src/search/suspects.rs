//! Which kinds of exchange are likeliest to lack an edit.

use itertools::Itertools;

use crate::record::shape::Sort;
use crate::theory::fit::Fit;
use crate::tuning::SUSPECTS;

/// The errors of one run that count. Later ones often follow from those.
const ERRORS_PER_RUN: usize = 2;

/// The kinds that come shortly before errors and share a value with them, more than they come anyway.
///
/// Others fill any places that are left, since an error may come just where a kind has not.
pub(super) fn likeliest(fit: &Fit) -> Vec<usize> {
    let record = &fit.record;
    let kinds = &fit.record.lexicon.kinds;
    let names = |step: usize| {
        record
            .fields(step)
            .iter()
            .zip(&kinds[record.steps[step].kind].fields)
            .filter(|(_, sort)| **sort != Sort::Number)
            .map(|(cell, _)| *cell)
            .collect_vec()
    };
    let mut blame = vec![0.0; kinds.len()];
    let mut counts = vec![0.0; kinds.len()];
    record.steps.iter().for_each(|step| counts[step.kind] += 1.0);
    for run in &record.runs {
        for error in run.clone().filter(|&step| fit.is_wrong_at(step)).take(ERRORS_PER_RUN) {
            let named = names(error);
            let is_related = |step: &usize| {
                named.is_empty()
                    || names(*step).is_empty()
                    || names(*step).iter().any(|name| named.contains(name))
            };
            (run.start..error).rev().filter(is_related).zip(1..).for_each(|(step, distance)| {
                blame[record.steps[step].kind] += 1.0 / f64::from(distance).sqrt()
            });
        }
    }
    let lift = |kind: usize| blame[kind] / f64::sqrt(counts[kind]);
    record
        .kinds()
        .filter(|&kind| !kinds[kind].shape.is_view)
        .sorted_by(|&one, &other| lift(other).total_cmp(&lift(one)))
        .take(SUSPECTS)
        .collect()
}
