//! Which holes take ids, and which replies hand those out.

use std::collections::{BTreeMap, BTreeSet};

use coala_signature::{fields, is_wordy, last_segment};
use rustc_hash::FxHashMap;

use super::has_hole;
use super::holes::{Holes, Sent};

/// A hole takes the ids of a reply if that gave this share of its values before. The rest are guesses and typing errors.
const GIVEN_SHARE: f64 = 0.5;
/// The same among the values that the hole has for the first time in their runs. A count that passes by chance fails this.
const FIRST_SHARE: f64 = 0.4;
/// A reply that hands out ids says something that no input has said, at least so often.
const NEW_SHARE: f64 = 0.2;
/// An id comes among the first words of a reply that is not JSON.
const FIRST_WORDS: usize = 6;

/// Where in a reply an id stands.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Giver {
    /// In the reply to this template, at this path.
    Field(usize, String),
    /// After these texts, between which other values stand.
    After(Vec<String>),
}

/// For each value that a run has sent, the first hole that had it.
type Known<'a> = FxHashMap<&'a str, usize>;

/// The words of a reply that may be ids, each with its place and the holes of the values before it.
fn offers<'a>(sent: &Sent<'a>, known: &Known<'a>) -> Vec<(Giver, Vec<usize>, &'a str)> {
    let reply = sent.reply;
    let mut offers = Vec::new();
    for field in fields(reply).into_iter().filter(|field| !field.path.contains('[')) {
        let is_url = field.path.eq_ignore_ascii_case("location");
        let value = &reply[if is_url { last_segment(reply, field.span) } else { field.span }];
        offers.push((Giver::Field(sent.template, field.path), Vec::new(), value));
    }
    if !offers.is_empty() || has_hole(reply) {
        return offers;
    }
    let mut texts = vec![String::new()];
    let mut holes = Vec::new();
    let is_sign = |c: char| !is_wordy(c) && c != '-';
    for piece in reply.split_inclusive(is_sign).take(FIRST_WORDS) {
        let word = piece.trim_end_matches(is_sign);
        if !word.is_empty() && !texts[0].is_empty() {
            offers.push((Giver::After(texts.clone()), holes.clone(), word));
        }
        match (known.get(word).filter(|_| !texts[0].is_empty()), texts.last_mut()) {
            (None, Some(text)) => text.push_str(piece),
            (hole, _) => {
                holes.extend(hole);
                texts.push(piece[word.len()..].to_owned());
            }
        }
    }
    offers
}

#[derive(Default)]
struct Offered {
    words: usize,
    new: usize,
    holes_before: Vec<usize>,
}

/// The values of one hole: how many there were and how many came first, and the same for those that each place gave.
#[derive(Clone, Default)]
struct Votes {
    /// How often each value came that no reply had given.
    ungiven: BTreeMap<String, [usize; 2]>,
    all: [usize; 2],
    given: BTreeMap<Giver, [usize; 2]>,
}

pub(super) struct Ids {
    /// The place that hands them out, with the holes of the values before it.
    pub giver: (Giver, Vec<usize>),
    /// The commonest value that was not handed out.
    pub unknown: Option<String>,
}

/// For each hole, its ids if it takes any.
pub(super) fn find(holes: &Holes<'_>) -> Vec<Option<Ids>> {
    let mut offered = BTreeMap::<Giver, Offered>::new();
    let mut votes = vec![Votes::default(); holes.all.len()];
    for run in &holes.runs {
        let mut known = Known::default();
        let mut seen = BTreeSet::new();
        let mut given = FxHashMap::<&str, BTreeSet<Giver>>::default();
        for sent in run {
            for &(hole, value) in &sent.values {
                votes[hole].add(value, seen.insert((hole, value)), given.get(value));
                known.entry(value).or_insert(hole);
            }
            for (giver, holes_before, word) in offers(sent, &known) {
                let tally = offered
                    .entry(giver.clone())
                    .or_insert_with(|| Offered { holes_before, ..Offered::default() });
                (tally.words, tally.new) =
                    (tally.words + 1, tally.new + usize::from(!known.contains_key(word)));
                given.entry(word).or_default().insert(giver);
            }
        }
    }
    offered.retain(|_, tally| tally.new as f64 >= NEW_SHARE * tally.words as f64);
    votes.into_iter().map(|votes| votes.ids(&offered)).collect()
}

impl Votes {
    fn add(&mut self, value: &str, is_first: bool, givers: Option<&BTreeSet<Giver>>) {
        let count = |tally: &mut [usize; 2]| *tally = [tally[0] + 1, tally[1] + usize::from(is_first)];
        count(&mut self.all);
        match givers {
            None => count(self.ungiven.entry(value.to_owned()).or_default()),
            Some(givers) => {
                givers.iter().for_each(|giver| count(self.given.entry(giver.clone()).or_default()))
            }
        }
    }

    fn ids(self, offered: &BTreeMap<Giver, Offered>) -> Option<Ids> {
        let unknown = self.ungiven.into_iter().max_by_key(|(_, count)| *count);
        let [all, first] =
            [0, 1].map(|at| (self.all[at] - unknown.as_ref().map_or(0, |(_, count)| count[at])) as f64);
        let given = self.given.into_iter().filter(|(giver, _)| offered.contains_key(giver));
        let (giver, count) = given.max_by_key(|(_, count)| *count)?;
        if (count[0] as f64) < GIVEN_SHARE * all || (count[1] as f64) < FIRST_SHARE * first {
            return None;
        }
        let holes_before = offered[&giver].holes_before.clone();
        Some(Ids { giver: (giver, holes_before), unknown: unknown.map(|(value, _)| value) })
    }
}
