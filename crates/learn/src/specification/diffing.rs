//! Whether two models have the same traces.

use coala_lts_core::{Action, Behaviour, PartsModel, Search, Signature, StateStore, Watch};
use coala_teachers::walk_apart;

use super::kind::Bounds;
use super::{Specification, typed};
use crate::{Changes, Error, changes};

/// The walks that are taken between two looks at the budget of steps.
const WALKS: u64 = 100;

/// The long walks that compare two models with too many states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Walking {
    /// Their steps in all.
    pub steps: u64,
    /// Their seed.
    pub seed: u64,
}

impl Default for Walking {
    fn default() -> Self {
        Self { steps: 1_000_000, seed: 0 }
    }
}

/// What [`Specification::diff`] found. Without a divergence, and without walks or bounds, the two are proved equal.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Diffed {
    /// Where they differ, if they do.
    pub divergence: Option<Divergence>,
    /// The steps of the walks, if the search could not finish.
    pub walked: Option<u64>,
    /// Why decision diagrams left it to a search by states, if they did.
    pub limit: Option<String>,
    /// If only a part of a model with data was compared, that part in words. Without a divergence, that is no proof.
    pub within: Option<String>,
}

/// A trace whose last step two models answer differently.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Divergence {
    /// Its inputs or actions. Empty if the initial outputs differ.
    pub trace: Vec<String>,
    /// Of two models with outputs, the last of each, if it has one.
    pub outputs: Option<[Option<String>; 2]>,
    /// Of two without, whether it is the left one that accepts the trace.
    pub left_accepts: bool,
    /// The other one's parts that refuse the last step. Empty if it lacks that action.
    pub refusers: Vec<String>,
    /// What else sets the right one apart from the left.
    pub changes: Changes,
}

impl Specification {
    /// Looks for a shortest trace on which the two differ, and where there are too many states, for any.
    pub fn diff(
        &self,
        other: &Self,
        bounds: &Bounds,
        walking: Walking,
        watch: &Watch,
    ) -> Result<Diffed, Error> {
        if self.has_outputs() != other.has_outputs() {
            return Err(Error::question(
                "only one of the two is a Mealy machine; compare systems of one kind",
            ));
        }
        if let (Some(left), Some(right)) = (self.parts(), other.parts()) {
            return self.diff_parts(other, [left, right], bounds, watch);
        }
        let (left, right) = (self.finite(bounds)?, other.finite(bounds)?);
        let sides = [&*left.behaviour, &*right.behaviour];
        if let Some(within) = left.within.clone().or(right.within.clone()) {
            let divergence = self.unlike_inputs(other)?.map_or_else(
                || overlap(sides, bounds.max_states, watch),
                |divergence| Ok(Some(divergence)),
            )?;
            return Ok(Diffed { divergence, within: Some(within), ..Diffed::default() });
        }
        let answer = coala_symbolic::compare(sides[0], sides[1], bounds.max_states, watch)?;
        let (found, walked) = match answer.search {
            Search::Same => (None, None),
            Search::Different(difference) => (Some((difference.trace, difference.left_accepts)), None),
            Search::Unfinished => walk(sides, walking, watch).map(|(found, steps)| (found, Some(steps)))?,
        };
        let divergence = found.map(|(trace, left_accepts)| describe(sides, &trace, left_accepts, watch));
        Ok(Diffed { divergence, walked, limit: answer.limit.map(|limit| limit.to_string()), within: None })
    }

    /// Compares the parts that read otherwise, up to the first that differs.
    fn diff_parts(
        &self,
        other: &Self,
        [left, right]: [&PartsModel; 2],
        bounds: &Bounds,
        watch: &Watch,
    ) -> Result<Diffed, Error> {
        let mut diffed =
            Diffed { divergence: unlike_names(&self.signature(), &other.signature()), ..Diffed::default() };
        for part in left.parts() {
            if diffed.divergence.is_some() {
                break;
            }
            let twin = right.parts().iter().find(|twin| twin.name == part.name);
            let twin = twin.ok_or_else(|| {
                Error::question(format!(
                    "only the first has a part {}; compare models with the same parts",
                    part.name
                ))
            })?;
            if twin.model.data() != part.model.data() {
                diffed = Self::of_part(part).diff(&Self::of_part(twin), bounds, Walking::default(), watch)?;
            }
        }
        Ok(diffed)
    }

    /// Models with data can be compared only over the same inputs and parameters.
    fn unlike_inputs(&self, other: &Self) -> Result<Option<Divergence>, Error> {
        let (left, right) = (self.signature(), other.signature());
        if left.parameters() != right.parameters() {
            return Err(Error::question(
                "the two declare different parameters; give both the same `parameter` lines",
            ));
        }
        Ok(unlike_names(&left, &right))
    }
}

/// The first input that only one side has.
fn unlike_names(left: &Signature, right: &Signature) -> Option<Divergence> {
    let only = |one: &Signature, other: &Signature| -> Vec<String> {
        one.inputs().names().iter().filter(|name| other.inputs().find(name).is_none()).cloned().collect()
    };
    let changes = Changes { added: only(right, left), removed: only(left, right), ..Changes::default() };
    let first = changes.removed.first().or(changes.added.first()).cloned();
    first.map(|input| Divergence {
        trace: vec![input],
        left_accepts: !changes.removed.is_empty(),
        changes,
        ..Divergence::default()
    })
}

/// A shortest trace that both parts have, and to whose last input they give different outputs.
fn overlap(
    sides: [&dyn Behaviour; 2],
    max_states: usize,
    watch: &Watch,
) -> Result<Option<Divergence>, Error> {
    let inputs = sides[0].alphabet().stimuli();
    let split = sides[0].initial().len();
    let mut states = StateStore::new(sides.map(Behaviour::initial).concat());
    let mut state = Vec::new();
    let mut next = 0;
    while next < states.len() {
        watch.check()?;
        if states.len() > max_states {
            return Err(Error::question(
                "the two have too many states together; lower --values or --rows, or raise --max-states",
            ));
        }
        states.read(next, &mut state);
        for input in inputs.actions() {
            let mut after = [state[..split].to_vec(), state[split..].to_vec()];
            let [Some(left), Some(right)] = [0, 1].map(|side| {
                let alphabet = sides[side].alphabet();
                Some(alphabet.output(
                    sides[side].react(&mut after[side], alphabet.stimuli().find(inputs.name(input))?)?,
                ))
            }) else {
                continue;
            };
            if left != right {
                let trace = inputs.spell(states.trace(next).into_iter().chain([input]));
                let outputs = [left, right].map(|reply| Some(reply.to_owned()));
                return Ok(Some(Divergence { trace, outputs: Some(outputs), ..Divergence::default() }));
            }
            states.insert(&after.concat(), next, input);
        }
        next += 1;
    }
    Ok(None)
}

/// A trace in the actions of the side that accepts it, and whether that is the left one.
type Found = Option<(Vec<Action>, bool)>;

fn walk([left, right]: [&dyn Behaviour; 2], walking: Walking, watch: &Watch) -> Result<(Found, u64), Error> {
    let mut steps = 0;
    let mut batch = 0;
    let mut found = None;
    while steps < walking.steps && found.is_none() {
        let walks = walk_apart(left, right, WALKS, walking.seed.rotate_left(32) ^ batch, watch)?;
        (steps, batch, found) = (steps + walks.steps.max(1), batch + 1, walks.difference);
    }
    Ok((found, steps))
}

fn describe(sides: [&dyn Behaviour; 2], trace: &[Action], left_accepts: bool, watch: &Watch) -> Divergence {
    let yes = usize::from(!left_accepts);
    let no = usize::from(left_accepts);
    let alphabet = sides[yes].alphabet();
    let other = sides[no];
    let translated: Vec<Action> =
        trace.iter().map_while(|&step| other.alphabet().find(alphabet.name(step))).collect();
    let (accepted, state) = other.run(&translated);
    let changes = changes(sides[0], sides[1], watch);
    let names = typed(alphabet, trace);
    let mut divergence = Divergence { trace: names, left_accepts, changes, ..Divergence::default() };
    match (trace.last().map(|&last| alphabet.exchange(last)), divergence.trace.last()) {
        (Some(Some((_, output))), Some(name)) => {
            let answer = other.alphabet().stimuli().find(name).and_then(|input| other.answer(&state, input));
            let mut outputs = [Some(output); 2];
            outputs[no] = answer.map(|action| other.alphabet().output(action));
            divergence.outputs = Some(outputs.map(|output| output.map(str::to_owned)));
        }
        (Some(_), _) => {
            divergence.refusers =
                translated.get(accepted).map_or(Vec::new(), |&action| other.refusers(&state, action));
        }
        (None, _) => {
            divergence.outputs = Some(sides.map(|side| side.alphabet().initial_output().map(str::to_owned)))
        }
    }
    divergence
}
