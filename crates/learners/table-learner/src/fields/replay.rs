//! The runs as a model sees them, as far as it gets them right.

use coala_rules::DataModel;
use coala_rules::data::State;
use coala_signature::{Exchange, Value};

use super::assembly::Frame;
use super::known::Sample;
use crate::record::shape::Sort;
use crate::skeleton::places::Leaf;
use crate::skeleton::tracing::{Moment, Sighting};

pub(super) struct Step {
    /// The position of its kind in the lexicon.
    pub kind: usize,
    /// Its arguments, and then the values of its reply that its rule has names for.
    pub values: Vec<Value>,
}

pub(super) struct Played {
    pub steps: Vec<Step>,
    /// One more than there are steps.
    pub states: Vec<State>,
}

pub(super) struct Replay {
    pub runs: Vec<Played>,
}

impl Replay {
    pub fn new(frame: &Frame<'_>, model: &DataModel) -> Self {
        let skeleton = frame.skeleton;
        let mut slots: Vec<Vec<Option<Vec<Value>>>> =
            skeleton.tracer.runs.iter().map(|run| vec![None; run.exchanges.len()]).collect();
        for kind in &skeleton.kinds {
            for (&(run, step), values) in kind.moments.iter().zip(skeleton.slot_values(kind)) {
                slots[run][step] = Some(values);
            }
        }
        let play = |(run, slots): (&coala_signature::Run, Vec<Option<Vec<Value>>>)| {
            let mut state = model.initial();
            let mut played = Played { steps: Vec::new(), states: vec![model.initial()] };
            for (exchange @ Exchange { input, output }, slots) in run.exchanges.iter().zip(slots) {
                let answer = model.react(&mut state, input, Some(output));
                let origin = frame.origins[input.template]
                    .get(answer.rule)
                    .filter(|_| output.agrees(answer.output.as_deref()));
                let Some(origin) = origin else { break };
                let sorts = &frame.fit.record.lexicon.kinds[origin.kind].fields[input.arguments.len()..];
                let values =
                    [input.arguments.clone(), slots.unwrap_or_else(|| given_ids(exchange, sorts))].concat();
                played.steps.push(Step { kind: origin.kind, values });
                played.states.push(state.clone());
            }
            played
        };
        Self { runs: skeleton.tracer.runs.iter().zip(slots).map(play).collect() }
    }

    /// The state that the reply at `moment` shows, if the model gets so far.
    pub fn state(&self, (run, step): Moment, is_before: bool) -> Option<&State> {
        let played = &self.runs[run];
        (step < played.steps.len()).then(|| &played.states[step + usize::from(!is_before)])
    }

    /// The sightings of `leaf` that the model gets to, each as a sample.
    pub fn samples<'a>(
        &'a self,
        frame: &'a Frame<'a>,
        leaf: &'a Leaf<'a>,
    ) -> impl Iterator<Item = (&'a Sighting<'a>, Sample<'a>)> {
        let is_before = frame.skeleton.kinds[leaf.context.kind].is_before;
        let sample = move |sighting @ &Sighting { moment, node, ref locals }: &'a Sighting<'a>| {
            let state = self.state(moment, is_before)?;
            let output = &frame.skeleton.tracer.exchange(moment).output;
            let locals = if leaf.context.is_shared() {
                locals
            } else {
                &self.runs[moment.0].steps[moment.1].values[..]
            };
            Some((sighting, Sample { node, output, state, locals }))
        };
        leaf.sightings.iter().filter_map(sample)
    }
}

/// The first values of a plain reply, as far as they are ids that it hands out.
fn given_ids(exchange: &Exchange, sorts: &[Sort]) -> Vec<Value> {
    let id = |sort: &Sort| {
        exchange.output.given.iter().find(|(parameter, _)| Sort::Parameter(*parameter) == *sort)
    };
    sorts.iter().map_while(id).map(|(_, id)| id.clone()).collect()
}
