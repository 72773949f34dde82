//! A lower bound on the size of any automaton that agrees with a sample.

use coala_lts_core::Sample;

/// Only this many of the earliest words are considered. They have the most known about them.
const CANDIDATES: usize = 400;

/// Whether some continuation is accepted after one word and refused after the other.
pub(crate) fn apart(sample: &Sample, one: usize, other: usize) -> bool {
    let mut pairs = vec![(one, other)];
    while let Some((one, other)) = pairs.pop() {
        for column in 0..sample.actions().len() {
            match (sample.cell(one, column), sample.cell(other, column)) {
                (Some(Some(one)), Some(Some(other))) => pairs.push((one, other)),
                (Some(one), Some(other)) if one.is_some() != other.is_some() => return true,
                _ => {}
            }
        }
    }
    false
}

/// Words that are pairwise apart, found greedily. There is at least one.
pub(crate) fn clique(sample: &Sample) -> Vec<usize> {
    let words = sample.words().min(CANDIDATES);
    let mut edges = vec![vec![false; words]; words];
    for (one, other) in (0..words).flat_map(|one| (0..one).map(move |other| (one, other))) {
        let apart = apart(sample, one, other);
        (edges[one][other], edges[other][one]) = (apart, apart);
    }
    let (mut open, mut clique): (Vec<usize>, _) = ((0..words).collect(), Vec::new());
    while let Some(&best) =
        open.iter().rev().max_by_key(|&&word| open.iter().filter(|&&other| edges[word][other]).count())
    {
        clique.push(best);
        open.retain(|&word| edges[best][word]);
    }
    clique
}
