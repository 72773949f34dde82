//! Tells whether two runs that go wrong do so for one cause.

use std::collections::{BTreeMap, BTreeSet};

use coala_signature::{Argument, Exchange, Run, Signature, Sort, Step, Value};
use itertools::Itertools;

use crate::replies::{looks_like_a_read, shape};
use crate::tuning::EMBEDDING_WORK;

/// A run whose last reply is not the expected one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mismatch {
    /// The run, up to that step.
    pub run: Run,
    /// What was expected there.
    pub expected: String,
}

/// How a reply differs from the expected one, whatever values and how many items it has.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Change {
    /// It is mostly the same, without the first of these words and with the second. Both are empty if only values differ.
    Words([BTreeSet<String>; 2]),
    /// It has quite another shape.
    Other(String),
}

impl Change {
    /// The change from `expected` to `got`.
    pub fn between(expected: &str, got: &str) -> Self {
        let [old, new] = [expected, got]
            .map(|reply| shape(reply).split_whitespace().map(str::to_owned).collect::<BTreeSet<_>>());
        let (shared, changed) = (old.intersection(&new).count(), old.symmetric_difference(&new).count());
        if shared >= changed && old.contains("[") == new.contains("[") {
            Self::Words([&old - &new, &new - &old])
        } else {
            Self::Other(shape(got))
        }
    }

    /// Whether it may be no more than other words for the same thing.
    pub fn is_rewording(&self) -> bool {
        matches!(self, Self::Words(words) if words.iter().any(|side| !side.is_empty()))
    }
}

/// An input, and how its reply is wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Symptom {
    /// Its position in the signature.
    pub input: usize,
    /// The change.
    pub change: Change,
}

impl Mismatch {
    /// What is wrong with its last reply.
    pub fn symptom(&self) -> Symptom {
        let (input, got) =
            self.run.exchanges.last().map_or((0, ""), |last| (last.input.template, last.output.spelt()));
        Symptom { input, change: Change::between(&self.expected, got) }
    }

    /// The replies of its run. A small number that is also an id stays a number.
    pub fn outputs(&self) -> Vec<String> {
        self.run.exchanges.iter().map(|exchange| exchange.output.spelt().to_owned()).collect()
    }

    /// The same with `key1` for `key48213`, if `real` shows that the system answers alike.
    pub fn with_short_names(self, signature: &Signature, real: impl FnOnce(&[Step]) -> Option<Run>) -> Self {
        let sent = self.run.exchanges.iter().flat_map(|exchange| {
            signature.templates()[exchange.input.template].holes().iter().zip(&exchange.input.arguments)
        });
        let is_made_up = |&(&hole, value): &(&usize, &Value)| matches!(&signature.parameters()[hole].sort, Sort::Text(listed) if !listed.contains(value));
        let mut names = BTreeMap::new();
        let mut test = self.run.test.clone();
        for (&hole, of_hole) in &sent.filter(is_made_up).sorted().dedup().chunk_by(|(hole, _)| *hole) {
            names.extend(
                of_hole.zip(1..).map(|((_, value), number)| {
                    (value.clone(), signature.parameters()[hole].numbered(number))
                }),
            );
        }
        for argument in test.iter_mut().flat_map(|step| &mut step.arguments) {
            if let Argument::Value(value) = argument {
                *value = names.get(value).unwrap_or(value).clone();
            }
        }
        let renamed = |text: &String| {
            names
                .iter()
                .fold(text.clone(), |text, (old, new)| text.replace(&old.to_string(), &new.to_string()))
        };
        let run = if test == self.run.test { None } else { real(&test) };
        let short = run.map(|run| Self { run, expected: renamed(&self.expected) });
        let is_alike = |short: &Self| {
            let old = self.outputs().iter().map(renamed).collect_vec();
            let new = short.outputs();
            // Small ids go on counting from run to run, and the times and sizes of records change too.
            let mut outputs = short.run.exchanges.iter().map(|exchange| &exchange.output);
            old == new
                || outputs.any(|output| !output.aliases.is_empty() || output.has_records())
                    && old.iter().map(|text| shape(text)).eq(new.iter().map(|text| shape(text)))
        };
        short.filter(is_alike).unwrap_or(self)
    }

    fn inputs(&self) -> Vec<usize> {
        self.run.test.iter().map(|step| step.template).collect()
    }

    /// Whether the two, which have both been cut down, are likely to have one cause.
    pub(crate) fn is_like(&self, other: &Self, signature: &Signature) -> bool {
        let (its_inputs, others) = (self.inputs(), other.inputs());
        // A first step mostly just makes the thing that the rest is about, and there may be several ways to.
        let later = |inputs: &[usize]| BTreeSet::from_iter(inputs.iter().skip(1).copied());
        let is_within = |one: &[usize], other: &[usize]| {
            later(one).iter().all(|input| other.contains(input)) && later(one).len() > 1
        };
        let is_same_way = later(&its_inputs) == later(&others)
            || is_within(&its_inputs, &others)
            || is_within(&others, &its_inputs);
        // What one write has spoilt may be seen through several reads.
        let ends_in_a_read =
            |mismatch: &Self| {
                mismatch.run.exchanges.last().is_some_and(|last| {
                    looks_like_a_read(signature, last.input.template, last.output.spelt())
                })
            };
        let is_same_damage = its_inputs.len() > 2
            && its_inputs[..its_inputs.len() - 1] == others[..others.len() - 1]
            && ends_in_a_read(self)
            && ends_in_a_read(other);
        self.symptom() == other.symptom() && is_same_way || is_same_damage
    }
}

/// The mismatches so far, cut down and sorted into causes. The first of each is its shortest.
#[derive(Default)]
pub struct Causes(pub Vec<Vec<Mismatch>>);

impl Causes {
    /// Files a mismatch that has been cut down, and returns the position of its cause. `is_always` says that its
    /// expected reply has never come, whatever went before.
    pub fn add(&mut self, new: Mismatch, signature: &Signature, is_always: bool) -> usize {
        let symptom = new.symptom();
        let is_alike = |known: Symptom| {
            known == symptom || known.change == symptom.change && known.change.is_rewording()
        };
        let is_its =
            |known: &Mismatch| known.is_like(&new, signature) || is_always && is_alike(known.symptom());
        let at = self.0.iter().position(|cause| cause.iter().any(is_its)).unwrap_or(self.0.len());
        self.0.resize_with(self.0.len().max(at + 1), Vec::new);
        self.0[at].push(new);
        self.0[at].sort_by_key(|mismatch| mismatch.run.test.len());
        at
    }

    /// The positions in `long` of the steps of a known mismatch with its symptom, if it has those.
    pub fn known_in(&self, long: &Mismatch) -> Option<Vec<usize>> {
        let symptom = long.symptom();
        self.0.iter().flatten().filter(|known| known.symptom() == symptom).find_map(|known| {
            let mut search = Embedding { positions: Vec::new(), pairs: Vec::new(), work: 0 };
            search.embeds(&known.run.exchanges, &long.run.exchanges, true).then_some(search.positions)
        })
    }
}

/// A search from the last step back. Equal values of the short run must be equal in the long one.
struct Embedding<'a> {
    positions: Vec<usize>,
    pairs: Vec<(&'a Value, &'a Value)>,
    work: usize,
}

impl<'a> Embedding<'a> {
    fn embeds(&mut self, short: &'a [Exchange], long: &'a [Exchange], is_last: bool) -> bool {
        let Some((step, before)) = short.split_last() else { return true };
        for at in (0..long.len())
            .rev()
            .take(if is_last { 1 } else { usize::MAX })
            .filter(|&at| long[at].input.template == step.input.template)
        {
            let known = self.pairs.len();
            let values = step.input.arguments.iter().zip(&long[at].input.arguments);
            self.work += 1;
            // Two amounts are equal only by chance.
            self.pairs.extend(values.filter(|(value, _)| !matches!(value, Value::Number(..100))));
            let agrees =
                |new: &(&Value, &Value)| self.pairs.iter().all(|old| old.0 != new.0 || old.1 == new.1);
            if self.work < EMBEDDING_WORK
                && self.pairs[known..].iter().all(agrees)
                && self.embeds(before, &long[..at], false)
            {
                self.positions.push(at);
                return true;
            }
            self.pairs.truncate(known);
        }
        false
    }
}
