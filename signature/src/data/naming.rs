//! Gives the ids of one run stable names, so that runs can be compared although their ids differ.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::{Id, Input, Output, Signature, Value, is_wordy, words};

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
}

impl<'a> Naming<'a> {
    /// At the start of a run.
    pub fn new(signature: &'a Signature) -> Self {
        let counts = vec![0; signature.parameters().len()];
        Self { signature, names: FxHashMap::default(), real: FxHashMap::default(), counts }
    }

    /// The values to send, with the real ids.
    pub fn values(&self, input: &Input) -> Vec<String> {
        let real = |(&parameter, value): (&usize, &Value)| {
            self.real.get(&(parameter, value.clone())).cloned().unwrap_or_else(|| value.to_string())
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
        let given = self.signature.handed_out(template, reply).into_iter();
        let mut sure: Vec<_> =
            given.map(|(span, parameter)| (span.clone(), self.name(parameter, &reply[span]))).collect();
        let (given, mut aliases) = (sure.iter().map(|(_, id)| id.clone()).collect(), Vec::new());
        let elsewhere = self.sightings(reply).into_iter();
        let elsewhere: Vec<_> = elsewhere
            .filter(|(span, _)| sure.iter().all(|(own, _)| own.end <= span.start || span.end <= own.start))
            .collect();
        let mut found: Vec<_> = sure.drain(..).map(|(span, id)| (span, vec![id], true)).collect();
        found.extend(
            elsewhere.into_iter().map(|(span, ids)| (span.clone(), ids, is_distinctive(&reply[span]))),
        );
        found.sort_by_key(|(span, ..)| span.start);
        let (mut text, mut done) = (String::new(), 0);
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

    fn name(&mut self, parameter: usize, real: &str) -> Id {
        let names = self.names.entry(real.to_owned()).or_default();
        if let Some(id) = names.iter().find(|id| id.0 == parameter) {
            return id.clone();
        }
        self.counts[parameter] += 1;
        let id = (parameter, self.signature.parameters()[parameter].numbered(self.counts[parameter]));
        names.push(id.clone());
        self.real.insert(id.clone(), real.to_owned());
        id
    }

    /// Wherever else a known id stands: as a word, or as words with `-` between them.
    fn sightings(&self, reply: &str) -> Vec<(Range<usize>, Vec<Id>)> {
        let mut found: Vec<(Range<usize>, Vec<Id>)> = Vec::new();
        for word in words(reply).take_while(|_| !self.names.is_empty()) {
            let joined = reply[word.start..]
                .find(|c| !is_wordy(c) && c != '-')
                .map_or(reply.len(), |length| word.start + length);
            let known = [word.start..joined, word.clone()]
                .into_iter()
                .find_map(|span| Some((span.clone(), self.names.get(&reply[span])?.clone())));
            let is_free = found.last().is_none_or(|(last, _)| last.end <= word.start);
            found.extend(known.filter(|_| is_free));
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
