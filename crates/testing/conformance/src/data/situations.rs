//! A *situation* is a rule that fires while a fact holds, or two. A model that is nearly right is wrong in a few.

use std::hash::BuildHasher;

use coala_rules::DataModel;
use coala_rules::data::State;
use coala_signature::Value;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::played::{Moment, Played};
use super::tuning::{FACT_WORTH, PAIRED_FACTS};

/// Counts from this one up are one fact.
const MANY: usize = 3;

fn hash(fact: impl std::hash::Hash) -> u64 {
    FxBuildHasher.hash_one(fact)
}

/// How the arguments stand to each other and to the tables.
fn facts(model: &DataModel, state: &State, moment: &Moment) -> Vec<u64> {
    let signature = model.signature();
    let arguments = &moment.input.arguments;
    let mut facts = vec![0];
    for (at, (argument, &hole)) in
        arguments.iter().zip(signature.templates()[moment.input.template].holes()).enumerate()
    {
        facts.extend(
            arguments[..at].iter().position(|other| other == argument).map(|other| hash((1, at, other))),
        );
        facts.extend(
            signature.parameters()[hole].constants().contains(argument).then(|| hash((2, at, argument))),
        );
    }
    for (number, table) in model.tables().iter().enumerate() {
        let rows = || state.cells(number).chunks(table.columns.len());
        let word = |row: &[Value]| {
            table
                .columns
                .iter()
                .zip(row)
                .find(|(column, _)| !column.words.is_empty())
                .map(|(_, word)| hash(word))
        };
        let level = rows()
            .next()
            .filter(|row| row.len() == 1)
            .map(|row| (word(row), row[0].number().clamp(0, MANY as i64)));
        facts.push(hash((3, number, rows().len().min(MANY), level.filter(|_| table.default.is_some()))));
        for (at, argument) in arguments.iter().enumerate() {
            let holding: Vec<_> = rows().enumerate().filter(|(_, row)| row.contains(argument)).collect();
            let Some(&(first, row)) = holding.first() else { continue };
            let company: u32 = (0..)
                .zip(arguments)
                .filter(|(_, other)| row.contains(other))
                .map(|(other, _)| 1 << other)
                .sum();
            facts.push(hash((4, number, at, word(row), company)));
            facts.push(hash((5, number, at, holding.len().min(MANY), first == 0)));
        }
    }
    facts
}

/// The situations of a run: for each step those of one fact, and then all of two.
pub(super) struct Situations {
    singles: Vec<Vec<u64>>,
    pairs: FxHashSet<u64>,
}

impl Situations {
    pub fn of(model: &DataModel, run: &Played) -> Self {
        let mut situations = Self { singles: Vec::new(), pairs: FxHashSet::default() };
        for (moment, state) in run.moments.iter().zip(&run.states) {
            let rule = (moment.input.template, moment.rule);
            let facts = facts(model, state, moment);
            for (at, one) in facts.iter().enumerate().take(PAIRED_FACTS) {
                situations.pairs.extend(facts[..at].iter().map(|other| hash((rule, one, other))));
            }
            situations.singles.push(facts.iter().map(|fact| hash((rule, fact))).collect());
        }
        situations
    }
}

/// The situations that some runs have met.
#[derive(Clone, Default)]
pub(super) struct Met(FxHashSet<u64>);

impl Met {
    pub fn add(&mut self, situations: &Situations) {
        self.0.extend(situations.singles.iter().flatten().chain(&situations.pairs));
    }

    /// The positions of the steps with a new fact.
    pub fn novel<'a>(&'a self, situations: &'a Situations) -> impl Iterator<Item = usize> + 'a {
        (0..situations.singles.len())
            .filter(|&step| situations.singles[step].iter().any(|single| !self.0.contains(single)))
    }

    pub fn gain(&self, situations: &Situations) -> usize {
        let singles: FxHashSet<_> =
            situations.singles.iter().flatten().filter(|single| !self.0.contains(single)).collect();
        FACT_WORTH * singles.len() + situations.pairs.iter().filter(|pair| !self.0.contains(pair)).count()
    }
}
