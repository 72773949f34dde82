//! Sets of states as binary decision diagrams: from a model to slots, to bits, to the reachable set, to a trace.

mod bits;
mod cap;
mod order;
pub(crate) mod plan;
mod reach;
mod space;

use coala_lts_core::Watch;

use self::bits::Bits;
use self::plan::Plan;
pub(crate) use self::space::Space;
use crate::Limit;
use crate::limits::{ADDRESS_SPACE, MAX_WIDENINGS, MORE_BITS, STACK_BYTES};

pub(crate) type Set = oxidd::bdd::BDDFunction;

/// Finds the reachable states of `plan`, and hands them to `ask`.
pub(crate) fn explore<T: Send>(
    plan: &Plan,
    watch: &Watch,
    ask: impl FnOnce(&Space<'_>, &Set) -> Result<T, Limit> + Send,
) -> Result<T, Limit> {
    if !has_room() {
        return Err(Limit::Memory);
    }
    std::thread::scope(|scope| {
        let search = || widen_until_all_fits(plan, watch, ask);
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, search);
        thread.map_err(|_| Limit::Memory)?.join().unwrap_or(Err(Limit::Memory))
    })
}

/// The library aborts where memory is refused, as under `ulimit -v`. So all that it may want is asked for first, and
/// given back untouched.
fn has_room() -> bool {
    let mut pieces = vec![Vec::<u8>::new(); ADDRESS_SPACE / STACK_BYTES];
    std::hint::black_box(&mut pieces).iter_mut().all(|piece| piece.try_reserve_exact(STACK_BYTES).is_ok())
}

fn widen_until_all_fits<T>(
    plan: &Plan,
    watch: &Watch,
    ask: impl FnOnce(&Space<'_>, &Set) -> Result<T, Limit>,
) -> Result<T, Limit> {
    let (first, order, mut work) = (plan.widths(), order::of(plan), 0);
    let mut widths = first.clone();
    loop {
        let space = Space::new(plan, Bits::new(&order, &widths, watch, work)?)?;
        let reachable = space.reachable()?;
        let overflowing = space.overflowing(&reachable)?;
        if overflowing.is_empty() {
            return ask(&space, &reachable);
        }
        for slot in overflowing {
            widths[slot] += MORE_BITS;
            if widths[slot] > first[slot] + MORE_BITS * MAX_WIDENINGS {
                return Err(Limit::Unbounded);
            }
        }
        work = space.bits.work();
    }
}
