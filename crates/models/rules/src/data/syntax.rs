//! The syntax tree of a model with data. Tables and local names are positions, so a tree has no name that is unknown.
#![allow(missing_docs, reason = "docs/data-language.md describes each construct")]

use coala_signature::Value;
use serde::Serialize;

use super::shapes::{FieldOf, Function, Setting, Store, TreeReply};

/// An ordered list of rows. A variable is a table whose last column is its value, and whose others are its keys.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Table {
    pub name: String,
    pub columns: Vec<Column>,
    /// Of a variable, its value where it has no row.
    pub default: Option<Value>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Column {
    pub name: String,
    /// The values that may be written without quotes.
    pub words: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Rule {
    /// None for a refusal.
    pub reply: Option<Vec<Piece>>,
    pub condition: Condition,
    /// Each gives a local name its value, before the reply is made.
    pub definitions: Vec<(usize, Definition)>,
    /// They read the state before the step, and take effect in this order.
    pub statements: Vec<Statement>,
    /// They too read the state before the step, and take effect after the statements.
    pub settings: Vec<Setting>,
    /// Whether it holds only where the system gives its reply.
    pub is_maybe: bool,
    /// The local names. The input's arguments come first.
    pub locals: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub enum Piece {
    Text(String),
    Hole(Expr),
    /// An id that no table holds.
    New {
        local: usize,
        parameter: usize,
    },
    /// Any text. It stands only in the texts of a tree.
    Any,
    Tree(Box<TreeReply>),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub enum Definition {
    Value(Expr),
    /// An id of this parameter that no table holds.
    New(usize),
    /// The one of several values that the reply shows.
    Choice(Options),
    /// The text of `item` for each matching row.
    List {
        item: Vec<Piece>,
        pattern: Pattern,
        order: Order,
        separator: String,
    },
}

/// The values among which a system may choose.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub enum Options {
    /// Those in the column that the pattern wants.
    Stored(Pattern),
    /// These, but for any in the column that the pattern wants.
    Listed(Vec<Expr>, Option<Pattern>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub enum Order {
    Forwards,
    Backwards,
    Rising(usize),
    Falling(usize),
    Any,
}

/// It holds if all atoms of one of its lists do, or if it has no list.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Condition(pub Vec<Vec<Atom>>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub enum Atom {
    /// That some row matches, or that none does.
    Rows { pattern: Pattern, exist: bool },
    /// That it is one of these, or none of them.
    Among { left: Expr, right: Vec<Expr>, is: bool },
    /// That `left < right`, or that `left >= right`.
    Below { left: Expr, right: Expr, is: bool },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub enum Expr {
    Constant(Value),
    Local(usize),
    /// A column of the first row that begins with these keys.
    Lookup(Cell),
    Count(Pattern),
    /// These three are of the column that the pattern wants.
    Sum(Pattern),
    Pick(Which, Pattern),
    Position(Box<Expr>, Pattern),
    Plus(Box<Expr>, Box<Expr>),
    Minus(Box<Expr>, Box<Expr>),
    /// What is left of it after division by a number above 0.
    Remainder(Box<Expr>, i64),
    Field(FieldOf),
    Call(Function, Box<Expr>),
    /// The sum of the column that the pattern wants, each times what is stored under the row's value in this column.
    Products(Pattern, usize, Store),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Cell {
    pub table: usize,
    pub keys: Vec<Expr>,
    pub column: usize,
}

/// One of the matching rows. Of rows that are level, the earlier counts.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub enum Which {
    First,
    Last,
    /// Counted from 0.
    Row(Box<Expr>),
    Least(usize),
    Greatest(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Pattern {
    pub table: usize,
    pub terms: Vec<Term>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub enum Term {
    Any,
    Wanted,
    Is(Expr),
    Other(Expr),
    /// Gives a local name each row's value in turn.
    Bind(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Statement {
    pub effect: Effect,
    /// It is done for each matching row, or for one of them.
    pub source: Option<(Option<Which>, Pattern)>,
    pub condition: Condition,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub enum Effect {
    Add {
        table: usize,
        values: Vec<Expr>,
        place: Place,
    },
    /// One matching row, or all.
    Remove(Option<Which>, Pattern),
    /// In place of the first row with these keys, or else at the back.
    Assign {
        table: usize,
        keys: Vec<Expr>,
        values: Vec<Expr>,
    },
    Update(Cell, Change, Expr),
    /// Removes the matching rows but for so many of the first, or of the last.
    Keep {
        last: bool,
        count: usize,
        pattern: Pattern,
    },
    Copy {
        from: usize,
        to: usize,
    },
    /// Takes so much from the time that each row has left, which is its last column, and removes those with none left.
    /// A row with nothing there stays.
    Age {
        table: usize,
        by: Expr,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum Place {
    Back,
    Front,
    /// At the back, unless the row is there.
    Once,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum Change {
    Set,
    Raise,
    Lower,
}

impl Table {
    /// The position of its last column.
    pub fn last(&self) -> usize {
        self.columns.len() - 1
    }
}

impl Rule {
    /// Whether it lets the system choose a plain reply, or a value in its reply.
    pub fn has_choice(&self) -> bool {
        self.is_maybe && self.tree().is_none()
            || self.definitions.iter().any(|(_, definition)| matches!(definition, Definition::Choice(_)))
    }

    /// Its reply, if that is a tree.
    pub fn tree(&self) -> Option<&TreeReply> {
        if let Some([Piece::Tree(reply)]) = self.reply.as_deref() { Some(reply) } else { None }
    }
}

impl Expr {
    /// Whether it is written with a number or a quote first.
    pub fn begins_with_constant(&self) -> bool {
        match self {
            Self::Constant(value) => *value != Value::Nothing,
            Self::Plus(left, _) | Self::Minus(left, _) | Self::Remainder(left, _) => {
                left.begins_with_constant()
            }
            _ => false,
        }
    }

    pub fn number(number: i64) -> Self {
        Self::Constant(Value::Number(number))
    }

    /// Itself, plus `offset`.
    pub fn offset(self, offset: i64) -> Self {
        match offset {
            0 => self,
            1.. => Self::Plus(self.into(), Self::number(offset).into()),
            _ => Self::Minus(self.into(), Self::number(offset.saturating_neg()).into()),
        }
    }
}

impl Atom {
    pub fn negated(mut self) -> Self {
        let (Self::Rows { exist: is, .. } | Self::Among { is, .. } | Self::Below { is, .. }) = &mut self;
        *is = !*is;
        self
    }
}

impl Condition {
    /// That all of `atoms` hold.
    pub fn all(atoms: Vec<Atom>) -> Self {
        Self(if atoms.is_empty() { Vec::new() } else { vec![atoms] })
    }

    /// Itself, and `atom` too.
    pub fn and(mut self, atom: &Atom) -> Self {
        self.0.resize(self.0.len().max(1), Vec::new());
        self.0.iter_mut().for_each(|atoms| atoms.push(atom.clone()));
        self
    }
}

impl Pattern {
    /// The position of its `?`.
    pub fn wanted(&self) -> usize {
        self.terms.iter().position(|term| *term == Term::Wanted).unwrap_or(0)
    }
}

impl Effect {
    /// The table that it changes.
    pub fn table(&self) -> usize {
        match self {
            Self::Add { table, .. }
            | Self::Assign { table, .. }
            | Self::Copy { to: table, .. }
            | Self::Age { table, .. } => *table,
            Self::Remove(_, pattern) | Self::Keep { pattern, .. } => pattern.table,
            Self::Update(cell, ..) => cell.table,
        }
    }
}

impl From<Effect> for Statement {
    fn from(effect: Effect) -> Self {
        Self { effect, source: None, condition: Condition::default() }
    }
}
