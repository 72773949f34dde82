//! The teacher for a system whose states can be searched.

mod sandwich;

use coala_lts_core::{
    Action, Behaviour, Bias, Comparison, Difference, Equivalence, Model, Search, Stepper, Stop, Trace, Watch,
    census,
};
use coala_symbolic::compare_by_diagrams;
use fastrand::Rng;

use crate::{Options, Stats, Verdict};

/// Searches to so many states alternate with so many walks, which find deep differences far sooner.
const STAGES: [(usize, f64); 3] = [(25_000, 10.0), (SMALL_SYSTEM, 90.0), (usize::MAX, 900.0)];
const SMALL_SYSTEM: usize = 150_000;

/// The result of [`walk_apart`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Walks {
    /// Walks taken.
    pub walks: u64,
    /// Steps taken in them.
    pub steps: u64,
    /// A trace that one system accepts and the other refuses at its end, in the actions of the first of those.
    pub difference: Option<(Trace, bool)>,
}

/// Takes up to `walks` long, biased and directed walks, and compares all that the systems allow at every step.
///
/// The flag beside a differing trace tells whether `left` is the one that accepts it.
pub fn walk_apart(
    left: &dyn Behaviour,
    right: &dyn Behaviour,
    walks: u64,
    seed: u64,
    watch: &Watch,
) -> Result<Walks, Stop> {
    let sides = [left, right];
    let mut rng = Rng::with_seed(seed);
    let mut result = Walks::default();
    let twins = [(left, right), (right, left)].map(|(one, other)| -> Vec<Option<Action>> {
        one.alphabet().names().iter().map(|name| other.alphabet().find(name)).collect()
    });
    while result.walks < walks {
        watch.check()?;
        result.walks += 1;
        // Each side's components lead in turn, so that a pool which only one of them has is drained too.
        let components = |side: usize| Some((side, sides[side].as_model()?));
        let leader = (0..2).find_map(|turn| components((turn + result.walks as usize) % 2));
        let mut guide = leader.map(|(_, model)| (Stepper::new(model), Bias::random(model, rng.u64(..))));
        let length =
            guide.as_ref().map_or(1000, |(stepper, _)| 4 * Bias::walk_length(stepper.model(), rng.u64(..)));
        let leader = leader.map_or(0, |(side, _)| side);
        let mut states = sides.map(Behaviour::initial);
        let mut traces = [vec![], vec![]];
        for step in 0..=length {
            let enabled = [0, 1].map(|side| sides[side].enabled(&states[side]));
            for side in 0..2 {
                let shared = |a: &Action| {
                    twins[side][a.index()].is_some_and(|t| sides[1 - side].allows(&states[1 - side], t))
                };
                if let Some(&action) = enabled[side].iter().find(|action| !shared(action)) {
                    traces[side].push(action);
                    result.difference = Some((std::mem::take(&mut traces[side]), side == 0));
                    return Ok(result);
                }
            }
            let chosen = match &mut guide {
                Some((stepper, bias)) => {
                    if rng.usize(..length) < 2 {
                        *bias = Bias::random(stepper.model(), rng.u64(..));
                    }
                    bias.choose(stepper).inspect(|&action| stepper.advance(action))
                }
                None => rng.choice(enabled[leader].iter().copied()),
            };
            let Some(action) = chosen.filter(|_| step < length) else { break };
            for (side, action) in [(leader, Some(action)), (1 - leader, twins[leader][action.index()])] {
                traces[side].extend(action);
                action.into_iter().for_each(|action| sides[side].advance(&mut states[side], action));
            }
            result.steps += 1;
        }
    }
    Ok(result)
}

/// Answers an equivalence query by search, and by walks where the search would be long or cannot finish.
pub(crate) fn judge(
    system: &dyn Behaviour,
    hypothesis: &dyn Behaviour,
    options: &Options,
    rng: &mut Rng,
    stats: &mut Stats,
) -> Result<Equivalence, Stop> {
    let counterexample = |trace: Trace, in_system: bool| {
        let alphabet = if in_system { system.alphabet() } else { hypothesis.alphabet() };
        Ok(Equivalence::Counterexample(trace.into_iter().map(|action| alphabet.stimulus(action)).collect()))
    };
    let mut comparison = Comparison::new(system, hypothesis);
    let stages = STAGES.map(|(limit, walks)| (limit.min(options.max_states), walks));
    let mut walks = 0;
    let mut steps = 0;
    let mut limit_met = String::new();
    for (stage, (limit, quota)) in
        stages.into_iter().enumerate().skip(if options.short_counterexamples { 2 } else { 0 })
    {
        let mut search = Search::Unfinished;
        let mut states = 0;
        // The product is large, so if the system is small, it is the hypothesis that has too many states.
        let has_counters = |model: &&Model| model.components().iter().any(|part| part.as_counter().is_some());
        if stage == 2
            && let Some(hypothesis) = hypothesis.as_model().filter(has_counters)
            && system.alphabet().inputs().is_none()
            && census(system, stages[1].0).complete
        {
            (search, states) = sandwich::search(system, hypothesis, limit, &options.watch)?;
        }
        let mut method = format!("an exhaustive search of {states} states");
        if stage == 2 && search == Search::Unfinished && !options.short_counterexamples {
            method = "an exhaustive search by decision diagrams".to_owned();
            search = compare_by_diagrams(system, hypothesis, &options.watch).unwrap_or_else(|limit| {
                limit_met = format!("; {limit}");
                Search::Unfinished
            });
        }
        if search == Search::Unfinished {
            search = comparison.search(limit, &options.watch)?;
            method = format!("an exhaustive search of {} states", comparison.states());
        }
        match search {
            Search::Different(Difference { trace, left_accepts, .. }) => {
                return counterexample(trace, left_accepts);
            }
            Search::Same => {
                stats.verdict = Verdict::Proved;
                stats.evidence = format!("{method} found no difference");
                return Ok(Equivalence::Accepted);
            }
            Search::Unfinished => {}
        }
        let wanted = (quota * options.effort).ceil() as u64;
        let allowed = options.max_tests.map_or(wanted, |limit| wanted.min(limit.saturating_sub(stats.tests)));
        let round = walk_apart(system, hypothesis, allowed, rng.u64(..), &options.watch)?;
        (walks, steps) = (walks + round.walks, steps + round.steps);
        stats.tests += round.walks;
        stats.conformance_tests += round.walks;
        stats.steps += round.steps;
        match round.difference {
            Some((trace, in_system)) => return counterexample(trace, in_system),
            None if allowed < wanted => return Err(Stop::TestLimit),
            None => {}
        }
    }
    stats.verdict = Verdict::Tested;
    stats.evidence = format!(
        "no difference in the first {} states, nor in {walks} biased and directed walks of {steps} steps in all{limit_met}",
        comparison.states()
    );
    Ok(Equivalence::Accepted)
}
