//! A rule model as it is written: by name, and with one statement for all values of an index.
//!
//! The learner and the readers make a script, and [`RuleModel::new`](crate::RuleModel::new) expands it.
#![allow(missing_docs, reason = "only the sibling crates use it, and docs/rules.md describes each statement")]

/// A line and a column, counted from 1. Zero where the script was not read from text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    pub line: usize,
    pub column: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Script {
    /// Whether inputs have outputs, or only happen and are refused.
    pub has_outputs: bool,
    pub initial_output: Option<String>,
    pub indices: Vec<Index>,
    pub variables: Vec<Declaration>,
    pub inputs: Vec<Block>,
}

/// Letters that range over the same values. Two of them never stand for one value at once.
#[derive(Clone, Debug, Default)]
pub struct Index {
    pub letters: Vec<String>,
    pub values: Vec<String>,
    pub place: Place,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Subscript {
    /// The value that the statement's head gives this letter, or else each value. If no letter, that value.
    Letter(String),
    /// Each value that the head has not given to a letter.
    Other(String),
    /// The neighbours in a ring.
    Next(String),
    Previous(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Piece {
    Text(String),
    Hole(Subscript),
}

/// The name of an input, with holes for indices.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Pattern(pub Vec<Piece>);

impl Pattern {
    pub fn plain(name: &str) -> Self {
        Self(vec![Piece::Text(name.to_owned())])
    }
}

#[derive(Clone, Debug, Default)]
pub struct Declaration {
    pub name: String,
    pub letters: Vec<String>,
    pub is_counter: bool,
    pub initial: String,
    pub ceiling: Option<u32>,
    /// The first line that fits an exchange and the state applies.
    pub moves: Vec<MoveLine>,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub struct MoveLine {
    pub triggers: Vec<Trigger>,
    /// The values that it applies to. Empty for all.
    pub from: Vec<String>,
    pub change: Change,
    /// What must hold before the step.
    pub conditions: Vec<Clause>,
}

impl MoveLine {
    /// A line without conditions.
    pub fn new(triggers: Vec<Trigger>, from: Vec<String>, change: Change) -> Self {
        Self { triggers, from, change, conditions: Vec::new() }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trigger {
    pub input: Pattern,
    /// None for every output.
    pub output: Option<String>,
    pub place: Place,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Change {
    Set(String),
    Add(i64),
}

/// The rules of one input, or of one for each value of its indices.
#[derive(Clone, Debug, Default)]
pub struct Block {
    pub input: Pattern,
    pub rules: Vec<RuleLine>,
    pub place: Place,
}

#[derive(Clone, Debug, Default)]
pub struct RuleLine {
    /// None for a refusal. Where there are no outputs, `ok` is the only other.
    pub output: Option<String>,
    pub conditions: Vec<Clause>,
    pub place: Place,
}

/// That at least `least` of the variables pass the test, or if `negated`, that fewer do.
#[derive(Clone, Debug)]
pub struct Clause {
    /// None where there is one variable, and so nothing to count.
    pub least: Option<usize>,
    pub negated: bool,
    pub variables: Vec<Reference>,
    pub test: Test,
    pub place: Place,
}

impl Clause {
    /// A test of one variable without indices.
    pub fn on(variable: &str, test: Test) -> Self {
        let variables = vec![Reference { name: variable.to_owned(), subscripts: Vec::new() }];
        Self { least: None, negated: false, variables, test, place: Place::default() }
    }
}

#[derive(Clone, Debug)]
pub struct Reference {
    pub name: String,
    pub subscripts: Vec<Subscript>,
}

#[derive(Clone, Debug)]
pub enum Test {
    Among(Vec<String>),
    NotAmong(Vec<String>),
    AtLeast(u64),
    Below(u64),
}

/// Why a script is no model.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct Mistake {
    pub place: Place,
    pub cause: String,
}

/// The version of the text format.
pub const VERSION: u32 = 1;

/// Whether a word may hold this character without quotes.
pub fn is_bare(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}
