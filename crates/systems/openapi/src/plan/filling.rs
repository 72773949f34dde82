//! What a field is filled with, by its schema and its name.

use rand::{Rng, RngExt, SeedableRng};
use serde_json::Value as Json;

use super::Filling;
use crate::names::{mentions, words};
use crate::sorts::{CLOSED_URL, DATE_TIME, Sort, example, is_address, listed, plain};

/// An amount has so many values where its schema allows. Few make limits and equal amounts common.
const AMOUNTS: i64 = 9;
const MAX_LISTED: usize = 12;
/// As the system file has it.
const MAX_AMOUNT: f64 = 1e9;
/// A made-up word is its parameter's name and so many digits.
const MADE_UP_DIGITS: usize = 5;
/// The longest constant that is made up for a field with a least length.
const MAX_CONSTANT: u64 = 200;
/// So many texts are drawn for a pattern, since each try of a service may need a new one.
const SAMPLES: usize = 200;
/// How often `*` and `+` repeat at most in those.
const MAX_REPEATS: u32 = 8;
const UUID: &str = "[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-8[0-9a-f]{3}-[0-9a-f]{12}";

/// `name` is the parameter's, and `is_key` whether the field names a thing.
pub fn filling(schema: &Json, name: &str, is_key: bool) -> Filling {
    let listed: Vec<String> = listed(schema).into_iter().take(MAX_LISTED).map(plain).collect();
    match (schema["type"].as_str(), &listed[..]) {
        (_, [only]) => Filling::Fixed(only.clone()),
        (_, [_, ..]) => Filling::Varied(Sort::Choice(listed), ""),
        (Some("boolean"), _) => {
            Filling::Varied(Sort::Choice(vec!["true".to_owned(), "false".to_owned()]), "")
        }
        (Some("null"), _) => Filling::Literal("null".to_owned()),
        (Some("integer" | "number"), _) => number(schema, is_key),
        _ => text(schema, name),
    }
}

/// One end of a range, and whether it is left out. Before 3.1 the second key is a flag on the first.
fn bound(schema: &Json, key: &str, exclusive: &str) -> Option<(f64, bool)> {
    let closed = schema[key].as_f64().map(|end| (end, schema[exclusive] == true));
    schema[exclusive].as_f64().map(|end| (end, true)).or(closed)
}

fn number(schema: &Json, is_key: bool) -> Filling {
    let least = bound(schema, "minimum", "exclusiveMinimum");
    let most = bound(schema, "maximum", "exclusiveMaximum");
    let step = schema["multipleOf"]
        .as_f64()
        .filter(|step| *step > 0.0 && (1.0 / step).fract() != 0.0)
        .unwrap_or(1.0);
    // Both ends count steps.
    let first =
        least.map(|(end, is_open)| if is_open { (end / step).floor() + 1.0 } else { (end / step).ceil() });
    let last = most.map_or(
        f64::MAX,
        |(end, is_open)| if is_open { (end / step).ceil() - 1.0 } else { (end / step).floor() },
    );
    let first = first.unwrap_or(f64::MIN).max(last.min(1.0));
    let end = last.min(first + (AMOUNTS - 1) as f64);
    if first > last {
        let middle = least.zip(most).map(|((low, _), (high, _))| ((low + high) / 2.0).to_string());
        Filling::Fixed(example(schema).or(middle).unwrap_or_default())
    } else if step != 1.0 || first.abs().max(end.abs()) > MAX_AMOUNT {
        let mut values: Vec<String> = (0..3)
            .map(|more| first + f64::from(more))
            .filter(|at| *at <= last)
            .map(|at| (at * step).to_string())
            .collect();
        values.dedup();
        Filling::Varied(Sort::Choice(values), "")
    } else if is_key && last >= 100_000.0 && first <= 10_000.0 {
        Filling::Varied(Sort::Integer, "")
    } else {
        Filling::Varied(Sort::Range(first as i64, end as i64), "")
    }
}

/// Different texts that match `pattern`, and have a length that `schema` allows.
fn samples(pattern: &str, schema: &Json) -> Option<Vec<String>> {
    let whole = regex::Regex::new(pattern).ok()?;
    let unanchored = pattern.trim_start_matches('^').trim_end_matches('$').replace("$|^", "|");
    let parsed =
        regex_syntax::ParserBuilder::new().unicode(false).utf8(false).build().parse(&unanchored).ok()?;
    let generator =
        rand_regex::Regex::with_hir(parsed, MAX_REPEATS).ok().filter(|made| made.capacity() < 1000)?;
    let lengths =
        schema["minLength"].as_u64().unwrap_or(1).max(1)..=schema["maxLength"].as_u64().unwrap_or(u64::MAX);
    let mut random = rand::rngs::Xoshiro256PlusPlus::seed_from_u64(0);
    let mut found: Vec<String> = Vec::new();
    for _ in 0..SAMPLES {
        let text = drawn(&generator, &mut random);
        if whole.is_match(&text)
            && lengths.contains(&(text.len() as u64))
            && !text.contains("://")
            && !found.contains(&text)
        {
            found.push(text);
        }
    }
    // Plain ones read best.
    found.sort_by_key(|text| text.contains(|c: char| !c.is_ascii_alphanumeric() && c != '-'));
    Some(found).filter(|found| !found.is_empty())
}

/// What `.` or a negated class gives is seldom printable, so a letter stands for it.
fn drawn(generator: &rand_regex::Regex, random: &mut impl Rng) -> String {
    let bytes: Vec<u8> = random.sample(generator);
    bytes
        .into_iter()
        .map(|byte| char::from(if byte.is_ascii_graphic() { byte } else { b'a' + byte % 26 }))
        .collect()
}

/// Many say so only in prose. Where that misleads, the field merely gets a text that looks odd.
fn is_base64(schema: &Json) -> bool {
    ["contentEncoding", "description"]
        .iter()
        .any(|key| schema[key].as_str().is_some_and(|text| text.to_lowercase().contains("base64")))
}

fn text(schema: &Json, name: &str) -> Filling {
    let made_up = format!("{}{}", words(name).concat(), "1".repeat(MADE_UP_DIGITS));
    let length = made_up.len() as u64;
    let fixed = |usual: &str| Filling::Fixed(example(schema).unwrap_or_else(|| usual.to_owned()));
    let sampled = |pattern: &str| {
        samples(pattern, schema)
            .map_or_else(|| fixed(&made_up), |texts| Filling::Varied(Sort::Samples(texts), ""))
    };
    let refuses = |pattern: &&str| !regex::Regex::new(pattern).is_ok_and(|regex| regex.is_match(&made_up));
    let least = schema["minLength"].as_u64().unwrap_or(0);
    let most = schema["maxLength"].as_u64().unwrap_or(u64::MAX);
    match (schema["format"].as_str().unwrap_or(""), schema["pattern"].as_str().filter(refuses)) {
        ("email", _) => Filling::Varied(Sort::Text, "@example.com"),
        ("date", _) => fixed("2031-02-03"),
        ("date-time", _) => fixed(DATE_TIME),
        ("time", _) => fixed("04:05:06Z"),
        ("duration", _) => fixed("PT1H"),
        ("uuid" | "uuid4", _) => sampled(UUID),
        ("byte", _) => Filling::Varied(Sort::Base64, ""),
        _ if is_base64(schema) => Filling::Varied(Sort::Base64, ""),
        ("ipv6", _) => Filling::Fixed("::1".to_owned()),
        (format, _) if is_address(schema, name) => {
            let is_host = ["hostname", "ipv4"].contains(&format) || mentions(name, &["host", "hostname"]);
            Filling::Fixed(if is_host { "127.0.0.1" } else { CLOSED_URL }.to_owned())
        }
        (_, Some(pattern)) => match example(schema) {
            Some(example) => {
                let others =
                    samples(pattern, schema).unwrap_or_default().into_iter().filter(|text| *text != example);
                Filling::Varied(Sort::Samples([example.clone()].into_iter().chain(others).collect()), "")
            }
            None => sampled(pattern),
        },
        _ if words(name).last().is_some_and(|word| word == "email") => {
            Filling::Varied(Sort::Text, "@example.com")
        }
        _ if least > length => sampled(&format!("[a-z]{{{}}}", least.min(MAX_CONSTANT))),
        _ if most < length => sampled(&format!("[a-z]{{{}}}", least.max(most.min(4)).max(1))),
        _ => Filling::Varied(Sort::Text, ""),
    }
}
