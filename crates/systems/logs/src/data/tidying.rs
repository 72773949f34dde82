//! Gives a log's values names that nothing else has. A key may be called `2` or `none`, and so may a count or a status.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use coala_signature::{Input, Run, Sort, Value, is_wordy, words};
use rustc_hash::FxHashMap;

use super::{DataLog, is_number, named};

/// A place holds a parameter's values if this share of its words has been sent before. A few stray records may pass.
const SENT_SHARE: f64 = 0.9;
/// Whole numbers that are names are counted from here, where no count gets.
const FIRST_NUMBER: i64 = 100_000_000;

/// An input's template, the text since the last word that may be a value, whether there is one, and the word itself
/// unless it is a number.
type Context<'a> = (usize, &'a str, bool, Option<&'a str>);

/// The values that a run has sent, each with its parameter.
type Sent = BTreeSet<(Value, usize)>;

/// The tidy names of a log's values. They are in the same order as the real ones.
pub struct Tidying<'a> {
    log: &'a DataLog<'a>,
    /// For each value and parameter, its name.
    names: BTreeMap<(Value, usize), Value>,
    /// For each place, its words, and how many of them had been sent as each parameter.
    places: FxHashMap<Context<'a>, (usize, BTreeMap<usize, usize>)>,
}

impl<'a> Tidying<'a> {
    /// Finds the places in replies where values stand.
    pub fn new(log: &'a DataLog<'a>) -> Self {
        let mut tidying = Self { log, names: BTreeMap::new(), places: FxHashMap::default() };
        let all: Sent = log.inputs.iter().flatten().flat_map(|input| tidying.values(input)).collect();
        for (rank, (value, parameter)) in (0..).zip(all) {
            let name = match log.signature.parameters()[parameter].sort {
                Sort::Integer(_) => Value::Number(FIRST_NUMBER + rank),
                _ => Value::of(&format!("v{rank:08}")),
            };
            tidying.names.insert((value, parameter), name);
        }
        for (run, length) in super::sample(log.log) {
            let mut sent = Sent::new();
            for (input, reply) in log.steps(run).take(length) {
                sent.extend(tidying.values(input));
                for (_, value, places) in tidying.suspects(input.template, reply.unwrap_or_default()) {
                    for place in places {
                        let (all, known) = tidying.places.entry(place).or_default();
                        *all += 1;
                        parameters_of(&sent, &value)
                            .for_each(|parameter| *known.entry(parameter).or_default() += 1);
                    }
                }
            }
        }
        tidying
    }

    /// Up to `length` steps of a run with tidy values. It ends before a reply that was not recorded.
    pub fn run(&self, run: usize, length: usize) -> Run {
        let mut sent = Sent::new();
        let step = |(input, reply): (&Input, Option<&'a str>)| {
            sent.extend(self.values(input));
            let holes = self.log.signature.templates()[input.template].holes();
            let name =
                |(value, &hole): (&Value, _)| self.names.get(&(value.clone(), hole)).unwrap_or(value).clone();
            let arguments = input.arguments.iter().zip(holes).map(name).collect();
            Some((
                Input { template: input.template, arguments },
                Some(self.reply(input.template, reply?, &sent)),
            ))
        };
        named(self.log.signature, self.log.steps(run).take(length).map_while(step))
    }

    /// Those of an input's values that are mere names.
    fn values(&self, input: &Input) -> Vec<(Value, usize)> {
        let is_name = |(value, hole): &(Value, usize)| {
            let parameter = &self.log.signature.parameters()[*hole];
            matches!(parameter.sort, Sort::Text(_) | Sort::Integer(_))
                && !parameter.constants().contains(value)
        };
        let holes = self.log.signature.templates()[input.template].holes();
        input.arguments.iter().cloned().zip(holes.iter().copied()).filter(is_name).collect()
    }

    /// The numbers of a reply and its words that are values somewhere, each with its place, without and with itself.
    fn suspects(&self, template: usize, reply: &'a str) -> Vec<(Range<usize>, Value, Vec<Context<'a>>)> {
        let is_value = |text: &str| {
            self.names
                .range((Value::of(text), 0)..)
                .next()
                .is_some_and(|((first, _), _)| *first == Value::of(text))
        };
        let mut found = Vec::new();
        let mut done = 0;
        for word in words(reply) {
            let whole = reply[word.end..]
                .find(|c| !is_wordy(c) && !"-.@+".contains(c))
                .map_or(reply.len(), |length| word.end + length);
            let span = if is_value(&reply[word.start..whole]) { word.start..whole } else { word };
            let text = &reply[span.clone()];
            if span.start >= done && (is_number(text) || is_value(text)) {
                let place = |word| (template, &reply[done..span.start], done == 0, word);
                let places =
                    [place(None)].into_iter().chain((!is_number(text)).then(|| place(Some(text)))).collect();
                done = span.end;
                found.push((span, Value::of(text), places));
            }
        }
        found
    }

    fn reply(&self, template: usize, reply: &'a str, sent: &Sent) -> String {
        let mut text = String::new();
        let mut done = 0;
        for (span, value, places) in self.suspects(template, reply) {
            let share = |place: &Context<'a>, parameter: usize| {
                self.places.get(place).map_or(1.0, |(all, known)| {
                    known.get(&parameter).map_or(0.0, |&times| times as f64 / *all as f64)
                })
            };
            let fitting = parameters_of(sent, &value).filter(|&parameter| {
                places.last().is_some_and(|place| share(place, parameter) >= SENT_SHARE)
            });
            if let Some(parameter) =
                fitting.max_by(|&one, &other| share(&places[0], one).total_cmp(&share(&places[0], other)))
            {
                text += &reply[std::mem::replace(&mut done, span.end)..span.start];
                text += &self.names[&(value, parameter)].to_string();
            }
        }
        text + &reply[done..]
    }
}

fn parameters_of<'a>(sent: &'a Sent, value: &Value) -> impl Iterator<Item = usize> + use<'a> {
    sent.range((value.clone(), 0)..(value.clone(), usize::MAX)).map(|&(_, parameter)| parameter)
}
