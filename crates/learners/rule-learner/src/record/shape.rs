//! The copies of a variable, and how each stands to each input.

use std::ops::Range;

use super::Case;
use super::symmetry::Symmetry;

/// How one index of a copy stands to the same index of an input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stance {
    /// The same value, or the input lacks that index.
    Own,
    Other,
    /// The copy's value is the one after the input's in a ring, or the one before.
    Next,
    Previous,
}

const STANCES: [Stance; 4] = [Stance::Own, Stance::Other, Stance::Next, Stance::Previous];

/// One stance for each index of a variable, two bits each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Relation(pub u8);

impl Relation {
    pub const OWN: Self = Self(0);

    pub fn stance(self, dimension: usize) -> Stance {
        STANCES[usize::from(self.0 >> (2 * dimension)) % STANCES.len()]
    }
}

#[derive(Clone)]
pub(crate) struct Shape {
    /// The sort of each index.
    pub sorts: Vec<usize>,
    pub copies: usize,
    /// For each case and copy, their relation, and the copy's position once they are sorted by that.
    relations: Vec<Relation>,
    slots: Vec<usize>,
    /// For each verb, the relations that may be spoken of, with their positions.
    pub groups: Vec<Vec<(Relation, Range<usize>)>>,
}

impl Shape {
    pub fn new(sorts: &[usize], symmetry: &Symmetry, sizes: &[usize], cases: &[Case]) -> Self {
        let mut copies = super::tuples(sorts.iter().map(|&sort| sizes[sort]));
        copies.retain(|copy| sorts.len() != 2 || sorts[0] != sorts[1] || copy[0] != copy[1]);
        let stance = |sort: usize, value: usize, case: &Case| match case.values[sort] {
            Some(held) if held == value => Stance::Own,
            Some(held) if symmetry.sorts[sort].is_ring && (held + 1) % sizes[sort] == value => Stance::Next,
            Some(held) if symmetry.sorts[sort].is_ring && (value + 1) % sizes[sort] == held => {
                Stance::Previous
            }
            Some(_) => Stance::Other,
            None => Stance::Own,
        };
        // The rest of a ring has no name in the rules.
        let is_far = |relation: Relation| {
            (0..sorts.len())
                .any(|at| symmetry.sorts[sorts[at]].is_ring && relation.stance(at) == Stance::Other)
        };
        let (mut relations, mut slots, mut groups) =
            (Vec::new(), Vec::new(), vec![Vec::new(); symmetry.verbs.len()]);
        for case in cases {
            let relation = |copy: &Vec<usize>| {
                Relation(
                    (0..sorts.len()).map(|at| (stance(sorts[at], copy[at], case) as u8) << (2 * at)).sum(),
                )
            };
            let of_copies: Vec<Relation> = copies.iter().map(relation).collect();
            let mut order: Vec<usize> = (0..of_copies.len()).collect();
            order.sort_by_key(|&copy| of_copies[copy]);
            let first = slots.len();
            slots.resize(first + of_copies.len(), 0);
            order.iter().enumerate().for_each(|(slot, &copy)| slots[first + copy] = slot);
            groups[case.verb] = order
                .chunk_by(|&one, &other| of_copies[one] == of_copies[other])
                .map(|group| {
                    (of_copies[group[0]], slots[first + group[0]]..slots[first + group[0]] + group.len())
                })
                .filter(|(relation, _)| !is_far(*relation))
                .collect();
            relations.extend(of_copies);
        }
        Self { sorts: sorts.to_vec(), copies: copies.len(), relations, slots, groups }
    }

    /// Whether it has one index twice.
    pub fn is_paired(&self) -> bool {
        matches!(self.sorts[..], [one, other] if one == other)
    }

    /// How many relations can be written.
    pub fn width(&self) -> usize {
        1 << (2 * self.sorts.len())
    }

    #[inline]
    pub fn relations(&self, case: usize) -> &[Relation] {
        &self.relations[case * self.copies..][..self.copies]
    }

    #[inline]
    pub fn slots(&self, case: usize) -> &[usize] {
        &self.slots[case * self.copies..][..self.copies]
    }

    pub fn can_name(&self, verb: usize, relation: Relation) -> bool {
        self.groups[verb].iter().any(|(known, _)| *known == relation)
    }
}
