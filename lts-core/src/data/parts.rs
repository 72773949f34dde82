//! A model in parts, each of which has its own inputs, tables and rules.

use std::sync::Arc;

use coala_rules::data::{Answer, State};
use coala_signature::{Alphabet, Input, Masks, Output, Parameter, Signature, Sort};

use super::model::TableModel;
use crate::{Error, Size};

/// One part of a [`PartsModel`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Part {
    /// Its name, which is one word.
    pub name: String,
    /// Its tables, and its rules for the inputs that it answers or follows.
    pub model: TableModel,
    /// The inputs that another part answers. This one sees only their status and the ids that they hand out.
    pub followed: Vec<String>,
    /// The inputs whose replies also depend on inputs that it lacks. It predicts them only in runs of its inputs alone.
    pub shared: Vec<String>,
    /// Whether it has passed its tests. If not, it is only the best that was found.
    pub is_tested: bool,
    /// What was hidden in the replies that it was learned from.
    #[doc(hidden)]
    pub masks: Masks,
}

impl Part {
    /// A tested part that follows nothing.
    pub fn new(name: &str, model: TableModel) -> Self {
        let (followed, shared) = Default::default();
        Self { name: name.to_owned(), model, followed, shared, is_tested: true, masks: Masks::default() }
    }

    /// The inputs that it answers or follows.
    pub fn signature(&self) -> &Signature {
        self.model.data().signature()
    }

    /// The names of the inputs that it answers.
    pub fn answered(&self) -> impl Iterator<Item = &String> {
        self.signature().inputs().names().iter().filter(|input| !self.followed.contains(input))
    }
}

/// Parts in parallel. An input moves every part that has it, and one of those gives the reply.
#[derive(Clone, Debug)]
pub struct PartsModel {
    parts: Arc<[Part]>,
    signature: Signature,
}

/// What the part that answers an input says to it.
#[doc(hidden)]
pub struct PartAnswer<'a> {
    pub part: &'a Part,
    /// The position of the input in that part.
    pub template: usize,
    pub answer: Answer,
}

/// The parameters of all `parts`. Each part knows only some ways to be given an id, and perhaps few listed values.
fn parameters(parts: &[Part]) -> Vec<Parameter> {
    let mut all: Vec<Parameter> = Vec::new();
    for parameter in parts.iter().flat_map(|part| part.signature().parameters()) {
        let known = all.iter_mut().find(|known| known.name == parameter.name);
        match (known.map(|known| &mut known.sort), &parameter.sort) {
            (None, _) => all.push(parameter.clone()),
            (Some(Sort::Id { given_in: known, .. }), Sort::Id { given_in, .. }) => {
                let new: Vec<String> = given_in.iter().filter(|way| !known.contains(way)).cloned().collect();
                known.extend(new);
            }
            (Some(Sort::Choice(known)), Sort::Choice(values)) if values.len() > known.len() => {
                known.clone_from(values)
            }
            (Some(_), _) => {}
        }
    }
    all
}

impl PartsModel {
    /// There must be a part, and no two may answer one input.
    pub fn new(parts: Vec<Part>) -> Result<Self, Error> {
        if parts.is_empty() {
            return Err(Error::Declaration("a model in parts needs a part".to_owned()));
        }
        let mut inputs = Alphabet::new(parts.iter().flat_map(Part::answered))?;
        parts.iter().flat_map(|part| &part.followed).for_each(|input| _ = inputs.intern(input));
        Ok(Self { signature: Signature::with_parameters(inputs, parameters(&parts))?, parts: parts.into() })
    }

    /// Its parts.
    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// The inputs and parameters of all of them.
    pub fn signature(&self) -> &Signature {
        &self.signature
    }

    /// The sum of their sizes.
    pub fn size(&self) -> Size {
        let sum = |figure: fn(Size) -> usize| self.parts.iter().map(|part| figure(part.model.size())).sum();
        Size {
            rules: Some(sum(|size| size.rules.unwrap_or(0))),
            tables: Some(sum(|size| size.tables.unwrap_or(0))),
            ..Size::new(sum(|size| size.parts), sum(|size| size.states))
        }
    }

    /// The first state of each part.
    #[doc(hidden)]
    pub fn initial(&self) -> Vec<State> {
        self.parts.iter().map(|part| part.model.data().initial()).collect()
    }

    /// Takes one step in every part that has `input`. None if there is no such input.
    #[doc(hidden)]
    pub fn react(&self, states: &mut [State], input: &Input) -> Option<PartAnswer<'_>> {
        let name = self.signature.inputs().names().get(input.template)?;
        let within = |(position, part): (usize, &Part)| {
            let template = part.signature().inputs().find(name)?.index();
            Some((position, Input { template, arguments: input.arguments.clone() }))
        };
        let mut moved: Vec<_> = self.parts.iter().enumerate().filter_map(within).collect();
        moved.sort_by_key(|(position, _)| self.parts[*position].followed.contains(name));
        let ((first, asked), followers) = moved.split_first()?;
        let part = &self.parts[*first];
        let answer = part.model.data().react(&mut states[*first], asked, None);
        for (position, input) in followers {
            let follower = &self.parts[*position];
            let as_known = |(parameter, id): &coala_signature::Id| {
                let name = &part.signature().parameters()[*parameter].name;
                Some((follower.signature().parameter_of(name)?, id.clone()))
            };
            let outline = answer
                .output
                .as_ref()
                .map(|reply| follower.signature().seen_in_part(input.template, reply, true));
            let observed = Output::new(outline, answer.given.iter().filter_map(as_known).collect());
            follower.model.data().react(&mut states[*position], input, Some(&observed));
        }
        Some(PartAnswer { part, template: asked.template, answer })
    }
}
