//! Values, patterns and conditions. Each name is looked up as it is read.

use coala_signature::Value;

use super::tokens::{Cursor, Token};
use crate::data::shapes::is_flag;
use crate::data::syntax::{Atom, Cell, Condition, Expr, Pattern, Term, Which};
use crate::data::{DataModel, is_keyword};
use crate::mistake::Mistake;

/// How deep a value may nest, with each `+` and `-` counted as a level.
pub(super) const MAX_DEPTH: usize = 32;

/// What a pattern may hold beside values and `_`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Allows {
    Nothing,
    Wanted,
    NewNames,
}

/// The names that one rule can use.
pub(super) struct Scope<'a> {
    pub model: &'a DataModel,
    pub locals: Vec<String>,
    /// The positions of those that can be used here.
    pub visible: Vec<usize>,
    /// Whether the constructs of version 3 may be used.
    pub is_version_3: bool,
    /// In a record, the table or the thing that it is of, and how many of its names are the keys.
    pub subject: Option<(String, usize)>,
    pub depth: usize,
}

impl<'a> Scope<'a> {
    pub fn new(model: &'a DataModel, arguments: Vec<String>, is_version_3: bool) -> Self {
        let visible = (0..arguments.len()).collect();
        Self { model, visible, locals: arguments, is_version_3, subject: None, depth: 0 }
    }

    pub fn local(&self, name: &str) -> Option<usize> {
        self.visible.iter().copied().find(|&local| self.locals[local] == name)
    }

    pub fn table_named(&self, name: &str) -> Option<usize> {
        self.model.tables.iter().position(|table| table.name == name)
    }

    fn is_word(&self, name: &str) -> bool {
        self.model
            .tables
            .iter()
            .flat_map(|table| &table.columns)
            .any(|column| column.words.iter().any(|word| word == name))
    }

    fn is_free(&self, name: &str) -> bool {
        !is_keyword(name)
            && self.local(name).is_none()
            && self.table_named(name).is_none()
            && !self.is_word(name)
    }

    pub fn declare(&mut self, line: &Cursor, name: String) -> Result<usize, Mistake> {
        if !self.is_free(&name) {
            return line.fail(format!("the name {name:?} is taken; choose another, such as {name}2"));
        }
        self.visible.push(self.locals.len());
        self.locals.push(name);
        Ok(self.locals.len() - 1)
    }

    pub fn table(&self, line: &mut Cursor) -> Result<usize, Mistake> {
        line.take("the name of a table or a variable", |token| self.table_named(token.name()?))
    }

    pub fn column(&self, line: &mut Cursor, table: usize) -> Result<usize, Mistake> {
        let declared = &self.model.tables[table];
        line.take(&format!("a column of {}", declared.name), |token| {
            declared.columns.iter().position(|column| Some(&*column.name) == token.name())
        })
    }

    pub fn expr(&mut self, line: &mut Cursor) -> Result<Expr, Mistake> {
        let depth = self.depth;
        let mut expr = self.operand(line)?;
        loop {
            expr = match line.peek(0).cloned() {
                // `n -1` is a difference, though its tokens are a name and a negative number.
                Some(Token::Number(..0)) => Expr::Plus(expr.into(), self.operand(line)?.into()),
                _ if line.eat("+") => Expr::Plus(expr.into(), self.operand(line)?.into()),
                _ if line.eat("-") => Expr::Minus(expr.into(), self.operand(line)?.into()),
                _ => break,
            };
        }
        self.depth = depth;
        Ok(expr)
    }

    fn operand(&mut self, line: &mut Cursor) -> Result<Expr, Mistake> {
        let value = self.simple_value(line)?;
        if !(self.is_version_3 && line.eat("%")) {
            return Ok(value);
        }
        let divisor = line.take("a number above 0", |token| match token {
            Token::Number(divisor @ 1..) => Some(*divisor),
            _ => None,
        })?;
        Ok(Expr::Remainder(value.into(), divisor))
    }

    /// The time that `expires after` or `never expires` gives a row, if one of those comes next.
    pub fn life(&mut self, line: &mut Cursor) -> Result<Option<Expr>, Mistake> {
        let begins =
            |first: &str, second: &str| self.is_version_3 && line.sees(0, first) && line.sees(1, second);
        let has_span = begins("expires", "after");
        let is_endless = begins("never", "expires");
        if !has_span && !is_endless {
            return Ok(None);
        }
        line.skip();
        line.skip();
        Ok(Some(if has_span { self.expr(line)? } else { Expr::Constant(Value::Nothing) }))
    }

    fn simple_value(&mut self, line: &mut Cursor) -> Result<Expr, Mistake> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return line.fail(format!(
                "this value is nested deeper than the limit of {MAX_DEPTH}; name a part of it with `let`"
            ));
        }
        let Some(name) = line.peek(0).and_then(Token::name).map(str::to_owned) else {
            return Ok(Expr::Constant(Value::of(&line.literal("a value")?)));
        };
        if let Some((which, pattern)) = self.picked(line, Allows::Wanted)? {
            return Ok(Expr::Pick(which, pattern));
        } else if let Some(value) = self.field_value(line, &name)? {
            return Ok(value);
        } else if self.local(&name).is_none() && self.table_named(&name).is_some() {
            let (table, keys) = self.keyed(line)?;
            return self.cell(line, table, keys).map(Expr::Lookup);
        }
        let start = line.clone();
        line.skip();
        Ok(match (name.as_str(), self.local(&name)) {
            (_, Some(local)) => Expr::Local(local),
            ("nothing", _) => Expr::Constant(Value::Nothing),
            ("count", _) => Expr::Count(self.pattern(line, Allows::Nothing)?),
            ("sum", _) => self.sum(line)?,
            ("position", _) => {
                let sought = self.expr(line)?;
                line.expect("in")?;
                Expr::Position(sought.into(), self.pattern(line, Allows::Wanted)?)
            }
            _ if self.is_word(&name) || self.is_version_3 && is_flag(&name) => {
                Expr::Constant(Value::of(&name))
            }
            ("null", _) if self.is_version_3 => Expr::Constant(Value::Nothing),
            _ => {
                return start.fail(format!(
                    "nothing is called {name:?} here; check its spelling, or put it in quotes"
                ));
            }
        })
    }

    /// A table's name, and any keys after it.
    pub fn keyed(&mut self, line: &mut Cursor) -> Result<(usize, Vec<Expr>), Mistake> {
        let table = self.table(line)?;
        let mut keys = Vec::new();
        if line.eat("[") && !line.eat("]") {
            keys = line.list(",", |line| self.expr(line))?;
            line.expect("]")?;
        }
        let declared = &self.model.tables[table];
        match declared.default.is_some() {
            true if keys.len() != declared.last() => line.fail(format!(
                "{} is declared with {} keys; give it as many",
                declared.name,
                declared.last()
            )),
            false if keys.len() > declared.last() => {
                line.fail(format!("{} has no column after so many keys", declared.name))
            }
            _ => Ok((table, keys)),
        }
    }

    pub fn cell(&self, line: &mut Cursor, table: usize, keys: Vec<Expr>) -> Result<Cell, Mistake> {
        let last = self.model.tables[table].last();
        if keys.len() == last && !line.sees(0, ".") {
            return Ok(Cell { table, keys, column: last });
        }
        line.expect(".")?;
        Ok(Cell { table, keys, column: self.column(line, table)? })
    }

    /// One of the rows of a pattern, if that is what comes next.
    pub fn picked(&mut self, line: &mut Cursor, allows: Allows) -> Result<Option<(Which, Pattern)>, Mistake> {
        let Some(word) =
            ["first", "last", "row", "least", "greatest"].into_iter().find(|word| line.eat(word))
        else {
            return Ok(None);
        };
        let row = if word == "row" {
            Some(self.expr(line).and_then(|row| line.expect("in").map(|()| row))?)
        } else {
            None
        };
        let pattern = self.pattern(line, allows)?;
        let mut by = || match allows == Allows::Wanted && !line.sees(0, "by") {
            true => Ok(pattern.wanted()),
            false => line.expect("by").and_then(|()| self.column(line, pattern.table)),
        };
        let which = match (word, row) {
            (_, Some(row)) => Which::Row(row.into()),
            ("first", _) => Which::First,
            ("last", _) => Which::Last,
            ("least", _) => Which::Least(by()?),
            _ => Which::Greatest(by()?),
        };
        Ok(Some((which, pattern)))
    }

    pub fn pattern(&mut self, line: &mut Cursor, allows: Allows) -> Result<Pattern, Mistake> {
        let start = line.place();
        let table = self.table(line)?;
        let mut names = Vec::new();
        let declared = &self.model.tables[table];
        let mut terms = vec![Term::Any; declared.columns.len()];
        if line.eat("(") {
            terms = line.list(",", |line| self.term(line, allows, &mut names))?;
            line.expect(")")?;
        }
        let cause = if terms.len() != declared.columns.len() {
            format!("{} has {} columns; write one value or _ for each", declared.name, declared.columns.len())
        } else if allows == Allows::Wanted && terms.iter().filter(|term| **term == Term::Wanted).count() != 1
        {
            "write ? in the one column that is wanted".to_owned()
        } else {
            // The new names stand for a row's values, so the pattern itself cannot use them.
            let mut locals = names
                .into_iter()
                .map(|name| self.declare(line, name))
                .collect::<Result<Vec<_>, _>>()?
                .into_iter();
            terms
                .iter_mut()
                .filter(|term| matches!(term, Term::Bind(_)))
                .for_each(|term| *term = Term::Bind(locals.next().unwrap_or(0)));
            return Ok(Pattern { table, terms });
        };
        Err(Mistake { place: start, cause })
    }

    fn term(&mut self, line: &mut Cursor, allows: Allows, names: &mut Vec<String>) -> Result<Term, Mistake> {
        Ok(if line.eat("_") {
            Term::Any
        } else if allows == Allows::Wanted && line.eat("?") {
            Term::Wanted
        } else if line.eat("other") {
            Term::Other(self.expr(line)?)
        } else if allows == Allows::NewNames
            && line.peek(0).and_then(Token::name).is_some_and(|name| self.is_free(name))
        {
            names.push(line.name("a name")?);
            Term::Bind(0)
        } else {
            Term::Is(self.expr(line)?)
        })
    }

    /// What follows an `if`, to the end.
    pub fn condition(&mut self, line: Option<Cursor>) -> Result<Condition, Mistake> {
        let Some(mut line) = line else { return Ok(Condition::default()) };
        let lists = line.list("or", |line| line.list("and", |line| self.atom(line)))?;
        line.finish().map(|()| Condition(lists))
    }

    fn atom(&mut self, line: &mut Cursor) -> Result<Atom, Mistake> {
        let exist = !line.eat("no");
        let is_table = line.peek(0).and_then(Token::name).and_then(|name| self.table_named(name)).is_some();
        if !exist || line.eat("any") || line.sees(1, "(") && (is_table || !self.is_version_3) {
            return Ok(Atom::Rows { pattern: self.pattern(line, Allows::Nothing)?, exist });
        }
        let left = self.expr(line)?;
        let Some(sign) =
            ["=", "!=", "<", ">=", ">", "<=", "in", "not"].into_iter().find(|sign| line.eat(sign))
        else {
            return line.expected("`=`, `!=`, `<`, `<=`, `>`, `>=`, `in` or `not in`");
        };
        Ok(match sign {
            "=" | "!=" => {
                Atom::Among { left, right: line.list("|", |line| self.expr(line))?, is: sign == "=" }
            }
            "<" | ">=" => Atom::Below { left, right: self.expr(line)?, is: sign == "<" },
            ">" | "<=" => Atom::Below { left: self.expr(line)?, right: left, is: sign == ">" },
            _ => {
                if sign == "not" {
                    line.expect("in")?;
                }
                Atom::Rows { pattern: self.beginning(self.table(line)?, vec![left]), exist: sign == "in" }
            }
        })
    }

    /// The rows that begin with `keys`.
    pub fn beginning(&self, table: usize, keys: Vec<Expr>) -> Pattern {
        let terms = keys.into_iter().map(Term::Is).chain(std::iter::repeat(Term::Any));
        Pattern { table, terms: terms.take(self.model.tables[table].columns.len()).collect() }
    }
}
