//! Names for variables and values, from the inputs that set them.

use coala_lts_core::Alphabet;

use super::Exporter;
use crate::record::shape::Relation;
use crate::theory::variable::{Column, Variable};

/// A variable's name, and its values'.
pub(super) struct Names {
    pub name: String,
    pub values: Vec<String>,
}

/// `text` as a word that needs no quotes, if it has any letters or digits.
fn word(text: &str) -> String {
    let parts: Vec<&str> =
        text.split(|c: char| !c.is_alphanumeric()).filter(|part| !part.is_empty()).collect();
    if parts.is_empty() { "set".to_owned() } else { parts.join("_") }
}

impl Exporter<'_> {
    /// The name of a verb's inputs, without their indices.
    fn stem(&self, verb: usize) -> String {
        let texts = self.pieces(verb).into_iter().map(|piece| piece.err().unwrap_or(" "));
        word(&texts.collect::<String>())
    }

    /// The exchange that best says how an automaton comes to `value`: one of its own, from as early a value as can be.
    fn setter(&self, variable: &Variable, value: u8) -> Option<usize> {
        let entry = |(&(exchange, relation), column): (&(usize, Relation), &Column)| {
            let Column::Map(targets) = column else { return None };
            let from = targets.iter().zip(0..).position(|(&to, from)| to == value && from != value)?;
            let is_global = self.record.symmetry.verbs[self.record.exchanges[exchange].verb].sorts.is_empty();
            Some((relation != Relation::OWN, is_global, from, self.first_use[exchange], exchange))
        };
        let guarded = variable.guarded.iter().map(|(symbol, (_, column))| (symbol, column));
        variable.moves.iter().chain(guarded).filter_map(entry).min().map(|entry| entry.4)
    }

    pub(super) fn names(&self, variable: &Variable, taken: &mut Alphabet) -> Names {
        let stem = |exchange: usize| self.stem(self.record.exchanges[exchange].verb);
        let Some(count) = variable.values() else {
            let raiser = variable.moves.iter().find(|(_, column)| **column == Column::Add(1));
            let name =
                raiser.map_or("level".to_owned(), |((exchange, _), _)| format!("{}_count", stem(*exchange)));
            return Names { name: taken.intern_fresh(&name), values: Vec::new() };
        };
        let setters: Vec<Option<usize>> =
            (0..count as u8).map(|value| self.setter(variable, value)).collect();
        let stems: Vec<String> =
            setters.iter().skip(1).map(|setter| setter.map_or("never".to_owned(), stem)).collect();
        if let [only] = &stems[..] {
            return Names { name: taken.intern_fresh(only), values: vec!["no".to_owned(), "yes".to_owned()] };
        }
        let mut distinct = Alphabet::default();
        let mut values = vec![distinct.intern_fresh("none")];
        for (own, setter) in stems.iter().zip(&setters[1..]) {
            let is_shared = stems.iter().filter(|other| *other == own).count() > 1;
            let output = setter.filter(|_| is_shared).and_then(|exchange| self.output(exchange));
            let long =
                output.filter(|output| output != "ok").map(|output| format!("{own}_{}", word(&output)));
            values.push(distinct.intern_fresh(long.as_ref().unwrap_or(own)));
        }
        let second = stems.iter().find(|stem| **stem != stems[0]);
        let name = stems.first().into_iter().chain(second).cloned().collect::<Vec<_>>().join("_");
        Names { name: taken.intern_fresh(if name.is_empty() { "state" } else { &name }), values }
    }
}
