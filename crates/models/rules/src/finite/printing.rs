//! The text of `model.rules`.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter, Write};

use coala_signature::Alphabet;

use super::script::{
    Block, Change, Clause, Declaration, Index, MoveLine, Pattern, Piece, Reference, RuleLine, Script,
    Subscript, Test, Trigger, VERSION, is_bare,
};
use super::visiting::Role;
use crate::Program;
use crate::wording::gist;

/// Words that mean something where a name may stand. A value's place is never in doubt.
const KEYWORDS: [&str; 11] =
    ["and", "any", "at", "count", "fewer", "if", "index", "initially", "no", "other", "var"];
/// Triggers past this many characters go on a line of their own.
const LINE_WIDTH: usize = 100;
/// So many inputs have a common first rule written once, and so many rules are. More would be no help to a reader.
const SHARERS: std::ops::Range<usize> = 4..200;
const MAX_SHARED: usize = 20;
/// An output of more characters gets a name, if it comes more than once.
const LONG_REPLY: usize = 30;

/// Text in quotes, as in JSON, unless it needs none.
struct Word<'a>(&'a str);

/// The same, and in quotes if it is a keyword too.
struct Name<'a>(&'a str);

fn quote(text: &str, out: &mut Formatter<'_>) -> fmt::Result {
    out.write_char('"')?;
    for c in text.chars() {
        match c {
            '"' | '\\' => write!(out, "\\{c}")?,
            '\n' => out.write_str("\\n")?,
            '\r' => out.write_str("\\r")?,
            _ if c.is_control() => write!(out, "\\u{:04x}", u32::from(c))?,
            _ => out.write_char(c)?,
        }
    }
    out.write_char('"')
}

impl Display for Word<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        if !self.0.is_empty() && self.0.chars().all(is_bare) {
            out.write_str(self.0)
        } else {
            quote(self.0, out)
        }
    }
}

impl Display for Name<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        if KEYWORDS.contains(&self.0) { quote(self.0, out) } else { Word(self.0).fmt(out) }
    }
}

fn joined<T: Display>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

fn words(words: &[String], separator: &str) -> String {
    joined(words.iter().map(|word| Word(word)), separator)
}

impl Display for Subscript {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Letter(letter) => Name(letter).fmt(out),
            Self::Other(letter) => write!(out, "other {}", Name(letter)),
            Self::Next(letter) => write!(out, "{}+1", Name(letter)),
            Self::Previous(letter) => write!(out, "{}-1", Name(letter)),
        }
    }
}

impl Display for Pattern {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|piece| match piece {
            Piece::Text(text) => Name(text).fmt(out),
            Piece::Hole(subscript) => write!(out, "{{{subscript}}}"),
        })
    }
}

impl Display for Index {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(out, "index {} in ", joined(self.letters.iter().map(|letter| Name(letter)), ", "))?;
        let first = self.values.first().and_then(|first| first.parse::<u32>().ok());
        let counts_up =
            |&first: &u32| self.values.iter().zip(u64::from(first)..).all(|(v, n)| *v == n.to_string());
        match (first.filter(counts_up), self.values.last()) {
            (Some(first), Some(last)) => write!(out, "{first}..{last}"),
            _ => out.write_str(&words(&self.values, ", ")),
        }
    }
}

impl Display for Trigger {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.input.fmt(out)?;
        self.output.iter().try_for_each(|output| write!(out, "/{}", Word(output)))
    }
}

impl MoveLine {
    /// The line without its inputs.
    pub(super) fn effect(&self) -> String {
        let from = if self.from.is_empty() { String::new() } else { words(&self.from, " | ") + " " };
        let change = match &self.change {
            Change::Set(value) => Word(value).to_string(),
            Change::Add(amount) => format!("{amount:+}"),
        };
        format!("{from}-> {change}{}", proviso(&self.conditions))
    }
}

fn proviso(conditions: &[Clause]) -> String {
    if conditions.is_empty() { String::new() } else { format!(" if {}", joined(conditions, " and ")) }
}

/// Joins `items` by commas, in lines that are not too long.
fn in_lines(items: impl Iterator<Item = String>) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for item in items {
        match lines.last_mut().filter(|line| line.len() + item.len() < LINE_WIDTH) {
            Some(line) => *line += &format!(", {item}"),
            None => lines.push(item),
        }
    }
    lines
}

impl Display for MoveLine {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let colon = if self.from.is_empty() { "" } else { ":" };
        let effect = self.effect();
        let lines = in_lines(self.triggers.iter().map(Trigger::to_string));
        lines.iter().try_for_each(|line| writeln!(out, "  {line}{colon} {effect}"))
    }
}

impl Display for Declaration {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let subscripts = self.letters.iter().cloned().map(Subscript::Letter).collect();
        let keyword = if self.is_counter { "count" } else { "var" };
        let head = Reference { name: self.name.clone(), subscripts };
        let ceiling = self.ceiling.map(|ceiling| format!(" up to {ceiling}")).unwrap_or_default();
        writeln!(out, "{keyword} {head} = {}{ceiling}", Word(&self.initial))?;
        self.moves.iter().try_for_each(|line| line.fmt(out))
    }
}

impl Display for Reference {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        Name(&self.name).fmt(out)?;
        if self.subscripts.is_empty() { Ok(()) } else { write!(out, "[{}]", joined(&self.subscripts, ", ")) }
    }
}

impl Display for Clause {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match (self.least, self.negated) {
            (None, false) => Ok(()),
            (Some(1), false) => out.write_str("any "),
            (None | Some(1), true) => out.write_str("no "),
            (Some(least), false) => write!(out, "at least {least} "),
            (Some(least), true) => write!(out, "fewer than {least} "),
        }?;
        out.write_str(&joined(&self.variables, ", "))?;
        match &self.test {
            Test::Among(values) => write!(out, " = {}", words(values, " | ")),
            Test::NotAmong(values) => write!(out, " != {}", words(values, " | ")),
            Test::AtLeast(least) => write!(out, " >= {least}"),
            Test::Below(bound) => write!(out, " < {bound}"),
        }
    }
}

impl Display for RuleLine {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match &self.output {
            Some(output) => Name(output).fmt(out),
            None => out.write_str("no"),
        }?;
        out.write_str(&proviso(&self.conditions))
    }
}

impl Display for Block {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self.rules.as_slice() {
            [rule] => writeln!(out, "{}: {rule}", self.input),
            rules => writeln!(out, "{}:\n  {}", self.input, joined(rules, "\n  ")),
        }
    }
}

impl Display for Script {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(out, "coala-rules {VERSION} {}", if self.has_outputs { "outputs" } else { "refusals" })?;
        self.initial_output.iter().try_for_each(|output| writeln!(out, "initially {}", Word(output)))?;
        self.indices.iter().try_for_each(|index| writeln!(out, "{index}"))?;
        let (mut script, shared) = self.without_shared_rules();
        let names = script.long_replies(&shared);
        for ((_, output), name) in &names {
            writeln!(out, "reply {} = {}", Word(name), Word(output))?;
        }
        // For a moment the shared rules are inputs too, so that their replies get the names.
        script
            .inputs
            .extend(shared.iter().map(|(_, rule)| Block { rules: vec![rule.clone()], ..Block::default() }));
        let mut script = script.renamed(&names);
        let rules = script.inputs.split_off(self.inputs.len());
        script.variables.iter().try_for_each(|variable| write!(out, "\n{variable}"))?;
        for ((inputs, _), block) in shared.iter().zip(rules) {
            writeln!(out)?;
            let lines = in_lines(inputs.iter().cloned());
            lines.iter().try_for_each(|line| writeln!(out, "{line}:\n  {}", block.rules[0]))?;
        }
        writeln!(out)?;
        script.inputs.iter().try_for_each(|block| block.fmt(out))
    }
}

/// A rule, and the inputs that have it next.
type Shared = (Vec<String>, RuleLine);

impl Script {
    fn without_shared_rules(&self) -> (Self, Vec<Shared>) {
        let mut script = self.clone();
        let mut shared = Vec::new();
        while shared.len() < MAX_SHARED {
            let mut sharers = BTreeMap::<String, Vec<usize>>::new();
            for (at, block) in script.inputs.iter().enumerate().filter(|(_, block)| block.rules.len() > 1) {
                sharers.entry(block.rules[0].to_string()).or_default().push(at);
            }
            let most = sharers.into_values().max_by_key(Vec::len);
            let Some(inputs) = most.filter(|inputs| SHARERS.contains(&inputs.len())) else { break };
            let mut rules: Vec<_> = inputs.iter().map(|&at| script.inputs[at].rules.remove(0)).collect();
            shared.push((
                inputs.iter().map(|&at| self.inputs[at].input.to_string()).collect(),
                rules.remove(0),
            ));
        }
        (script, shared)
    }

    /// A name for each long output that would be written several times.
    fn long_replies(&mut self, shared: &[Shared]) -> BTreeMap<(Role, String), String> {
        let mut uses = BTreeMap::<String, usize>::new();
        let mut count = |output: &String| *uses.entry(output.clone()).or_default() += 1;
        shared.iter().filter_map(|(_, rule)| rule.output.as_ref()).for_each(&mut count);
        self.visit(&mut |role, text| {
            if role == Role::Output {
                count(text);
            }
        });
        let mut taken = Alphabet::default();
        uses.keys().map(String::as_str).chain(KEYWORDS).for_each(|text| _ = taken.intern(text));
        let long = uses.into_iter().filter(|(output, uses)| output.len() > LONG_REPLY && *uses > 1);
        long.map(|(output, _)| (taken.intern_fresh(&gist(&output)), output))
            .map(|(name, output)| ((Role::Output, output), name))
            .collect()
    }
}

impl Display for Program {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.script.fmt(out)
    }
}
