//! The random runs behind `error_bound`. Their distribution is documented, so it must not be tuned.

use coala_lts_core::{Action, Behaviour, Trace};
use fastrand::Rng;

const LONGEST: usize = 200;
/// The chance that some bound of a whole session does not hold.
const RISK: f64 = 0.05;

/// The share of [`RISK`] for the hypothesis that is the `attempt`th to get random runs. All shares add up to it.
fn risk(attempt: u64) -> f64 {
    RISK / (attempt * (attempt + 1)) as f64
}

/// How many runs must pass to show `bound`.
pub fn needed(bound: f64, attempt: u64) -> usize {
    (risk(attempt).ln() / (-bound).ln_1p()).ceil().max(1.0) as usize
}

/// The bound that so many passed runs show.
pub fn shown(runs: usize, attempt: u64) -> f64 {
    -(risk(attempt).ln() / runs as f64).exp_m1()
}

/// A run from `state`, which it leaves where the run ends.
pub fn draw(model: &dyn Behaviour, state: &mut Vec<u64>, ends_at_refusal: bool, rng: &mut Rng) -> Trace {
    let inputs = model.alphabet().stimuli().actions();
    let weights: Vec<f64> = inputs.clone().map(|_| f64::from(1 << rng.u32(..5))).collect();
    let choose = |among: &mut dyn Iterator<Item = Action>, rng: &mut Rng| {
        let mut total = 0.0;
        among.fold(None, |chosen, input| {
            total += weights[input.index()];
            if rng.f64() * total <= weights[input.index()] { Some(input) } else { chosen }
        })
    };
    let mut test = Trace::new();
    for left in (0..rng.usize(1..=LONGEST)).rev() {
        let Some(any) = choose(&mut inputs.clone(), rng) else { break };
        let may_be_refused = if ends_at_refusal { left == 0 } else { rng.bool() };
        let input = match may_be_refused || model.answer(state, any).is_some() {
            true => any,
            false => choose(&mut inputs.clone().filter(|&input| model.answer(state, input).is_some()), rng)
                .unwrap_or(any),
        };
        test.push(input);
        if model.react(state, input).is_none() && ends_at_refusal {
            break;
        }
    }
    test
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_runs_that_are_needed_show_the_bound_and_one_fewer_do_not() {
        for (bound, attempt) in [(0.02, 1), (0.001, 7), (0.3, 100)] {
            let runs = needed(bound, attempt);
            assert!(shown(runs, attempt) <= bound && shown(runs - 1, attempt) > bound);
        }
        assert!((1..10_000).map(risk).sum::<f64>() < RISK);
    }
}
