//! Finds what varies in replies for no reason that matters: times, ETags, request ids. Every run that shows a new
//! kind of reply is made twice, and any two runs that begin alike are compared.

pub(crate) mod looks;

use std::collections::BTreeMap;

use coala_lts_core::{Signature, Sort};
use coala_signature::{
    Exchange, Id, Input, Masks, Output, Run, Selector, Step, Value, clock_readings, fields, words,
};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::memory::likeness::{alike, in_place, same_outcome};

/// The most runs that are made twice. A system with more kinds of reply has more in them than noise.
const MAX_REPEATS: usize = 100;

#[derive(Default)]
pub(crate) struct Sieve {
    /// A trie of all runs: for a node and an input, the next node and the first output there. The root is 0.
    firsts: FxHashMap<(usize, Input), (usize, Output)>,
    shapes: FxHashSet<(usize, String)>,
    repeats: usize,
    /// Whether records are left as they are, since a model explains their fields.
    pub spares_records: bool,
    /// The first step of the latest run that an earlier run contradicts.
    pub disputed: Option<usize>,
}

/// What tells kinds of reply apart: the paths of its fields, and its other words that have no digit.
fn shapes(exchange: &Exchange, spares_records: bool) -> impl Iterator<Item = (usize, String)> + '_ {
    let text = if spares_records && exchange.output.has_records() { "" } else { exchange.output.spelt() };
    let paths = fields(text).into_iter().map(|field| field.path.replace(|c: char| c.is_ascii_digit(), ""));
    let words = text.split(['{', '[', '"']).next().unwrap_or("").split(' ').enumerate();
    let plain = words
        .filter(|(at, word)| *at == 0 && word.len() <= 3 || !word.contains(|c: char| c.is_ascii_digit()))
        .filter(|_| !text.is_empty());
    paths.chain(plain.map(|(_, word)| word.to_owned())).map(|part| (exchange.input.template, part))
}

impl Sieve {
    pub fn new(spares_records: bool) -> Self {
        Self { spares_records, ..Self::default() }
    }

    /// Forgets all outputs, since they will read otherwise from now on.
    pub fn forget(&mut self) {
        self.firsts.clear();
    }

    /// The noise that `run` shows, by itself or beside an earlier one.
    pub fn sift(&mut self, signature: &Signature, run: &Run) -> Masks {
        let mut found = Masks::default();
        let mut node = 0;
        self.disputed = None;
        for (at, Exchange { input, output }) in run.exchanges.iter().enumerate() {
            let fresh = self.firsts.len() + 1;
            let (next, first) =
                self.firsts.entry((node, input.clone())).or_insert_with(|| (fresh, output.clone()));
            let is_spared = self.spares_records && (first.has_records() || output.has_records());
            node = *next;
            let has_times = !is_spared && found.add(&times(signature, &run.exchanges[at]));
            if !if is_spared { same_outcome(first, output) } else { alike(first, output) } {
                self.disputed.get_or_insert(at);
                // Once its times are masked, the run is sifted again.
                if !is_spared && !has_times {
                    found.add(&between(signature, input.template, [first, output]));
                }
            }
        }
        found
    }

    /// A beginning of one of `runs` that is to be made again: the one with the most that is new.
    pub fn next_repeat(&mut self, runs: &[Run]) -> Option<Vec<Step>> {
        let new =
            |exchange| shapes(exchange, self.spares_records).filter(|shape| !self.shapes.contains(shape));
        let gains =
            runs.iter().map(|run| (run.exchanges.iter().flat_map(new).collect::<FxHashSet<_>>().len(), run));
        let (_, run) = gains.rev().max_by_key(|(gain, _)| *gain).filter(|_| self.repeats < MAX_REPEATS)?;
        let is_new = run.exchanges.iter().map(|exchange| {
            shapes(exchange, self.spares_records).filter(|shape| self.shapes.insert(shape.clone())).count()
                > 0
        });
        let (last, _) = is_new.enumerate().filter(|(_, is_new)| *is_new).last()?;
        self.repeats += 1;
        Some(run.test[..=last].to_vec())
    }
}

/// The selector of a field that is noise. Where declared ids stand under the same key, it is for this input alone.
fn selector(signature: &Signature, template: usize, path: &str) -> String {
    let key = |path: &str| path.rsplit('.').next().unwrap_or("").to_lowercase();
    let mut givings = signature.parameters().iter().flat_map(|parameter| match &parameter.sort {
        Sort::Id { given_in, .. } => &given_in[..],
        _ => &[],
    });
    match givings.any(|text| key(Selector::new(text).path()) == key(path)) {
        true => format!("{} {path}", signature.inputs().names()[template].split(" {\"").next().unwrap_or("")),
        false => path.to_owned(),
    }
}

/// The readings of a clock in a reply. Of a text that has one among other words, only that is noise.
fn times(signature: &Signature, Exchange { input, output }: &Exchange) -> Masks {
    let text = output.spelt();
    let mut found = Masks::default();
    for (span, pattern) in clock_readings(text) {
        // An input's date may come back in the replies to others.
        let sent =
            signature.inputs().names().concat() + &signature.declaration().unwrap_or_default().to_string();
        match fields(text).into_iter().find(|field| field.span == span) {
            _ if sent.contains(&text[span.clone()]) => {}
            Some(field) => found.noise.push(selector(signature, input.template, &field.path)),
            None => found.masks.push(looks::time_pattern(text, &span, pattern)),
        }
    }
    found
}

/// The noise by which two outputs to one input differ.
pub(super) fn between(signature: &Signature, template: usize, outputs: [&Output; 2]) -> Masks {
    let texts = with_shared_ids(outputs);
    let mut found = Masks::default();
    let [ones, others] = texts.each_ref().map(|text| {
        let mut values = BTreeMap::<_, Vec<&str>>::new();
        fields(text)
            .into_iter()
            .for_each(|field| values.entry(field.path).or_default().push(&text[field.span]));
        values
    });
    for ((path, one), other) in ones.iter().filter_map(|field| Some((field, others.get(field.0)?))) {
        let name = path.rsplit('.').next().unwrap_or("");
        if one.len() == other.len() && looks::is_noise(signature, name, [&one.join(" "), &other.join(" ")]) {
            found.noise.push(selector(signature, template, path));
        }
    }
    // A field of an object has a name. In any other reply, only the word before can tell the place.
    if found.noise.iter().all(|path| path.ends_with(['.', ']']))
        && ones.keys().all(|path| path.ends_with(['.', ']']))
    {
        let places = places(&[&texts[0], &texts[1]]).into_iter();
        let noisy = places.filter(|(lead, seen)| {
            looks::is_noise(signature, &format!("{lead} {}", seen[0]), [seen[0], seen[1]])
        });
        found = Masks {
            masks: noisy.map(|(lead, seen)| looks::pattern(lead, &seen)).collect(),
            noise: Vec::new(),
        };
    }
    found
}

/// Both texts, with the names of the small ids that both have.
pub(crate) fn with_shared_ids(outputs: [&Output; 2]) -> [String; 2] {
    let has = |output: &Output, id: &Id| {
        let text = output.spelt();
        output.aliases.iter().any(|(_, same)| same == id)
            || words(text).any(|word| Value::of(&text[word]) == id.1)
    };
    let anywhere = |output: &Output| {
        let mut copy = output.clone();
        copy.aliases.retain(|(_, id)| outputs.iter().all(|other| has(other, id)));
        copy.as_ids()
    };
    in_place(outputs).filter(|[one, other]| one == other).unwrap_or_else(|| outputs.map(anywhere))
}

/// Where texts of equally many words differ: the word before, and what each has there.
pub(crate) fn places<'a>(texts: &[&'a str]) -> Vec<(&'a str, Vec<&'a str>)> {
    let words: Vec<Vec<&str>> = texts.iter().map(|text| text.split(' ').collect()).collect();
    let Some(first) = words.first().filter(|first| words.iter().all(|reply| reply.len() == first.len()))
    else {
        return Vec::new();
    };
    let differs = |at: usize| words.iter().any(|reply| reply[at] != first[at]);
    let lead =
        |at: usize| at.checked_sub(1).map_or("", |before| if differs(before) { "#" } else { first[before] });
    (0..first.len())
        .filter(|&at| differs(at))
        .map(|at| (lead(at), words.iter().map(|reply| reply[at]).collect()))
        .collect()
}

/// What to do about a reply that comes as each of `examples`.
pub(crate) fn advice(examples: &[&str]) -> String {
    let places = places(examples)
        .into_iter()
        .filter(|(_, seen)| seen.iter().any(|word| word.contains(|c: char| c.is_ascii_digit())));
    let hints: Vec<String> = places
        .map(|(lead, seen)| format!("--mask '{}'", looks::pattern(lead, &seen).replace('\'', r"'\''")))
        .collect();
    let such = if hints.is_empty() { String::new() } else { format!(", such as {}", hints.join(" ")) };
    format!("hide what varies with --mask REGEX{such}")
}
