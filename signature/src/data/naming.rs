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

    /// The line to send, with the real ids.
    pub fn line(&self, input: &Input) -> String {
        let template = &self.signature.templates()[input.template];
        let real = |(&parameter, value): (&usize, &Value)| {
            self.real.get(&(parameter, value.clone())).cloned().unwrap_or_else(|| value.to_string())
        };
        template.fill(template.holes().iter().zip(&input.arguments).map(real))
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

    /// A reply with stable names.
    pub fn output(&mut self, reply: &str) -> Output {
        let mut sure = self.handed_out(reply);
        let mut output =
            Output { given: sure.iter().map(|(_, id)| id.clone()).collect(), ..Output::default() };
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
                output.aliases.extend(ids.into_iter().map(|id| (text.len()..text.len() + span.len(), id)));
                text += &reply[span];
            }
        }
        Output { text: Some(text + &reply[done..]), ..output }
    }

    /// The ids in the places that a `given_in` names.
    fn handed_out(&mut self, reply: &str) -> Vec<(Range<usize>, Id)> {
        let mut found: Vec<(Range<usize>, Id)> = Vec::new();
        for (parameter, template) in self.signature.handouts() {
            for (span, hole) in template.spans(reply).into_iter().flatten().zip(template.holes()) {
                let is_unknown = self.signature.parameters()[*parameter]
                    .constants()
                    .contains(&Value::of(&reply[span.clone()]));
                let is_free = found.iter().all(|(own, _)| own.end <= span.start || span.end <= own.start);
                if hole == parameter && !is_unknown && is_free {
                    found.push((span.clone(), self.name(*parameter, &reply[span])));
                }
            }
        }
        found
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
                replies.map(|reply| naming.output(&reply).text.unwrap()),
                ["made job1", "made job2, after job1", "made 0"]
            );
            assert_eq!(naming.line(&signature.input("drop job2").unwrap()), format!("drop {two}"));
        }
    }

    #[test]
    fn a_small_number_may_be_a_count_or_an_id() {
        let signature = jobs();
        let mut naming = Naming::new(&signature);
        naming.output("made 2");
        let output = naming.output("2 left: 2");
        let agreed = ["2 left: job1", "2 left: 2", "2 left: job2", "2 left: job1!"]
            .map(|text| output.agrees(Some(text)));
        assert_eq!(agreed, [true, true, false, false]);
    }
}
