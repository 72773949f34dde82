//! The behaviour of a Petri net, whichever file it came from.

use std::collections::BTreeMap;

use coala_lts_core::{Action, Alphabet, Behaviour, Counter, Effect, Model};
use rustc_hash::FxHashMap;

use crate::nfa::Nfa;
use crate::{Document, Error};

/// Hiding transitions needs every marking at once. This bounds markings times places.
const MAX_HIDING_CELLS: usize = 20_000_000;
const MAX_HIDING_MARKINGS: usize = 500_000;
const MAX_HIDING_STEPS: usize = 20_000_000;

pub(crate) struct Place {
    pub(crate) name: String,
    pub(crate) tokens: u32,
    pub(crate) capacity: Option<u32>,
}

/// All arcs between one transition and one place.
#[derive(Clone, Copy, Default)]
pub(crate) struct Link {
    pub(crate) take: u32,
    pub(crate) give: u32,
    /// The place must hold this many, and keeps them.
    pub(crate) read: u32,
    /// The place must hold fewer than this.
    pub(crate) inhibit: Option<u32>,
    /// The place is emptied, after taking and before giving.
    pub(crate) reset: bool,
}

pub(crate) struct Transition {
    /// None for a hidden transition.
    pub(crate) action: Option<Action>,
    pub(crate) links: BTreeMap<usize, Link>,
}

/// Its state, as a [`Behaviour`], is the sorted list of the markings that a trace can lead to, end to end.
pub(crate) struct Net {
    alphabet: Alphabet,
    places: Vec<Place>,
    transitions: Vec<Transition>,
    by_action: Vec<Vec<usize>>,
}

impl Net {
    /// The net in the simplest form that has its traces.
    pub(crate) fn document(
        alphabet: Alphabet,
        mut places: Vec<Place>,
        transitions: Vec<Transition>,
        warnings: Vec<String>,
    ) -> Result<Document, Error> {
        let mut by_action = vec![Vec::new(); alphabet.len()];
        for (index, transition) in transitions.iter().enumerate() {
            transition.action.into_iter().for_each(|action| by_action[action.index()].push(index));
        }
        let hides = transitions.iter().any(|transition| transition.action.is_none());
        let plain = transitions
            .iter()
            .flat_map(|t| t.links.values())
            .all(|link| link.inhibit.is_none() && !link.reset);
        if plain && !hides && transitions.len() == alphabet.len() {
            return Ok(Document::new(
                Self { alphabet, places, transitions, by_action }.counters()?,
                warnings,
            ));
        }
        if places.is_empty() {
            // Markings of no length could not be told apart in a list.
            places.push(Place { name: String::new(), tokens: 0, capacity: None });
        }
        let net = Self { alphabet, places, transitions, by_action };
        if hides { net.hidden(warnings) } else { Ok(Document::new(net, warnings)) }
    }

    /// One counter for each place, and one more for the room in each place with a capacity.
    fn counters(self) -> Result<Model, Error> {
        let mut effects: Vec<Vec<(Action, Effect)>> = vec![Vec::new(); self.places.len()];
        for transition in &self.transitions {
            for (&place, link) in &transition.links {
                let needs = link.take.max(link.read);
                let effect = Effect { take: needs, give: link.give + (needs - link.take) };
                effects[place].extend(transition.action.map(|action| (action, effect)));
            }
        }
        let (mut counters, mut names) = (Vec::new(), Vec::new());
        for (place, effects) in self.places.into_iter().zip(effects) {
            if let Some(capacity) = place.capacity {
                let room = |&(action, Effect { take, give }): &(Action, Effect)| {
                    (action, Effect { take: give.saturating_sub(take), give: take.saturating_sub(give) })
                };
                counters.push(Counter::new(capacity - place.tokens, effects.iter().map(room)).into());
                names.push(Some(format!("room in {}", place.name)));
            }
            counters.push(Counter::new(place.tokens, effects).into());
            names.push(Some(place.name));
        }
        Ok(Model::new(self.alphabet, counters)?.named(names))
    }

    fn hidden(self, warnings: Vec<String>) -> Result<Document, Error> {
        let limit = MAX_HIDING_MARKINGS.min(MAX_HIDING_CELLS / self.places.len());
        let mut numbers = FxHashMap::from_iter([(self.initial(), 0)]);
        let (mut pending, mut edges) = (vec![(self.initial(), 0)], Vec::new());
        while let Some((marking, source)) = pending.pop() {
            for transition in self.transitions.iter().filter(|t| self.blockers(t, &marking).next().is_none())
            {
                let fresh = numbers.len() as u32;
                let target = *numbers.entry(fire(transition, &marking)).or_insert_with_key(|next| {
                    pending.push((next.clone(), fresh));
                    fresh
                });
                edges.push((source, transition.action, target));
            }
            if numbers.len() > limit || edges.len() > MAX_HIDING_STEPS {
                let cause = format!(
                    "invisible transitions can be hidden only in a net of up to {limit} markings and {MAX_HIDING_STEPS} steps between them; drop --by-label"
                );
                return Err(Error::new(cause));
            }
        }
        Ok(Nfa::document(self.alphabet, 0, edges, warnings))
    }

    fn blockers<'a>(
        &'a self,
        transition: &'a Transition,
        marking: &'a [u64],
    ) -> impl Iterator<Item = usize> + 'a {
        let blocks = |(place, link): &(&usize, &Link)| {
            let tokens = marking[**place];
            tokens < link.take.max(link.read).into()
                || link.inhibit.is_some_and(|limit| tokens >= limit.into())
                || self.places[**place].capacity.is_some_and(|capacity| after(link, tokens) > capacity.into())
        };
        transition.links.iter().filter(blocks).map(|(&place, _)| place)
    }

    /// Each pair of a marking in `state` and a transition of `action`.
    fn choices<'a>(
        &'a self,
        state: &'a [u64],
        action: Action,
    ) -> impl Iterator<Item = (&'a [u64], &'a Transition)> {
        let labelled = self.by_action.get(action.index()).map_or(&[][..], Vec::as_slice);
        state
            .chunks_exact(self.places.len())
            .flat_map(move |marking| labelled.iter().map(move |&t| (marking, &self.transitions[t])))
    }
}

fn after(link: &Link, tokens: u64) -> u64 {
    (if link.reset { 0 } else { tokens.saturating_sub(link.take.into()) }).saturating_add(link.give.into())
}

fn fire(transition: &Transition, marking: &[u64]) -> Vec<u64> {
    let mut next = marking.to_vec();
    transition.links.iter().for_each(|(&place, link)| next[place] = after(link, marking[place]));
    next
}

impl Behaviour for Net {
    fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    fn initial(&self) -> Vec<u64> {
        self.places.iter().map(|place| place.tokens.into()).collect()
    }

    fn allows(&self, state: &[u64], action: Action) -> bool {
        self.choices(state, action)
            .any(|(marking, transition)| self.blockers(transition, marking).next().is_none())
    }

    fn advance(&self, state: &mut Vec<u64>, action: Action) {
        let enabled =
            self.choices(state, action).filter(|(marking, t)| self.blockers(t, marking).next().is_none());
        let mut markings: Vec<Vec<u64>> =
            enabled.map(|(marking, transition)| fire(transition, marking)).collect();
        markings.sort_unstable();
        markings.dedup();
        *state = markings.concat();
    }

    fn refusers(&self, state: &[u64], action: Action) -> Vec<String> {
        let choices = self.choices(state, action).filter(|_| !self.allows(state, action));
        let places: std::collections::BTreeSet<usize> =
            choices.flat_map(|(marking, t)| self.blockers(t, marking)).collect();
        places.into_iter().map(|place| self.places[place].name.clone()).collect()
    }
}
