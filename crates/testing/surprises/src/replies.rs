//! What the words of inputs and replies suggest. They only choose where to look: every surprise is shown by a run.

use coala_signature::{Request, Signature, Value, status, words};
use itertools::Itertools;

const FAILURES: &[&str] = &[
    "error",
    "err",
    "fail",
    "failed",
    "failure",
    "fatal",
    "denied",
    "refused",
    "rejected",
    "invalid",
    "illegal",
    "busy",
    "conflict",
    "unknown",
    "bad",
    "wrong",
    "not",
    "no",
    "too",
    "already",
    "cannot",
    "insufficient",
    "full",
    "taken",
    "missing",
    "forbidden",
    "unauthorized",
    "exists",
    "false",
    "timeout",
    "wrongtype",
    "nak",
];
const READS: &[&str] = &[
    "get", "peek", "read", "list", "show", "count", "size", "len", "length", "has", "contains", "exists",
    "is", "find", "select", "status", "stat", "fetch", "lookup", "search", "view", "head", "keys", "values",
    "items", "balance", "total", "name", "top",
];
/// Without an argument, these may well take what they show, as a queue's `get` does.
const TAKERS: &[&str] = &["get", "read", "fetch"];
/// Python raises these where a program is wrong, and not where its caller is.
const SLIPS: &[&str] = &[
    "AttributeError",
    "AssertionError",
    "NameError",
    "UnboundLocalError",
    "RecursionError",
    "ZeroDivisionError",
    "SystemError",
];

/// The words of `text` in lower case. `_` parts them too.
fn plain_words(text: &str) -> impl Iterator<Item = String> + '_ {
    text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_lowercase)
}

/// The words of an input that are no values.
fn own_words(signature: &Signature, template: usize) -> Vec<String> {
    let text = signature.templates()[template].texts().join(" ");
    plain_words(coala_signature::client_of(&text).map_or(&text, |(_, rest)| rest))
        .filter(|word| word.len() > 1)
        .collect()
}

/// What an input does, alike for all values of an index.
pub(crate) fn verb(signature: &Signature, template: usize) -> String {
    own_words(signature, template)
        .first()
        .map(|word| word.trim_end_matches(|c: char| c.is_ascii_digit()).to_owned())
        .unwrap_or_default()
}

pub(crate) fn is_http(signature: &Signature, template: usize) -> bool {
    Request::new(signature, template).is_http()
}

pub(crate) fn looks_like_a_read(signature: &Signature, template: usize, reply: &str) -> bool {
    let verb = verb(signature, template);
    let has_argument = !signature.templates()[template].holes().is_empty();
    let shows_something = !["ok", "none"].contains(&reply.trim_start_matches('+').to_lowercase().as_str());
    let is_alone = own_words(signature, template)
        .iter()
        .skip(1)
        .all(|word| !["or", "and", "set", "del", "next", "pop"].contains(&word.as_str()));
    let may_take = TAKERS.contains(&verb.as_str()) && !has_argument;
    READS.contains(&verb.as_str())
        && (is_http(signature, template) || shows_something && is_alone && !may_take)
}

pub(crate) fn looks_like_a_deletion(signature: &Signature, template: usize) -> bool {
    ["delete", "del", "drop", "remove", "destroy", "erase", "purge"]
        .contains(&verb(signature, template).as_str())
}

/// The name of an exception or of an `errno`, if the reply is one.
pub(crate) fn error_type(reply: &str) -> Option<&str> {
    let name = reply.split([' ', ':', '(']).next().filter(|name| name.chars().all(char::is_alphabetic))?;
    let is_errno = name.len() > 4
        && name.starts_with('E')
        && name.chars().all(|c| c.is_ascii_uppercase())
        && name == reply;
    (name.ends_with("Error") || name.ends_with("Exception") || is_errno).then_some(name)
}

/// Whether a reply is an error of a web server or an exception. It may be one that the system gives by design.
pub fn is_upset(signature: &Signature, template: usize, reply: &str) -> bool {
    is_crash(signature, template, reply) || error_type(reply).is_some()
}

/// Whether a reply tells of a fault in the system itself, whatever was asked.
pub fn is_crash(signature: &Signature, template: usize, reply: &str) -> bool {
    is_slip(reply) || status(reply).is_some_and(|code| code >= 500) && is_http(signature, template)
}

pub(crate) fn is_slip(reply: &str) -> bool {
    let is_signal = ["exit 134", "exit 136", "exit 139"].iter().any(|code| reply.starts_with(code));
    error_type(reply).is_some_and(|name| SLIPS.contains(&name))
        || is_signal
        || reply.contains("Traceback (most recent call last)")
}

/// Whether a reply says that its input has not worked.
pub fn looks_like_a_failure(reply: &str) -> bool {
    match (status(reply), reply.strip_prefix("exit ")) {
        (Some(code), _) => code >= 400,
        (_, Some(code)) => !code.starts_with('0'),
        _ if reply.contains(['[', '{']) => reply.starts_with("{\"error\""),
        // A field such as `published=False` says nothing of the call.
        _ if coala_signature::Tree::parse(reply)
            .is_some_and(|tree| tree.head.is_empty() && tree.has_records()) =>
        {
            error_type(reply).is_some()
        }
        _ => error_type(reply).is_some() || plain_words(reply).any(|word| FAILURES.contains(&word.as_str())),
    }
}

/// A made-up word or an id without its number and what follows that. A hash or a time has no stem.
fn stem(word: &str) -> &str {
    let is_digit = |c: char| c.is_ascii_digit();
    let (stem, rest) = word.split_at(word.find(is_digit).unwrap_or(word.len()));
    if rest.trim_start_matches(is_digit).contains(is_digit) || stem.is_empty() { "#" } else { stem }
}

/// A reply without its values and its counts, so that a longer list has the shape of a shorter one.
pub fn shape(reply: &str) -> String {
    let plain = |at: std::ops::Range<usize>| match (&reply[at.clone()], Value::of(&reply[at.clone()])) {
        (word, _) if at.start == 0 && status(reply).is_some() => word,
        (_, Value::Number(_)) => "#",
        (word, _) => stem(word),
    };
    reply.contains('[').then_some("[").into_iter().chain(words(reply).map(plain)).unique().join(" ")
}

/// A sentence that names the first field in which `reply` differs from the `expected` one, if both have the same fields.
pub(crate) fn changed_field(reply: &str, expected: &str) -> Option<String> {
    let got = coala_signature::fields(reply);
    let wanted = coala_signature::fields(expected);
    if !got.iter().map(|field| &field.path).eq(wanted.iter().map(|field| &field.path)) {
        return None;
    }
    // The model has a name where the service has a number, and `#` or 0 for what it does not know.
    let is_small_id = |value: &str, usual: &str| {
        value.ends_with(|c: char| c.is_ascii_digit())
            && usual.ends_with(|c: char| c.is_ascii_digit())
            && value.parse::<u32>().is_ok() != usual.parse::<u32>().is_ok()
    };
    let mut values = got
        .iter()
        .zip(&wanted)
        .map(|(got, wanted)| (&got.path, &reply[got.span.clone()], &expected[wanted.span.clone()]));
    let (path, value, usual) = values.find(|(_, value, usual)| {
        // A teacher may give made-up words other endings.
        let is_same_word = usual.ends_with(|c: char| c.is_ascii_digit())
            && value.strip_prefix(usual).is_some_and(|ending| ending.starts_with(char::is_alphabetic));
        value != usual && !is_same_word && !usual.contains('#') && *usual != "0" && !is_small_id(value, usual)
    })?;
    Some(format!(" In the last reply `{path}` is {value:?}, and not {usual:?}."))
}
