//! Drives a counter up or down until something stops it. A pool that the model lacks shows on the way.

use std::cmp::Ordering;

use coala_lts_core::{Action, Trace};
use fastrand::Rng;

use super::claims::Claims;
use super::position::Position;
use super::tuning::{PUSH_STALL, PUSH_STEPS, PUSH_VALUE};

/// The weights of a step towards the end and of one away from it, against 1 for any other.
const TOWARDS: f64 = 64.0;
const AWAY: f64 = 1e-9;

/// A test that takes `part` past the value `reached`, if it is a counter and a walk finds one.
pub(super) fn push(claims: &Claims<'_>, part: usize, up: bool, reached: u64, rng: &mut Rng) -> Option<Trace> {
    let is_done = |value: u64| if up { value >= PUSH_VALUE } else { value == 0 };
    if claims.parts[part].states.is_some() || is_done(reached) {
        return None;
    }
    let onwards = if up { Ordering::Greater } else { Ordering::Less };
    let mut position = Position::new(claims);
    let mut test = Trace::new();
    let mut furthest = position.state[part];
    let mut length = 0;
    while test.len() < PUSH_STEPS.min(length + PUSH_STALL) && !is_done(furthest) {
        let mut total = 0.0;
        let mut chosen = None::<(Action, Action)>;
        let value = position.state[part];
        for input in claims.inputs() {
            let Some(action) = position.look(input) else { continue };
            let weight = match claims.after(&position.state, part, value, action).unwrap_or(value).cmp(&value)
            {
                Ordering::Equal => 1.0,
                direction if direction == onwards => TOWARDS,
                _ => AWAY,
            };
            total += weight;
            chosen = if rng.f64() * total <= weight { Some((input, action)) } else { chosen };
        }
        let Some((input, action)) = chosen else { break };
        position.advance(action);
        test.push(input);
        if position.state[part].cmp(&furthest) == onwards {
            (furthest, length) = (position.state[part], test.len());
        }
    }
    // The steps after the last progress show whether the system is stuck there too.
    (furthest.cmp(&reached) == onwards).then_some(test)
}
