//! The conditions that can be made of a variable, each with the samples where it holds.

use std::ops::Range;

use super::track::Track;
use crate::record::Record;
use crate::record::shape::Relation;
use crate::tuning::{ALL_PAIRS, ALL_SETS, CHOICE_BITS, CONDITION_BITS, FOREIGN_BITS, QUORUM_BITS};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Values {
    /// A set, as bits.
    Among(u32),
    AtLeast(u16),
}

impl Values {
    #[inline]
    pub fn has(self, value: u16) -> bool {
        match self {
            Self::Among(set) => set >> value & 1 == 1,
            Self::AtLeast(least) => value >= least,
        }
    }
}

/// That at least `least` of the copies in some relation to the input have one of some values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Atom {
    pub relation: Relation,
    pub values: Values,
    pub least: usize,
}

/// An atom with its cost, and the samples of one verb where it holds.
pub(crate) struct Feature {
    pub atom: Atom,
    pub cost: f64,
    pub bits: Vec<u64>,
}

/// Those that tell some samples of `verb` from others.
pub(super) fn of(track: &Track, record: &Record, verb: usize) -> Vec<Feature> {
    let (samples, mut features) = (record.verbs[verb].steps.len(), Vec::new());
    let rows = Rows::new(track, record, verb);
    for (relation, slots) in &record.shape(track.variable.shape).groups[verb] {
        rows.collect(*relation, slots, &mut features);
    }
    features.retain(|feature| (1..samples).contains(&super::list::size(&feature.bits)));
    features
}

/// For each slot and level, the samples of one verb where the copy in that slot is at that level.
struct Rows {
    /// A counter's levels begin at these values. Empty for an automaton, whose levels are its values.
    thresholds: Vec<u16>,
    levels: usize,
    words: usize,
    bits: Vec<u64>,
}

impl Rows {
    fn new(track: &Track, record: &Record, verb: usize) -> Self {
        let (samples, shape) = (&record.verbs[verb], record.shape(track.variable.shape));
        let thresholds =
            if track.variable.values().is_none() { thresholds(track, record, verb) } else { Vec::new() };
        let (levels, words) = (track.variable.values().unwrap_or(thresholds.len()), samples.words());
        let mut bits = vec![0; track.copies * levels * words];
        for (sample, &step) in samples.steps.iter().enumerate() {
            for (&value, &slot) in track.at(step).iter().zip(shape.slots(record.steps[step].case as usize)) {
                let level = if thresholds.is_empty() {
                    value.into()
                } else {
                    thresholds.partition_point(|&t| t <= value) - 1
                };
                bits[(slot * levels + level) * words + sample / 64] |= 1 << (sample % 64);
            }
        }
        Self { thresholds, levels, words, bits }
    }

    /// Adds the features of the copies in one relation.
    fn collect(&self, relation: Relation, slots: &Range<usize>, features: &mut Vec<Feature>) {
        let cost = CONDITION_BITS + if relation == Relation::OWN { 0.0 } else { FOREIGN_BITS };
        for (level, &least) in self.thresholds.iter().enumerate().skip(1) {
            let bits = self.tallies(slots, level..self.levels, 1).remove(0);
            let atom = Atom { relation, values: Values::AtLeast(least), least: 1 };
            features.push(Feature { atom, cost: cost + f64::from(least).log2(), bits });
        }
        let all = (1u32 << self.levels.min(31)) - 1;
        for set in sets(self.levels).into_iter().filter(|_| self.thresholds.is_empty()) {
            // Of one copy, the complement says nothing new.
            if slots.len() == 1 && set & 1 == 1 {
                continue;
            }
            let named = set.count_ones().min((all ^ set).count_ones());
            let most = if named == 1 && set & 1 == 0 { slots.len() } else { 1 };
            let tallies = self.tallies(slots, (0..self.levels).filter(|level| set >> level & 1 == 1), most);
            for (bits, least) in tallies.into_iter().zip(1..) {
                let cost =
                    cost + CHOICE_BITS * f64::from(named - 1) + if least > 1 { QUORUM_BITS } else { 0.0 };
                features.push(Feature {
                    atom: Atom { relation, values: Values::Among(set), least },
                    cost,
                    bits,
                });
            }
        }
    }

    /// For each count from 1 to `most`, the samples where at least so many of `slots` are at one of `levels`.
    fn tallies(
        &self,
        slots: &Range<usize>,
        levels: impl Iterator<Item = usize> + Clone,
        most: usize,
    ) -> Vec<Vec<u64>> {
        let mut tallies = vec![vec![0; self.words]; most];
        for (slot, level) in slots.clone().flat_map(|slot| levels.clone().map(move |level| (slot, level))) {
            let row = &self.bits[(slot * self.levels + level) * self.words..][..self.words];
            for count in (1..most).rev() {
                let (lower, upper) = tallies.split_at_mut(count);
                upper[0]
                    .iter_mut()
                    .zip(&lower[count - 1])
                    .zip(row)
                    .for_each(|((to, from), bit)| *to |= from & bit);
            }
            tallies[0].iter_mut().zip(row).for_each(|(to, bit)| *to |= bit);
        }
        tallies
    }
}

/// The sets of values that a condition may name.
pub(crate) fn sets(values: usize) -> Vec<u32> {
    let all = (1u32 << values.min(31)) - 1;
    if values <= ALL_SETS {
        return (1..all).collect();
    }
    let small = (0..values.min(31)).flat_map(|one| {
        (if values <= ALL_PAIRS { 0 } else { one }..=one).map(move |other| 1 << one | 1 << other)
    });
    small.flat_map(|set| [set, all ^ set]).collect()
}

/// The values of a counter at which some reply of `verb` begins or ends, with 0, 1 and 2.
fn thresholds(track: &Track, record: &Record, verb: usize) -> Vec<u16> {
    let (samples, shape) = (&record.verbs[verb], record.shape(track.variable.shape));
    let mut extremes = vec![(u16::MAX, 0); samples.classes.len() * shape.width()];
    for &step in &samples.steps {
        let first = record.exchanges[record.steps[step].exchange as usize].class * shape.width();
        for (&value, relation) in track.at(step).iter().zip(shape.relations(record.steps[step].case as usize))
        {
            let (least, most) = &mut extremes[first + usize::from(relation.0)];
            (*least, *most) = (value.min(*least), value.max(*most));
        }
    }
    let seen = extremes.into_iter().filter(|(least, most)| least <= most);
    let mut thresholds: Vec<u16> =
        seen.flat_map(|(least, most)| [least, most.saturating_add(1)]).chain(0..3).collect();
    thresholds.sort_unstable();
    thresholds.dedup();
    thresholds
}
