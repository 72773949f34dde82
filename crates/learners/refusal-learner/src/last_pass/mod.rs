//! The last pass, for the reader. It never changes the traces, so the teacher's verdict still holds.
//!
//! Small counters become the automata that they encode. Such an automaton leaves out only the combinations
//! of values that a proved bound rules out.

pub(crate) mod bounds;

use std::collections::BTreeMap;

use coala_lts_core::{ActionSet, Component, Counter, Lts, Model, Stop, Watch};
use rustc_hash::FxHashMap;

use crate::knowledge::cost;
use crate::last_pass::bounds::{Bound, bound};
use crate::tuning::{MAX_STATES, MAX_VALUE};

pub(crate) fn polish(model: &Model, watch: &Watch) -> Result<Model, Stop> {
    let automata = model.components().iter().filter_map(Component::as_lts);
    let counters: Vec<Counter> =
        model.components().iter().filter_map(Component::as_counter).cloned().collect();
    let mut components: Vec<Component> =
        automata.map(|lts| lts.minimised().without_idle_actions().into()).collect();
    components.extend(Fuser::new(&counters, watch).fuse());
    // What never happens is said once.
    let mute =
        |component: &Component| component.as_lts().is_some_and(|lts| lts.transitions().next().is_none());
    let never: ActionSet =
        components.extract_if(.., |c| mute(c)).flat_map(|c| c.actions().to_vec()).collect();
    components.push(Lts::reachable(&never, 0, |_, _| None).into());
    components.retain(|component| !component.actions().is_empty());
    components.sort_by(|one, other| (one.actions(), one).cmp(&(other.actions(), other)));
    components.dedup();
    Ok(Model::new(model.alphabet().clone(), components)?)
}

struct Fuser<'a> {
    counters: &'a [Counter],
    bounds: Vec<Bound>,
    watch: &'a Watch,
}

impl<'a> Fuser<'a> {
    fn new(counters: &'a [Counter], watch: &'a Watch) -> Self {
        let mut fuser = Self { counters, bounds: Vec::new(), watch };
        for index in (0..counters.len()).take_while(|_| watch.check().is_ok()) {
            fuser.bounds.extend(bound(counters, &[index]));
        }
        fuser.bounds.sort();
        fuser.bounds.dedup();
        fuser
    }

    fn most(&self, counter: usize) -> u64 {
        self.bounds.iter().filter_map(|bound| bound.most(counter)).min().unwrap_or(u64::MAX)
    }

    /// Joins groups of counters for as long as some union is cheaper to read than its parts.
    fn fuse(&self) -> Vec<Component> {
        let single = |index: usize| {
            let flag =
                Some(index).filter(|&index| self.most(index) <= 1).and_then(|index| self.product(&[index]));
            (vec![index], flag.map_or_else(|| self.counters[index].clone().into(), Component::from))
        };
        let mut groups: BTreeMap<Vec<usize>, Component> = (0..self.counters.len()).map(single).collect();
        let small: Vec<bool> = (0..self.counters.len()).map(|index| self.most(index) <= MAX_VALUE).collect();
        let mut products = FxHashMap::<Vec<usize>, Option<(f64, Lts)>>::default();
        let price = |component: &Component| cost::of(component) + cost::OF_READING;
        while self.watch.check().is_ok() {
            let fusible: Vec<_> = groups
                .iter()
                .filter(|(members, _)| small[members[0]])
                .map(|(m, c)| (m, c.alphabet(), price(c)))
                .collect();
            let mut best: Option<(f64, Vec<usize>)> = None;
            let pairs = (0..fusible.len()).flat_map(|one| (0..one).map(move |other| vec![one, other]));
            let pairs = pairs.filter(|pair| !fusible[pair[0]].1.is_disjoint(&fusible[pair[1]].1));
            let within = |bound: &Bound| {
                (0..fusible.len())
                    .filter(|&g| fusible[g].0.iter().all(|m| bound.weights.contains_key(m)))
                    .collect()
            };
            for chosen in pairs.chain(self.bounds.iter().map(within)).filter(|chosen| chosen.len() > 1) {
                let mut members: Vec<usize> =
                    chosen.iter().flat_map(|&group| fusible[group].0).copied().collect();
                members.sort_unstable();
                let fused = products
                    .entry(members.clone())
                    .or_insert_with(|| self.product(&members).map(|lts| (price(&lts.clone().into()), lts)));
                let parts: f64 = chosen.iter().map(|&group| fusible[group].2).sum();
                let ratio = fused.as_ref().map_or(f64::INFINITY, |(price, _)| price / parts);
                if ratio < best.as_ref().map_or(1.0, |best| best.0) {
                    best = Some((ratio, members));
                }
            }
            let Some((members, Some((_, lts)))) =
                best.and_then(|(_, members)| products.remove_entry(&members))
            else {
                break;
            };
            groups.retain(|group, _| !members.contains(&group[0]));
            groups.insert(members, lts.into());
        }
        groups.into_values().collect()
    }

    /// The minimal automaton of some counters within their bounds, unless it is too large.
    fn product(&self, members: &[usize]) -> Option<Lts> {
        let counters: Vec<&Counter> = members.iter().map(|&index| &self.counters[index]).collect();
        let alphabet: ActionSet = counters.iter().flat_map(|counter| counter.actions()).copied().collect();
        let restrict = |bound: &Bound| {
            (members.iter().map(|m| bound.weights.get(m).copied().unwrap_or(0)).collect(), bound.total)
        };
        let bounds: Vec<(Vec<u64>, u64)> = self
            .bounds
            .iter()
            .filter(|b| members.iter().any(|m| b.weights.contains_key(m)))
            .map(restrict)
            .collect();
        let possible = |values: &Vec<u64>| {
            let sum = |weights: &[u64]| {
                weights.iter().zip(values).map(|(&w, &v)| u128::from(w) * u128::from(v)).sum::<u128>()
            };
            bounds.iter().all(|(weights, total)| sum(weights) <= u128::from(*total))
        };
        let mut states: Vec<Vec<u64>> =
            vec![counters.iter().map(|counter| counter.initial().into()).collect()];
        let (mut transitions, mut done) = (Vec::new(), 0);
        while done < states.len() {
            for action in alphabet.iter() {
                let effects = counters.iter().map(|counter| counter.effect(action));
                let step = |(value, effect): (&u64, coala_lts_core::Effect)| {
                    Some(value.checked_sub(effect.take.into())? + u64::from(effect.give))
                };
                let Some(next) =
                    states[done].iter().zip(effects).map(step).collect::<Option<Vec<u64>>>().filter(possible)
                else {
                    continue;
                };
                let target = states.iter().position(|state| *state == next).unwrap_or(states.len());
                states.extend((target == states.len()).then_some(next));
                transitions.push((done, action, target));
            }
            done += 1;
            if states.len() > MAX_STATES {
                return None;
            }
        }
        Some(Lts::new(&alphabet, states.len(), transitions).ok()?.minimised().without_idle_actions())
    }
}
