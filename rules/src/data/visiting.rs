//! Goes through every part of a rule, for those that search or rewrite rules.

use super::syntax::{
    Atom, Condition, Definition, Effect, Expr, Pattern, Piece, Rule, Statement, Term, Which,
};

/// A part of a rule.
#[allow(missing_docs, reason = "each holds the part of its name")]
pub enum Part<'a> {
    Condition(&'a mut Condition),
    Expr(&'a mut Expr),
    Pattern(&'a mut Pattern),
    Statement(&'a mut Statement),
    Definition(&'a mut Definition),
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
                Definition::List { item, pattern: rows, .. } => {
                    pattern(rows, visit);
                    pieces(item, visit);
                }
            }
        }
        self.reply.iter_mut().for_each(|reply| pieces(reply, visit));
        self.statements.iter_mut().for_each(|own| statement(own, visit));
    }
}

fn pieces(pieces: &mut [Piece], visit: Visitor<'_>) {
    for piece in pieces {
        match piece {
            Piece::Hole(value) => expr(value, visit),
            Piece::Text(_) | Piece::New { .. } => {}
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
        Expr::Count(rows) | Expr::Sum(rows) => pattern(rows, visit),
        Expr::Pick(which, rows) => picked(Some(which), rows, visit),
        Expr::Position(sought, rows) => {
            expr(sought, visit);
            pattern(rows, visit);
        }
        Expr::Plus(left, right) | Expr::Minus(left, right) => exprs([&mut **left, right], visit),
    }
}
