//! What can be told early on of where each learner is heading.

use coala_lts_core::{Action, ActionSet, Behaviour, Component, Model, NameIndex, Signature, census};

use super::tuning::*;

pub(super) fn looks_indexed(signature: &Signature) -> bool {
    let inputs = signature.inputs();
    let members = |index: &NameIndex| inputs.actions().filter(|&input| index.value(input).is_some()).count();
    // Words before one common ending, as in `scan_req` and `mtu_req`, are verbs and no index.
    let is_likely = |index: &&NameIndex| index.is_plain() || members(index) > index.values().len();
    signature
        .indices()
        .iter()
        .filter(is_likely)
        .any(|index| members(index) as f64 >= INDEXED_SHARE * inputs.len() as f64)
}

pub(super) fn is_small(model: &dyn Behaviour) -> bool {
    census(model, SMALL_STATES).complete
}

/// Whether most of `trace` is a few steps, again and again.
pub(super) fn is_repetitive(trace: &[Action]) -> bool {
    (1..=trace.len() / REPETITIONS).take(LONGEST_LOOP).any(|width| {
        let repeated = trace.iter().zip(&trace[width..]).filter(|(one, other)| one == other).count();
        repeated >= REPETITIONS * width && 4 * repeated >= 3 * trace.len()
    })
}

/// What the components so far say about where they are heading.
#[derive(Default)]
pub(super) struct Prospect {
    pub bits: f64,
    pub has_automata: bool,
    /// The states times the inputs of the large automata.
    pub large_cells: usize,
}

impl Prospect {
    pub fn of(model: &Model) -> Self {
        let automata = || model.components().iter().filter_map(Component::as_lts);
        let bits = |component: &Component| match component.as_lts() {
            Some(lts) => lts.transitions().count() as f64 * (OUTPUT_BITS + (lts.states() as f64).log2()),
            None => EFFECT_BITS * component.actions().len() as f64,
        };
        let cells = automata().filter(|lts| lts.states() >= LARGE_AUTOMATON).map(|lts| {
            let inputs = lts.actions().iter().map(|&action| model.alphabet().stimulus(action));
            lts.states() * inputs.collect::<ActionSet>().len()
        });
        Self {
            bits: model.components().iter().map(bits).sum(),
            has_automata: automata().next().is_some(),
            large_cells: cells.sum(),
        }
    }
}
