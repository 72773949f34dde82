//! Every answer of a system with data, with its votes. Ids have their stable names here.

use coala_lts_core::{DataModel, Signature};
use coala_signature::{Exchange, Handout, Input, Output, Run, Step, words};
use rustc_hash::FxHashMap;

use crate::habits::broken::Timeline;
use crate::habits::kind;

/// A winner needs so many votes for each against it. A coin seldom gets there, and noise soon does.
const MAJORITY: u32 = 3;

/// A trie of the inputs of all runs.
#[derive(Default)]
pub(super) struct Memory {
    /// For each node and input, the next node. The root is 0.
    edges: FxHashMap<(usize, Input), usize>,
    /// For each node, the outputs that have led to it, with their votes.
    ballots: Vec<Vec<(Output, u32)>>,
    /// For each node, the first of those, and the last run that gave it.
    firsts: Vec<(Output, u32)>,
    runs: u32,
    pub timeline: Timeline,
    /// The lead that settles a vote, once the system has contradicted itself.
    lead: u32,
    pub contradictions: u64,
}

/// Both texts, with an id's name wherever they differ and both may mean that id. None unless they have equally many words.
///
/// Only its place tells an id from an amount of the same size, as in `{"id": 1, "quantity": 1}`.
pub(crate) fn in_place(outputs: [&Output; 2]) -> Option<[String; 2]> {
    let mut texts = [outputs[0].text.clone()?, outputs[1].text.clone()?];
    let [ones, others] = texts.each_ref().map(|text| words(text).collect::<Vec<_>>());
    if ones.len() != others.len() {
        return None;
    }
    for spans in ones.into_iter().zip(others).rev().map(<[_; 2]>::from) {
        let [one, other] = [0, 1].map(|side| {
            let aliases = outputs[side].aliases.iter().filter(|(span, _)| *span == spans[side]);
            let word = texts[side][spans[side].clone()].to_owned();
            [word].into_iter().chain(aliases.map(|(_, id)| id.1.to_string())).collect::<Vec<_>>()
        });
        if let Some(shared) = one.iter().find(|reading| other.contains(reading)) {
            texts.iter_mut().zip(spans).for_each(|(text, span)| text.replace_range(span, shared));
        }
    }
    Some(texts)
}

/// Whether two outputs differ at most in order, and in small numbers that are one id.
pub(crate) fn alike(one: &Output, other: &Output) -> bool {
    let pieces = |own: &Output, other: &Output| {
        let text = own.spelt();
        let piece = |word: std::ops::Range<usize>| {
            let is_shared = |id| {
                other
                    .aliases
                    .iter()
                    .any(|(span, same)| same == id && other.spelt()[span.clone()] != text[word.clone()])
            };
            own.aliases
                .iter()
                .find(|(span, id)| *span == word && is_shared(id))
                .map_or(text[word.clone()].to_owned(), |(_, id)| id.1.to_string())
        };
        let mut pieces: Vec<String> = words(text).map(piece).collect();
        pieces.sort();
        (pieces, text.chars().filter(|&c| !coala_signature::is_wordy(c)).collect::<String>())
    };
    one.text == other.text
        || in_place([one, other]).is_some_and(|[one, other]| one == other)
        || one.text.is_some() == other.text.is_some() && pieces(one, other) == pieces(other, one)
}

impl Memory {
    pub fn new(lead: u32) -> Self {
        Self { ballots: vec![Vec::new()], firsts: vec![Default::default()], lead, ..Self::default() }
    }

    /// Returns the first step that had another output at first, with that output.
    pub fn insert(&mut self, run: &Run) -> Option<(usize, Output)> {
        let (mut node, mut dispute) = (0, None);
        self.runs += 1;
        for (step, exchange @ Exchange { input, output }) in run.exchanges.iter().enumerate() {
            node = *self.edges.entry((node, input.clone())).or_insert(self.ballots.len());
            if node == self.ballots.len() {
                self.ballots.push(Vec::new());
                self.firsts.push((output.clone(), self.runs));
            }
            let (ballots, (first, last_given)) = (&mut self.ballots[node], &mut self.firsts[node]);
            let is_first = ballots.is_empty() || alike(first, output);
            self.timeline.note(kind(exchange), self.runs);
            if !is_first || ballots.len() > 1 {
                let old = kind(&Exchange { input: input.clone(), output: first.clone() });
                self.timeline.note_dispute((old, *last_given), (kind(exchange), self.runs), is_first);
            }
            match is_first {
                true => *last_given = self.runs,
                false => _ = dispute.get_or_insert_with(|| (step, first.clone())),
            }
            self.contradictions +=
                u64::from(ballots.first().is_some_and(|(leader, _)| !alike(leader, output)));
            match ballots.iter_mut().find(|(own, _)| alike(own, output)) {
                Some((_, votes)) => *votes += 1,
                None => ballots.push((output.clone(), 1)),
            }
            ballots.sort_by_key(|(_, votes)| std::cmp::Reverse(*votes));
        }
        dispute
    }

    /// The settled beginning of `test`, and the votes on the step that is open, if one is.
    ///
    /// What `model` predicts needs no lead, since noise seldom hits on just that.
    pub fn lookup(
        &self,
        signature: &Signature,
        test: &[Step],
        ends_at_refusal: bool,
        model: Option<&DataModel>,
    ) -> (Run, Option<&[(Output, u32)]>) {
        let (mut run, mut node, mut handout) = (Run::default(), 0, Handout::default());
        let mut foresight = model.filter(|_| self.contradictions > 0).map(|model| (model, model.initial()));
        for step in test {
            let input = handout.resolve(signature, step);
            let Some(&next) = self.edges.get(&(node, input.clone())) else { return (run, Some(&[])) };
            let (ballots, (output, most)) = (&self.ballots[next], &self.ballots[next][0]);
            let others: u32 = ballots[1..].iter().map(|(_, votes)| votes).sum();
            let is_foreseen = foresight.as_mut().is_some_and(|(model, state)| {
                output.agrees(model.react(state, &input, Some(output)).output.as_deref())
            });
            let is_settled = self.contradictions == 0
                || if is_foreseen {
                    *most > others
                } else {
                    *most >= (others + self.lead).max(MAJORITY * others)
                };
            run.test.push(step.clone());
            run.exchanges.push(Exchange { input, output: output.clone() });
            if !is_settled {
                return (run, Some(ballots));
            } else if ends_at_refusal && output.text.is_none() {
                break;
            }
            handout.note(step, &output.given);
            node = next;
        }
        (run, None)
    }

    /// Whether `run` has been made twice.
    pub fn is_confirmed(&self, run: &Run) -> bool {
        let end = run
            .exchanges
            .iter()
            .try_fold(0, |node, exchange| self.edges.get(&(node, exchange.input.clone())).copied());
        end.and_then(|node| self.ballots[node].first()).is_some_and(|(_, votes)| *votes > 1)
    }

    /// All outputs so far.
    pub fn outputs(&self) -> impl Iterator<Item = &Output> + Clone {
        self.ballots.iter().flatten().map(|(output, _)| output)
    }

    /// The share of all answers that were outvoted, if any were.
    pub fn noise(&self) -> Option<f64> {
        let votes = |skipped: usize| {
            self.ballots
                .iter()
                .flat_map(|own| own.iter().skip(skipped))
                .map(|(_, votes)| f64::from(*votes))
                .sum::<f64>()
        };
        (self.contradictions > 0).then(|| votes(1) / votes(0))
    }
}

#[cfg(test)]
mod tests {
    use coala_signature::{Alphabet, Naming, Parameter, Signature, Sort, Value};

    use super::alike;

    #[test]
    fn an_amount_that_equals_an_id_in_one_run_is_no_contradiction() {
        let sort = Sort::Id { given_in: vec!["made {job}".to_owned()], unknown: Value::Number(0) };
        let signature = Signature::with_parameters(
            Alphabet::new(["show {job}"]).unwrap(),
            vec![Parameter::new("job", sort)],
        )
        .unwrap();
        let shown = |id: u8, amount: u8| {
            let mut naming = Naming::new(&signature);
            naming.output(0, &format!("made {id}"));
            naming.output(0, &format!("id {id}, amount {amount}"))
        };
        for (one, other, amount) in (0..27).map(|own| (1 + own % 3, 1 + own / 3 % 3, 1 + own / 9)) {
            assert!(alike(&shown(one, amount), &shown(other, amount)));
            assert!(!alike(&shown(one, amount), &shown(other, 9)));
        }
    }
}
