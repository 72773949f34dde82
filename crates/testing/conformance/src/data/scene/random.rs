//! The random runs behind the `error_bound` of a part. Their distribution is documented.

use std::collections::BTreeMap;

use coala_signature::Step;
use fastrand::Rng;

use super::{MAX_DEPTH, Origins, Scene, Things, Values};

/// A run has so many steps of its choice for each input that is not only followed, and a few more, up to a most. The
/// steps that make what those need come on top.
const STEPS_PER_INPUT: std::ops::RangeInclusive<usize> = 1..=3;
const MORE_STEPS: usize = 3;
const MOST_STEPS: usize = 24;
/// The chances that a step may name things that have gone, or names one of another parent, or one that never was.
const GONE: f64 = 0.3;
const STRAY: f64 = 0.05;
const UNKNOWN: f64 = 0.04;
/// An input that is only followed is drawn so much less often than the others.
const FOLLOWED_ODDS: usize = 3;

/// How a step may miss the things that are there. It never does so in two ways, which no client would either.
#[derive(Clone, Copy, PartialEq)]
enum Miss {
    None,
    Gone,
    /// In this hole.
    Stray(usize),
    Unknown(usize),
}

impl Miss {
    fn draw(things: &Things, input: usize, rng: &mut Rng) -> Self {
        let holes = Vec::from_iter(things.needs(input).map(|(hole, _)| hole));
        match (rng.choice(holes), rng.f64()) {
            (Some(hole), luck) if luck < UNKNOWN => Self::Unknown(hole),
            (Some(hole), luck) if luck < UNKNOWN + STRAY => Self::Stray(hole),
            (Some(_), luck) if luck < UNKNOWN + STRAY + GONE => Self::Gone,
            _ => Self::None,
        }
    }
}

impl<'a> Scene<'a> {
    /// A random run. The `followed` inputs are rare in it and repeat no word, and those of them that delete come late.
    pub fn draw(things: &'a Things, followed: &[usize], rng: &mut Rng) -> Vec<Step> {
        let inputs = 0..things.signature().inputs().len();
        let mut weighted = |input: usize| {
            vec![input; if followed.contains(&input) { 1 } else { FOLLOWED_ODDS << rng.u32(..2) }]
        };
        let urn: Vec<usize> = inputs.flat_map(&mut weighted).collect();
        let mut scene = Self::new(things);
        let answered = things.signature().inputs().len() - followed.len();
        let length = MOST_STEPS.min(
            MORE_STEPS + rng.usize(answered * STEPS_PER_INPUT.start()..=answered * STEPS_PER_INPUT.end()),
        );
        for step in 0..length {
            let is_early = |input: usize| {
                followed.contains(&input) && things.deleted_by(input).is_some() && 2 * step < length
            };
            if let Some(&input) = rng.choice(&urn).filter(|&&input| !is_early(input)) {
                let values = if followed.contains(&input) { Values::New } else { Values::Any };
                scene.improvise(0, input, values, Origins::new(), rng);
            }
        }
        scene.test
    }

    /// Adds a step of `input` on things at random, which lie within those that are `chosen` already.
    fn improvise(
        &mut self,
        depth: usize,
        input: usize,
        values: Values,
        mut chosen: Origins,
        rng: &mut Rng,
    ) -> usize {
        let things = self.things;
        let miss = if depth == 0 { Miss::draw(things, input, rng) } else { Miss::None };
        let mut origins = BTreeMap::<usize, usize>::new();
        for (hole, parameter) in things.needs(input).filter(|_| depth < MAX_DEPTH) {
            if miss == Miss::Unknown(hole) {
                continue;
            }
            let is_stray = miss == Miss::Stray(hole);
            let is_twin = origins.keys().any(|&other| things.holes(input)[other] == parameter);
            if let Some(&origin) = chosen.get(&parameter).filter(|_| !is_twin && !is_stray) {
                origins.insert(hole, origin);
                continue;
            }
            let is_within = |step: usize| {
                self.lineages[step]
                    .iter()
                    .all(|(parent, origin)| chosen.get(parent).is_none_or(|known| known == origin))
            };
            let is_fit = |&step: &usize| {
                things.makers(parameter).contains(&self.test[step].template)
                    && (is_stray || is_within(step))
                    && (miss == Miss::Gone || self.is_there(step))
            };
            let origin = match rng.choice((0..self.test.len()).filter(is_fit).collect::<Vec<_>>()) {
                Some(origin) => origin,
                None => {
                    let maker = things.makers(parameter)[rng.usize(..things.makers(parameter).len())];
                    self.improvise(depth + 1, maker, Values::New, chosen.clone(), rng)
                }
            };
            chosen.extend(self.lineages[origin].clone().into_iter().chain([(parameter, origin)]));
            origins.insert(hole, origin);
        }
        self.add(input, &origins, values, rng)
    }
}
