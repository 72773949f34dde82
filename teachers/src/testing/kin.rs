//! Guesses from the names that an action does what its *kin* do: those with a nearby value of one of its indices.

use coala_lts_core::{Action, ActionSet, NameIndex, Trace};

use super::claims::Claims;
use super::tuning::KIN_REACH;

/// For each input, its kin that the model lets happen.
pub(super) fn families(claims: &Claims<'_>) -> Vec<Vec<Action>> {
    let indices = NameIndex::guess(claims.model.alphabet().stimuli());
    let kin = |action: Action| {
        let twins = indices.iter().flat_map(|index| {
            (-KIN_REACH..=KIN_REACH)
                .map(move |offset| index.moved(action, |value| value.wrapping_add_signed(offset)))
        });
        twins.filter(|&twin| twin != action && !claims.barred.contains(twin)).collect()
    };
    claims.inputs().map(kin).collect()
}

/// Which actions have come straight after which.
pub(super) struct Sequels {
    after: Vec<ActionSet>,
}

impl Sequels {
    pub fn new(inputs: usize) -> Self {
        Self { after: vec![ActionSet::new(); inputs] }
    }

    /// Takes note of the steps that have happened in a test.
    pub fn note(&mut self, run: &[Action]) {
        run.windows(2).for_each(|pair| _ = self.after[pair[0].index()].insert(pair[1]));
    }

    /// Tests of whether an action leads on to what its kin lead on to, after the `arrivals` that end in it.
    /// They are for a rare action whose effect the model lacks, however many components that would touch.
    pub fn tests(&self, claims: &Claims<'_>, arrivals: &[Vec<Trace>], ends_at_refusal: bool) -> Vec<Trace> {
        let (families, mut tests) = (families(claims), Vec::new());
        for (action, ways) in claims.inputs().zip(arrivals) {
            let ends: Vec<Vec<u64>> = ways.iter().map(|way| claims.model.run(way).1).collect();
            // `take_2` leads to `eat_2` as `take_1` leads to `eat_1`, and so lacks nothing.
            let is_missing = |&next: &Action| {
                !self.after[action.index()].contains(next)
                    && families[action.index()].iter().any(|&twin| self.leads_to(claims, twin, next))
                    && !families[next.index()].iter().any(|&twin| self.leads_to(claims, action, twin))
                    && !ends.iter().any(|state| claims.model.allows(state, next))
            };
            let missing: Vec<Action> = claims.inputs().filter(is_missing).collect();
            for refusals in missing.chunks(if ends_at_refusal { 1 } else { usize::MAX }) {
                tests.extend(ways.iter().map(|way| [way, refusals].concat()));
            }
        }
        tests
    }

    /// Whether `next` has followed `action`, and not by mere chance: they share a part.
    fn leads_to(&self, claims: &Claims<'_>, action: Action, next: Action) -> bool {
        self.after[action.index()].contains(next)
            && claims.touches[action.index()].iter().any(|part| claims.reads[next.index()].contains(part))
    }
}
