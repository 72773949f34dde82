//! A statement starts at the left margin, and the indented lines below belong to it.

use super::grammar::{Head, Line};
use super::script::{Mistake, Place, Script, VERSION};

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
            crate::data::VERSION
        );
        return Err(Mistake { place: Place { line: first.number, column: 1 }, cause });
    }
    let mut script = Script { has_outputs, ..Script::default() };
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
            Head::Input(mut block) => {
                block.rules.extend(body.by_ref().map(Line::rule_line).collect::<Result<Vec<_>, _>>()?);
                script.inputs.push(block);
            }
        }
        if let Some(stray) = body.next() {
            return Err(stray.mistake("this line is indented, but follows no variable or input; unindent it"));
        }
    }
    Ok(script)
}
