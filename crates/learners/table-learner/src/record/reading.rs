//! Tells which words of a plain reply are values. Where a word alone cannot tell, the other words in its place do.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use coala_signature::{Exchange, Node, Output, Run, Signature, Sort as Declared, Value, is_wordy, words};
use rustc_hash::FxHashMap;

use super::shape::{Shape, Sort, is_mark, sorts};
use crate::tuning::{FEW_CODES, FEW_NUMBERS, MAX_COLUMNS, MAX_SLOTS};

/// A reply, taken apart.
pub(crate) struct Reply {
    pub shape: Shape,
    /// Its values outside its list, and those inside.
    pub slots: Vec<Value>,
    pub listed: Vec<Value>,
    /// Whether its list may be only the first page.
    pub is_cut: bool,
}

impl Reply {
    pub fn bare(shape: Shape) -> Self {
        Self { shape, slots: Vec::new(), listed: Vec::new(), is_cut: false }
    }
}

/// A word that may be a value.
struct Suspect {
    span: Range<usize>,
    value: Value,
    /// Its sort, if it is a made-up value or an id and so can be nothing else.
    sure: Option<Sort>,
    /// The parameters that list it, or of which it may be an id, each with the value that it then is.
    maybe: Vec<(usize, Value)>,
    is_echo: bool,
}

/// An input, the text before a word, and whether no suspect comes before that.
type Context = (usize, String, bool);

#[derive(Default)]
struct Sightings {
    sure: BTreeSet<Sort>,
    numbers: BTreeSet<i64>,
    /// For each parameter, how many words may be its values, and which.
    maybe: BTreeMap<usize, (usize, BTreeSet<Value>)>,
    unsure: usize,
    /// Whether a small number here has been neither an argument nor an id that was handed out.
    has_plain_number: bool,
}

pub(crate) struct Reader<'a> {
    signature: &'a Signature,
    /// The declared values that are more than one word.
    compounds: Vec<String>,
    places: FxHashMap<Context, Sightings>,
    /// For each input, the words that vary within its records, and its lists.
    statuses: Vec<BTreeSet<String>>,
    lists: Vec<Vec<Shape>>,
    /// The inputs whose small numbers are read the less likely way: as counts where they could be ids.
    as_counts: &'a BTreeSet<usize>,
    /// The inputs that give records. Only their other replies are plain.
    with_records: &'a BTreeSet<usize>,
}

/// The made-up values and the ids of a run, with their parameters.
fn traced(signature: &Signature, run: &Run) -> FxHashMap<Value, usize> {
    let mut traced = FxHashMap::default();
    for Exchange { input, output } in &run.exchanges {
        let arguments = signature.templates()[input.template]
            .holes()
            .iter()
            .copied()
            .zip(input.arguments.iter().cloned());
        for (hole, value) in arguments.chain(output.given.iter().cloned()) {
            let parameter = &signature.parameters()[hole];
            if !matches!(parameter.sort, Declared::Range(..)) && !parameter.constants().contains(&value) {
                traced.entry(value).or_insert(hole);
            }
        }
    }
    traced
}

/// The record or the list that a reply is.
pub(crate) fn body(output: &Output) -> Option<&Node> {
    output.tree().filter(|tree| tree.is_plain())?.body.as_ref().filter(|body| !body.is_leaf())
}

fn is_plain(exchange: &Exchange, with_records: &BTreeSet<usize>) -> bool {
    !with_records.contains(&exchange.input.template) || body(&exchange.output).is_none()
}

impl<'a> Reader<'a> {
    pub fn new(
        signature: &'a Signature,
        runs: &[Run],
        as_counts: &'a BTreeSet<usize>,
        with_records: &'a BTreeSet<usize>,
    ) -> Self {
        let inputs = signature.templates().len();
        let constants =
            signature.parameters().iter().flat_map(|parameter| parameter.constants()).map(Value::to_string);
        let mut reader = Self {
            signature,
            compounds: constants.filter(|constant| words(constant).nth(1).is_some()).collect(),
            places: FxHashMap::default(),
            statuses: vec![BTreeSet::new(); inputs],
            lists: vec![Vec::new(); inputs],
            as_counts,
            with_records,
        };
        let traced: Vec<_> = runs.iter().map(|run| traced(signature, run)).collect();
        let exchanges = || {
            runs.iter()
                .zip(&traced)
                .flat_map(|(run, traced)| run.exchanges.iter().map(move |exchange| (exchange, traced)))
                .filter(|(exchange, _)| is_plain(exchange, with_records))
        };
        exchanges().for_each(|(exchange, traced)| reader.sight(exchange, traced));
        let marked = |reader: &Self| {
            let mut marked = vec![BTreeSet::new(); inputs];
            exchanges().for_each(|(exchange, traced)| {
                _ = marked[exchange.input.template].insert(reader.mark(exchange, traced, true).0)
            });
            marked
        };
        reader.statuses = marked(&reader).iter().map(statuses).collect();
        reader.lists = marked(&reader).iter().map(lists).collect();
        reader
    }

    fn suspects(
        &self,
        Exchange { input, output }: &Exchange,
        traced: &FxHashMap<Value, usize>,
    ) -> Vec<(Context, Suspect)> {
        let text = output.text.as_deref().unwrap_or("");
        let mut done = 0;
        let suspect = |span: Range<usize>| {
            let value = Value::of(&text[span.clone()]);
            let listing = self
                .signature
                .parameters()
                .iter()
                .enumerate()
                .filter(|(_, parameter)| parameter.constants().contains(&value));
            let aliases =
                output.aliases.iter().filter(|(aliased, _)| *aliased == span).map(|(_, id)| id.clone());
            let maybe: Vec<_> = listing.map(|(at, _)| (at, value.clone())).chain(aliases).collect();
            let sure = traced.get(&value).map(|&parameter| Sort::Parameter(parameter));
            if sure.is_none() && maybe.is_empty() && !matches!(value, Value::Number(_)) {
                return None;
            }
            let place = (input.template, text[done..span.start].to_owned(), done == 0);
            done = span.end;
            Some((place, Suspect { span, is_echo: input.arguments.contains(&value), value, sure, maybe }))
        };
        self.spans(text).filter_map(suspect).collect()
    }

    /// The words of `text`. A declared value of several, such as a UUID, counts as one.
    fn spans<'t>(&'t self, text: &'t str) -> impl Iterator<Item = Range<usize>> + 't {
        let mut done = 0;
        words(text).filter_map(move |word| {
            let stands = |compound: &&String| {
                text[word.start..].strip_prefix(*compound).is_some_and(|rest| !rest.starts_with(is_wordy))
            };
            let end = self
                .compounds
                .iter()
                .filter(stands)
                .map(|compound| word.start + compound.len())
                .fold(word.end, usize::max);
            if word.start < done {
                return None;
            }
            done = end;
            Some(word.start..end)
        })
    }

    fn sight(&mut self, exchange: &Exchange, traced: &FxHashMap<Value, usize>) {
        for (place, suspect) in self.suspects(exchange, traced) {
            let names_an_id = place.1.trim_end_matches(['"', ':', ' ', '=']).to_lowercase().ends_with("id");
            let sightings = self.places.entry(place).or_default();
            sightings.sure.extend(suspect.sure);
            if suspect.sure.is_none() {
                sightings.unsure += 1;
                sightings.numbers.extend(if let Value::Number(number) = suspect.value {
                    Some(number)
                } else {
                    None
                });
                let is_constant = suspect.maybe.iter().all(|(_, value)| *value == suspect.value);
                sightings.has_plain_number |= is_constant && !suspect.is_echo && !names_an_id;
                for (parameter, value) in suspect.maybe {
                    let (count, values) = sightings.maybe.entry(parameter).or_default();
                    (*count, _) = (*count + 1, values.insert(value));
                }
            }
        }
    }

    /// The sort and the value of a suspect, unless it is plain text.
    fn judge(&self, place: &Context, suspect: Suspect) -> Option<(Sort, Value)> {
        let (Some(sightings), None) = (self.places.get(place), suspect.sure) else {
            return Some((suspect.sure?, suspect.value));
        };
        let is_its = |(parameter, _): &&(usize, Value)| {
            let Some((count, values)) = sightings.maybe.get(parameter) else { return false };
            sightings.sure.contains(&Sort::Parameter(*parameter))
                || match self.signature.parameters()[*parameter].sort {
                    Declared::Id { .. } => {
                        *count == sightings.unsure
                            && !sightings.has_plain_number
                            && !self.as_counts.contains(&place.0)
                    }
                    Declared::Choice(_) => {
                        values.len() > 1
                            && (sightings.numbers.is_empty()
                                || *count == sightings.unsure && values.len() > FEW_NUMBERS)
                    }
                    _ => false,
                }
        };
        let are_codes = sightings.numbers.len() <= FEW_CODES
            && (place.1 == "exit " || sightings.numbers.iter().all(|number| (100..600).contains(number)))
            && place.2;
        let is_number =
            matches!(suspect.value, Value::Number(_)) && sightings.numbers.len() > FEW_NUMBERS && !are_codes;
        let value = suspect
            .maybe
            .iter()
            .find(is_its)
            .map(|(parameter, value)| (Sort::Parameter(*parameter), value.clone()));
        value.or(is_number.then_some((Sort::Number, suspect.value)))
    }

    /// The reply with a mark for each value, and those values.
    fn mark(
        &self,
        exchange: &Exchange,
        traced: &FxHashMap<Value, usize>,
        with_statuses: bool,
    ) -> (String, Vec<Value>) {
        let text = exchange.output.text.as_deref().unwrap_or("");
        let judged = |(place, suspect): (Context, Suspect)| {
            Some((suspect.span.start, (suspect.span.end, self.judge(&place, suspect)?)))
        };
        let mut found: BTreeMap<_, _> =
            self.suspects(exchange, traced).into_iter().filter_map(judged).collect();
        let statuses = Some(&self.statuses[exchange.input.template])
            .filter(|statuses| with_statuses && !statuses.is_empty());
        for word in statuses
            .into_iter()
            .flat_map(|statuses| words(text).filter(|word| statuses.contains(&text[word.clone()])))
        {
            found.entry(word.start).or_insert((word.end, (Sort::Word, Value::of(&text[word]))));
        }
        let mut marked = String::new();
        let mut values = Vec::new();
        let mut done = 0;
        for (start, (end, (sort, value))) in found {
            marked.extend([
                text[std::mem::replace(&mut done, end)..start].replace(is_mark, "\u{fffd}"),
                sort.mark().to_string(),
            ]);
            values.push(value);
        }
        (marked + &text[done..].replace(is_mark, "\u{fffd}"), values)
    }

    /// None for each reply that is not plain.
    pub fn read(&self, run: &Run) -> Vec<Option<Reply>> {
        let traced = traced(self.signature, run);
        run.exchanges
            .iter()
            .map(|exchange| is_plain(exchange, self.with_records).then(|| self.reply(exchange, &traced)))
            .collect()
    }

    fn reply(&self, exchange: &Exchange, traced: &FxHashMap<Value, usize>) -> Reply {
        let bare = Reply::bare;
        let Some(text) = &exchange.output.text else {
            return bare(Shape { is_refusal: true, ..Shape::default() });
        };
        let (marked, mut slots) = self.mark(exchange, traced, true);
        let mut lists = self.lists[exchange.input.template].iter();
        let reply = match lists.find_map(|shape| Some((shape, shape.items(&marked)?))) {
            Some((shape, items)) => {
                let first = sorts(&shape.head).count();
                let listed = slots.drain(first..first + items * sorts(&shape.item).count()).collect();
                Reply { slots, listed, ..bare(shape.clone()) }
            }
            None => {
                let (marked, slots) = self.mark(exchange, traced, false);
                Reply { slots, ..bare(Shape::plain(marked)) }
            }
        };
        if reply.slots.len() > MAX_SLOTS {
            bare(Shape::plain(text.replace(is_mark, "\u{fffd}")))
        } else {
            reply
        }
    }

    /// The inputs with a place whose small numbers have been taken for ids.
    pub fn doubtful(&self) -> BTreeSet<usize> {
        let is_doubtful = |sightings: &Sightings| {
            !sightings.has_plain_number
                && sightings.maybe.keys().any(|&parameter| self.signature.parameters()[parameter].is_id())
        };
        self.places.iter().filter(|(_, sightings)| is_doubtful(sightings)).map(|(place, _)| place.0).collect()
    }
}

/// Where replies have many lengths, the words in which two with the same values differ.
fn statuses(replies: &BTreeSet<String>) -> BTreeSet<String> {
    let mut firsts = BTreeMap::new();
    let mut statuses = BTreeSet::new();
    let lengths: BTreeSet<usize> = replies.iter().map(|reply| sorts(reply).count()).collect();
    for reply in replies.iter().filter(|reply| lengths.len() > 3 && sorts(reply).count() > 1) {
        let reply_words: Vec<&str> = words(reply).map(|word| &reply[word]).collect();
        let first =
            firsts.entry((reply.replace(is_wordy, ""), reply_words.len())).or_insert(reply_words.clone());
        statuses.extend(
            first
                .iter()
                .zip(&reply_words)
                .filter(|(one, other)| one != other)
                .flat_map(|(one, other)| [one.to_string(), other.to_string()]),
        );
    }
    statuses
}

/// The lists that come with several lengths, those that fit the most replies first.
fn lists(replies: &BTreeSet<String>) -> Vec<Shape> {
    let shapes: BTreeSet<Shape> =
        replies.iter().filter_map(|reply| Shape::listing(reply, MAX_COLUMNS)).collect();
    let lengths = |shape: &Shape| {
        replies.iter().filter(|reply| shape.items(reply).is_some_and(|items| items > 0)).count()
    };
    let mut shapes: Vec<(usize, Shape)> = shapes
        .into_iter()
        .map(|shape| (lengths(&shape), shape))
        .filter(|(lengths, _)| *lengths > 1)
        .collect();
    shapes.sort_by_key(|(lengths, _)| std::cmp::Reverse(*lengths));
    shapes.into_iter().map(|(_, shape)| shape).collect()
}
