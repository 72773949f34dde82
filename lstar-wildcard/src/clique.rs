//! A lower bound on the size of any automaton that agrees with a sample.

use coala_lts_core::Sample;

/// Only this many of the earliest words are considered. They have the most known about them.
const CANDIDATES: usize = 400;

/// Whether some continuation is accepted after one word and refused after the other.
pub(crate) fn apart(sample: &Sample, one: usize, other: usize) -> bool {
    // Most pairs are settled at once, and then nothing is allocated.
    let (mut first, mut pairs) = (Some((one, other)), Vec::new());
    while let Some((one, other)) = first.take().or_else(|| pairs.pop()) {
        for column in 0..sample.actions().len() {
            match (sample.cell(one, column), sample.cell(other, column)) {
                (Some(Some(one)), Some(Some(other))) => pairs.extend(first.replace((one, other))),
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
    let mut degrees: Vec<usize> = edges.iter().map(|row| row.iter().filter(|&&edge| edge).count()).collect();
    while let Some(&best) = open.iter().rev().max_by_key(|&&word| degrees[word]) {
        clique.push(best);
        for gone in open.extract_if(.., |word| !edges[best][*word]) {
            degrees.iter_mut().zip(&edges[gone]).for_each(|(degree, &edge)| *degree -= usize::from(edge));
        }
    }
    clique
}
