//! The lines that declare parameters, tables and variables.

use coala_signature::{Parameter, Sort, Value};

use super::tokens::{Cursor, Token};
use crate::data::is_keyword;
use crate::data::syntax::{Column, Table};
use crate::mistake::Mistake;

/// The most columns of a table.
const MAX_COLUMNS: usize = 32;

fn value(line: &mut Cursor) -> Result<Value, Mistake> {
    Ok(Value::of(&line.literal("a value")?))
}

pub(super) fn parameters(line: &mut Cursor) -> Result<Vec<Parameter>, Mistake> {
    let names = line.list(",", |line| line.name("a parameter's name"))?;
    line.expect(":")?;
    let also = |line: &mut Cursor| if line.eat("|") { line.list("|", value) } else { Ok(Vec::new()) };
    let sort = if line.eat("text") {
        Sort::Text(also(line)?)
    } else if line.eat("integer") {
        Sort::Integer(also(line)?)
    } else if line.eat("id") {
        line.expect("in")?;
        let given_in = line.list("|", |line| line.literal("the beginning of a reply"))?;
        line.expect("unknown")?;
        Sort::Id { given_in, unknown: value(line)? }
    } else if line.sees(1, "..") {
        let low = line.number()?;
        line.skip();
        Sort::Range(low, line.number()?)
    } else {
        Sort::Choice(line.list("|", value)?)
    };
    line.finish()?;
    Ok(names.into_iter().map(|name| Parameter::new(name, sort.clone())).collect())
}

fn free_name(line: &mut Cursor, what: &str) -> Result<String, Mistake> {
    match line.peek(0).and_then(Token::name) {
        Some(name) if is_keyword(name) => {
            line.fail(format!("`{name}` is a word of the language; choose another name"))
        }
        _ => line.name(what),
    }
}

fn words(line: &mut Cursor) -> Result<Vec<String>, Mistake> {
    if line.eat(":") { line.list("|", |line| free_name(line, "a word")) } else { Ok(Vec::new()) }
}

fn columns(line: &mut Cursor, close: &str) -> Result<Vec<Column>, Mistake> {
    let columns =
        line.list(",", |line| Ok(Column { name: line.name("a column's name")?, words: words(line)? }))?;
    if columns.len() > MAX_COLUMNS
        || (1..columns.len()).any(|at| columns[..at].iter().any(|other| other.name == columns[at].name))
    {
        return line.fail(format!("a table has at most {MAX_COLUMNS} columns, each with a name of its own"));
    }
    line.expect(close).map(|()| columns)
}

pub(super) fn table(
    line: &mut Cursor,
    parameters: &[Parameter],
    earlier: &[Table],
) -> Result<Table, Mistake> {
    let is_variable = line.sees(0, "var");
    line.skip();
    let start = line.clone();
    let name = free_name(line, "a name")?;
    if earlier
        .iter()
        .map(|table| &table.name)
        .chain(parameters.iter().map(|parameter| &parameter.name))
        .any(|taken| *taken == name)
    {
        return start.fail(format!("the name {name:?} is declared twice; rename one"));
    }
    if !is_variable {
        line.expect("(")?;
        let columns = columns(line, ")")?;
        return line.finish().map(|()| Table { name, columns, default: None });
    }
    let mut columns = if line.eat("[") { columns(line, "]")? } else { Vec::new() };
    let words = words(line)?;
    // One word that names a parameter says what the variable holds.
    let holds = |word: &str| {
        parameters.iter().any(|parameter| {
            word.strip_prefix(&parameter.name).is_some_and(|rest| !rest.contains(char::is_alphabetic))
        })
    };
    columns.push(match &words[..] {
        [word] if holds(word) => Column { name: word.clone(), words: Vec::new() },
        _ => Column { name: name.clone(), words },
    });
    let default = if line.eat("=") { value(line)? } else { Value::Nothing };
    line.finish().map(|()| Table { name, columns, default: Some(default) })
}
