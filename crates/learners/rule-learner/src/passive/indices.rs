//! Chooses the indices without a test: those under which the fewest steps stay unexplained.

use coala_lts_core::{Action, Signature, Stop};

use crate::record::symmetry::{Sort, Symmetry};
use crate::tuning::MAX_GUESSES;

/// A value is odd if it has so many errors, and two thirds of all.
const LEAST_ODD_ERRORS: usize = 3;

/// Grows a theory with all plain indices. If it has more than `tolerated` errors, tries others, which must halve those.
///
/// `grow` returns a theory, and the input of each step that it gets wrong.
pub(super) fn best<T>(
    signature: &Signature,
    tolerated: usize,
    grow: impl Fn(Symmetry) -> Result<(T, Vec<Action>), Stop>,
) -> Result<T, Stop> {
    let inputs = signature.inputs();
    let guesses = signature.indices().iter().filter(|index| index.is_plain()).take(MAX_GUESSES).cloned();
    let symmetry = Symmetry::new(inputs, guesses.map(|index| Sort { index, is_ring: false, splits: 0 }));
    let (sorts, (mut best, mut errors)) = (symmetry.sorts.clone(), grow(symmetry)?);
    let odd = without_odd_value(&sorts, &errors).map(|sorts| (sorts, 0));
    for (sorts, tolerated) in odd.into_iter().chain(weaker(&sorts).map(|sorts| (sorts, tolerated))) {
        if errors.len() > tolerated {
            let other = grow(Symmetry::new(inputs, sorts))?;
            if 2 * other.1.len() < errors.len() {
                (best, errors) = other;
            }
        }
    }
    Ok(best)
}

/// All as rings, each left out in turn, and none.
fn weaker(sorts: &[Sort]) -> impl Iterator<Item = Vec<Sort>> {
    let rings = sorts.iter().map(|sort| Sort { is_ring: sort.size() > 2, ..sort.clone() }).collect();
    let rings = sorts.iter().any(|sort| sort.size() > 2).then_some(rings);
    let fewer = (0..sorts.len()).map(|at| [&sorts[..at], &sorts[at + 1..]].concat());
    rings.into_iter().chain(fewer).chain((sorts.len() > 1).then(Vec::new))
}

fn without_odd_value(sorts: &[Sort], errors: &[Action]) -> Option<Vec<Sort>> {
    let odd = |(at, sort): (usize, &Sort)| {
        let count =
            |value: usize| errors.iter().filter(|&&input| sort.index.value(input) == Some(value)).count();
        Some((
            at,
            (0..sort.size()).find(|&value| count(value) >= LEAST_ODD_ERRORS.max(2 * errors.len() / 3))?,
        ))
    };
    let ((at, value), mut sorts) =
        (sorts.iter().enumerate().filter(|(_, sort)| sort.size() > 2).find_map(odd)?, sorts.to_vec());
    sorts[at].index = sorts[at]
        .index
        .restricted(&(0..sorts[at].size()).filter(|&other| other != value).collect::<Vec<_>>());
    Some(sorts)
}
