//! A model's states and transitions, what never happens in it, and where it gets stuck.

use coala_lts_core::{Watch, flatten};
use coala_symbolic::survey;

use super::kind::{Bounds, Finite};
use super::{Specification, typed};
use crate::Error;

/// What [`Specification::info`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Info {
    /// The reachable states, in decimal. None if they could not be counted; the rest then describes a part of them.
    pub states: Option<String>,
    /// The transitions between them.
    pub transitions: Option<String>,
    /// Whether some state allows nothing.
    pub has_deadlock: bool,
    /// A shortest trace to such a state, if one was found within the limits.
    pub deadlock: Option<Vec<String>>,
    /// The actions that no state allows.
    pub never: Vec<String>,
    /// Why decision diagrams gave no full answer, if they did not.
    pub limit: Option<String>,
    /// If all this is only of a part of a model with data, that part in words.
    pub within: Option<String>,
}

/// A state, an input or action, its output if it has one, and the next state.
pub type Transition = (usize, String, Option<String>, usize);

impl Specification {
    /// Counts its states, and looks for a deadlock.
    pub fn info(&self, bounds: &Bounds, watch: &Watch) -> Result<Info, Error> {
        let Finite { behaviour: model, within, .. } = self.finite(bounds)?;
        let found = survey(&*model, bounds.max_states, watch)?;
        Ok(Info {
            within,
            states: found.states,
            transitions: found.transitions,
            has_deadlock: found.has_deadlock,
            deadlock: found.deadlock.map(|trace| typed(model.alphabet(), &trace)),
            never: model.alphabet().spell(found.never.iter()),
            limit: found.limit.map(|limit| limit.to_string()),
        })
    }

    /// The transitions of one minimal automaton with its traces, which starts in state 0.
    pub fn transitions(&self, bounds: &Bounds) -> Result<Vec<Transition>, Error> {
        let model = self.finite(bounds)?.behaviour;
        let alphabet = model.alphabet();
        let whole = flatten(&*model, bounds.max_states).map_err(Error::question)?;
        let name = |action| alphabet.stimuli().name(alphabet.stimulus(action)).to_owned();
        let output = |action| alphabet.exchange(action).map(|(_, output)| output.to_owned());
        let whole = whole.minimised();
        Ok(whole
            .transitions()
            .map(|(from, action, to)| (from.index(), name(action), output(action), to.index()))
            .collect())
    }
}
