//! An order of the slots in which those that share events stand close, by the FORCE method of Aloul and others.

use fastrand::Rng;

use super::plan::Plan;

/// The method stops in a local optimum, so it runs from so many shuffles, for so many rounds each.
const STARTS: usize = 32;
const ROUNDS: usize = 60;
/// Large models get fewer starts, so that all take at most so many visits of a slot in an event.
const MAX_VISITS: usize = 200_000_000;

/// For each slot, its place from the top.
pub(super) fn of(plan: &Plan) -> Vec<usize> {
    let mut events = plan.supports();
    events.retain(|slots| slots.len() > 1);
    events.sort();
    events.dedup();
    let visits = ROUNDS * (1 + plan.slots.len() + events.iter().map(Vec::len).sum::<usize>());
    let (mut rng, mut start): (_, Vec<usize>) = (Rng::with_seed(0), (0..plan.slots.len()).collect());
    let mut best = start.clone();
    for _ in 0..(MAX_VISITS / visits).clamp(1, STARTS) {
        let settled = (0..ROUNDS).fold(start.clone(), |places, _| pulled(&events, &places));
        best = std::cmp::min_by_key(best, settled, |places| spans(&events, places));
        rng.shuffle(&mut start);
    }
    // Saturation does best where events lie low.
    let upturned = best.iter().map(|place| best.len() - 1 - place).collect();
    std::cmp::max_by_key(upturned, best, |places| {
        events.iter().map(|slots| extent(slots, places).0).sum::<usize>()
    })
}

fn extent(slots: &[usize], places: &[usize]) -> (usize, usize) {
    slots
        .iter()
        .fold((usize::MAX, 0), |(top, bottom), &slot| (top.min(places[slot]), bottom.max(places[slot])))
}

fn spans(events: &[Vec<usize>], places: &[usize]) -> usize {
    events.iter().map(|slots| extent(slots, places)).map(|(top, bottom)| bottom - top).sum()
}

/// Each slot moves to the middle of its events. A wide event pulls less, since it is wide in any order.
fn pulled(events: &[Vec<usize>], places: &[usize]) -> Vec<usize> {
    let mut pulls: Vec<(f64, f64)> =
        places.iter().map(|&place| (place as f64 * f64::EPSILON, f64::EPSILON)).collect();
    for slots in events {
        let weight = 1.0 / slots.len() as f64;
        let middle = slots.iter().map(|&slot| places[slot]).sum::<usize>() as f64 * weight;
        slots
            .iter()
            .for_each(|&slot| pulls[slot] = (pulls[slot].0 + middle * weight, pulls[slot].1 + weight));
    }
    let mut order: Vec<usize> = (0..places.len()).collect();
    order.sort_by(|&one, &other| (pulls[one].0 / pulls[one].1).total_cmp(&(pulls[other].0 / pulls[other].1)));
    let mut places = vec![0; order.len()];
    order.into_iter().enumerate().for_each(|(place, slot)| places[slot] = place);
    places
}
