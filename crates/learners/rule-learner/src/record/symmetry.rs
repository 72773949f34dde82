//! The guess of which inputs are copies of each other.

use coala_lts_core::{Action, Alphabet, NameIndex, Trace};
use fastrand::Rng;

use crate::tuning::MAX_SORTS;

/// An index whose values are taken to behave alike: in any order, or as a ring.
#[derive(Clone, Debug)]
pub(crate) struct Sort {
    pub index: NameIndex,
    pub is_ring: bool,
    /// How often it has lost values.
    pub splits: usize,
}

impl Sort {
    pub fn size(&self) -> usize {
        self.index.values().len()
    }

    /// `trace` with each value replaced by the one at its position in `images`.
    pub fn rename(&self, trace: &[Action], images: &[usize]) -> Trace {
        trace.iter().map(|&input| self.index.moved(input, |value| images[value])).collect()
    }

    /// A renaming that should make no difference, and moves every value.
    pub fn any_renaming(&self, rng: &mut Rng) -> Vec<usize> {
        let (mut order, shift): (Vec<usize>, _) = ((0..self.size()).collect(), rng.usize(1..self.size()));
        if !self.is_ring {
            rng.shuffle(&mut order);
        }
        let mut images = order.clone();
        (0..order.len()).for_each(|at| images[order[at]] = order[(at + shift) % order.len()]);
        images
    }

    /// Whether each of the two indices can change while the other stays.
    fn is_independent(&self, other: &Self, inputs: &Alphabet) -> bool {
        inputs.actions().all(|input| {
            let (one, two) = (&self.index, &other.index);
            let (by_one, by_two) = (one.moved(input, |_| 0), two.moved(input, |_| 0));
            two.value(by_one) == two.value(input)
                && one.value(by_two) == one.value(input)
                && two.moved(by_one, |_| 0) == one.moved(by_two, |_| 0)
                && (one.span(input).is_none() || one.span(input) != two.span(input))
        })
    }
}

/// The inputs that differ in their indices alone.
#[derive(Clone, Debug)]
pub(crate) struct Verb {
    /// The one with the first value of each.
    pub first: Action,
    pub sorts: Vec<usize>,
}

#[derive(Clone, Debug)]
pub(crate) struct Symmetry {
    pub sorts: Vec<Sort>,
    pub verbs: Vec<Verb>,
    /// For each input, its verb.
    pub verb_of: Vec<usize>,
}

impl Symmetry {
    /// Keeps each of `guesses` that fits with those before it.
    pub fn new(inputs: &Alphabet, guesses: impl IntoIterator<Item = Sort>) -> Self {
        let mut sorts: Vec<Sort> = Vec::new();
        for sort in guesses.into_iter().filter(|sort| sort.size() > 1) {
            if sorts.len() < MAX_SORTS && sorts.iter().all(|other| sort.is_independent(other, inputs)) {
                sorts.push(sort);
            }
        }
        let (mut verbs, mut verb_of) = (Vec::<Verb>::new(), Vec::new());
        for input in inputs.actions() {
            let first = sorts.iter().fold(input, |input, sort| sort.index.moved(input, |_| 0));
            verb_of.push(verbs.iter().position(|verb| verb.first == first).unwrap_or_else(|| {
                let its_sorts = (0..sorts.len()).filter(|&sort| sorts[sort].index.value(first).is_some());
                verbs.push(Verb { first, sorts: its_sorts.collect() });
                verbs.len() - 1
            }));
        }
        Self { sorts, verbs, verb_of }
    }

    /// The values of `sort` in `trace`, in the order of their first use.
    pub fn used(&self, sort: usize, trace: &[Action]) -> Vec<usize> {
        let mut used = Vec::new();
        for value in trace.iter().filter_map(|&input| self.sorts[sort].index.value(input)) {
            if !used.contains(&value) {
                used.push(value);
            }
        }
        used
    }

    /// The values of `sort` in `trace`, each with a small one to stand for it, and how many values that takes.
    ///
    /// One value always stays unused, to stand for all the others. In a ring, neighbours stay neighbours, and a
    /// longer gap becomes one of two.
    pub fn compacted(&self, sort: usize, trace: &[Action]) -> (Vec<(usize, usize)>, usize) {
        let (mut used, size) = (self.used(sort, trace), self.sorts[sort].size());
        if !self.sorts[sort].is_ring {
            let needed = used.len() + 1;
            return (used.into_iter().zip(0..).collect(), needed);
        }
        used.sort_unstable();
        let gap = |at: usize| (used[(at + 1) % used.len()] + size - used[at] - 1) % size;
        let Some(widest) = (0..used.len()).max_by_key(|&at| gap(at)) else { return (Vec::new(), 1) };
        let (mut images, mut next) = (Vec::new(), 0);
        for at in (1..=used.len()).map(|offset| (widest + offset) % used.len()) {
            images.push((used[at], next));
            next += 1 + gap(at).min(2);
        }
        (images, if gap(widest) < 2 { size } else { next })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::Store;

    #[test]
    fn values_get_small_ones_and_in_a_ring_keep_their_neighbours() {
        let store = Store::new(40);
        let (mut symmetry, run) = (store.symmetry(), store.run("put_20 put_39 drop_0 drop_20"));
        assert_eq!(symmetry.verbs.len(), 2);
        assert_eq!(symmetry.compacted(0, &run.inputs), (vec![(20, 0), (39, 1), (0, 2)], 4));
        symmetry.sorts[0].is_ring = true;
        assert_eq!(symmetry.compacted(0, &run.inputs), (vec![(20, 0), (39, 3), (0, 4)], 7));
    }

    #[test]
    fn a_renaming_moves_every_value_to_one_of_its_own() {
        let sort = &Store::new(7).symmetry().sorts[0];
        for mut images in (0..50).map(|seed| sort.any_renaming(&mut Rng::with_seed(seed))) {
            assert!(images.iter().enumerate().all(|(value, &image)| value != image));
            images.sort_unstable();
            assert!(images.into_iter().eq(0..7));
        }
    }
}
