//! The two kinds of model whose loops are repeated.

use std::hash::BuildHasher;

use coala_lts_core::{Action, Behaviour};
use coala_rules::DataModel;
use coala_rules::data::State;
use coala_signature::Input;
use rustc_hash::FxBuildHasher;

use crate::repetition::{Looping, Outcome};

/// A model whose inputs are listed.
pub struct Listed<'a> {
    model: &'a dyn Behaviour,
    families: Vec<u64>,
}

impl<'a> Listed<'a> {
    /// Actions whose names differ only in numbers are one family.
    pub fn new(model: &'a dyn Behaviour) -> Self {
        let family = |name: &String| FxBuildHasher.hash_one(name.replace(char::is_numeric, ""));
        Self { model, families: model.alphabet().names().iter().map(family).collect() }
    }
}

impl Looping for Listed<'_> {
    type Input = Action;
    type State = Vec<u64>;

    fn start(&self) -> Vec<u64> {
        self.model.initial()
    }

    fn take(&self, state: &mut Vec<u64>, input: &Action) -> Option<Outcome> {
        let kind = self.model.react(state, *input)?.index();
        Some(Outcome { kind, family: self.families[kind] })
    }
}

impl Looping for DataModel {
    type Input = Input;
    type State = State;

    fn start(&self) -> State {
        self.initial()
    }

    fn take(&self, state: &mut State, input: &Input) -> Option<Outcome> {
        let answer = self.react(state, input, None);
        let kind = answer.rule * self.rules().len() + input.template;
        answer.output.map(|_| Outcome { kind, family: input.template as u64 })
    }
}
