//! The near misses of the claim that an action never happens. That claim rests on no cause at all, so it gets more.
//!
//! The action may happen where two facts hold together.

use super::rows::Rows;
use crate::claims::Claims;
use crate::ones;
use crate::position::Position;
use crate::tuning::PAIR_WORTH;

pub(super) struct Dormant {
    /// For each fact, those that it has come with. One of the two is positive.
    pairs: Rows,
    /// Facts of which all pairs have come. Few change from one step to the next, and only those need a look.
    covered: Vec<u64>,
    /// Room for the next such set.
    spare: Vec<u64>,
}

impl Dormant {
    /// One for each input that never happens.
    pub fn all(claims: &Claims<'_>, width: usize) -> Vec<Option<Self>> {
        let dormant =
            || Self { pairs: Rows::new(64 * width, width), covered: vec![0; width], spare: Vec::new() };
        claims.inputs().map(|action| claims.barred.contains(action).then(dormant)).collect()
    }

    /// The facts here that are not covered, each with those that it can pair with.
    fn fresh<'a>(covered: &'a [u64], position: &'a Position<'_>) -> impl Iterator<Item = (usize, &'a [u64])> {
        let words = position.facts.iter().zip(covered).enumerate();
        let fresh =
            words.flat_map(|(word, (facts, covered))| ones(facts & !covered).map(move |bit| 64 * word + bit));
        fresh.map(|fact| {
            (
                fact,
                if position.positive[fact / 64] >> (fact % 64) & 1 == 1 {
                    &position.facts[..]
                } else {
                    &position.positive
                },
            )
        })
    }

    /// The near misses that a refusal here would rule out. The words that it looks at are added to `work`.
    pub fn gain(&mut self, position: &Position<'_>, work: &mut usize) -> f64 {
        let mut pairs = 0;
        self.spare.clone_from(&position.facts);
        for (fact, partners) in Self::fresh(&self.covered, position) {
            let lacking = self.pairs.lacks(fact, partners);
            self.spare[fact / 64] ^= u64::from(lacking > 0) << (fact % 64);
            pairs += lacking;
            *work += partners.len();
        }
        std::mem::swap(&mut self.covered, &mut self.spare);
        PAIR_WORTH * f64::from(pairs)
    }

    /// Takes note of a refusal here.
    pub fn note(&mut self, position: &Position<'_>) {
        let mut new = Vec::new();
        for (fact, partners) in Self::fresh(&self.covered, position) {
            self.pairs.add(fact, partners, |partner| new.push(partner));
            new.drain(..).for_each(|partner| self.pairs.add_one(partner, fact));
        }
        self.covered.clone_from(&position.facts);
    }

    pub fn ruled_out(&self) -> u64 {
        self.pairs.total() / 2
    }

    pub fn keep(&mut self) {
        self.pairs.keep();
    }

    pub fn undo(&mut self) {
        if self.pairs.undo() {
            self.covered.fill(0);
        }
    }
}
