//! Which values of a reply come from its own run: the ids that it was given, and the values that it has sent.

use std::sync::Arc;

use coala_signature::{Exchange, Node, Run, Signature, Sort, Value, words};
use rustc_hash::FxHashMap;

/// A word of so many characters is not in a reply by chance.
const TELLING_LENGTH: usize = 4;

/// A run, and a step of it.
pub(crate) type Moment = (usize, usize);

/// One node of one reply.
#[derive(Clone)]
pub(crate) struct Sighting<'a> {
    pub moment: Moment,
    pub node: &'a Node,
    /// The values at hand there: the key of the record that it is in, or else the input's arguments.
    pub locals: Arc<[Value]>,
}

/// For each value, with a parameter: the value as it was sent, and the step that has first sent it. One that was made up
/// is kept in lower case. Listed ones are not, since they may differ in nothing else.
type Sent<'a> = FxHashMap<(String, usize), (&'a Value, usize)>;

pub(crate) struct Tracer<'a> {
    pub signature: &'a Signature,
    pub runs: &'a [Run],
    /// For each run.
    sent: Vec<Sent<'a>>,
}

impl<'a> Tracer<'a> {
    pub fn new(signature: &'a Signature, runs: &'a [Run]) -> Self {
        let sent = |run: &'a Run| {
            let mut sent = FxHashMap::default();
            for (step, Exchange { input, .. }) in run.exchanges.iter().enumerate().rev() {
                for (value, &hole) in
                    input.arguments.iter().zip(signature.templates()[input.template].holes())
                {
                    let is_listed = signature.parameters()[hole].constants().contains(value);
                    let word =
                        if is_listed { value.to_string() } else { value.to_string().to_ascii_lowercase() };
                    sent.insert((word, hole), (value, step));
                }
            }
            sent
        };
        Self { signature, runs, sent: runs.iter().map(sent).collect() }
    }

    pub fn exchange(&self, (run, step): Moment) -> &'a Exchange {
        &self.runs[run].exchanges[step]
    }

    pub fn value(&self, moment: Moment, node: &Node) -> Value {
        node.value(self.exchange(moment).output.spelt())
    }

    /// The value of `parameter` that `node` is, if it is one of this run. A made-up word may be in another case.
    pub fn traced(&self, moment: Moment, node: &Node, parameter: usize) -> Option<Value> {
        let value = Some(node).filter(|node| node.is_leaf()).map(|node| self.value(moment, node))?;
        self.traced_word(moment, &value.to_string(), parameter).filter(|_| value != Value::Nothing)
    }

    fn traced_word(&self, moment @ (run, step): Moment, word: &str, parameter: usize) -> Option<Value> {
        if self.signature.parameters()[parameter].is_id() {
            return self.exchange(moment).output.id_in(word, parameter, self.signature);
        }
        let (value, first) = self.sent(run, word, parameter)?;
        (first <= step).then(|| value.clone())
    }

    /// The value of `parameter` that `word` is in `run`, and the step that has first sent it.
    fn sent(&self, run: usize, word: &str, parameter: usize) -> Option<(&'a Value, usize)> {
        let get = |word: String| self.sent[run].get(&(word, parameter)).copied();
        let is_made_up =
            |sent: &(&Value, usize)| !self.signature.parameters()[parameter].constants().contains(sent.0);
        get(word.to_owned()).or_else(|| get(word.to_ascii_lowercase()).filter(is_made_up))
    }

    /// Whether `text` has a word that was made up for this run, the name of one of its ids, or an unknown id that the
    /// step has sent. No constant has.
    pub fn has_own_word(&self, moment @ (run, _): Moment, text: &str) -> bool {
        let is_made_up = |word: &str, parameter: usize| {
            let Some((value, _)) = self.sent(run, word, parameter) else {
                return false;
            };
            let declared = &self.signature.parameters()[parameter];
            match declared.sort {
                Sort::Text(_) | Sort::Integer(_) => !declared.constants().contains(value),
                // A short one, such as 0, may well stand there for another reason.
                Sort::Id { .. } => {
                    word.len() >= TELLING_LENGTH && self.exchange(moment).input.arguments.contains(value)
                }
                _ => false,
            }
        };
        words(text).map(|span| &text[span]).filter(|word| word.contains(|c: char| c.is_ascii_digit())).any(
            |word| {
                self.signature.id_of(&Value::of(word)).is_some()
                    || (0..self.signature.parameters().len()).any(|parameter| is_made_up(word, parameter))
            },
        )
    }
}

#[cfg(test)]
mod tests {
    use coala_signature::{Alphabet, Parameter};

    use super::*;
    use crate::testing::{run, signature};

    #[test]
    fn a_word_is_traced_in_any_case_once_it_has_been_sent() {
        let signature = signature(&["POST /items", "PUT /names/{name}/{note}", "GET /items/{item}"]);
        let runs = [run(&signature, &[("POST /items", "201 {}"), ("PUT /names/name12345X/note1", "204")])];
        let tracer = Tracer::new(&signature, &runs);
        let name = signature.parameter_of("name").unwrap();
        for word in ["name12345X", "name12345x", "NAME12345X"] {
            assert_eq!(tracer.traced_word((0, 1), word, name), Some(Value::of("name12345X")));
            assert_eq!(tracer.traced_word((0, 0), word, name), None);
        }
    }

    #[test]
    fn listed_values_that_differ_only_in_case_are_told_apart() {
        let modes = ["r", "R", "w"].map(Value::of);
        let mode = Parameter::new("mode", Sort::Choice(modes.to_vec()));
        let signature =
            Signature::with_parameters(Alphabet::new(["PUT /{mode}"]).unwrap(), vec![mode]).unwrap();
        let runs = [run(&signature, &[("PUT /r", "204"), ("PUT /R", "204"), ("PUT /w", "204")])];
        let tracer = Tracer::new(&signature, &runs);
        let traced = ["r", "R", "w", "W"].map(|word| tracer.traced_word((0, 2), word, 0));
        assert_eq!(traced[..3], modes.map(Some));
        assert_eq!(traced[3], None);
    }

    #[test]
    fn an_unknown_id_in_an_error_is_no_constant_unless_it_is_short() {
        for (unknown, is_own) in [(999_999, true), (0, false)] {
            let item =
                Sort::Id { given_in: vec!["POST /items .id".to_owned()], unknown: Value::Number(unknown) };
            let inputs = Alphabet::new(["POST /items", "GET /items/{item}"]).unwrap();
            let signature = Signature::with_parameters(inputs, vec![Parameter::new("item", item)]).unwrap();
            let runs = [run(&signature, &[(&format!("GET /items/{unknown}"), "404")])];
            let text = format!("no item {unknown}");
            assert_eq!(Tracer::new(&signature, &runs).has_own_word((0, 0), &text), is_own);
        }
    }
}
