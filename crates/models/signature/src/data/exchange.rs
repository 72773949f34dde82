//! An input with its values, what a system said to it, and tests that are made of such inputs.

use crate::{Output, Signature, Value};

/// One of a signature's inputs, with a value for each of its holes. Ids have their stable names.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Input {
    /// Its position in the signature.
    pub template: usize,
    /// Its values.
    pub arguments: Vec<Value>,
}

/// An id, and the position of its parameter.
pub type Id = (usize, Value);

/// An input with its output.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Exchange {
    /// What was sent.
    pub input: Input,
    /// What came back.
    pub output: Output,
}

/// What a step of a test puts in a hole.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Argument {
    /// This value.
    Value(Value),
    /// The id that the step with this label handed out, or else the latest before it, or else the unknown one.
    Given(u32),
}

/// One step of a test. It names an id by where that came from, so any steps may be cut out of a test.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    /// Labels rise along a test.
    pub label: u32,
    /// The position of its input in the signature.
    pub template: usize,
    /// One for each hole.
    pub arguments: Vec<Argument>,
}

impl Step {
    /// The steps that send just these inputs.
    pub fn all_of(inputs: impl IntoIterator<Item = Input>) -> Vec<Self> {
        let step = |(label, Input { template, arguments })| Self {
            label,
            template,
            arguments: arguments.into_iter().map(Argument::Value).collect(),
        };
        (0..).zip(inputs).map(step).collect()
    }
}

/// The ids that a run has handed out so far, each with the label of its step.
#[derive(Clone, Debug, Default)]
pub struct Handout(Vec<(u32, Id)>);

impl Handout {
    /// Takes note of the ids that `step` was given. Of several, the first counts.
    pub fn note(&mut self, step: &Step, given: &[Id]) {
        self.0.extend(given.iter().rev().map(|id| (step.label, id.clone())));
    }

    /// What `step` sends now.
    pub fn resolve(&self, signature: &Signature, step: &Step) -> Input {
        let value = |(argument, &parameter): (&Argument, &usize)| match argument {
            Argument::Value(value) => value.clone(),
            Argument::Given(label) => {
                let given = self
                    .0
                    .iter()
                    .rfind(|(giver, id)| giver <= label && id.0 == parameter)
                    .map(|(_, id)| &id.1);
                given.or(signature.parameters()[parameter].constants().first()).cloned().unwrap_or_default()
            }
        };
        let holes = signature.templates()[step.template].holes();
        Input { template: step.template, arguments: step.arguments.iter().zip(holes).map(value).collect() }
    }
}

/// A test, as far as it got, with what came of each step.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Run {
    /// What was planned.
    pub test: Vec<Step>,
    /// What was sent and said.
    pub exchanges: Vec<Exchange>,
}

impl Run {
    /// Its first `length` steps.
    pub fn prefix(&self, length: usize) -> Self {
        let length = length.min(self.exchanges.len());
        Self { test: self.test[..length].to_vec(), exchanges: self.exchanges[..length].to_vec() }
    }

    /// Its inputs as whole lines.
    pub fn lines(&self, signature: &Signature) -> Vec<String> {
        self.exchanges.iter().map(|exchange| signature.line(&exchange.input)).collect()
    }
}
