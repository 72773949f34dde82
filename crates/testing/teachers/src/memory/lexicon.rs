//! Numbers for inputs and outputs, so that one cache serves systems with data and without.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use coala_drivers::session::Said;
use coala_lts_core::{Action, Answers, Reply, Signature, Trace};
use coala_signature::{Exchange, Input, Output, Run, Step};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::journal::{Entry, plain};
use super::likeness::same_outcome;
use crate::Mask;

static REFUSED: LazyLock<Output> = LazyLock::new(Output::default);

pub(crate) struct Lexicon {
    /// Whether replies may name ids, and list things in any order.
    pub has_data: bool,
    pub refusal: Reply,
    /// The inputs that choose their replies, whatever their values.
    pub choosing: BTreeSet<usize>,
    /// An input without values has the number of its action.
    inputs: IndexSet<Input, FxBuildHasher>,
    /// Each with the position of its outcome.
    outputs: IndexMap<Output, usize, FxBuildHasher>,
    /// What the outputs are without their values.
    outcomes: IndexSet<String, FxBuildHasher>,
}

fn said(text: String) -> Output {
    Output::new(Some(text), Vec::new())
}

impl Lexicon {
    pub fn new(actions: usize, answers: Answers) -> Self {
        let inputs = (0..actions).map(Action::new).map(plain).collect();
        let (choosing, outputs, outcomes) = Default::default();
        let mut lexicon =
            Self { has_data: false, refusal: answers.refusal(), choosing, inputs, outputs, outcomes };
        if answers != Answers::Outputs {
            lexicon.outcomes.extend(["ok", "no"].map(str::to_owned));
            lexicon.outputs.extend([(said("ok".to_owned()), 0), (Output::default(), 1)]);
        }
        lexicon
    }

    /// The steps of a run and their replies, under `mask`.
    pub fn number(&mut self, entry: &Entry, signature: &Signature, mask: &Mask) -> (Trace, Vec<Reply>) {
        if self.has_data {
            let number = |Exchange { input, output }| {
                (Action::new(self.inputs.insert_full(input).0), self.reply(output))
            };
            return entry.read(signature, mask).exchanges.into_iter().map(number).unzip();
        }
        let number = |(input, told): (&Input, &Said)| {
            let action = Action::new(input.template);
            match told {
                Said::Ok => (action, Reply::OK),
                Said::No => (action, self.refusal),
                Said::Output(text) => {
                    (action, self.reply(said(mask.apply_to(signature.inputs().name(action), text.clone()))))
                }
            }
        };
        entry.inputs.iter().zip(&entry.said).map(number).unzip()
    }

    fn reply(&mut self, output: Output) -> Reply {
        if output.text.is_none() {
            return self.refusal;
        }
        let entry = self.outputs.entry(output);
        let reply = Reply::new(entry.index());
        entry.or_insert_with_key(|output| {
            self.outcomes.insert_full(crate::memory::likeness::outcome(output)).0
        });
        reply
    }

    pub fn find_input(&self, input: &Input) -> Option<Action> {
        self.inputs.get_index_of(input).map(Action::new)
    }

    /// An output that has never come gets the next free number.
    pub fn find_output(&self, text: &str) -> Reply {
        Reply::new(self.outputs.get_index_of(&said(text.to_owned())).unwrap_or(self.outputs.len()))
    }

    pub fn output(&self, reply: Reply) -> &Output {
        self.outputs.get_index(reply.index()).map_or(&REFUSED, |(output, _)| output)
    }

    pub fn outputs(&self) -> impl Iterator<Item = &Output> + Clone {
        self.outputs.keys()
    }

    pub fn chooses(&self, action: Action) -> bool {
        self.choosing.contains(&self.inputs[action.index()].template)
    }

    pub fn are_alike(&self, one: Reply, other: Reply) -> bool {
        one == other || self.has_data && same_outcome(self.output(one), self.output(other))
    }

    /// A number for an input, whatever its values, with a reply, whatever its numbers.
    pub fn kind(&self, action: Action, reply: Reply) -> u64 {
        let outcome = self.outputs.get_index(reply.index()).map_or(0, |(_, outcome)| outcome + 1);
        (self.inputs[action.index()].template as u64) << u32::BITS | outcome as u64
    }

    /// A test with its replies, spelt out.
    pub fn run(&self, test: &[Action], replies: &[Reply]) -> Run {
        let exchange = |(action, &reply): (&Action, &Reply)| Exchange {
            input: self.inputs[action.index()].clone(),
            output: self.output(reply).clone(),
        };
        let exchanges: Vec<Exchange> = test.iter().zip(replies).map(exchange).collect();
        Run { test: Step::all_of(exchanges.iter().map(|exchange| exchange.input.clone())), exchanges }
    }
}
