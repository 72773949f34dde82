//! A model of any kind, as something that answers tests.

use coala_lts_core::{Action, Behaviour, DataModel, Signature};
use coala_signature::{Exchange, Handout, Output, Run, Step};

/// A model.
#[derive(Clone, Copy)]
pub enum Account<'a> {
    /// One with data.
    Data(&'a DataModel),
    /// Any other, with the signature of its inputs.
    Finite(&'a dyn Behaviour, &'a Signature),
}

impl<'a> Account<'a> {
    /// Its inputs.
    pub fn signature(self) -> &'a Signature {
        match self {
            Self::Data(model) => model.signature(),
            Self::Finite(_, signature) => signature,
        }
    }

    /// Its run of `test`.
    pub fn play(self, test: &[Step]) -> Run {
        self.follow(test, |_| {})
    }

    /// The same. `note` hears for each step whether it has changed the state.
    pub(crate) fn follow(self, test: &[Step], mut note: impl FnMut(bool)) -> Run {
        let mut handout = Handout::default();
        let mut stepper = self.stepper();
        let exchange = |step: &Step| {
            let input = handout.resolve(self.signature(), step);
            let (output, has_changed) = stepper(&input, None);
            note(has_changed);
            handout.note(step, &output.given);
            Exchange { input, output }
        };
        Run { test: test.to_vec(), exchanges: test.iter().map(exchange).collect() }
    }

    /// What the last step of `test` does to its state, if there are words for that.
    pub(crate) fn change_by(self, test: &[Step]) -> Option<String> {
        match self {
            Self::Data(model) => crate::changes::by_last_step(model, test),
            Self::Finite(..) => None,
        }
    }

    /// The first step of `run` that it does not predict, and what it says there.
    pub fn difference(self, run: &Run) -> Option<(usize, String)> {
        self.differences(run).next()
    }

    /// The same for all steps. The later ones mean little, unless the earlier were only a matter of words.
    pub fn differences(self, run: &Run) -> impl Iterator<Item = (usize, String)> {
        let mut stepper = self.stepper();
        run.exchanges.iter().enumerate().filter_map(move |(at, Exchange { input, output })| {
            let (predicted, _) = stepper(input, Some(output));
            (!output.agrees(predicted.text.as_deref())).then(|| (at, predicted.spelt().to_owned()))
        })
    }

    #[expect(
        clippy::type_complexity,
        reason = "an input and what was seen, to an output and whether the state has changed"
    )]
    fn stepper(self) -> Box<dyn FnMut(&coala_signature::Input, Option<&Output>) -> (Output, bool) + 'a> {
        match self {
            Self::Data(model) => {
                let mut state = model.initial();
                Box::new(move |input, observed| {
                    let before = state.clone();
                    let answer = model.react(&mut state, input, observed);
                    (Output::new(answer.output, answer.given), state != before)
                })
            }
            Self::Finite(model, _) => {
                let mut state = model.initial();
                Box::new(move |input, _| {
                    let before = state.clone();
                    let text = model
                        .react(&mut state, Action::new(input.template))
                        .map(|reply| model.alphabet().output(reply).to_owned());
                    (Output::new(text, Vec::new()), state != before)
                })
            }
        }
    }
}
