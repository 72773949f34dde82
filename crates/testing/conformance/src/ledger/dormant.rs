//! The near misses of the claim that an action never happens. That claim rests on no cause at all, so it gets more.
//!
//! The action may happen where two facts hold together. Or it may happen where one fact holds and its *kin*, an action
//! of a like name that does happen, is possible or is only just refused.

use coala_lts_core::Action;

use super::kin;
use super::rows::Rows;
use crate::claims::Claims;
use crate::ones;
use crate::position::Position;
use crate::tuning::{KIN_WORTH, PAIR_WORTH};

pub(super) struct Dormant {
    /// For each fact, those that it has come with. One of the two is positive.
    pairs: Rows,
    /// Facts of which all pairs have come. Few change from one step to the next, and only those need a look.
    covered: Vec<u64>,
    /// Room for the next such set.
    spare: Vec<u64>,
    kin: Vec<Action>,
    /// For each claim about its kin, the facts that it has come with.
    beside_kin: Rows,
}

impl Dormant {
    /// One for each input that never happens.
    pub fn all(claims: &Claims<'_>, width: usize) -> Vec<Option<Self>> {
        let barred = &claims.barred;
        let families = if barred.is_empty() { Vec::new() } else { kin::families(claims) };
        let dormant = |action: Action| {
            let kin = families[action.index()].clone();
            let beside_kin = Rows::new(if kin.is_empty() { 0 } else { claims.list.len() }, width);
            Self {
                pairs: Rows::new(64 * width, width),
                covered: vec![0; width],
                spare: Vec::new(),
                kin,
                beside_kin,
            }
        };
        claims.inputs().map(|action| barred.contains(action).then(|| dormant(action))).collect()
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
    pub fn gain(&mut self, position: &mut Position<'_>, work: &mut usize) -> f64 {
        let mut pairs = 0;
        self.spare.clone_from(&position.facts);
        for (fact, partners) in Self::fresh(&self.covered, position) {
            let lacking = self.pairs.lacks(fact, partners);
            self.spare[fact / 64] ^= u64::from(lacking > 0) << (fact % 64);
            pairs += lacking;
            *work += partners.len();
        }
        std::mem::swap(&mut self.covered, &mut self.spare);
        let mut beside_kin = 0;
        for &kin in &self.kin {
            position.look(kin);
            beside_kin += position
                .outlook(kin)
                .claims
                .iter()
                .map(|&claim| self.beside_kin.lacks(claim, &position.facts))
                .sum::<u32>();
        }
        *work += self.kin.len() * self.covered.len();
        PAIR_WORTH * f64::from(pairs) + KIN_WORTH * f64::from(beside_kin)
    }

    /// Takes note of a refusal here.
    pub fn note(&mut self, position: &mut Position<'_>) {
        let mut new = Vec::new();
        for (fact, partners) in Self::fresh(&self.covered, position) {
            self.pairs.add(fact, partners, |partner| new.push(partner));
            new.drain(..).for_each(|partner| self.pairs.add_one(partner, fact));
        }
        self.covered.clone_from(&position.facts);
        for &kin in &self.kin {
            position.look(kin);
            position
                .outlook(kin)
                .claims
                .iter()
                .for_each(|&claim| self.beside_kin.add(claim, &position.facts, drop));
        }
    }

    pub fn ruled_out(&self) -> u64 {
        self.pairs.total() / 2 + self.beside_kin.total()
    }

    pub fn keep(&mut self) {
        self.pairs.keep();
        self.beside_kin.keep();
    }

    pub fn undo(&mut self) {
        if self.pairs.undo() {
            self.covered.fill(0);
        }
        self.beside_kin.undo();
    }
}
