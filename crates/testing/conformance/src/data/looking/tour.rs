//! A test that stays with one thing.

use std::collections::BTreeMap;

use coala_rules::DataModel;
use coala_signature::{Argument, Request, Sort, Step, Value};
use fastrand::Rng;

use super::Write;
use super::ways::{subject, succeeds};
use crate::data::drawing::{echoes, made_up, next_label};
use crate::data::played::Played;

/// A test that grows, and the thing that it is about.
pub(super) struct Tour<'a> {
    pub model: &'a DataModel,
    pub test: Vec<Step>,
    /// The value of each parameter that names the thing or one around it.
    pub names: BTreeMap<usize, Argument>,
}

impl<'a> Tour<'a> {
    /// It begins with `way`, whose last step names the thing and is left out.
    pub fn new(model: &'a DataModel, way: &[Step]) -> Self {
        let signature = model.signature();
        let mut names = BTreeMap::new();
        for step in way {
            let holes = signature.templates()[step.template].holes();
            names.extend(holes.iter().copied().zip(step.arguments.iter().cloned()));
        }
        let ids =
            (0..signature.parameters().len()).filter(|&parameter| signature.parameters()[parameter].is_id());
        for parameter in ids {
            if let Some(latest) = way.last().and_then(|last| echoes(signature, last, parameter).pop()) {
                names.entry(parameter).or_insert(latest);
            }
        }
        Self { model, test: way[..way.len() - 1].to_vec(), names }
    }

    /// The step that names the thing, and has new values otherwise.
    pub fn step(&self, (input, listed): &Write, rng: &mut Rng) -> Step {
        let signature = self.model.signature();
        let mut listed = listed.iter();
        let request = Request::new(signature, *input);
        let argument = |(place, &hole): (usize, &usize)| {
            let parameter = &signature.parameters()[hole];
            let is_naming =
                parameter.is_id() || request.target.contains(&place) || request.key.contains(&place);
            let new = match parameter.sort {
                Sort::Choice(_) => return Argument::Value(listed.next().cloned().unwrap_or_default()),
                Sort::Range(low, high) => Some(Value::Number(rng.i64(low..=high))),
                _ => made_up(parameter, rng),
            };
            self.names
                .get(&hole)
                .filter(|_| is_naming)
                .cloned()
                .unwrap_or(Argument::Value(new.unwrap_or_default()))
        };
        let arguments = signature.templates()[*input].holes().iter().enumerate().map(argument).collect();
        Step { label: next_label(&self.test), template: *input, arguments }
    }

    /// Adds `write` if the model says that it succeeds.
    pub fn take(&mut self, write: &Write, rng: &mut Rng) -> bool {
        self.test.push(self.step(write, rng));
        let is_taken = succeeds(&Played::new(self.model, self.test.clone()), self.test.len() - 1);
        self.test.truncate(self.test.len() - usize::from(!is_taken));
        is_taken
    }

    /// Whether the model says that one of so many `last` steps succeeds.
    pub fn has_success_in(&self, last: usize) -> bool {
        let run = Played::new(self.model, self.test.clone());
        (0..self.test.len()).rev().take(last).any(|step| succeeds(&run, step))
    }

    /// A write that names a second thing of the same kind may have moved the first there.
    pub fn follow(&mut self, write: usize) {
        let (Some(thing), Some(step)) = (subject(self.model, write), self.test.last()) else { return };
        let holes = self.model.signature().templates()[write].holes().iter().zip(&step.arguments);
        self.names.extend(holes.filter(|(hole, _)| **hole == thing).map(|(_, name)| (thing, name.clone())));
    }
}
