//! Goes through every part of a rule, for those that search or rewrite rules.

use super::shapes::{Shape, Store};
use super::syntax::{
    Atom, Cell, Condition, Definition, Effect, Expr, Options, Pattern, Piece, Rule, Statement, Term, Which,
};

/// A part of a rule.
#[allow(missing_docs, reason = "each holds the part of its name")]
pub enum Part<'a> {
    Condition(&'a mut Condition),
    Expr(&'a mut Expr),
    Pattern(&'a mut Pattern),
    Statement(&'a mut Statement),
    Definition(&'a mut Definition),
    Shape(&'a mut Shape),
}

impl<'a> Part<'a> {
    /// The positions of the tables that it names itself, and not through a part of its own.
    pub fn tables(self) -> Vec<&'a mut usize> {
        match self {
            Self::Pattern(Pattern { table, .. })
            | Self::Expr(Expr::Lookup(Cell { table, .. }) | Expr::Products(_, _, Store::Column(table, _))) => {
                vec![table]
            }
            Self::Statement(statement) => match &mut statement.effect {
                Effect::Add { table, .. }
                | Effect::Assign { table, .. }
                | Effect::Age { table, .. }
                | Effect::Update(Cell { table, .. }, ..) => vec![table],
                Effect::Copy { from, to } => vec![from, to],
                Effect::Remove(..) | Effect::Keep { .. } => Vec::new(),
            },
            _ => Vec::new(),
        }
    }
}

type Visitor<'v> = &'v mut dyn FnMut(Part<'_>);

impl Rule {
    /// Shows `visit` each part, and then the parts of what it has left there.
    pub fn visit(&mut self, visit: Visitor<'_>) {
        condition(&mut self.condition, visit);
        for (_, definition) in &mut self.definitions {
            visit(Part::Definition(definition));
            match definition {
                Definition::Value(value) => expr(value, visit),
                Definition::New(_) => {}
                Definition::Choice(Options::Stored(rows)) => pattern(rows, visit),
                Definition::Choice(Options::Listed(values, except)) => {
                    exprs(values, visit);
                    except.iter_mut().for_each(|rows| pattern(rows, visit));
                }
                Definition::List { item, pattern: rows, .. } => {
                    pattern(rows, visit);
                    pieces(item, visit);
                }
            }
        }
        self.reply.iter_mut().for_each(|reply| pieces(reply, visit));
        self.statements.iter_mut().for_each(|inner| statement(inner, visit));
        for setting in &mut self.settings {
            condition(&mut setting.condition, visit);
            exprs(
                setting.place.keys.iter_mut().chain(setting.change.iter_mut().map(|(_, value)| value)),
                visit,
            );
        }
    }
}

impl Shape {
    /// The same for a shape.
    pub fn visit(&mut self, visit: Visitor<'_>) {
        visit(Part::Shape(self));
        match self {
            Self::Value(value) => expr(value, visit),
            Self::Text(text) => pieces(text, visit),
            Self::Any(_) => {}
            Self::Record(_, members) => members.iter_mut().for_each(|member| member.shape.visit(visit)),
            Self::Named(_, arguments) => exprs(arguments, visit),
            Self::List(items) => items.iter_mut().for_each(|item| item.visit(visit)),
            Self::Rows(rows) => {
                pattern(&mut rows.pattern, visit);
                rows.item.visit(visit);
            }
            Self::OrNull(inner) => inner.visit(visit),
        }
    }
}

fn pieces(pieces: &mut [Piece], visit: Visitor<'_>) {
    for piece in pieces {
        match piece {
            Piece::Hole(value) => expr(value, visit),
            Piece::Tree(reply) => {
                let headers = reply.headers.iter_mut().map(|header| &mut header.shape);
                headers.chain(&mut reply.body).for_each(|shape| shape.visit(visit));
            }
            Piece::Text(_) | Piece::New { .. } | Piece::Any => {}
        }
    }
}

fn condition(condition: &mut Condition, visit: Visitor<'_>) {
    visit(Part::Condition(condition));
    for atom in condition.0.iter_mut().flatten() {
        match atom {
            Atom::Rows { pattern: rows, .. } => pattern(rows, visit),
            Atom::Among { left, right, .. } => exprs([left].into_iter().chain(right), visit),
            Atom::Below { left, right, .. } => exprs([left, right], visit),
        }
    }
}

fn statement(statement: &mut Statement, visit: Visitor<'_>) {
    visit(Part::Statement(statement));
    if let Some((one, rows)) = &mut statement.source {
        picked(one.as_mut(), rows, visit);
    }
    condition(&mut statement.condition, visit);
    match &mut statement.effect {
        Effect::Add { values, .. } => exprs(values, visit),
        Effect::Remove(one, rows) => picked(one.as_mut(), rows, visit),
        Effect::Assign { keys, values, .. } => exprs(keys.iter_mut().chain(values), visit),
        Effect::Update(cell, _, value) => exprs(cell.keys.iter_mut().chain([value]), visit),
        Effect::Keep { pattern: rows, .. } => pattern(rows, visit),
        Effect::Age { by, .. } => expr(by, visit),
        Effect::Copy { .. } => {}
    }
}

fn picked(which: Option<&mut Which>, rows: &mut Pattern, visit: Visitor<'_>) {
    match which {
        Some(Which::Row(row)) => expr(row, visit),
        None | Some(Which::First | Which::Last | Which::Least(_) | Which::Greatest(_)) => {}
    }
    pattern(rows, visit);
}

fn pattern(pattern: &mut Pattern, visit: Visitor<'_>) {
    visit(Part::Pattern(pattern));
    for term in &mut pattern.terms {
        match term {
            Term::Is(value) | Term::Other(value) => expr(value, visit),
            Term::Any | Term::Wanted | Term::Bind(_) => {}
        }
    }
}

fn exprs<'a>(values: impl IntoIterator<Item = &'a mut Expr>, visit: Visitor<'_>) {
    values.into_iter().for_each(|value| expr(value, visit));
}

fn expr(value: &mut Expr, visit: Visitor<'_>) {
    visit(Part::Expr(value));
    match value {
        Expr::Constant(_) | Expr::Local(_) => {}
        Expr::Lookup(cell) => exprs(&mut cell.keys, visit),
        Expr::Field(place) => exprs(&mut place.keys, visit),
        Expr::Call(_, value) | Expr::Remainder(value, _) => expr(value, visit),
        Expr::Count(rows) | Expr::Sum(rows) | Expr::Products(rows, ..) => pattern(rows, visit),
        Expr::Pick(which, rows) => picked(Some(which), rows, visit),
        Expr::Position(sought, rows) => {
            expr(sought, visit);
            pattern(rows, visit);
        }
        Expr::Plus(left, right) | Expr::Minus(left, right) => exprs([&mut **left, right], visit),
    }
}
