//! A rule: its reply, its condition, and the lines below it.

use super::expressions::{Allows, Scope};
use super::tokens::{Cursor, Token};
use crate::data::syntax::{
    Cell, Change, Definition, Effect, Expr, Options, Order, Piece, Place, Rule, Statement,
};
use crate::mistake::Mistake;

/// A reply is held against each way to make its choices, so more would be slow.
const MAX_CHOICES: usize = 2;

impl Scope<'_> {
    pub fn rule(mut self, mut head: Cursor, below: &[Cursor]) -> Result<Rule, Mistake> {
        let mut rule = Rule { condition: self.condition(head.split_off("if"))?, ..Rule::default() };
        let (definitions, statements): (Vec<_>, Vec<_>) =
            below.iter().cloned().partition(|line| line.sees(0, "let") || self.begins(line, "new"));
        for line in definitions {
            rule.definitions.push(self.definition(line)?);
        }
        let choices =
            rule.definitions.iter().filter(|(_, definition)| matches!(definition, Definition::Choice(_)));
        if choices.count() > MAX_CHOICES {
            return head.fail(format!("a rule may have `any` in at most {MAX_CHOICES} of its `let` lines"));
        }
        rule.is_maybe = self.is_version_3 && head.peek(1).is_some() && head.eat("maybe");
        let start = head.clone();
        rule.reply = if head.eat("no") {
            None
        } else if self.is_version_3 && head.peek(1).is_some() {
            Some(vec![Piece::Tree(self.tree(&mut head)?.into())])
        } else {
            Some(self.pieces(&mut head, true)?)
        };
        head.finish()?;
        match (&rule.reply, statements.first()) {
            (None, Some(line)) => {
                return line.fail("a refusal changes nothing; for the output no, write \"no\"");
            }
            (Some(reply), _) if !self.model.has_outputs() && *reply != [Piece::Text("ok".to_owned())] => {
                return start
                    .fail("an action answers ok or no; for outputs, end the first line in `outputs`");
            }
            _ => {}
        }
        for line in statements {
            match self.settings(line.clone())? {
                Some(settings) => rule.settings.extend(settings),
                None => rule.statements.extend(self.statements(line)?),
            }
        }
        Ok(Rule { locals: self.locals, ..rule })
    }

    /// Whether `line` begins with a word of version 3, and not with a table of that name.
    pub fn begins(&self, line: &Cursor, word: &str) -> bool {
        self.is_version_3 && line.sees(0, word) && line.peek(1).and_then(Token::name).is_some()
    }

    pub fn pieces(&mut self, line: &mut Cursor, is_reply: bool) -> Result<Vec<Piece>, Mistake> {
        let place = line.place();
        let piece = |(text, is_hole): (String, bool)| {
            if !is_hole {
                return Ok(Piece::Text(text));
            }
            let mut hole = Cursor::new(&text, place)?;
            let piece = if is_reply && hole.peek(1).and_then(Token::name).is_some() && hole.eat("new") {
                let (local, parameter) = self.new_id(&mut hole)?;
                Piece::New { local, parameter }
            } else if self.is_version_3 && !is_reply && hole.peek(1).is_none() && hole.eat("any") {
                Piece::Any
            } else {
                Piece::Hole(self.expr(&mut hole)?)
            };
            hole.finish().map(|()| piece)
        };
        line.parts("a reply or `no`")?.into_iter().map(piece).collect()
    }

    /// Its local name, and its parameter.
    fn new_id(&mut self, hole: &mut Cursor) -> Result<(usize, usize), Mistake> {
        let name = hole.name("the name of an id")?;
        let signature = self.model.signature();
        match signature.parameter_of(&name).filter(|&parameter| signature.parameters()[parameter].is_id()) {
            Some(parameter) => Ok((self.declare(hole, name)?, parameter)),
            None => hole.fail(format!("{name:?} is no id; declare it with `parameter {name}: id in ...`")),
        }
    }

    fn definition(&mut self, mut line: Cursor) -> Result<(usize, Definition), Mistake> {
        if line.eat("new") {
            let (local, parameter) = self.new_id(&mut line)?;
            return line.finish().map(|()| (local, Definition::New(parameter)));
        }
        line.skip();
        let start = line.clone();
        let name = line.name("a name")?;
        let visible = self.visible.len();
        line.expect("=")?;
        let definition = match line.split_off("for") {
            Some(source) => self.list(&mut line, source)?,
            None if self.is_version_3 && line.eat("any") => Definition::Choice(self.options(&mut line)?),
            None => Definition::Value(self.expr(&mut line)?),
        };
        line.finish()?;
        self.visible.truncate(visible);
        Ok((self.declare(&start, name)?, definition))
    }

    fn options(&mut self, line: &mut Cursor) -> Result<Options, Mistake> {
        if line.sees(1, "(") {
            return self.pattern(line, Allows::Wanted).map(Options::Stored);
        }
        let values = line.list("|", |line| self.expr(line))?;
        if !line.eat("not") {
            return Ok(Options::Listed(values, None));
        }
        line.expect("in")?;
        Ok(Options::Listed(values, Some(self.pattern(line, Allows::Wanted)?)))
    }

    pub fn order(&self, line: &mut Cursor, table: usize) -> Result<Order, Mistake> {
        Ok(if line.eat("backwards") {
            Order::Backwards
        } else if line.eat("in") {
            line.expect("any").and_then(|()| line.expect("order")).map(|()| Order::Any)?
        } else if !line.eat("by") {
            Order::Forwards
        } else if line.eat("least") {
            Order::Rising(self.column(line, table)?)
        } else {
            line.expect("greatest")?;
            Order::Falling(self.column(line, table)?)
        })
    }

    fn list(&mut self, item: &mut Cursor, mut source: Cursor) -> Result<Definition, Mistake> {
        source.expect("each")?;
        let pattern = self.pattern(&mut source, Allows::NewNames)?;
        let order = self.order(&mut source, pattern.table)?;
        ["joined", "by"].iter().try_for_each(|word| source.expect(word))?;
        let separator = source.literal("the text between two items")?;
        source.finish()?;
        Ok(Definition::List { item: self.pieces(item, false)?, pattern, order, separator })
    }

    fn statements(&mut self, mut line: Cursor) -> Result<Vec<Statement>, Mistake> {
        let visible = self.visible.len();
        let condition = line.split_off("if");
        let mut source = None;
        if let Some(mut rows) = line.split_off("for") {
            source = match self.picked(&mut rows, Allows::NewNames)? {
                Some((which, pattern)) => Some((Some(which), pattern)),
                None => rows
                    .expect("each")
                    .and_then(|()| Ok(Some((None, self.pattern(&mut rows, Allows::NewNames)?))))?,
            };
            rows.finish()?;
        }
        let condition = self.condition(condition)?;
        let effects = self.effects(&mut line)?;
        line.finish()?;
        self.visible.truncate(visible);
        Ok(effects
            .into_iter()
            .map(|effect| Statement { effect, source: source.clone(), condition: condition.clone() })
            .collect())
    }

    fn effects(&mut self, line: &mut Cursor) -> Result<Vec<Effect>, Mistake> {
        if line.eat("add") {
            line.list(",", |line| self.addition(line))
        } else if line.eat("remove") {
            line.list(",", |line| self.removal(line))
        } else if line.eat("clear") {
            line.list(",", |line| Ok(Effect::Remove(None, self.beginning(self.table(line)?, Vec::new()))))
        } else if line.eat("keep") {
            Ok(vec![self.capacity(line)?])
        } else if line.eat("copy") {
            Ok(vec![self.copy(line)?])
        } else if self.begins(line, "age") && line.sees(2, "by") {
            line.skip();
            let table = self.table(line)?;
            line.skip();
            Ok(vec![Effect::Age { table, by: self.expr(line)? }])
        } else if line
            .peek(0)
            .and_then(Token::name)
            .is_some_and(|name| self.model.tables().iter().any(|table| table.name == name))
        {
            Ok(vec![self.assignment(line)?])
        } else {
            line.expected("`let`, `add`, `remove`, `clear`, `keep`, `copy`, or a variable or table to set")
        }
    }

    fn check_width(&self, line: &Cursor, table: usize, values: usize) -> Result<(), Mistake> {
        let declared = &self.model.tables()[table];
        if values == declared.columns.len() {
            Ok(())
        } else {
            line.fail(format!(
                "{} has {} columns; give each one value",
                declared.name,
                declared.columns.len()
            ))
        }
    }

    fn row(&mut self, line: &mut Cursor) -> Result<Vec<Expr>, Mistake> {
        line.list(",", |line| self.life(line)?.map_or_else(|| self.expr(line), Ok))
    }

    fn addition(&mut self, line: &mut Cursor) -> Result<Effect, Mistake> {
        let table = self.table(line)?;
        line.expect("(")?;
        let values = self.row(line)?;
        self.check_width(line, table, values.len())?;
        line.expect(")")?;
        let place = if line.eat("once") {
            Place::Once
        } else if line.eat("in") {
            line.expect("front").map(|()| Place::Front)?
        } else {
            Place::Back
        };
        Ok(Effect::Add { table, values, place })
    }

    fn removal(&mut self, line: &mut Cursor) -> Result<Effect, Mistake> {
        Ok(match self.picked(line, Allows::Nothing)? {
            Some((which, pattern)) => Effect::Remove(Some(which), pattern),
            None if line.sees(1, "[") => {
                self.keyed(line).map(|(table, keys)| Effect::Remove(None, self.beginning(table, keys)))?
            }
            None => Effect::Remove(None, self.pattern(line, Allows::Nothing)?),
        })
    }

    fn capacity(&mut self, line: &mut Cursor) -> Result<Effect, Mistake> {
        let last = line.eat("last");
        if !last {
            line.expect("first")?;
        }
        let count = line.take("a number of rows", |token| {
            if let Token::Number(count) = token { usize::try_from(*count).ok() } else { None }
        })?;
        line.expect("in")?;
        Ok(Effect::Keep { last, count, pattern: self.pattern(line, Allows::Nothing)? })
    }

    fn copy(&mut self, line: &mut Cursor) -> Result<Effect, Mistake> {
        let from = self.table(line)?;
        line.expect("to")?;
        let to = self.table(line)?;
        self.check_width(line, to, self.model.tables()[from].columns.len())
            .map(|()| Effect::Copy { from, to })
    }

    fn assignment(&mut self, line: &mut Cursor) -> Result<Effect, Mistake> {
        let (table, keys) = self.keyed(line)?;
        if let Some(life) = self.life(line)? {
            let column = self.model.tables()[table].last();
            return Ok(Effect::Update(Cell { table, keys, column }, Change::Set, life));
        } else if line.eat("=") {
            let values = self.row(line)?;
            return self.check_width(line, table, keys.len() + values.len()).map(|()| Effect::Assign {
                table,
                keys,
                values,
            });
        }
        let cell = self.cell(line, table, keys)?;
        let changes = [("=", Change::Set), ("+=", Change::Raise), ("-=", Change::Lower)];
        match changes.into_iter().find(|(sign, _)| line.eat(sign)) {
            Some((_, change)) => Ok(Effect::Update(cell, change, self.expr(line)?)),
            None => line.expected("`=`, `+=` or `-=`"),
        }
    }
}
