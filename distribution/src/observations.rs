//! Observation functions, global and local.

use std::collections::BTreeMap;

use coala_lts_core::{Action, ActionSet, Trace};

use crate::{Counterexample, Distribution};

/// An observation function: for finitely many traces, whether they are accepted.
///
/// It says nothing of their prefixes. A trace that is given both ways counts as accepted.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Observations(BTreeMap<Trace, bool>);

impl FromIterator<(Trace, bool)> for Observations {
    fn from_iter<I: IntoIterator<Item = (Trace, bool)>>(observations: I) -> Self {
        let mut map = BTreeMap::new();
        observations.into_iter().for_each(|(trace, accepted)| *map.entry(trace).or_default() |= accepted);
        Self(map)
    }
}

impl Observations {
    /// Whether `trace` is accepted, if it was observed.
    pub fn get(&self, trace: &[Action]) -> Option<bool> {
        self.0.get(trace).copied()
    }

    /// All observations, in lexicographic order.
    pub fn iter(&self) -> impl Iterator<Item = (&Trace, bool)> + Clone {
        self.0.iter().map(|(trace, &accepted)| (trace, accepted))
    }

    /// The local observation function: a projection is accepted if any trace that has it is.
    pub fn local(&self, alphabet: &ActionSet) -> Self {
        self.iter().map(|(trace, accepted)| (alphabet.project(trace), accepted)).collect()
    }
}

impl Distribution {
    /// Whether some product language over this distribution agrees with `observations`.
    pub fn models(&self, observations: &Observations) -> bool {
        self.counterexample(observations).is_none()
    }

    /// A counterexample to this distribution with a shortest negative trace, if it has any.
    pub fn counterexample(&self, observations: &Observations) -> Option<Counterexample> {
        let with_verdict =
            |verdict: bool| observations.iter().filter(move |seen| seen.1 == verdict).map(|seen| seen.0);
        let index =
            |alphabet: &ActionSet| with_verdict(true).map(|trace| (alphabet.project(trace), trace)).collect();
        let positives: Vec<BTreeMap<Trace, &Trace>> = self.alphabets().iter().map(index).collect();
        let complete = |negative: &Trace| {
            let witness = |(alphabet, positives): (&ActionSet, &BTreeMap<Trace, &Trace>)| {
                positives.get(&alphabet.project(negative)).copied().cloned()
            };
            let positives = self.alphabets().iter().zip(&positives).map(witness).collect::<Option<_>>()?;
            Some(Counterexample::new(negative.clone(), positives))
        };
        with_verdict(false).filter_map(complete).min_by_key(|found| found.negative.len())
    }
}
