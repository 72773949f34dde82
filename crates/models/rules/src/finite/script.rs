//! A rule model as it is written: by name, and with one statement for all values of an index.
//!
//! The learner and the readers make a script, and [`Program::new`](crate::Program::new) expands it.
#![allow(missing_docs, reason = "docs/rules.md describes each statement")]

use coala_signature::{Action, Alphabet};

pub use crate::mistake::{Mistake, Place};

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

impl Declaration {
    /// Gives each line without a trigger one that never applies, so that the text still names its value.
    ///
    /// The trigger is the first input, from the line's own target: a move that changes nothing. Such lines go last,
    /// where they cannot hide another.
    pub fn keep_idle_lines(&mut self, alphabet: &Alphabet) {
        self.moves.sort_by_key(|line| line.triggers.is_empty());
        for line in self.moves.iter_mut().filter(|line| line.triggers.is_empty()) {
            if let (Change::Set(value), Some(name)) = (&line.change, alphabet.stimuli().names().first()) {
                line.from = vec![value.clone()];
                line.triggers.push(Trigger {
                    input: Pattern::plain(name),
                    output: None,
                    place: Place::default(),
                });
            }
        }
    }
}

impl Trigger {
    /// The trigger for exactly this action.
    pub fn of(alphabet: &Alphabet, action: Action) -> Self {
        let input = Pattern::plain(alphabet.stimuli().name(alphabet.stimulus(action)));
        let output = alphabet.exchange(action).filter(|(input, _)| alphabet.answers_to(*input).count() > 1);
        Self { input, output: output.map(|(_, output)| output.to_owned()), place: Place::default() }
    }
}

/// The version of the text format.
pub const VERSION: u32 = 1;

/// Whether a word may hold this character without quotes.
pub fn is_bare(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}
