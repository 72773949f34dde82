//! Proves a hypothesis whose counters grow without bound, although the system is finite.
//!
//! A counter that is cut off at a ceiling allows less than the real one. A counter that allows everything
//! once it has passed the ceiling allows more. If both have the system's traces, so has the hypothesis.

use coala_lts_core::{Behaviour, Comparison, Component, Counter, Lts, Model, Search, Stop, Watch};

const MAX_CEILING: u64 = 4096;

fn finite(counter: &Counter, ceiling: u64, generous: bool) -> Lts {
    let effects: Vec<_> = counter.effects().map(|(_, effect)| effect).collect();
    Lts::reachable(
        &counter.actions().iter().copied().collect(),
        counter.initial() as usize,
        |value, column| {
            if value as u64 > ceiling {
                return Some(value);
            }
            let next =
                (value as u64).checked_sub(effects[column].take.into())? + u64::from(effects[column].give);
            Some(next.min(ceiling + u64::from(generous)) as usize)
        },
    )
}

/// The result of an exhaustive search, and the states of its last stage. Ceilings rise only where they must.
pub(crate) fn search(
    system: &dyn Behaviour,
    hypothesis: &Model,
    max_states: usize,
    watch: &Watch,
) -> Result<(Search, usize), Stop> {
    let components = hypothesis.components();
    let mut ceilings: Vec<u64> = components.iter().map(|component| component.initial().max(1)).collect();
    let mut generous = false;
    while ceilings.iter().all(|&ceiling| ceiling <= MAX_CEILING) {
        let cut = |(component, &ceiling): (&Component, &u64)| {
            component.as_counter().map_or_else(|| component.clone(), |c| finite(c, ceiling, generous).into())
        };
        let model =
            Model::new(hypothesis.alphabet().clone(), components.iter().zip(&ceilings).map(cut).collect())?;
        let mut comparison = Comparison::new(system, &model);
        let difference = match comparison.search(max_states, watch)? {
            Search::Different(difference) => difference,
            Search::Same if !generous => {
                generous = true;
                continue;
            }
            search => return Ok((search, comparison.states())),
        };
        let names = if difference.left_accepts { system.alphabet() } else { hypothesis.alphabet() };
        let trace = hypothesis.alphabet().trace(names.spell(difference.trace.iter().copied()))?;
        let mut state = hypothesis.initial();
        let mut passed = vec![false; components.len()];
        let Some((&last, before)) = trace.split_last() else { break };
        for &action in before {
            hypothesis.advance(&mut state, action);
            passed
                .iter_mut()
                .zip(state.iter().zip(&ceilings))
                .for_each(|(passed, (value, ceiling))| *passed |= value > ceiling);
        }
        if hypothesis.allows(&state, last) != difference.left_accepts {
            return Ok((Search::Different(difference), comparison.states()));
        }
        hypothesis
            .participants(last)
            .filter(|id| passed[id.index()])
            .for_each(|id| ceilings[id.index()] *= 2);
    }
    Ok((Search::Unfinished, 0))
}
