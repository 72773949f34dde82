//! The smallest automaton that agrees with a sample, by the cheapest method that settles it.

use coala_lts_core::{Lts, Sample, Stop, Watch};

use crate::clique::clique;
use crate::sat::{self, Outcome};

const RETRIES: usize = 8;

/// How hard to look for a smallest automaton. The problem is NP-complete.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Minimality {
    /// Give SAT a fixed amount of work, and then settle for what state merging found.
    #[default]
    Bounded,
    /// Search until the result is certainly minimal.
    Strict,
}

/// A smallest automaton that agrees with `sample`.
///
/// A clique bounds the size from below. State merging and then SAT try to meet that bound.
pub fn minimal_lts(sample: &Sample, minimality: Minimality, watch: &Watch) -> Result<Lts, Stop> {
    minimal_above(sample, &mut 0, minimality, watch)
}

/// The same where it is known to have at least `floor` states. That bound rises with what the search proves.
pub(crate) fn minimal_above(
    sample: &Sample,
    floor: &mut usize,
    minimality: Minimality,
    watch: &Watch,
) -> Result<Lts, Stop> {
    let clique = clique(sample);
    let merged = sample.merged(|states, _| states as f64, f64::INFINITY, RETRIES, watch);
    watch.check()?;
    let mut best = merged.ok_or(Stop::Interrupted)?;
    // A growing sample mostly keeps its size, so a bound from before is tried first.
    let mut upwards = *floor >= clique.len();
    *floor = clique.len().max(*floor);
    while best.states() > *floor {
        let states = if upwards { *floor } else { best.states() - 1 };
        match sat::solve(sample, &clique, states, minimality, watch)? {
            Outcome::Found(smaller) => best = smaller,
            Outcome::Impossible => *floor = states + 1,
            Outcome::GaveUp if states + 1 < best.states() => upwards = false,
            Outcome::GaveUp => break,
        }
    }
    Ok(best)
}
