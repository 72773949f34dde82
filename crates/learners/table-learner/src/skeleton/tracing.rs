//! Which values of a reply come from its own run: the ids that it was given, and the values that it has sent.

use std::sync::Arc;

use coala_signature::{Exchange, Node, Run, Signature, Sort, Value, words};
use rustc_hash::FxHashMap;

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

pub(crate) struct Tracer<'a> {
    pub signature: &'a Signature,
    pub runs: &'a [Run],
    /// For each run, each value with a parameter, and the step that has first sent it as one of that.
    sent: Vec<FxHashMap<(&'a Value, usize), usize>>,
}

impl<'a> Tracer<'a> {
    pub fn new(signature: &'a Signature, runs: &'a [Run]) -> Self {
        let sent = |run: &'a Run| {
            let mut sent = FxHashMap::default();
            for (step, Exchange { input, .. }) in run.exchanges.iter().enumerate().rev() {
                let holes = signature.templates()[input.template].holes().iter().copied();
                sent.extend(input.arguments.iter().zip(holes).map(|argument| (argument, step)));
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

    /// The value of `parameter` that `node` is, if it is one of this run.
    pub fn traced(&self, moment: Moment, node: &Node, parameter: usize) -> Option<Value> {
        let value = Some(node).filter(|node| node.is_leaf()).map(|node| self.value(moment, node))?;
        self.traced_word(moment, &value.to_string(), parameter).filter(|_| value != Value::Nothing)
    }

    fn traced_word(&self, moment @ (run, step): Moment, word: &str, parameter: usize) -> Option<Value> {
        if self.signature.parameters()[parameter].is_id() {
            return self.exchange(moment).output.id_in(word, parameter, self.signature);
        }
        let value = Value::of(word);
        let is_sent = self.sent[run].get(&(&value, parameter)).is_some_and(|&first| first <= step);
        is_sent.then_some(value)
    }

    /// Whether `text` has a word that was made up for this run, or the name of one of its ids. No constant has.
    pub fn has_own_word(&self, (run, _): Moment, text: &str) -> bool {
        let is_made_up = |word: &str, (value, parameter): &(&Value, usize)| {
            let declared = &self.signature.parameters()[*parameter];
            matches!(declared.sort, Sort::Text(_) | Sort::Integer(_))
                && !declared.constants().contains(value)
                && value.to_string().eq_ignore_ascii_case(word)
        };
        words(text).map(|span| &text[span]).filter(|word| word.contains(|c: char| c.is_ascii_digit())).any(
            |word| {
                self.signature.id_of(&Value::of(word)).is_some()
                    || self.sent[run].keys().any(|sent| is_made_up(word, sent))
            },
        )
    }
}
