//! A component together with the refusals that it explains.

use coala_lts_core::{ActionSet, Component, Lts, Projection, StateId};

use crate::knowledge::cost;
use crate::knowledge::evidence::{Evidence, RefusalId};

#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub component: Component,
    pub alphabet: ActionSet,
    pub cost: f64,
    /// For a counter, its mean and highest value over the tree when it was fitted.
    pub mean: f64,
    pub peak: u64,
    /// How many refusals had been seen when it was fitted.
    pub birth: usize,
    /// Ascending.
    pub explains: Vec<RefusalId>,
}

impl Part {
    /// None if the component refuses an accepted trace.
    pub fn check(component: Component, evidence: &Evidence) -> Option<Self> {
        let mut columns = vec![None; evidence.actions().len()];
        component.actions().iter().enumerate().for_each(|(column, a)| columns[a.index()] = Some(column));
        let mut states = Vec::with_capacity(evidence.tree.nodes());
        states.push(component.initial());
        for (_, parent, action) in evidence.tree.steps_from(1) {
            let state = states[parent.index()];
            states.push(columns[action.index()].map_or(Some(state), |c| component.step_column(state, c))?);
        }
        let mean = states.iter().map(|&state| state as f64).sum::<f64>() / states.len() as f64;
        let mut part = Self::new(component, evidence, |node| states[node.index()]);
        (part.mean, part.peak) = (mean, states.iter().copied().max().unwrap_or(0));
        part.cost += if part.is_counter() { cost::of_height(mean) } else { 0.0 };
        Some(part)
    }

    /// For an automaton that accepts all of `projection`, which is quicker to follow than the tree.
    pub fn fitted(lts: Lts, projection: &Projection, evidence: &Evidence) -> Option<Self> {
        let mut states = vec![StateId::INITIAL; projection.words()];
        for word in 0..projection.words() {
            for (&child, &action) in projection.row(word).iter().zip(lts.actions()).filter(|(c, _)| **c != 0)
            {
                states[child as usize] = lts.step(states[word], action)?;
            }
        }
        Some(Self::new(lts.into(), evidence, |node| states[projection.image(node)].index() as u64))
    }

    fn new(component: Component, evidence: &Evidence, state: impl Fn(coala_lts_core::NodeId) -> u64) -> Self {
        let mut explains = Vec::new();
        for (column, &action) in component.actions().iter().enumerate() {
            let refused =
                |&id: &RefusalId| component.step_column(state(evidence.refusal(id).0), column).is_none();
            explains.extend(evidence.refusals_of(action).iter().copied().filter(refused));
        }
        explains.sort_unstable();
        Self {
            mean: 0.0,
            peak: 0,
            birth: evidence.tree.refusals().len(),
            alphabet: component.alphabet(),
            cost: cost::of(&component),
            component,
            explains,
        }
    }

    pub fn explains(&self, refusal: RefusalId) -> bool {
        self.explains.binary_search(&refusal).is_ok()
    }

    pub fn is_counter(&self) -> bool {
        self.component.as_counter().is_some()
    }
}
