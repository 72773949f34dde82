//! Every format as records with named fields.

mod access;
mod har;
mod json;
mod table;
mod xes;

use std::borrow::Cow;

use crate::{Columns, Error};

pub(crate) trait Record {
    /// The names of its fields.
    fn names(&self) -> Vec<String>;
    fn get(&self, name: &str) -> Option<Cow<'_, str>>;

    /// Whether a field that it lacks was lost, as in a short row of a table, and not just left out.
    fn is_row(&self) -> bool {
        false
    }
}

impl Record for Vec<(&str, String)> {
    fn names(&self) -> Vec<String> {
        self.iter().map(|(name, _)| name.to_string()).collect()
    }

    fn get(&self, name: &str) -> Option<Cow<'_, str>> {
        self.iter().find(|(key, _)| *key == name).map(|(_, value)| value.into())
    }
}

/// It gets each line's number and its record, or None if that is broken, and says whether to go on.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(usize, Option<&dyn Record>) -> bool;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Table,
    JsonLines,
    JsonArray,
    Har,
    Xes,
    Access,
}

/// Counts the lines up to ever later places in a text.
struct Lines<'a> {
    text: &'a str,
    at: usize,
    line: usize,
}

impl<'a> Lines<'a> {
    fn new(text: &'a str) -> Self {
        Self { text, at: 0, line: 1 }
    }

    fn at(&mut self, at: usize) -> usize {
        self.line +=
            self.text.as_bytes()[self.at..at.max(self.at)].iter().filter(|&&byte| byte == b'\n').count();
        self.at = at.max(self.at);
        self.line
    }

    /// The line on which `part`, a slice of the text, begins.
    fn of(&mut self, part: &str) -> usize {
        self.at(part.as_ptr().addr() - self.text.as_ptr().addr())
    }
}

/// The lines that tell a format.
const FIRST_LINES: usize = 200;

impl Format {
    pub fn of(text: &str) -> Result<Self, Error> {
        let start = text.trim_start();
        let firsts = text.lines().filter(|line| !line.trim().is_empty()).take(FIRST_LINES);
        let most = |is: fn(&str) -> bool| {
            2 * firsts.clone().filter(|line| is(line.trim())).count() >= firsts.clone().count()
        };
        let after = |sign: char| start.strip_prefix(sign).map(str::trim_start);
        Ok(match start.chars().next() {
            None => return Err(Error::at(1, "the file is empty")),
            _ if let Some(name) = unusable(text) => return Err(Error::at(1, name)),
            Some('<') => Self::Xes,
            _ if after('{').is_some_and(|rest| rest.starts_with("\"log\"")) && har::is_one(text) => Self::Har,
            _ if after('[').is_some_and(|rest| rest.starts_with(['{', ']'])) => Self::JsonArray,
            Some('{') => Self::JsonLines,
            _ if most(access::is_one) => Self::Access,
            _ if firsts.clone().any(|line| line.starts_with("{\"") && line.trim_end().ends_with('}')) => {
                Self::JsonLines
            }
            _ => Self::Table,
        })
    }

    pub fn each(self, text: &str, columns: &Columns, visit: Visit<'_>) -> Result<(), Error> {
        match self {
            Self::Table => table::each(text, columns, visit),
            Self::JsonLines => json::each_line(text, visit),
            Self::JsonArray => json::each_item(text, visit),
            Self::Har => har::each(text, visit),
            Self::Xes => xes::each(text, visit),
            Self::Access => access::each(text, visit),
        }
    }
}

/// What a text is and what to do, if it is a format that cannot be used.
fn unusable(text: &str) -> Option<&'static str> {
    let numbers =
        |line: &str| line.split_whitespace().map(|word| word.parse::<i64>().ok()).collect::<Vec<_>>();
    let mut lines = text.lines().map(numbers);
    let is_word = |row: Vec<Option<i64>>| matches!(row[..], [Some(-1..=1), Some(length), ..] if length + 2 == row.len() as i64);
    let head: String = text.chars().take(2000).collect();
    Some(match lines.next()?[..] {
        [Some(_), Some(_)] if lines.next().is_some_and(is_word) => {
            "this is the Abbadingo format, which labels whole words; a log needs an output for each step, so use a learner of DFAs such as FlexFringe"
        }
        _ if head.contains("<WorkflowLog") => "this is MXML; convert it to XES",
        _ if head.contains("\"ocel:") || head.contains("\"objectTypes\"") => {
            "this is OCEL, whose events belong to several objects; flatten it to XES"
        }
        _ if head.contains("<pnml") || head.starts_with("digraph") || head.starts_with("coala-rules") => {
            "this is a model, and no log; give it without --logs"
        }
        _ => return None,
    })
}
