//! A statement starts at the left margin, and the indented lines below belong to it.

use std::collections::BTreeMap;

use super::grammar::{Head, Line};
use super::script::{Block, Mistake, Place, RuleLine, Script, VERSION};
use super::visiting::Role;

/// The most rules and conditions that sharing may make.
const MAX_COPIES: usize = 200_000;

/// Whether the first line that is neither blank nor a comment announces this format.
pub fn is_announced(text: &str) -> bool {
    statements(text).next().is_some_and(|line| line.text.starts_with("coala-rules"))
}

/// The version that a text announces.
pub fn announced_version(text: &str) -> Option<u32> {
    statements(text).next()?.header().ok().map(|(version, _)| version)
}

fn statements(text: &str) -> impl Iterator<Item = Line<'_>> {
    let lines = text.lines().zip(1..).map(|(text, number)| Line { text, number });
    lines.filter(|line| !line.text.trim().is_empty() && !line.text.trim_start().starts_with('#'))
}

/// Reads the text of a model without data.
pub fn parse(text: &str) -> Result<Script, Mistake> {
    let mut lines = statements(text).peekable();
    let first = lines.next().unwrap_or(Line { text: "", number: 1 });
    let (version, has_outputs) = first.header()?;
    if version != VERSION {
        let cause = format!(
            "its version is {version}, and this release reads up to {}; upgrade CoalA",
            crate::data::VERSIONS[1]
        );
        return Err(Mistake { place: Place { line: first.number, column: 1 }, cause });
    }
    let mut script = Script { has_outputs, ..Script::default() };
    let mut shared = Shared::default();
    let mut replies = BTreeMap::new();
    while let Some(line) = lines.next() {
        let mut body = std::iter::from_fn(|| lines.next_if(Line::is_indented));
        match line.head()? {
            Head::Initially(output) if has_outputs && script.initial_output.is_none() => {
                script.initial_output = Some(output);
            }
            Head::Initially(_) => {
                return Err(line.mistake("only a model with outputs has an initial one, and only one"));
            }
            Head::Index(index) => script.indices.push(index),
            Head::Variable(mut declaration) => {
                declaration.moves = body.by_ref().map(Line::move_line).collect::<Result<_, _>>()?;
                script.variables.push(declaration);
            }
            Head::Reply(name, output) => {
                if replies.insert(name, output).is_some() {
                    return Err(line.mistake("this reply is named twice; rename one"));
                }
            }
            Head::Inputs(blocks) => {
                let rules = body.by_ref().map(Line::rule_line).collect::<Result<Vec<_>, _>>()?;
                script.inputs.extend(shared.complete(blocks, &rules)?);
            }
        }
        if let Some(stray) = body.next() {
            return Err(stray.mistake("this line is indented, but follows no variable or input; unindent it"));
        }
    }
    if let Some(block) = shared.open.values().next() {
        return Err(Mistake {
            place: block.place,
            cause: format!("{} needs a last rule without `if`", block.input),
        });
    }
    script.visit(&mut |role, text| {
        if role == Role::Output
            && let Some(output) = replies.get(text)
        {
            text.clone_from(output);
        }
    });
    Ok(script)
}

/// The rules of inputs that have no last one yet, until the rest of their rules come.
#[derive(Default)]
struct Shared {
    open: BTreeMap<String, Block>,
    copies: usize,
}

impl Shared {
    /// Adds `rules` to each of `blocks`, after those that it shares. Returns the blocks that need no more.
    fn complete(&mut self, blocks: Vec<Block>, rules: &[RuleLine]) -> Result<Vec<Block>, Mistake> {
        let is_shared = blocks.len() > 1;
        let mut complete = Vec::new();
        for mut block in blocks {
            self.copies +=
                usize::from(is_shared) * rules.iter().map(|rule| 1 + rule.conditions.len()).sum::<usize>();
            if self.copies > MAX_COPIES {
                let cause = format!(
                    "the inputs share more than {MAX_COPIES} rules and conditions in all; use an index"
                );
                return Err(Mistake { place: block.place, cause });
            }
            let heading = block.input.to_string();
            let earlier = self.open.remove(&heading).map(|opened| opened.rules).unwrap_or_default();
            block.rules = [earlier, block.rules, rules.to_vec()].concat();
            match block.rules.iter().all(|rule| !rule.conditions.is_empty()) {
                true => drop(self.open.insert(heading, block)),
                false => complete.push(block),
            }
        }
        Ok(complete)
    }
}
