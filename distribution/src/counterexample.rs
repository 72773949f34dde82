//! Counterexamples to a distribution, and the alphabets that resolve them.

use std::collections::BTreeSet;

use coala_lts_core::{ActionSet, Trace};

use crate::{multiplicity_discrepancies, order_discrepancies};

/// The search for a smallest discrepancy keeps this many partial ones of each size.
const BEAM: usize = 4096;

/// A refused trace, and for each alphabet an accepted one with the same projection.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counterexample {
    /// The refused trace.
    pub negative: Trace,
    /// The accepted traces, in the order of the distribution's alphabets.
    pub positives: Vec<Trace>,
}

impl Counterexample {
    /// Puts one together, unchecked.
    pub fn new(negative: Trace, positives: Vec<Trace>) -> Self {
        Self { negative, positives }
    }

    /// For each distinct positive trace, the least sets of actions that tell it from the negative one.
    fn choices(&self) -> Vec<Vec<ActionSet>> {
        let choices = |positive: &Trace| {
            let singles = multiplicity_discrepancies(&self.negative, positive);
            let pairs = order_discrepancies(&self.negative, positive).into_iter().map(ActionSet::from_iter);
            singles.iter().map(|action| ActionSet::new().with(action)).chain(pairs).collect()
        };
        self.positives.iter().collect::<BTreeSet<_>>().into_iter().map(choices).collect()
    }

    /// Whether `actions` holds a multiplicity or order discrepancy for every positive trace.
    pub fn is_discrepancy(&self, actions: &ActionSet) -> bool {
        self.choices().iter().all(|choices| choices.iter().any(|choice| choice.is_subset(actions)))
    }

    /// A smallest discrepancy, and among those the one that `merit` rates highest.
    ///
    /// The problem is as hard as hitting set. Past 4,096 partial solutions of one size the result may be
    /// larger than it has to be. A positive trace that equals the negative one is ignored.
    pub fn smallest_discrepancy(&self, mut merit: impl FnMut(&ActionSet) -> i64) -> ActionSet {
        let mut needs = self.choices();
        needs.retain(|choices| !choices.is_empty());
        needs.sort_by_key(Vec::len);
        let mut by_size = vec![BTreeSet::from([ActionSet::new()])];
        for size in 0.. {
            by_size.resize(size + 3, BTreeSet::new());
            let mut complete = Vec::new();
            for set in std::mem::take(&mut by_size[size]).into_iter().take(BEAM) {
                match needs.iter().find(|choices| !choices.iter().any(|choice| choice.is_subset(&set))) {
                    Some(choices) => choices
                        .iter()
                        .map(|choice| set.union(choice))
                        .for_each(|set| _ = by_size[set.len()].insert(set)),
                    None => complete.push(set),
                }
            }
            if let Some(best) = complete.into_iter().max_by_key(&mut merit) {
                return best;
            }
        }
        ActionSet::new()
    }
}
