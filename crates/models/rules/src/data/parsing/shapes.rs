//! Replies that are trees, and the shapes in them.

use coala_signature::Value;

use super::expressions::{Allows, MAX_DEPTH, Scope};
use super::tokens::{Cursor, Token};
use crate::data::shapes::{Base, Member, Others, Rows, Shape, TreeReply, Type};
use crate::data::syntax::Expr;
use crate::mistake::Mistake;

pub(super) fn kind(line: &mut Cursor) -> Result<Type, Mistake> {
    let Some(base) = Base::ALL.into_iter().find(|base| line.eat(base.name())) else {
        return line.expected("`text`, `number`, `flag`, `list`, `record` or `value`");
    };
    Ok(Type { base, is_nullable: eat_both(line, "or", "null") })
}

fn eat_both(line: &mut Cursor, first: &str, second: &str) -> bool {
    line.sees(0, first) && line.sees(1, second) && line.eat(first) && line.eat(second)
}

fn sees_key(line: &Cursor) -> bool {
    line.sees(1, ":") || line.sees(1, "?")
}

/// Whether the list that has just been opened goes through the rows of a table.
fn has_source(line: &Cursor) -> bool {
    let mut open = 0;
    for token in (0..).map_while(|ahead| line.peek(ahead)) {
        match token {
            Token::Word(word) if ["[", "{", "("].contains(&word.as_str()) => open += 1,
            Token::Word(word) if open == 0 && ["]", ",", "for"].contains(&word.as_str()) => {
                return word == "for";
            }
            Token::Word(word) if ["]", "}", ")"].contains(&word.as_str()) => open -= 1,
            _ => {}
        }
    }
    false
}

/// Moves past the `for` of the list that has just been opened.
fn skip_item(line: &mut Cursor) {
    let mut open = 0;
    while open > 0 || !line.eat("for") {
        open += ["[", "{", "("].iter().filter(|sign| line.sees(0, sign)).count();
        open -= ["]", "}", ")"].iter().filter(|sign| line.sees(0, sign)).count().min(open);
        if line.peek(0).is_none() {
            return;
        }
        line.skip();
    }
}

impl Scope<'_> {
    pub fn tree(&mut self, line: &mut Cursor) -> Result<TreeReply, Mistake> {
        let has_head = matches!(line.peek(0), Some(Token::Number(_) | Token::Text(_))) && !sees_key(line);
        let head = if has_head { line.literal("a status")? } else { String::new() };
        let mut headers = Vec::new();
        while sees_key(line) && !line.sees(0, "{") {
            headers.push(self.member(line)?);
            line.eat(",");
        }
        let has_body = line.peek(0).is_some() && !line.sees(0, "as");
        let body = if has_body { Some(self.shape(line)?) } else { None };
        Ok(TreeReply { head, headers, body, is_before: eat_both(line, "as", "before") })
    }

    pub fn shape(&mut self, line: &mut Cursor) -> Result<Shape, Mistake> {
        if self.depth >= 2 * MAX_DEPTH {
            return line.fail(format!(
                "this is nested deeper than the limit of {}; declare a part as a record",
                2 * MAX_DEPTH
            ));
        }
        self.depth += 1;
        let shape = self.plain_shape(line)?;
        self.depth -= 1;
        Ok(if eat_both(line, "or", "null") { Shape::OrNull(shape.into()) } else { shape })
    }

    fn plain_shape(&mut self, line: &mut Cursor) -> Result<Shape, Mistake> {
        let name = line.peek(0).and_then(Token::name).unwrap_or("").to_owned();
        let record =
            self.model.schema.records.iter().position(|record| record.name == name && line.sees(1, "("));
        Ok(if line.sees(0, "{") || !name.is_empty() && line.sees(1, "{") {
            line.eat(&name);
            line.skip();
            Shape::Record(name, line.until("}", |line| self.member(line))?)
        } else if line.eat("[") {
            if has_source(line) {
                self.rows(line)?
            } else {
                Shape::List(line.until("]", |line| self.shape(line))?)
            }
        } else if line.eat("any") {
            Shape::Any(kind(line)?)
        } else if let Some(record) = record {
            self.named(line, record)?
        } else if matches!(line.peek(0), Some(Token::Text(_))) {
            Shape::Text(self.pieces(line, false)?)
        } else if matches!(line.peek(1), Some(Token::Text(_))) && line.eat("bare") {
            Shape::Value(Expr::Constant(Value::of(&line.literal("a text")?)))
        } else {
            Shape::Value(self.outermost(line)?)
        })
    }

    /// A value, whose depth counts apart from that of the shapes around it.
    fn outermost(&mut self, line: &mut Cursor) -> Result<Expr, Mistake> {
        let depth = std::mem::take(&mut self.depth);
        let value = self.expr(line);
        self.depth = depth;
        value
    }

    fn named(&mut self, line: &mut Cursor, record: usize) -> Result<Shape, Mistake> {
        line.skip();
        line.skip();
        let arguments = line.until(")", |line| self.outermost(line))?;
        let declared = &self.model.schema.records[record];
        if arguments.len() != declared.parameters {
            return line.fail(format!(
                "{} is declared with {} arguments; give it as many",
                declared.name, declared.parameters
            ));
        }
        Ok(Shape::Named(record, arguments))
    }

    /// A name alone is a key with the value of that name.
    pub fn member(&mut self, line: &mut Cursor) -> Result<Member, Mistake> {
        let mut start = line.clone_next();
        let key = line.literal("a key")?;
        let is_optional = line.eat("?");
        let shape = if line.eat(":") { self.shape(line)? } else { Shape::Value(self.outermost(&mut start)?) };
        Ok(Member { key, shape, is_optional })
    }

    /// The item comes first, but uses the names that the pattern gives.
    fn rows(&mut self, line: &mut Cursor) -> Result<Shape, Mistake> {
        let item_at = line.position();
        let visible = self.visible.len();
        skip_item(line);
        let limit = if line.eat("first") {
            Some(usize::try_from(line.number()?).or_else(|_| line.fail("a list cannot be so short"))?)
        } else {
            line.expect("each").map(|()| None)?
        };
        let depth = std::mem::take(&mut self.depth);
        let pattern = self.pattern(line, Allows::NewNames)?;
        self.depth = depth;
        let order = self.order(line, pattern.table)?;
        let others = others(line)?;
        line.expect("]")?;
        let end = line.position();
        line.go_to(item_at);
        let item = self.shape(line)?;
        line.expect("for")?;
        line.go_to(end);
        self.visible.truncate(visible);
        Ok(Shape::Rows(Rows { item, pattern, order, limit, others }.into()))
    }
}

/// `, others`, `, 1 other`, `, 2 others` or nothing.
fn others(line: &mut Cursor) -> Result<Others, Mistake> {
    if !line.eat(",") {
        return Ok(Others::None);
    } else if line.eat("others") {
        return Ok(Others::Any);
    }
    let count = line.take("`others`, or their number from 1 to 255", |token| match token {
        Token::Number(count @ 1..) => u8::try_from(*count).ok(),
        _ => None,
    })?;
    line.expect(if count == 1 { "other" } else { "others" })?;
    Ok(Others::Exactly(count))
}
