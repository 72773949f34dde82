//! Edits by which a move comes to look at another variable. They explain a step whose effect its output does not show.

use super::Search;
use super::gradient::{Gradient, Table};
use crate::theory::features::sets;
use crate::theory::track::Track;
use crate::theory::variable::{Column, Guard, Symbol, Variable};
use crate::theory::{Theory, VariableId};
use crate::tuning::EXACT_GUARDS;

impl Search<'_> {
    /// The automata that a guard of `id` could look at. None unless guards are wanted, and could mend something.
    fn sources<'a>(&self, theory: &'a Theory, id: VariableId) -> Vec<(VariableId, &'a Track)> {
        let guarded = &theory.tracks[&id].variable;
        // A guard needs a letter for the input's index, and a variable with one index twice has none to spare.
        let is_open = (self.may_guard || !guarded.guarded.is_empty())
            && !self.record.shape(guarded.shape).is_paired()
            && theory.dependents(id).is_empty();
        let others = theory
            .tracks
            .iter()
            .filter(|(other, track)| is_open && **other != id && track.variable.values().is_some());
        others.map(|(&other, track)| (other, track.as_ref())).collect()
    }

    /// The guards on `source` that `symbol` could get.
    fn guards(
        &self,
        (exchange, _): Symbol,
        (id, source): (VariableId, &Track),
    ) -> impl Iterator<Item = Guard> {
        let values = source
            .variable
            .values()
            .filter(|_| source.can_guard(self.record, self.record.exchanges[exchange].verb));
        sets(values.unwrap_or(0)).into_iter().map(move |values| Guard { source: id, values })
    }

    /// The guarded moves of an automaton that the backward pass likes best.
    pub(super) fn promising_guards(
        &self,
        theory: &Theory,
        id: VariableId,
        gradient: &Gradient<'_>,
    ) -> Vec<Variable> {
        let (track, mut edits) = (&theory.tracks[&id], Vec::new());
        for source in self.sources(theory, id) {
            let tables = gradient.prices_by(source.1);
            for (verb, relation) in self.groups(track.variable.shape) {
                for symbol in self.record.movers(verb).map(|exchange| (exchange, relation)) {
                    let choices =
                        self.guards(symbol, source).flat_map(|guard| choices(track, &tables, symbol, guard));
                    edits.extend(
                        choices.min_by(|one, other| one.0.total_cmp(&other.0)).map(|edit| (symbol, edit)),
                    );
                }
            }
        }
        edits.retain(|(_, (price, ..))| *price < 0.0);
        edits.sort_by(|one, other| one.1.0.total_cmp(&other.1.0));
        edits
            .into_iter()
            .take(EXACT_GUARDS)
            .map(|(symbol, (_, guard, column))| guarded(&track.variable, symbol, guard, column))
            .collect()
    }

    /// Every counter in which one move no longer applies under some guard.
    pub(super) fn counter_guards(&self, theory: &Theory, id: VariableId) -> Vec<Variable> {
        let (variable, mut edited) = (&theory.tracks[&id].variable, Vec::new());
        for source in self.sources(theory, id) {
            for &symbol in variable.moves.keys() {
                let is_simple = |guard: &Guard| guard.values.count_ones() == 1;
                edited.extend(
                    self.guards(symbol, source)
                        .filter(is_simple)
                        .map(|guard| guarded(variable, symbol, guard, Column::Add(0))),
                );
            }
        }
        edited
    }
}

fn guarded(variable: &Variable, symbol: Symbol, guard: Guard, column: Column) -> Variable {
    let mut variable = variable.clone();
    variable.guarded.insert(symbol, (guard, column));
    variable
}

/// What `symbol` could do under `guard`, each with its first-order price: nothing, set a value, or take one new target.
fn choices(track: &Track, tables: &[Table<f32>], symbol: Symbol, guard: Guard) -> Vec<(f64, Guard, Column)> {
    let (plain, old) = (track.variable.targets(symbol), track.variable.guarded.get(&symbol));
    let values = 0..plain.len() as u8;
    let present = match old {
        Some((old_guard, Column::Map(targets))) if *old_guard == guard => targets,
        _ => &plain,
    };
    let cell = |seen: u16, from: u8, to: u8| {
        f64::from(tables[usize::from(seen)].get(track.rows.plain(symbol), from)[usize::from(to)])
    };
    let (inside, outside): (Vec<u16>, Vec<_>) =
        (0..tables.len() as u16).partition(|&seen| guard.admits(seen));
    let price = |among: &[u16], targets: &[u8]| -> f64 {
        among
            .iter()
            .flat_map(|&seen| targets.iter().zip(0..).map(move |(&to, from)| cell(seen, from, to)))
            .sum()
    };
    let fixed = price(&outside, &plain) - old.map_or(0.0, |(_, column)| column.guarded_cost());
    let redirected = values.clone().filter_map(|from| {
        let price = |to: &u8| inside.iter().map(|&seen| cell(seen, from, *to)).sum::<f64>();
        let mut targets = present.clone();
        targets[usize::from(from)] =
            values.clone().min_by(|one, other| price(one).total_cmp(&price(other)))?;
        Some(targets)
    });
    let columns =
        values.clone().map(|to| vec![to; plain.len()]).chain([values.clone().collect()]).chain(redirected);
    let priced = |targets: Vec<u8>| {
        let (price, column) = (price(&inside, &targets), Column::Map(targets));
        (fixed + price + column.guarded_cost(), guard, column)
    };
    columns.filter(|targets| *targets != plain && targets != present).map(priced).collect()
}
