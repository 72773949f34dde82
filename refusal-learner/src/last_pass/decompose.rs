//! Splits a known automaton into projections on smaller alphabets, where those are cheaper.
//!
//! A projection accepts all that the automaton does. So the traces stay the same once each refusal of the
//! automaton is also made by some projection, whichever way its state was reached.

use std::collections::BTreeSet;

use coala_lts_core::{Action, ActionSet, Lts, StateId, Watch};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::theory::cost;
use crate::tuning::{MAX_CELLS, MAX_VIEWS, MIN_STATES};

type Refusal = (StateId, Action);

#[derive(Clone)]
struct View {
    lts: Lts,
    cost: f64,
    explains: BTreeSet<Refusal>,
}

struct Views<'a> {
    whole: &'a Lts,
    known: FxHashMap<ActionSet, Option<View>>,
}

/// Automata whose composition has the traces of `whole`.
pub(crate) fn decompose(whole: Lts, watch: &Watch) -> Vec<Lts> {
    let worthwhile = whole.states() >= MIN_STATES && whole.states() * whole.actions().len() <= MAX_CELLS;
    let split =
        worthwhile.then(|| Views { whole: &whole, known: FxHashMap::default() }.split(watch)).flatten();
    split.unwrap_or_else(|| vec![whole])
}

impl Views<'_> {
    fn split(&mut self, watch: &Watch) -> Option<Vec<Lts>> {
        let whole = self.view(&self.whole.alphabet())?.clone();
        let mut chosen: Vec<View> = Vec::new();
        for refusal in &whole.explains {
            if chosen.iter().all(|view| !view.explains.contains(refusal)) {
                watch.check().ok()?;
                chosen.push(self.narrowest(&whole, *refusal));
            }
        }
        loop {
            watch.check().ok()?;
            chosen.sort_by(|one, other| one.cost.total_cmp(&other.cost));
            for index in (0..chosen.len()).rev() {
                let elsewhere = |refusal| {
                    chosen
                        .iter()
                        .enumerate()
                        .any(|(other, view)| other != index && view.explains.contains(refusal))
                };
                if chosen[index].explains.iter().all(elsewhere) {
                    chosen.remove(index);
                }
            }
            let Some(fused) = self.best_fusion(&chosen) else { break };
            chosen.retain(|view| !view.explains.is_subset(&fused.explains));
            chosen.push(fused);
        }
        (chosen.iter().map(|view| view.cost).sum::<f64>() < whole.cost)
            .then(|| chosen.into_iter().map(|view| view.lts).collect())
    }

    /// Drops one action after another, each time the one that saves most, while `refusal` stays explained.
    fn narrowest(&mut self, whole: &View, refusal: Refusal) -> View {
        let mut best = whole.clone();
        loop {
            let alphabet = best.lts.alphabet();
            let narrower = alphabet.iter().filter_map(|action| {
                self.view(&alphabet.without(action)).filter(|view| view.explains.contains(&refusal)).cloned()
            });
            match narrower.min_by(|one, other| one.cost.total_cmp(&other.cost)) {
                Some(view) => best = view,
                None => return best,
            }
        }
    }

    /// The projection on the union of two alphabets that saves the most, if any saves.
    fn best_fusion(&mut self, chosen: &[View]) -> Option<View> {
        let mut best = (-1e-6, None);
        for (one, other) in (0..chosen.len()).flat_map(|one| (0..one).map(move |other| (one, other))) {
            let Some(fused) = self.view(&chosen[one].lts.alphabet().union(&chosen[other].lts.alphabet()))
            else {
                continue;
            };
            let refund: f64 = chosen
                .iter()
                .filter(|view| view.explains.is_subset(&fused.explains))
                .map(|view| view.cost)
                .sum();
            if fused.cost - refund < best.0 {
                best = (fused.cost - refund, Some(fused.clone()));
            }
        }
        best.1
    }

    fn view(&mut self, alphabet: &ActionSet) -> Option<&View> {
        if !self.known.contains_key(alphabet) && self.known.len() < MAX_VIEWS {
            let view = project(self.whole, alphabet).map(|lts| View {
                cost: cost::of(&lts.clone().into()) + cost::OF_READING,
                explains: explained(self.whole, &lts),
                lts,
            });
            self.known.insert(alphabet.clone(), view);
        }
        self.known.get(alphabet)?.as_ref()
    }
}

/// The minimal automaton for the projection of `whole`, unless the subset construction grows far past it.
fn project(whole: &Lts, alphabet: &ActionSet) -> Option<Lts> {
    let hidden = whole.alphabet().difference(alphabet);
    let close = |mut states: Vec<StateId>| {
        let mut seen = vec![false; whole.states()];
        states.retain(|state| !std::mem::replace(&mut seen[state.index()], true));
        for done in 0.. {
            let Some(&state) = states.get(done) else { break };
            let next = hidden.iter().filter_map(|action| whole.step(state, action));
            states.extend(next.filter(|next| !std::mem::replace(&mut seen[next.index()], true)));
        }
        states.sort_unstable();
        states
    };
    let mut subsets = vec![close(vec![StateId::INITIAL])];
    let (mut numbers, mut transitions) = (FxHashMap::from_iter([(subsets[0].clone(), 0)]), Vec::new());
    for source in 0.. {
        let Some(subset) = subsets.get(source).cloned() else { break };
        (subsets.len() <= 3 * whole.states()).then_some(())?;
        for action in alphabet.iter() {
            let next = close(subset.iter().filter_map(|&state| whole.step(state, action)).collect());
            if !next.is_empty() {
                let target = *numbers.entry(next).or_insert_with_key(|next| {
                    subsets.push(next.clone());
                    subsets.len() - 1
                });
                transitions.push((source, action, target));
            }
        }
    }
    Some(Lts::new(alphabet, subsets.len(), transitions).ok()?.minimised())
}

/// The refusals of `whole` that `part` makes too, in every state that it can have at the time.
fn explained(whole: &Lts, part: &Lts) -> BTreeSet<Refusal> {
    let (alphabet, start) = (part.alphabet(), (StateId::INITIAL, StateId::INITIAL));
    let (mut seen, mut stack) = (FxHashSet::from_iter([start]), vec![start]);
    let (mut refused, mut missed) = (BTreeSet::new(), BTreeSet::new());
    while let Some((state, own)) = stack.pop() {
        for &action in whole.actions() {
            match (
                whole.step(state, action),
                if alphabet.contains(action) { part.step(own, action) } else { Some(own) },
            ) {
                (Some(next), Some(own)) => stack.extend(seen.insert((next, own)).then_some((next, own))),
                (_, None) => _ = refused.insert((state, action)),
                (None, _) => _ = missed.insert((state, action)),
            }
        }
    }
    &refused - &missed
}
