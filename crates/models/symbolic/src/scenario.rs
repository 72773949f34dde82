//! Whether a system can take some steps in a given order.
//!
//! A monitor follows the steps and refuses the last. So the system can take them exactly if it has a trace that it
//! loses when the monitor runs beside it.

use coala_lts_core::{
    Action, ActionSet, Alphabet, Behaviour, Comparison, Difference, Lts, Model, Search, StateId, Stop, Watch,
};
use oxidd::BooleanFunction;
use wildmatch::WildMatchPattern;

use crate::compare::in_stages;
use crate::diagrams::explore;
use crate::diagrams::plan::Plan;
use crate::{Answer, Limit};

/// The most steps of a scenario. Its monitor can have two to this power states.
const MAX_STEPS: usize = 16;

/// Only `*` is special. The other wildcard is a character that Unicode keeps out of texts.
type Pattern = WildMatchPattern<'*', '\u{ffff}'>;

/// Why a scenario makes no sense for a system.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ScenarioError {
    /// A step matches nothing, so the scenario would be impossible for the wrong reason.
    #[error("the step {0:?} matches no action; write an action or INPUT/OUTPUT, in which * matches any text")]
    NoMatch(String),
    /// There is no step, or there are more than 16.
    #[error("a scenario needs from 1 to {MAX_STEPS} steps")]
    Length,
}

/// Steps in order, with any others before and between them, except between them those that are ruled out.
pub struct Scenario<'a> {
    system: &'a dyn Behaviour,
    monitor: Lts,
}

fn matching(alphabet: &Alphabet, step: &str) -> Result<ActionSet, ScenarioError> {
    let pattern = Pattern::new(step);
    let matches = |&action: &Action| {
        let input = alphabet.stimuli().name(alphabet.stimulus(action));
        let whole = alphabet.exchange(action).map(|(_, output)| format!("{input}/{output}"));
        pattern.matches(input) || whole.is_some_and(|whole| pattern.matches(&whole))
    };
    let actions: ActionSet = alphabet.actions().filter(matches).collect();
    if actions.is_empty() { Err(ScenarioError::NoMatch(step.to_owned())) } else { Ok(actions) }
}

impl<'a> Scenario<'a> {
    /// A step is an action, an input, or `INPUT/OUTPUT`, in which `*` matches any text.
    pub fn new(
        system: &'a dyn Behaviour,
        steps: &[String],
        unless: &[String],
    ) -> Result<Self, ScenarioError> {
        if !(1..=MAX_STEPS).contains(&steps.len()) {
            return Err(ScenarioError::Length);
        }
        let sets = |steps: &[String]| {
            steps.iter().map(|step| matching(system.alphabet(), step)).collect::<Result<Vec<_>, _>>()
        };
        let (steps, ruled_out) =
            (sets(steps)?, sets(unless)?.iter().flat_map(ActionSet::iter).collect::<ActionSet>());
        let watched = steps.iter().fold(ruled_out.clone(), |all, step| all.union(step));
        let actions: Vec<Action> = watched.iter().collect();
        // A state has a bit for each step that may come next.
        let monitor = Lts::reachable(&watched, 1, |due, column| {
            let taken =
                (0..steps.len()).filter(|&at| due >> at & 1 == 1 && steps[at].contains(actions[column]));
            let kept = if ruled_out.contains(actions[column]) { 1 } else { due };
            Some(taken.fold(kept, |due, at| due | 2 << at)).filter(|due| due >> steps.len() == 0)
        });
        Ok(Self { system, monitor })
    }

    /// [`Search::Same`] proves that the system cannot take the steps. A difference is a shortest trace that does.
    pub fn search(&self, max_states: usize, watch: &Watch) -> Result<Answer, Stop> {
        let monitored = Monitored(self);
        in_stages(Comparison::new(self.system, &monitored), max_states, watch, || self.by_diagrams(watch))
    }

    fn by_diagrams(&self, watch: &Watch) -> Result<Search, Limit> {
        let monitor = Model::new(self.system.alphabet().clone(), vec![self.monitor.clone().into()])
            .map_err(Stop::from)?;
        explore(&Plan::new(&[self.system, &monitor])?, watch, |space, reachable| {
            let sides = space.allowed[0].iter().zip(&space.allowed[1]);
            let finals = sides.map(|(allowed, open)| space.both(reachable, &open.imp_strict(allowed)?));
            let finals = finals.collect::<Result<Vec<_>, _>>()?;
            let goal = space.any(finals.iter().cloned().map(Ok))?;
            if !goal.satisfiable() {
                return Ok(Search::Same);
            }
            let (mut events, end) = space.shortest_way(&goal)?;
            let ends = finals.iter().map(|states| space.both(states, &end)).collect::<Result<Vec<_>, _>>()?;
            events.extend(ends.iter().position(BooleanFunction::satisfiable));
            Ok(Search::Different(Difference::new(events.into_iter().map(Action::new).collect(), true)))
        })
    }
}

/// The system with the monitor beside it. The monitor's state comes last.
struct Monitored<'a>(&'a Scenario<'a>);

impl Monitored<'_> {
    fn next(&self, state: Option<u64>, action: Action) -> Option<u64> {
        self.0.monitor.step(StateId::new(state? as usize), action).map(|next| next.index() as u64)
    }
}

impl Behaviour for Monitored<'_> {
    fn alphabet(&self) -> &Alphabet {
        self.0.system.alphabet()
    }

    fn initial(&self) -> Vec<u64> {
        [self.0.system.initial(), vec![0]].concat()
    }

    fn allows(&self, state: &[u64], action: Action) -> bool {
        self.next(state.last().copied(), action).is_some()
            && self.0.system.allows(&state[..state.len() - 1], action)
    }

    fn advance(&self, state: &mut Vec<u64>, action: Action) {
        let next = self.next(state.pop(), action);
        self.0.system.advance(state, action);
        state.extend(next);
    }

    fn scopes(&self) -> Vec<ActionSet> {
        [self.0.system.scopes(), vec![self.0.monitor.alphabet()]].concat()
    }
}
