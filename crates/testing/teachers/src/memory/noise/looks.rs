//! What noise looks like. A count, a plain word and a value of an earlier run do not: those tell of a leaky reset.

use std::collections::BTreeSet;
use std::ops::Range;

use coala_lts_core::{Signature, Value};
use coala_signature::{is_wordy, lower_words, words};

/// A small number under a name with one of these words is a serial number or a duration.
const TELLING: &[&str] = &[
    "id",
    "etag",
    "request",
    "req",
    "trace",
    "serial",
    "seq",
    "sequence",
    "revision",
    "rev",
    "nonce",
    "pid",
    "port",
    "took",
    "elapsed",
    "duration",
    "latency",
    "time",
    "ms",
    "uptime",
    "at",
    "timestamp",
    "ts",
    "as",
    "token",
];
/// A number of more digits is no count, and a word of fewer characters is no token.
const COUNT_DIGITS: usize = 5;
const TOKEN_LENGTH: usize = 4;

/// A pattern for the time at `span` of `text`, which holds only after the same word, so that it spares other dates.
pub fn time_pattern(text: &str, span: &Range<usize>, time: &str) -> String {
    let before = &text[..span.start];
    match words(before).last().filter(|word| !before[word.clone()].contains(|c: char| c.is_ascii_digit())) {
        Some(word) => format!("{}(?<hide>{time})", regex::escape(&before[word.start..])),
        None => time.to_owned(),
    }
}

/// Whether a name such as `X-Request-Id` or `createdAt` says that its values keep changing.
pub fn is_telling(name: &str) -> bool {
    lower_words(name).iter().any(|word| TELLING.contains(&word.as_str()))
}

fn is_token(word: &str) -> bool {
    let digits = word.chars().filter(char::is_ascii_digit).count();
    let length = word.chars().count();
    let is_jumbled =
        word.chars().skip(1).filter(|c| c.is_uppercase()).count() > 1 && word.contains(char::is_lowercase);
    if digits == length {
        digits > COUNT_DIGITS
    } else {
        length >= TOKEN_LENGTH && (digits > 0 || is_jumbled)
    }
}

/// Whether `word` is an id of this run, or a value that some run has made up.
pub fn is_ours(signature: &Signature, word: &str) -> bool {
    let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
    let number = word[stem.len()..].parse().ok().filter(|_| !stem.is_empty());
    number.is_some_and(|number| {
        signature.parameters().iter().any(|parameter| parameter.numbered(number) == Value::of(word))
    })
}

/// Whether two texts that stand in one place, under `name`, differ by noise.
pub fn is_noise(signature: &Signature, name: &str, [one, other]: [&str; 2]) -> bool {
    let only_in = |text: &'_ str, other: &str| -> Vec<String> {
        let all = words(text).map(|word| text[word].to_owned());
        all.filter(|word| !words(other).any(|same| other[same] == **word)).collect()
    };
    let changed = [only_in(one, other), only_in(other, one)].concat();
    let has_fraction = |text: &str| {
        text.as_bytes()
            .windows(3)
            .any(|bytes| bytes[0].is_ascii_digit() && bytes[1] == b'.' && bytes[2].is_ascii_digit())
    };
    let is_serial =
        || is_telling(name) && changed.iter().all(|word| word.starts_with(|c: char| c.is_ascii_digit()));
    let is_measure = || [one, other].iter().any(|text| has_fraction(text) && !text.ends_with(".0"));
    !changed.is_empty()
        && !changed.iter().any(|word| is_ours(signature, word))
        && (changed.iter().any(|word| is_token(word)) || is_serial() || is_measure())
}

/// What all `examples` begin with, other than by chance: up to a sign, or up to a number.
fn stem<'a>(examples: &[&'a str]) -> &'a str {
    let Some(first) = examples.first().and_then(|first| first.split(|c: char| c.is_ascii_digit()).next())
    else {
        return "";
    };
    let is_stem = |stem: &&str| {
        let is_number =
            |example: &&str| example[stem.len()..].trim_end_matches(|c| !is_wordy(c)).parse::<u64>().is_ok();
        let is_word = || examples.iter().all(is_number) && stem.contains(|c: char| !c.is_ascii_hexdigit());
        examples.iter().all(|example| example.len() > stem.len() && example.starts_with(stem))
            && (!stem.ends_with(is_wordy) || is_word())
    };
    first.char_indices().rev().map(|(at, c)| &first[..at + c.len_utf8()]).find(is_stem).unwrap_or("")
}

/// A pattern for the place in which `examples` differ, after the word `lead`. It hides as little else as it can.
pub fn pattern(lead: &str, examples: &[&str]) -> String {
    let stem = stem(examples);
    let rests: Vec<&str> =
        examples.iter().map(|example| example[stem.len()..].trim_end_matches(|c| !is_wordy(c))).collect();
    let all = |is: fn(&char) -> bool| {
        rests.iter().all(|rest| rest.chars().filter(|&c| is_wordy(c)).all(|c| is(&c)))
    };
    let signs: BTreeSet<char> =
        rests.iter().flat_map(|rest| rest.chars()).filter(|&c| !is_wordy(c)).collect();
    let lengths: BTreeSet<usize> = rests.iter().map(|rest| rest.chars().count()).collect();
    let class = if all(char::is_ascii_digit) {
        "0-9"
    } else if all(char::is_ascii_hexdigit) {
        "0-9a-fA-F"
    } else {
        r"\w"
    };
    // A counter grows longer, and a token does not.
    let length = lengths
        .first()
        .filter(|_| lengths.len() == 1 && class != "0-9")
        .map_or("+".to_owned(), |count| format!("{{{count}}}"));
    let anchor = match lead {
        _ if stem.starts_with(is_wordy) => r"\b".to_owned(),
        "" => "^".to_owned(),
        lead => regex::escape(lead) + " ",
    };
    format!(
        r"{anchor}{}(?<hide>[{class}{}]{length})\b",
        regex::escape(stem),
        regex::escape(&String::from_iter(signs))
    )
}

#[cfg(test)]
mod tests {
    use coala_lts_core::{Alphabet, Parameter, Sort};

    use super::*;
    use crate::Mask;

    #[test]
    fn what_a_leaky_reset_would_show_is_no_noise() {
        let key = vec![Parameter::new("key", Sort::Text(Vec::new()))];
        let signature = Signature::with_parameters(Alphabet::new(["get {key}"]).unwrap(), key).unwrap();
        let noise = [
            (".x", ["9f3c-11", "a07e-42"]),
            (".requestId", ["17", "45"]),
            (".cost", ["0.013", "0.02"]),
            ("ETag", ["3", "4"]),
        ];
        let leaks = [
            (".count", ["3", "7"]),
            (".status", ["open", "PAID"]),
            (".id", ["key12345", "key54321"]),
            (".sum", ["3.0", "7.0"]),
        ];
        assert!(noise.iter().all(|(name, texts)| is_noise(&signature, name, *texts)));
        assert!(!leaks.iter().any(|(name, texts)| is_noise(&signature, name, *texts)));
    }

    #[test]
    fn a_pattern_fits_its_examples_and_spares_the_rest() {
        for (lead, examples, reply, masked) in [
            ("as", ["4f2a9b", "77c1d0"], "250 queued as 123456", "250 queued as #"),
            ("(was", ["1a2b3c).", "ffe001)."], "200 gone (was abcdef).", "200 gone (was #)."),
            ("ok", ["sid=é1", "sid=ü2"], "404 ok sid=ß7", "404 ok sid=#"),
            ("201", ["job7", "job12"], "200 job3 of 9", "200 job# of 9"),
            ("", ["17", "18"], "19 of 200", "# of 200"),
        ] {
            assert_eq!(Mask::new(&[pattern(lead, &examples)]).unwrap().apply(reply.to_owned()), masked);
        }
    }
}
