//! The search for a cheaper theory of the record. It runs no test.

mod clean;
mod gradient;
mod guards;
mod merged;
mod polish;
mod propose;
mod reshape;
mod unfuse;

use coala_lts_core::Watch;
use rayon::prelude::*;

use crate::record::Record;
use crate::theory::{Focus, Theory, VariableId};
use crate::tuning::{FINALISTS, FIRST_EDITS, MAX_EDITS, SEMIFINALISTS};

/// A mispredicted step, and the earlier steps of its run that may be the cause. All are positions in the record.
#[derive(Clone)]
pub(crate) struct Witness {
    pub causes: Vec<usize>,
    pub last: usize,
    /// Whether an earlier search failed to explain it, so that rarer kinds of variable are worth their time.
    pub is_stubborn: bool,
}

impl Witness {
    /// The last step of a run, with all before it as causes.
    pub fn of_run(record: &Record, run: usize, is_stubborn: bool) -> Self {
        let span = &record.spans[run];
        Self { causes: (span.start..span.end - 1).collect(), last: span.end - 1, is_stubborn }
    }
}

/// Candidates are fitted in parallel and compared in a fixed order, so the cores make no difference.
#[derive(Clone, Copy)]
pub(crate) struct Search<'a> {
    record: &'a Record,
    watch: &'a Watch,
    /// Whether a variable without guards may get one.
    may_guard: bool,
}

fn cheapest(theories: impl IntoIterator<Item = Theory>) -> Option<Theory> {
    theories.into_iter().min_by(|one, other| one.cost().total_cmp(&other.cost()))
}

impl<'a> Search<'a> {
    pub fn new(record: &'a Record, watch: &'a Watch) -> Self {
        Self { record, watch, may_guard: false }
    }

    /// The cheapest theory that a look at `witness` finds. `stale` has the rules that got it wrong.
    pub fn improve(&self, stale: &Theory, witness: &Witness) -> Theory {
        let patched = stale.clone().refitted(self.record, false);
        let guarding = Self { may_guard: witness.is_stubborn, ..*self };
        // New rules could hide the error behind a coincidence, so the edits are priced on the old ones.
        let edited = self.suspects(stale, witness).into_par_iter().filter_map(|id| {
            Some((id, guarding.polish_below(stale, id, Focus::Affected, patched.cost(), MAX_EDITS)?))
        });
        let mut finalists: Vec<(VariableId, Theory)> = edited.collect();
        let focus = Focus::Verb(self.record.verb(self.record.steps[witness.last]));
        for starts in [self.splits(stale, witness), self.newcomers(stale, witness)] {
            let glance = |(id, variable)| {
                let theory = stale.with(self.record, id, variable, focus);
                (id, self.polish_below(&theory, id, focus, theory.cost(), FIRST_EDITS).unwrap_or(theory))
            };
            let promising = distinct_best(starts.into_par_iter().map(glance).collect(), SEMIFINALISTS);
            let polished = promising.into_par_iter().map(|(id, theory)| (id, self.polish(theory, id, focus)));
            finalists.extend(distinct_best(polished.collect(), FINALISTS));
        }
        // Merging knows no other variable, so too early it would guess the product of several.
        if witness.is_stubborn {
            finalists.extend(self.with_merged(stale, witness));
        }
        let finished = finalists.into_par_iter().map(|(id, theory)| {
            let theory = guarding.polish(theory.refitted(self.record, false), id, Focus::Affected);
            self.tidy(self.shrink(theory, id))
        });
        let finished: Vec<Theory> = finished.collect();
        cheapest([self.tidy(patched)].into_iter().chain(finished)).unwrap_or_default()
    }

    /// A theory made anew from the witnesses that are known, which may be cleaner than one that grew with them.
    /// None if that is not done before the record's work reaches `limit`.
    pub fn derive(&self, witnesses: &[Witness], limit: u64) -> Option<Theory> {
        let mut theory = Theory::default().rebased(self.record);
        for is_stubborn in [false, true] {
            for witness in witnesses {
                if self.watch.check().is_err() || self.record.work() >= limit {
                    return None;
                }
                if !theory.predicts(self.record, witness.last) {
                    theory = self.improve(&theory, &Witness { is_stubborn, ..witness.clone() });
                }
            }
        }
        Some(self.clean(theory))
    }
}

/// The cheapest few, of which no two came to the same variable.
fn distinct_best(mut theories: Vec<(VariableId, Theory)>, count: usize) -> Vec<(VariableId, Theory)> {
    theories.sort_by(|one, other| one.1.cost().total_cmp(&other.1.cost()));
    theories.dedup_by(|one, other| {
        one.0 == other.0 && one.1.tracks[&one.0].variable == other.1.tracks[&other.0].variable
    });
    theories.truncate(count);
    theories
}
