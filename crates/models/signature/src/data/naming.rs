//! Gives the ids of one run stable names, so that runs can be compared although their ids differ.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::{Id, Input, Output, Request, Signature, Value, is_wordy, words};

/// A number below this may well be a count, and a shorter word may well be a word.
const SMALL_NUMBER: i64 = 100_000;
const SHORT_WORD: usize = 3;

/// The ids of one run. The third job that it is given is `job3`, whatever the system calls it.
pub struct Naming<'a> {
    signature: &'a Signature,
    /// For each real id, its names. Ids of two parameters may be spelt alike.
    names: FxHashMap<String, Vec<Id>>,
    real: FxHashMap<Id, String>,
    counts: Vec<u32>,
    /// For a small number that a POST has handed out, the things in its path. Under others, the number is another id.
    parents: FxHashMap<Id, Vec<Id>>,
}

impl<'a> Naming<'a> {
    /// At the start of a run.
    pub fn new(signature: &'a Signature) -> Self {
        let counts = vec![0; signature.parameters().len()];
        Self {
            signature,
            names: FxHashMap::default(),
            real: FxHashMap::default(),
            counts,
            parents: FxHashMap::default(),
        }
    }

    /// The things that the path of `input` names.
    fn path(&self, input: &Input) -> Vec<Id> {
        let holes = self.signature.templates()[input.template].holes();
        let target = Request::new(self.signature, input.template).target;
        target.into_iter().map(|hole| (holes[hole], input.arguments[hole].clone())).collect()
    }

    /// Whether `id` was handed out under other things than those of `path`.
    fn is_elsewhere(&self, id: &Id, path: &[Id]) -> bool {
        let is_other = |parent: &Id| !path.contains(parent) && path.iter().any(|thing| thing.0 == parent.0);
        self.parents.get(id).is_some_and(|parents| parents.iter().any(is_other))
    }

    /// Whether the number of `id` means another of its kind under `path`.
    fn is_shadowed(&self, id: &Id, path: &[Id]) -> bool {
        let is_here = |twin: &Id| twin.0 == id.0 && !self.is_elsewhere(twin, path);
        self.is_elsewhere(id, path) && self.names[&self.real[id]].iter().any(is_here)
    }

    /// The values to send, with the real ids. One that would be taken for another goes as the unknown one.
    pub fn values(&self, input: &Input) -> Vec<String> {
        let path = if self.parents.is_empty() { Vec::new() } else { self.path(input) };
        let real = |(&parameter, value): (&usize, &Value)| {
            let id = (parameter, value.clone());
            match self.real.get(&id) {
                Some(_) if self.is_shadowed(&id, &path) => {
                    self.signature.parameters()[parameter].constants()[0].to_string()
                }
                Some(real) => real.clone(),
                None => value.to_string(),
            }
        };
        self.signature.templates()[input.template].holes().iter().zip(&input.arguments).map(real).collect()
    }

    /// An input that has real ids, with their stable names.
    pub fn input(&self, mut input: Input) -> Input {
        for (value, hole) in
            input.arguments.iter_mut().zip(self.signature.templates()[input.template].holes())
        {
            let id = self.names.get(&value.to_string()).and_then(|ids| ids.iter().find(|id| id.0 == *hole));
            id.into_iter().for_each(|id| *value = id.1.clone());
        }
        input
    }

    /// The reply to the input at `template`, with stable names.
    pub fn output(&mut self, template: usize, reply: &str) -> Output {
        self.output_under(template, &[], reply)
    }

    /// The same where the values of the input are known, so that numbers may count within their parents.
    pub fn reply_to(&mut self, input: &Input, reply: &str) -> Output {
        self.output_under(input.template, &self.path(input), reply)
    }

    fn output_under(&mut self, template: usize, path: &[Id], reply: &str) -> Output {
        let is_post = !path.is_empty() && Request::new(self.signature, template).verb == "POST";
        let parents = if is_post { path } else { &[] };
        let given = self.signature.handed_out(template, reply).into_iter();
        let mut sure: Vec<_> = given
            .map(|(span, parameter)| (span.clone(), self.name(parameter, &reply[span], parents)))
            .collect();
        let given = sure.iter().map(|(_, id)| id.clone()).collect();
        let mut aliases = Vec::new();
        let elsewhere = self.sightings(reply, path).into_iter();
        let elsewhere: Vec<_> = elsewhere
            .filter(|(span, _)| {
                sure.iter().all(|(taken, _)| taken.end <= span.start || span.end <= taken.start)
            })
            .collect();
        let mut found: Vec<_> = sure.drain(..).map(|(span, id)| (span, vec![id], true)).collect();
        found.extend(
            elsewhere.into_iter().map(|(span, ids)| (span.clone(), ids, is_distinctive(&reply[span]))),
        );
        found.sort_by_key(|(span, ..)| span.start);
        let mut text = String::new();
        let mut done = 0;
        for (span, ids, is_sure) in found {
            text += &reply[std::mem::replace(&mut done, span.end)..span.start];
            if is_sure {
                text += &ids[0].1.to_string();
            } else {
                aliases.extend(ids.into_iter().map(|id| (text.len()..text.len() + span.len(), id)));
                text += &reply[span];
            }
        }
        Output::new(Some(text + &reply[done..]), given).with_aliases(aliases)
    }

    fn name(&mut self, parameter: usize, real: &str, parents: &[Id]) -> Id {
        let mut known = self.names.get(real).into_iter().flatten();
        if let Some(id) = known.find(|id| id.0 == parameter && !self.is_elsewhere(id, parents)) {
            return id.clone();
        }
        self.counts[parameter] += 1;
        let id = (parameter, self.signature.parameters()[parameter].numbered(self.counts[parameter]));
        self.names.entry(real.to_owned()).or_default().push(id.clone());
        if !parents.is_empty() && matches!(Value::of(real), Value::Number(..SMALL_NUMBER)) {
            self.parents.insert(id.clone(), parents.to_vec());
        }
        self.real.insert(id.clone(), real.to_owned());
        id
    }

    /// Wherever else a known id stands: as a word, or as words with `-` between them.
    fn sightings(&self, reply: &str, path: &[Id]) -> Vec<(Range<usize>, Vec<Id>)> {
        let mut found: Vec<(Range<usize>, Vec<Id>)> = Vec::new();
        for word in words(reply).take_while(|_| !self.names.is_empty()) {
            let joined = reply[word.start..]
                .find(|c| !is_wordy(c) && c != '-')
                .map_or(reply.len(), |length| word.start + length);
            let known = [word.start..joined, word.clone()]
                .into_iter()
                .find_map(|span| Some((span.clone(), self.names.get(&reply[span])?.clone())));
            let is_free = found.last().is_none_or(|(last, _)| last.end <= word.start);
            if let Some((span, mut ids)) = known.filter(|_| is_free) {
                ids.retain(|id| !self.is_shadowed(id, path));
                found.push((span, ids));
            }
        }
        found
    }
}

fn is_distinctive(id: &str) -> bool {
    match Value::of(id) {
        Value::Number(number) => number >= SMALL_NUMBER,
        _ => id.len() >= SHORT_WORD || !id.chars().all(char::is_alphabetic),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Alphabet, Parameter, Sort};

    fn jobs() -> Signature {
        let sort = Sort::Id { given_in: vec!["made {job}".to_owned()], unknown: Value::Number(0) };
        Signature::with_parameters(Alphabet::new(["drop {job}"]).unwrap(), vec![Parameter::new("job", sort)])
            .unwrap()
    }

    #[test]
    fn runs_with_other_ids_read_alike() {
        let signature = jobs();
        for [one, two] in [["9f-3c-11", "9f-3c"], ["700001", "700002"], ["j7", "j71"]] {
            let mut naming = Naming::new(&signature);
            let replies = [format!("made {one}"), format!("made {two}, after {one}"), "made 0".to_owned()];
            assert_eq!(
                replies.map(|reply| naming.output(0, &reply).text.unwrap()),
                ["made job1", "made job2, after job1", "made 0"]
            );
            assert_eq!(naming.values(&signature.input("drop job2").unwrap()), [two]);
        }
    }

    #[test]
    fn an_id_is_known_by_its_input_and_its_field() {
        let id = |given_in: &str| Sort::Id { given_in: vec![given_in.to_owned()], unknown: Value::Number(0) };
        let parameters = vec![
            Parameter::new("a", id("POST /a .data.id")),
            Parameter::new("b", id("POST /a/{a} Location")),
        ];
        let signature =
            Signature::with_parameters(Alphabet::new(["POST /a", "POST /a/{a}"]).unwrap(), parameters)
                .unwrap();
        let mut naming = Naming::new(&signature);
        let reply = r#"201 Location="/b/8/?v=2" {"data": {"id": 7}, "id": 9}"#;
        assert_eq!(naming.output(0, &reply.replace("201", "409")).given, []);
        assert_eq!(naming.output(0, reply).spelt(), reply.replace('7', "a1"));
        assert_eq!(naming.output(1, reply).spelt(), reply.replace('8', "b1"));
    }

    #[test]
    fn a_number_within_a_parent_is_another_id_under_another() {
        let parameters =
            serde_json::json!({"box": "text", "n": {"given_in": ["POST /{box} .n"], "unknown": "0"}});
        let inputs = Alphabet::new(["POST /{box}", "GET /{box}/{n}"]).unwrap();
        let signature = Signature::declared(inputs, &parameters).unwrap();
        let mut naming = Naming::new(&signature);
        let input = |line| signature.input(line).unwrap();
        assert_eq!(naming.reply_to(&input("POST /a"), r#"201 {"n": 1}"#).spelt(), r#"201 {"n": n1}"#);
        assert_eq!(naming.values(&input("GET /b/n1")), ["b", "1"]);
        assert_eq!(naming.reply_to(&input("POST /b"), r#"201 {"n": 1}"#).spelt(), r#"201 {"n": n2}"#);
        assert_eq!(
            ["GET /b/n1", "GET /b/n2"].map(|line| naming.values(&input(line))),
            [["b", "0"], ["b", "1"]]
        );
        assert_eq!(naming.reply_to(&input("GET /b/n2"), r#"200 {"n": 1}"#).as_ids(), r#"200 {"n": n2}"#);
    }

    #[test]
    fn a_small_number_may_be_a_count_or_an_id() {
        let signature = jobs();
        let mut naming = Naming::new(&signature);
        naming.output(0, "made 2");
        let output = naming.output(0, "2 left: 2");
        let agreed = ["2 left: job1", "2 left: 2", "2 left: job2", "2 left: job1!"]
            .map(|text| output.agrees(Some(text)));
        assert_eq!(agreed, [true, true, false, false]);
    }
}
