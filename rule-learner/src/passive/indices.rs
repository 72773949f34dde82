//! Chooses the indices without a test: those under which the runs have the cheapest theory.

use coala_lts_core::{Alphabet, NameIndex};

use super::growth::Growth;
use crate::record::symmetry::{Sort, Symmetry};
use crate::tuning::{LEAST_SUPPORT, MAX_GUESSES};

/// Grows a theory with all plain indices. If it has more than `tolerated` errors, tries some with fewer indices.
pub(super) fn cheapest(inputs: &Alphabet, tolerated: usize, grow: impl Fn(Symmetry) -> Growth) -> Growth {
    let guesses = NameIndex::guess(inputs).into_iter().filter(NameIndex::is_plain).take(MAX_GUESSES);
    let mut best =
        grow(Symmetry::new(inputs, guesses.map(|index| Sort { index, is_ring: false, splits: 0 })));
    let errors = |growth: &Growth| growth.theory.errors(&growth.record).concat();
    let sorts = best.record.symmetry.sorts.clone();
    let rings = sorts.iter().map(|sort| Sort { is_ring: sort.size() > 2, ..sort.clone() }).collect();
    let without = |at: usize| [&sorts[..at], &sorts[at + 1..]].concat();
    let mut others: Vec<Vec<Sort>> = (0..sorts.len()).map(without).collect();
    others.extend((sorts.len() > 1).then(Vec::new));
    others.extend(sorts.iter().any(|sort| sort.size() > 2).then_some(rings));
    let odd = without_odd_value(&best, &errors(&best));
    for (sorts, is_due) in
        odd.map(|sorts| (sorts, true)).into_iter().chain(others.into_iter().map(|sorts| (sorts, false)))
    {
        if is_due || errors(&best).len() > tolerated {
            let other = grow(Symmetry::new(inputs, sorts));
            best = if other.theory.is_cheaper(&best.theory) { other } else { best };
        }
    }
    best
}

/// The indices without the value that most of `errors` have, if there is one among more than two.
fn without_odd_value(growth: &Growth, errors: &[usize]) -> Option<Vec<Sort>> {
    let mut sorts = growth.record.symmetry.sorts.clone();
    let inputs = errors
        .iter()
        .map(|&step| growth.place(step))
        .map(|(run, depth)| growth.record.runs[run].inputs[depth]);
    let odd = |(at, sort): (usize, &Sort)| {
        let count =
            |value: usize| inputs.clone().filter(|&input| sort.index.value(input) == Some(value)).count();
        let value =
            (0..sort.size()).find(|&value| count(value) >= LEAST_SUPPORT.max(2 * errors.len() / 3))?;
        Some((at, value))
    };
    let (at, value) = sorts.iter().enumerate().filter(|(_, sort)| sort.size() > 2).find_map(odd)?;
    sorts[at].index = sorts[at]
        .index
        .restricted(&(0..sorts[at].size()).filter(|&other| other != value).collect::<Vec<_>>());
    Some(sorts)
}
