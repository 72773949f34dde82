//! An input with its values, what a system said to it, and tests that are made of such inputs.

use std::ops::Range;

use crate::{Signature, Value, words};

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

/// What a system said. Ids have their stable names, such as `job1`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Output {
    /// None for a refusal.
    pub text: Option<String>,
    /// The ids that it hands out, whether or not for the first time.
    pub given: Vec<Id>,
    /// Small numbers in the text that are also ids of this run. Only their place can tell which is meant.
    pub aliases: Vec<(Range<usize>, Id)>,
}

impl Output {
    /// As the protocol has it, but without its `out`.
    pub fn spelt(&self) -> &str {
        self.text.as_deref().unwrap_or("no")
    }

    /// Whether it is `predicted`, with each small number taken as a number or as an id.
    pub fn agrees(&self, predicted: Option<&str>) -> bool {
        let (Some(text), Some(mut rest)) = (self.text.as_deref(), predicted) else {
            return self.text.as_deref() == predicted;
        };
        let mut done = 0;
        for aliases in self.aliases.chunk_by(|one, next| one.0 == next.0) {
            let span = &aliases[0].0;
            let Some(after) = rest.strip_prefix(&text[done..span.start]) else { return false };
            let (word, after) = after.split_at(words(after).next().map_or(0, |word| word.end));
            if word != &text[span.clone()] && !aliases.iter().any(|(_, (_, id))| *id == Value::of(word)) {
                return false;
            }
            (rest, done) = (after, span.end);
        }
        rest == &text[done..]
    }

    /// Its text, with each small number taken as an id wherever it can be one.
    pub fn as_ids(&self) -> String {
        let mut text = self.spelt().to_owned();
        for aliases in self.aliases.chunk_by(|one, next| one.0 == next.0).rev() {
            text.replace_range(aliases[0].0.clone(), &aliases[0].1.1.to_string());
        }
        text
    }
}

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
                let given =
                    self.0.iter().rfind(|(own, id)| own <= label && id.0 == parameter).map(|(_, id)| &id.1);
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
