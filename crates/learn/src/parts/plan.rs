//! The inputs of one part: those that it answers, and those of others that it follows.

use coala_conformance::data::Things;
use coala_drivers::session::Lender;
use coala_lts_core::{Parameter, Part, Signature, Sort};
use coala_teachers::Source;

use super::grouping::Group;
use crate::Error;

#[derive(Clone, PartialEq)]
pub(crate) struct Plan {
    pub name: String,
    /// Positions among the system's inputs.
    pub answered: Vec<usize>,
    pub followed: Vec<usize>,
}

impl Plan {
    /// That of `group`, with the plainest ways to make its things.
    pub fn first(group: &Group, things: &Things) -> Self {
        Self { name: group.name.clone(), answered: group.inputs.clone(), followed: Vec::new() }
            .following(&[], things)
    }

    /// That of `part`, if the system has all of its inputs.
    pub fn of(part: &Part, system: &Signature) -> Option<Self> {
        let position = |name: &String| Some(system.inputs().find(name)?.index());
        let answered = part.answered().map(position).collect::<Option<_>>()?;
        Some(Self {
            name: part.name.clone(),
            answered,
            followed: part.followed.iter().map(position).collect::<Option<_>>()?,
        })
    }

    pub fn inputs(&self) -> Vec<usize> {
        [&self.answered[..], &self.followed].concat()
    }

    pub fn followed_names(&self, things: &Things) -> Vec<String> {
        self.followed.iter().map(|&input| things.signature().inputs().names()[input].clone()).collect()
    }

    pub fn has(&self, input: usize) -> bool {
        self.answered.contains(&input) || self.followed.contains(&input)
    }

    /// The same plan, which also follows `more`, and an input that makes and one that deletes each thing that it names.
    /// It also deletes what `more` make, or its runs could not clean up.
    pub fn following(mut self, more: &[usize], things: &Things) -> Self {
        let kinds = 0..things.signature().parameters().len();
        let made = kinds.filter(|&kind| more.iter().any(|input| things.makers(kind).contains(input)));
        let mut waiting = [&self.inputs(), more].concat();
        waiting.extend(made.filter_map(|kind| deleter(things, kind)));
        waiting.reverse();
        while let Some(input) = waiting.pop() {
            if !self.has(input) {
                self.followed.push(input);
            }
            for (_, parameter) in things.needs(input) {
                let makers = things.makers(parameter);
                let is_made = makers.iter().any(|maker| self.has(*maker) || waiting.contains(maker));
                let new = [makers.first().copied().filter(|_| !is_made), deleter(things, parameter)];
                waiting.extend(new.into_iter().flatten().filter(|&input| !self.has(input)));
            }
        }
        self.followed.sort_unstable();
        self
    }

    /// Of a list of values that only set-up takes, the first is enough. An id that set-up hands out and no input takes is
    /// left out, or it would be the key of a thing that is known by its name.
    pub fn signature(&self, things: &Things) -> Result<Signature, Error> {
        let system = things.signature();
        let part = system.part(&self.inputs()).map_err(Error::question)?;
        let is_named = |parameters: &[usize], name: &str| {
            parameters.iter().any(|&at| system.parameters()[at].name == name)
        };
        let takes = |input: usize, name: &str| is_named(system.templates()[input].holes(), name);
        let is_set_up = |input: usize| self.followed.contains(&input) && things.makes_something(input);
        let is_idle = |name: &str| {
            let gives = |input: &usize| is_named(&system.given_by(*input), name);
            !self.inputs().into_iter().any(|input| takes(input, name)) && !self.answered.iter().any(gives)
        };
        let varies =
            |name: &str| self.inputs().into_iter().any(|input| !is_set_up(input) && takes(input, name));
        let narrowed = |parameter: &Parameter| match &parameter.sort {
            Sort::Id { .. } if is_idle(&parameter.name) => None,
            Sort::Choice(values) if !varies(&parameter.name) => {
                Some(Parameter::new(&parameter.name, Sort::Choice(values[..1].to_vec())))
            }
            _ => Some(parameter.clone()),
        };
        Signature::with_parameters(
            part.inputs().clone(),
            part.parameters().iter().filter_map(narrowed).collect(),
        )
        .map_err(Error::question)
    }

    /// Whether each input that it answers names a thing of its run, and so should meet nothing that other runs have left.
    pub fn keeps_to_itself(&self, things: &Things) -> bool {
        self.answered.iter().all(|&input| things.needs(input).next().is_some())
    }

    /// The instance of `job`, with the plan's inputs alone.
    pub fn source(&self, things: &Things, lender: &Lender, job: usize) -> Result<Source, Error> {
        let signature = self.signature(things)?;
        let followed = self.answered.len()..self.inputs().len();
        lender.freshen(job);
        lender.part(job, &signature, &Vec::from_iter(followed)).map_err(Error::question)
    }
}

/// The input that deletes a thing of `parameter`, and needs nothing that its maker does not.
fn deleter(things: &Things, parameter: usize) -> Option<usize> {
    let maker = *things.makers(parameter).first()?;
    let is_known =
        |needed: usize| needed == parameter || things.needs(maker).any(|(_, known)| known == needed);
    let deletes = |&input: &usize| {
        things.deleted_by(input) == Some(parameter) && things.needs(input).all(|(_, needed)| is_known(needed))
    };
    let shares_a_word = |input: usize| {
        things
            .path(maker)
            .iter()
            .rfind(|word| !word.contains('{'))
            .is_some_and(|last| things.path(input).contains(last))
    };
    // Anywhere else, it is likelier to end a link to the thing, such as a block of a user.
    let is_beside = |input: usize| {
        things.path(input).starts_with(things.path(maker).split_last().map_or(&[], |path| path.1))
    };
    let all = (0..things.signature().inputs().len())
        .filter(deletes)
        .filter(|&input| shares_a_word(input) || is_beside(input));
    all.min_by_key(|&input| (!shares_a_word(input), things.path(input).len()))
}

#[cfg(test)]
mod tests {
    use coala_signature::Alphabet;

    use super::*;

    #[test]
    fn a_delete_elsewhere_ends_a_link_and_is_not_followed_as_the_end_of_the_thing() {
        let deleter_among = |delete: &str| {
            let inputs = [r#"POST /admin/users {"name": "{user}"}"#, "GET /users/{user}", delete];
            let parameters = serde_json::json!({"user": "text"});
            deleter(
                &Things::of(&Signature::declared(Alphabet::new(inputs).unwrap(), &parameters).unwrap()),
                0,
            )
        };
        assert_eq!(deleter_among("DELETE /users/{user}"), Some(2));
        assert_eq!(deleter_among("DELETE /admin/accounts/{user}"), Some(2));
        assert_eq!(deleter_among("DELETE /me/blocks/{user}"), None);
    }

    #[test]
    fn a_part_that_comes_to_follow_a_maker_follows_its_deleter_too() {
        let inputs =
            Alphabet::new(["GET /newest", r#"POST /repos {"name": "{repo}"}"#, "DELETE /repos/{repo}"]);
        let things =
            Things::of(&Signature::declared(inputs.unwrap(), &serde_json::json!({"repo": "text"})).unwrap());
        let plan = Plan::first(&Group { name: String::new(), inputs: vec![0] }, &things);
        assert_eq!(plan.following(&[1], &things).followed, [1, 2]);
    }

    #[test]
    fn a_part_has_an_id_only_if_it_takes_it_or_answers_its_giver() {
        let inputs = [r#"POST /repos {"name": "{repo}"}"#, "GET /repos/{repo}", "GET /ids/{id}"];
        let parameters =
            serde_json::json!({"id": {"given_in": ["POST /repos .id"], "unknown": "0"}, "repo": "text"});
        let things = Things::of(&Signature::declared(Alphabet::new(inputs).unwrap(), &parameters).unwrap());
        let has_id = |input: usize| {
            let plan = Plan::first(&Group { name: String::new(), inputs: vec![input] }, &things);
            plan.signature(&things).unwrap().parameter_of("id").is_some()
        };
        assert_eq!([0, 1, 2].map(has_id), [true, false, true]);
    }
}
