//! A line with holes for parameters: `SET {key} {value}`.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::parameter::MAX_VALUE_BYTES;
use crate::{Parameter, Value, is_name, is_wordy};

/// The most holes of one input.
const MAX_HOLES: usize = 16;

/// A line with holes for parameters. Braces around anything but a name are plain text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Template {
    /// The text before each hole, and after the last.
    texts: Vec<String>,
    holes: Vec<usize>,
}

impl Template {
    pub(crate) fn new(line: &str, parameters: &[Parameter]) -> Result<Self, String> {
        let mut texts = Vec::new();
        let mut holes = Vec::new();
        let mut rest = line;
        while let Some((before, name, after)) = Self::first_hole(rest) {
            let undeclared = || {
                format!("it has {{{name}}}, which \"parameters\" lacks; declare it, or check its spelling")
            };
            holes
                .push(parameters.iter().position(|parameter| parameter.name == name).ok_or_else(undeclared)?);
            if before.is_empty() && holes.len() > 1 {
                return Err("nothing stands between two of its parameters; put a space there".to_owned());
            }
            texts.push(before.to_owned());
            rest = after;
        }
        texts.push(rest.to_owned());
        (holes.len() <= MAX_HOLES)
            .then_some(Self { texts, holes })
            .ok_or(format!("it has more than {MAX_HOLES} parameters; fix some"))
    }

    pub(crate) fn plain(line: &str) -> Self {
        Self { texts: vec![line.to_owned()], holes: Vec::new() }
    }

    /// The text before the first `{name}`, the name, and the text after it.
    pub fn first_hole(line: &str) -> Option<(&str, &str, &str)> {
        line.match_indices('{').find_map(|(at, _)| {
            let (name, after) = line[at + 1..].split_at(line[at + 1..].find(|c| !is_wordy(c))?);
            Some((&line[..at], name, after.strip_prefix('}')?)).filter(|_| is_name(name))
        })
    }

    /// For each hole, the position of its parameter in the signature.
    pub fn holes(&self) -> &[usize] {
        &self.holes
    }

    /// The text before each hole, and after the last.
    pub fn texts(&self) -> &[String] {
        &self.texts
    }

    /// The line with these things in its holes.
    pub fn fill<T: ToString>(&self, values: impl IntoIterator<Item = T>) -> String {
        let rest = values.into_iter().zip(&self.texts[1..]);
        rest.fold(self.texts[0].clone(), |line, (value, text)| line + &value.to_string() + text)
    }

    /// The values with which it is `line`.
    pub(crate) fn read(&self, line: &str, parameters: &[Parameter]) -> Option<Vec<Value>> {
        let mut values = Vec::new();
        self.read_on(line.strip_prefix(&self.texts[0])?, parameters, &mut values, &mut FxHashSet::default())
            .then_some(values)
    }

    /// `failed` has the holes and the lengths of `rest` that have been tried.
    fn read_on(
        &self,
        rest: &str,
        parameters: &[Parameter],
        values: &mut Vec<Value>,
        failed: &mut FxHashSet<(usize, usize)>,
    ) -> bool {
        let Some(&parameter) = self.holes.get(values.len()) else { return rest.is_empty() };
        if !failed.insert((values.len(), rest.len())) {
            return false;
        }
        for (text, after) in
            (1..=MAX_VALUE_BYTES.min(rest.len())).filter_map(|end| rest.split_at_checked(end))
        {
            let Some(after) = after.strip_prefix(&self.texts[values.len() + 1]) else { continue };
            if parameters[parameter].admits(text) {
                values.push(Value::of(text));
                if self.read_on(after, parameters, values, failed) {
                    return true;
                }
                values.pop();
            }
        }
        false
    }

    /// Where its holes are in a reply that begins like it. A hole holds no space, and a last one no sign but `-`.
    pub(crate) fn spans(&self, reply: &str) -> Option<Vec<Range<usize>>> {
        let mut at = reply.starts_with(&self.texts[0]).then_some(self.texts[0].len())?;
        let span = |text: &String| {
            let rest = &reply[at..];
            let length = match text.is_empty() {
                true => rest.find(|c| !is_wordy(c) && c != '-').unwrap_or(rest.len()),
                false => rest.find(text)?,
            };
            let span = at..at + length;
            at = span.end + text.len();
            Some(span).filter(|_| length > 0 && !rest[..length].contains(char::is_whitespace))
        };
        self.texts[1..].iter().map(span).collect()
    }
}
