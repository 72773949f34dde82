//! Writes a theory as a model for the whole alphabet.

mod moves;

use coala_lts_core::script::{
    Block, Clause, Declaration, Index, Pattern, Piece, Place, Reference, RuleLine, Script, Subscript, Test,
};
use coala_lts_core::{Alphabet, Answers, Reply, RuleModel, Stop, Teacher};

use crate::record::Record;
use crate::record::shape::Stance;
use crate::theory::Theory;
use crate::theory::features::Values;
use crate::theory::list::{Literal, Rule};
use crate::theory::variable::Variable;
use crate::tuning::MAX_SORTS;

/// For each sort, its letter, and the one for a variable that has that index twice.
const LETTERS: [[&str; 2]; MAX_SORTS] = [["k", "j"], ["i", "h"], ["m", "n"], ["p", "q"]];

pub(crate) struct Exporter<'a> {
    record: &'a Record,
    theory: &'a Theory,
    inputs: &'a Alphabet,
    /// The text of a reply, where there are outputs.
    outputs: Option<&'a dyn Fn(Reply) -> String>,
}

/// The model in the words of `teacher`.
pub(crate) fn model(teacher: &dyn Teacher, record: &Record, theory: &Theory) -> Result<RuleModel, Stop> {
    let text = |reply: Reply| teacher.output(reply).to_owned();
    let outputs = (teacher.answers() == Answers::Outputs).then_some(&text as &dyn Fn(Reply) -> String);
    export(record, theory, teacher.alphabet(), outputs)
}

pub(crate) fn export(
    record: &Record,
    theory: &Theory,
    inputs: &Alphabet,
    outputs: Option<&dyn Fn(Reply) -> String>,
) -> Result<RuleModel, Stop> {
    let script = Exporter { record, theory, inputs, outputs }.script().with_telling_names();
    RuleModel::new(script, Some(inputs)).map_err(|mistake| Stop::Unsuitable(mistake.cause))
}

impl Exporter<'_> {
    fn script(&self) -> Script {
        let mut order = self.theory.ids();
        order.sort_by_key(|id| {
            let variable = &self.theory.tracks[id].variable;
            (self.sorts(variable).len(), variable.groups(self.record))
        });
        let inputs: Vec<Block> = (0..self.record.verbs.len()).map(|verb| self.block(verb)).collect();
        let variables: Vec<Declaration> = order.iter().map(|&id| self.declaration(id, &inputs)).collect();
        let index = |(sort, letters): (&crate::record::symmetry::Sort, [&str; 2])| {
            let is_paired = variables.iter().any(|variable| has_letter(variable, letters[1]));
            let letters =
                letters[..1 + usize::from(is_paired)].iter().map(|&letter| letter.to_owned()).collect();
            Index { letters, values: sort.index.values().to_vec(), place: Place::default() }
        };
        Script {
            has_outputs: self.outputs.is_some(),
            initial_output: self.inputs.initial_output().map(str::to_owned),
            indices: self.record.symmetry.sorts.iter().zip(LETTERS).map(index).collect(),
            variables,
            inputs,
        }
    }

    fn sorts(&self, variable: &Variable) -> &[usize] {
        &self.record.shape(variable.shape).sorts
    }

    fn letter(&self, variable: &Variable, dimension: usize) -> String {
        let sorts = self.sorts(variable);
        LETTERS[sorts[dimension]][usize::from(sorts[..dimension].contains(&sorts[dimension]))].to_owned()
    }

    /// None for a refusal.
    fn output(&self, exchange: usize) -> Option<String> {
        let reply =
            Some(self.record.exchanges[exchange].reply).filter(|&reply| reply != self.record.refusal)?;
        Some(self.outputs.map_or("ok".to_owned(), |text| text(reply)))
    }

    /// The name of a verb's inputs: the sort of each index, and the text between them.
    fn pieces(&self, verb: usize) -> Vec<Result<usize, &str>> {
        let (symmetry, verb) = (&self.record.symmetry, &self.record.symmetry.verbs[verb]);
        let spans =
            verb.sorts.iter().filter_map(|&sort| Some((symmetry.sorts[sort].index.span(verb.first)?, sort)));
        let mut spans: Vec<_> = spans.collect();
        spans.sort_by_key(|(span, _)| span.start);
        let (name, mut done, mut pieces) = (self.inputs.name(verb.first), 0, Vec::new());
        for (span, sort) in spans {
            pieces.extend([Err(&name[done..span.start]), Ok(sort)]);
            done = span.end;
        }
        pieces.push(Err(&name[done..]));
        pieces.retain(|piece| *piece != Err("") || name.is_empty());
        pieces
    }

    fn pattern(&self, verb: usize, hole: impl Fn(usize) -> Subscript) -> Pattern {
        let piece = |piece: Result<usize, &str>| {
            piece.map_or_else(|text| Piece::Text(text.to_owned()), |sort| Piece::Hole(hole(sort)))
        };
        Pattern(self.pieces(verb).into_iter().map(piece).collect())
    }

    fn block(&self, verb: usize) -> Block {
        let samples = &self.record.verbs[verb];
        let line = |rule: &Rule| RuleLine {
            output: rule.class(self.record, verb).and_then(|class| self.output(samples.exchanges[class])),
            conditions: self
                .joined(verb, &rule.literals)
                .iter()
                .map(|literal| self.clause(verb, literal))
                .collect(),
            place: Place::default(),
        };
        Block {
            input: self.pattern(verb, |sort| Subscript::Letter(LETTERS[sort][0].to_owned())),
            rules: exception_first(self.theory.lists[verb].rules.iter().map(line).collect()),
            place: Place::default(),
        }
    }

    /// Whether a literal of `verb` speaks of one copy, and so has nothing to count.
    fn is_one(&self, verb: usize, literal: &Literal) -> bool {
        let sorts = self.sorts(&self.theory.tracks[&literal.variable].variable).iter().enumerate();
        sorts.into_iter().all(|(at, sort)| {
            self.record.symmetry.verbs[verb].sorts.contains(sort)
                && literal.atom.relation.stance(at) != Stance::Other
        })
    }

    /// `literals` with those about the values of one copy as one.
    fn joined(&self, verb: usize, literals: &[Literal]) -> Vec<Literal> {
        let set = |allowed: &Literal| match allowed.atom.values {
            Values::Among(set) if self.is_one(verb, allowed) => {
                Some(if allowed.negated { !set } else { set })
            }
            _ => None,
        };
        let mut joined: Vec<Literal> = Vec::new();
        for literal in literals {
            let is_same = |earlier: &&mut Literal| {
                (earlier.variable, earlier.atom.relation) == (literal.variable, literal.atom.relation)
            };
            match joined
                .iter_mut()
                .find(is_same)
                .and_then(|earlier| Some((set(earlier)? & set(literal)?, earlier)))
            {
                Some((both, earlier)) => {
                    (earlier.atom.values, earlier.negated) = (Values::Among(both), false)
                }
                None => joined.push(*literal),
            }
        }
        joined
    }

    /// Variables and values go by their numbers, until the whole script is there to name them.
    fn clause(&self, verb: usize, literal @ &Literal { variable: id, atom, negated }: &Literal) -> Clause {
        let variable = &self.theory.tracks[&id].variable;
        let has = |sort: usize| self.record.symmetry.verbs[verb].sorts.contains(&sort);
        let dimensions = self.sorts(variable).iter().enumerate();
        let subscript =
            |(dimension, &sort): (usize, &usize)| match (atom.relation.stance(dimension), LETTERS[sort][0]) {
                _ if !has(sort) => Subscript::Letter(self.letter(variable, dimension)),
                (Stance::Own, letter) => Subscript::Letter(letter.to_owned()),
                (Stance::Other, letter) => Subscript::Other(letter.to_owned()),
                (Stance::Next, letter) => Subscript::Next(letter.to_owned()),
                (Stance::Previous, letter) => Subscript::Previous(letter.to_owned()),
            };
        let is_one = self.is_one(verb, literal);
        let (inverted, negated) = (is_one && negated, !is_one && negated);
        let test = match atom.values {
            Values::AtLeast(1) if inverted => Test::Among(vec!["0".to_owned()]),
            Values::AtLeast(least) if inverted => Test::Below(least.into()),
            Values::AtLeast(least) => Test::AtLeast(least.into()),
            Values::Among(_) => {
                let values = 0..variable.values().unwrap_or(0) as u16;
                let (inside, outside): (Vec<_>, Vec<_>) =
                    values.partition(|&value| atom.values.has(value) != inverted);
                let spell = |values: Vec<u16>| values.iter().map(u16::to_string).collect();
                // "No copy is not so" is hard to read.
                match !inside.is_empty() && (inside.len() <= outside.len() || negated) || outside.is_empty() {
                    true => Test::Among(spell(inside)),
                    false => Test::NotAmong(spell(outside)),
                }
            }
        };
        let variables =
            vec![Reference { name: id.to_string(), subscripts: dimensions.map(subscript).collect() }];
        Clause { least: (!is_one).then_some(atom.least), negated, variables, test, place: Place::default() }
    }
}

/// Turns a last choice of `A if v != x`, else `B`, into `B if v = x`, else `A`. Inputs that fail alike then look alike.
fn exception_first(mut rules: Vec<RuleLine>) -> Vec<RuleLine> {
    if let [.., one, last] = &mut rules[..]
        && let [Clause { least: None, test, .. }] = &mut one.conditions[..]
        && let Test::NotAmong(values) = test
    {
        *test = Test::Among(std::mem::take(values));
        std::mem::swap(&mut one.output, &mut last.output);
    }
    rules
}

fn has_letter(variable: &Declaration, letter: &str) -> bool {
    let hole = Piece::Hole(Subscript::Letter(letter.to_owned()));
    let mut triggers = variable.moves.iter().flat_map(|line| &line.triggers);
    variable.letters.iter().any(|index_letter| index_letter == letter)
        || triggers.any(|trigger| trigger.input.0.contains(&hole))
}
