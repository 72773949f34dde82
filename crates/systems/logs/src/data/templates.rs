//! Which of a log's inputs are one input with other values.

use std::collections::BTreeMap;
use std::ops::Range;

use coala_lts_core::Log;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::is_number;

const SIGNS: &str = "/?&=,():\"'{}[];<>";
/// Up to so many words in one place may be the names of commands or of resources.
const MAX_KEYWORDS: usize = 12;
/// Up to so many words among numbers are no values, as `new` in `/orders/new`.
const MAX_EXCEPTIONS: usize = 3;

/// A line with holes.
pub(super) struct Pattern {
    /// The text before each hole, and after the last.
    pub texts: Vec<String>,
}

impl Pattern {
    pub fn line<'a>(&self, names: impl Iterator<Item = &'a str>) -> String {
        names
            .zip(&self.texts[1..])
            .fold(self.texts[0].clone(), |line, (name, text)| format!("{line}{{{name}}}{text}"))
    }
}

pub(super) struct Found<'a> {
    pub templates: Vec<Pattern>,
    /// For each input of the log, its template and its values.
    pub inputs: Vec<(usize, Vec<&'a str>)>,
}

struct Line<'a> {
    text: &'a str,
    tokens: Vec<Range<usize>>,
}

impl<'a> Line<'a> {
    fn new(text: &'a str) -> Self {
        let mut tokens = Vec::new();
        let mut at = 0;
        for token in text.split_inclusive(is_sign) {
            let mut stem = token.trim_end_matches(is_sign);
            let first = tokens.len();
            // A first word may have indices, as `link_1_2` has.
            while let Some((rest, index)) =
                stem.rsplit_once('_').filter(|(rest, index)| at == 0 && !rest.is_empty() && is_number(index))
            {
                tokens.insert(first, rest.len() + 1..rest.len() + 1 + index.len());
                stem = rest;
            }
            tokens.splice(first..first, (!stem.is_empty()).then_some(at..at + stem.len()));
            at += token.len();
        }
        Self { text, tokens }
    }

    fn token(&self, at: usize) -> &'a str {
        &self.text[self.tokens[at].clone()]
    }

    /// What is left without the tokens at `holes`.
    fn around(&self, holes: &[usize]) -> Vec<&'a str> {
        let ends = holes.iter().flat_map(|&at| [self.tokens[at].start, self.tokens[at].end]);
        [0].into_iter()
            .chain(ends)
            .chain([self.text.len()])
            .tuples()
            .map(|(start, end)| &self.text[start..end])
            .collect()
    }
}

fn is_sign(c: char) -> bool {
    c.is_whitespace() || SIGNS.contains(c)
}

fn has_digit(token: &str) -> bool {
    token.contains(|c: char| c.is_ascii_digit())
}

struct Finder<'a> {
    lines: Vec<Line<'a>>,
    /// The words that stand in more than one kind of input, or in a reply to an input that lacks them.
    travellers: FxHashSet<&'a str>,
    /// The first words that a command follows, as in `git tag` or `alice delete`.
    leaders: FxHashSet<&'a str>,
    /// The values that an earlier pass has found.
    values: FxHashSet<&'a str>,
    /// For each line, which of its tokens are values.
    holes: Vec<Vec<usize>>,
}

pub(super) fn find(log: &Log) -> Found<'_> {
    let lines = log.inputs.names().iter().map(|name| Line::new(name)).collect_vec();
    let mut shapes = BTreeMap::<_, Vec<usize>>::new();
    for (at, line) in lines.iter().enumerate() {
        shapes.entry(line.around(&(0..line.tokens.len()).collect_vec())).or_default().push(at);
    }
    let mut finder = Finder {
        travellers: travellers(log, &lines),
        leaders: leaders(&lines),
        lines,
        values: FxHashSet::default(),
        holes: Vec::new(),
    };
    // The second pass knows a value in an input that is too rare to show that it varies.
    for _ in 0..2 {
        finder.holes = vec![Vec::new(); finder.lines.len()];
        let mut open = shapes.values().map(|group| (group.clone(), 0)).collect_vec();
        while let Some((group, at)) = open.pop() {
            open.extend(finder.split(group, at).into_iter().map(|group| (group, at + 1)));
        }
        finder.values = finder
            .lines
            .iter()
            .zip(&finder.holes)
            .flat_map(|(line, holes)| holes.iter().map(|&at| line.token(at)))
            .collect();
    }
    let mut known = FxHashMap::default();
    let mut found = Found { templates: Vec::new(), inputs: Vec::new() };
    for (line, holes) in finder.lines.iter().zip(&finder.holes) {
        let template = *known.entry(line.around(holes)).or_insert_with_key(|texts| {
            found.templates.push(Pattern { texts: texts.iter().map(|&text| text.to_owned()).collect() });
            found.templates.len() - 1
        });
        found.inputs.push((template, holes.iter().map(|&at| line.token(at)).collect()));
    }
    found
}

/// A command decides how many words follow it, and a value does not.
fn leaders<'a>(lines: &[Line<'a>]) -> FxHashSet<&'a str> {
    let seconds = lines
        .iter()
        .filter(|line| line.tokens.len() > 1)
        .map(|line| (line.token(0), (line.token(1), line.tokens.len())));
    let leads = |seconds: &Vec<(&str, usize)>| {
        seconds.len() <= MAX_KEYWORDS
            && seconds.iter().map(|second| second.0).all_unique()
            && !seconds.iter().map(|second| second.1).all_equal()
    };
    seconds
        .unique()
        .into_group_map()
        .into_iter()
        .filter(|(_, seconds)| leads(seconds))
        .map(|(first, _)| first)
        .collect()
}

fn travellers<'a>(log: &'a Log, lines: &[Line<'a>]) -> FxHashSet<&'a str> {
    let mut homes = FxHashMap::default();
    let mut travellers = FxHashSet::default();
    for line in lines {
        for at in 1..line.tokens.len() {
            if *homes.entry(line.token(at)).or_insert(line.token(0)) != line.token(0) {
                travellers.insert(line.token(at));
            }
        }
    }
    for (run, length) in super::sample(log) {
        for (&input, &reply) in log.runs[run].0.iter().zip(&log.runs[run].1).take(length) {
            let said = log.output(reply).split(is_sign);
            travellers.extend(
                said.filter(|word| homes.contains_key(word) && !log.inputs.name(input).contains(word)),
            );
        }
    }
    travellers
}

impl<'a> Finder<'a> {
    /// Decides whether the token `at` is a value in these lines, which agree before it. Returns those that still agree.
    fn split(&mut self, group: Vec<usize>, at: usize) -> Vec<Vec<usize>> {
        if at == self.lines[group[0]].tokens.len() {
            return Vec::new();
        }
        let tokens = group.iter().map(|&line| self.lines[line].token(at)).unique().collect_vec();
        let is_hole = at > 0 && self.are_values(&tokens, &self.lines[group[0]], at);
        let plain = tokens.iter().filter(|token| !has_digit(token)).count();
        let has_exceptions = plain <= MAX_EXCEPTIONS
            && tokens.len() - plain > MAX_KEYWORDS
            && self.lines[group[0]].text.contains('/');
        let mut parts = BTreeMap::<Option<&str>, Vec<usize>>::new();
        for line in group {
            let token = self.lines[line].token(at);
            let is_value = is_hole && (!has_exceptions || has_digit(token));
            self.holes[line].extend(is_value.then_some(at));
            parts.entry(Some(token).filter(|_| !is_value)).or_default().push(line);
        }
        parts.into_values().collect()
    }

    fn are_values(&self, tokens: &[&'a str], line: &Line<'a>, at: usize) -> bool {
        let most =
            |is: &dyn Fn(&str) -> bool| 2 * tokens.iter().filter(|token| is(token)).count() > tokens.len();
        let before = &line.text[..line.tokens[at].start];
        let after = &line.text[line.tokens[at].end..];
        match tokens.len() {
            _ if after.starts_with('=') || after.starts_with("\":") => false,
            1 => before.ends_with(['/', '_']) && is_number(tokens[0]) && self.values.contains(tokens[0]),
            count if count > MAX_KEYWORDS || most(&has_digit) => true,
            _ if before.ends_with('/') => before.ends_with("s/") && most(&|token| !token.ends_with('s')),
            _ if most(&|token| token.starts_with('-')) || at == 1 && self.leaders.contains(line.token(0)) => {
                false
            }
            _ => {
                before.trim_end_matches([' ', '"']).ends_with(['=', ':'])
                    || most(&|token| self.travellers.contains(token) || self.values.contains(token))
            }
        }
    }
}
