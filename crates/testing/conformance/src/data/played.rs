//! A run of the model, with its state before each step.

use std::convert::Infallible;

use coala_lts_core::shortening::{Cut, Pace, shorten};
use coala_rules::DataModel;
use coala_rules::data::State;
use coala_signature::{Handout, Input, Output, Run, Step};

pub(super) struct Played {
    pub test: Vec<Step>,
    pub moments: Vec<Moment>,
    /// One more than there are steps.
    pub states: Vec<State>,
}

pub(super) struct Moment {
    pub input: Input,
    pub output: Output,
    pub rule: usize,
}

impl Played {
    pub fn new(model: &DataModel, test: Vec<Step>) -> Self {
        let mut played = Self::start(model);
        let mut handout = Handout::default();
        for step in &test {
            let given = played.take(model, handout.resolve(model.signature(), step), None);
            handout.note(step, given);
        }
        Self { test, ..played }
    }

    /// A real run that the model predicts.
    pub fn of(model: &DataModel, run: &Run) -> Self {
        let mut played = Self::start(model);
        run.exchanges
            .iter()
            .for_each(|exchange| _ = played.take(model, exchange.input.clone(), Some(&exchange.output)));
        Self { test: run.test.clone(), ..played }
    }

    fn start(model: &DataModel) -> Self {
        Self { test: Vec::new(), moments: Vec::new(), states: vec![model.initial()] }
    }

    fn take(&mut self, model: &DataModel, input: Input, observed: Option<&Output>) -> &[coala_signature::Id] {
        let mut state = self.states[self.moments.len()].clone();
        let answer = model.react(&mut state, &input, observed);
        let output = Output::new(answer.output, answer.given);
        self.moments.push(Moment { input, output, rule: answer.rule });
        self.states.push(state);
        &self.moments[self.moments.len() - 1].output.given
    }

    /// The few of its first steps, up to the one at `last`, with which `shows` still finds a step.
    pub fn essence(
        &self,
        model: &DataModel,
        last: usize,
        shows: impl Fn(&Self) -> Option<usize>,
    ) -> Vec<Step> {
        let attempt = |cut: Vec<Step>| {
            let played = Self::new(model, cut);
            Ok::<_, Infallible>(
                shows(&played).map_or(Cut::Passes, |last| Cut::Fails(played.test[..=last].to_vec())),
            )
        };
        let Ok(short) = shorten(self.test[..=last].to_vec(), Pace::Quick, attempt);
        short
    }
}
