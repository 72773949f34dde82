//! Recorded runs of a system.

use crate::{Action, Alphabet, Behaviour, Reply, Trace};

/// Runs of a system with inputs and outputs, each from its initial state.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Log {
    /// The names of the inputs.
    pub inputs: Alphabet,
    /// The texts of the outputs. A reply is a position among them.
    pub outputs: Alphabet,
    /// The inputs of each run, and a reply to each.
    pub runs: Vec<(Trace, Vec<Reply>)>,
}

/// The text of an output that was not recorded. No reader gives it for anything else.
const UNKNOWN: &str = "\0unknown";

impl Log {
    /// The reply of a step whose output was not recorded. Any model predicts it.
    pub fn unknown(&mut self) -> Reply {
        Reply::new(self.outputs.intern(UNKNOWN).index())
    }

    /// Whether `reply` is that one.
    pub fn is_unknown(&self, reply: Reply) -> bool {
        self.outputs.names().get(reply.index()).is_some_and(|text| text == UNKNOWN)
    }

    /// The text of `reply`.
    pub fn output(&self, reply: Reply) -> &str {
        self.outputs.name(Action::new(reply.index()))
    }

    /// For each run, what `model` replies to its inputs. A refusal is the output `no`, and an action that happens `ok`.
    ///
    /// None stands for an output that the log lacks, and for the reply to an input that the model lacks.
    fn predictions<'a>(&'a self, model: &'a dyn Behaviour) -> impl Iterator<Item = Vec<Option<Reply>>> + 'a {
        let alphabet = model.alphabet();
        let reply = move |text: &str| self.outputs.find(text).map(|output| Reply::new(output.index()));
        let twins: Vec<_> = self.inputs.names().iter().map(|name| alphabet.stimuli().find(name)).collect();
        let replies: Vec<_> = alphabet.actions().map(|a| reply(alphabet.output(a))).collect();
        self.runs.iter().map(move |(inputs, _)| {
            let mut state = model.initial();
            let predict = |input: &Action| {
                let Some(action) = model.react(&mut state, (*twins.get(input.index())?)?) else {
                    return reply("no");
                };
                replies[action.index()]
            };
            inputs.iter().map(predict).collect()
        })
    }

    /// The run and the step of each reply that `model` does not predict. It goes on from its own prediction.
    pub fn surprises(&self, model: &dyn Behaviour) -> Vec<(usize, usize)> {
        let mut surprises = Vec::new();
        for (run, (predicted, (_, logged))) in self.predictions(model).zip(&self.runs).enumerate() {
            let is_known = |step: usize| {
                model.alphabet().stimuli().find(self.inputs.name(self.runs[run].0[step])).is_some()
            };
            let is_wrong = |&step: &usize| {
                predicted[step] != Some(logged[step]) && !(self.is_unknown(logged[step]) && is_known(step))
            };
            surprises.extend((0..predicted.len().min(logged.len())).filter(is_wrong).map(|step| (run, step)));
        }
        surprises
    }

    /// The steps of all runs.
    pub fn steps(&self) -> usize {
        self.runs.iter().map(|(inputs, _)| inputs.len()).sum()
    }

    /// A log of other runs of the same system.
    pub fn with_runs(&self, runs: Vec<(Trace, Vec<Reply>)>) -> Self {
        Self { inputs: self.inputs.clone(), outputs: self.outputs.clone(), runs }
    }
}
