//! Improves one variable, an edit at a time.

use super::Search;
use super::gradient::{Gradient, Table};
use crate::record::shape::Relation;
use crate::theory::track::Track;
use crate::theory::variable::{Column, Kind, Variable, cost_of_verb};
use crate::theory::{Focus, Theory, VariableId};
use crate::tuning::{EXACT_EDITS, MAX_CEILING, MAX_EDITS, SAVING};

/// New columns for some exchanges of one verb.
struct Edit {
    relation: Relation,
    columns: Vec<(usize, Column)>,
}

impl Edit {
    fn applied(&self, variable: &Variable) -> Variable {
        let mut variable = variable.clone();
        self.columns
            .iter()
            .for_each(|(exchange, column)| variable.set((*exchange, self.relation), column.clone()));
        variable
    }
}

impl Search<'_> {
    pub(super) fn polish(&self, theory: Theory, id: VariableId, focus: Focus) -> Theory {
        let bound = theory.cost();
        self.polish_below(&theory, id, focus, bound, MAX_EDITS).unwrap_or(theory)
    }

    /// The theory after the edits of one variable that pay, if the first brings the cost below `bound`.
    pub(super) fn polish_below(
        &self,
        start: &Theory,
        id: VariableId,
        focus: Focus,
        mut bound: f64,
        edits: usize,
    ) -> Option<Theory> {
        let mut best = None;
        for _ in (0..edits).take_while(|_| self.watch.check().is_ok()) {
            let theory = best.as_ref().unwrap_or(start);
            let variable = &theory.tracks.get(&id)?.variable;
            let trial = |variable| theory.with(self.record, id, variable, focus);
            let pays = |trial: &Theory| trial.cost() < bound - SAVING;
            let better = match variable.kind {
                Kind::Automaton { .. } => {
                    let gradient = Gradient::new(self.record, theory, id, focus);
                    let first = |edits: Vec<Variable>| edits.into_iter().map(trial).find(pays);
                    first(self.promising(&theory.tracks[&id], &gradient.prices))
                        .or_else(|| first(self.promising_guards(theory, id, &gradient)))
                }
                Kind::Counter { .. } => {
                    let best =
                        |edits: Vec<Variable>| super::cheapest(edits.into_iter().map(trial)).filter(pays);
                    best(self.counter_edits(variable))
                        .or_else(|| best(other_bounds(variable)))
                        .or_else(|| best(self.counter_guards(theory, id)))
                }
            };
            let Some(better) = better else { break };
            (bound, best) = (better.cost(), Some(better));
        }
        best
    }

    /// Each verb with each relation in which it could move a variable of this shape.
    pub(super) fn groups(&self, shape: usize) -> impl Iterator<Item = (usize, Relation)> + '_ {
        let groups = self.record.shape(shape).groups.iter().enumerate();
        groups.flat_map(|(verb, groups)| groups.iter().map(move |(relation, _)| (verb, *relation)))
    }

    /// Each exchange of `verb` alone, and then all together.
    fn subjects(&self, verb: usize) -> impl Iterator<Item = Vec<usize>> + '_ {
        let all: Vec<usize> = self.record.movers(verb).collect();
        self.record.movers(verb).map(|exchange| vec![exchange]).chain(Some(all).filter(|all| all.len() > 1))
    }

    /// The edits of an automaton that the backward pass likes best.
    fn promising(&self, track: &Track, prices: &Table<f32>) -> Vec<Variable> {
        let variable = &track.variable;
        let mut edits: Vec<(f64, Edit)> = Vec::new();
        for (verb, relation) in self.groups(variable.shape) {
            for subject in self.subjects(verb) {
                let priced = changes(track, prices, &subject, relation)
                    .into_iter()
                    .map(|(price, edit)| (price + self.description_price(variable, verb, &edit), edit));
                // The first-order price is rough, so an edit that seems to lose a little may still pay.
                let best = priced.filter(|edit| edit.0 < crate::tuning::MOVE_BITS / 2.0);
                let mut best: Vec<_> = best.collect();
                best.sort_by(|one, other| one.0.total_cmp(&other.0));
                edits.extend(best.into_iter().take(2));
            }
        }
        edits.sort_by(|one, other| one.0.total_cmp(&other.0));
        let mut variables: Vec<Variable> = Vec::new();
        for edited in edits.iter().map(|(_, edit)| edit.applied(variable)) {
            if variables.len() == EXACT_EDITS {
                break;
            }
            variables.extend(Some(edited).filter(|edited| edited != variable && !variables.contains(edited)));
        }
        variables
    }

    /// How many more bits `variable` takes to describe after `edit`.
    fn description_price(&self, variable: &Variable, verb: usize, edit: &Edit) -> f64 {
        let old = |exchange: usize| variable.moves.get(&(exchange, edit.relation));
        let new = |exchange: usize| match edit.columns.iter().find(|(edited, _)| *edited == exchange) {
            Some((_, column)) => Some(column).filter(|column| !column.is_idle()),
            None => old(exchange),
        };
        let movers = self.record.movers(verb);
        cost_of_verb(edit.relation, movers.clone().map(new)) - cost_of_verb(edit.relation, movers.map(old))
    }

    /// Every counter that differs in one move.
    fn counter_edits(&self, variable: &Variable) -> Vec<Variable> {
        let mut edited = Vec::new();
        for (verb, relation) in self.groups(variable.shape) {
            for subject in self.subjects(verb) {
                for column in [Column::Add(0), Column::Add(1), Column::Add(-1), Column::Restart] {
                    let columns = subject.iter().map(|&exchange| (exchange, column.clone())).collect();
                    edited.push(Edit { relation, columns }.applied(variable));
                }
            }
        }
        edited.retain(|edited| edited != variable);
        edited
    }
}

/// A counter with each other start or ceiling. Those make sense only once it goes both ways.
fn other_bounds(variable: &Variable) -> Vec<Variable> {
    let goes_down = variable.moves.values().any(|column| *column == Column::Add(-1));
    let (Kind::Counter { initial, ceiling, wraps: false }, true) = (variable.kind, goes_down) else {
        return Vec::new();
    };
    let ceilings = (initial.max(2)..=MAX_CEILING).chain([u16::MAX]).map(|ceiling| (initial, ceiling));
    let bounds = ceilings.chain((0..=ceiling.min(MAX_CEILING)).map(|initial| (initial, ceiling)));
    bounds
        .map(|(initial, ceiling)| Variable {
            kind: Kind::Counter { initial, ceiling, wraps: false },
            ..variable.clone()
        })
        .collect()
}

/// The ways to change what `exchanges` do, each with its first-order price: nothing, set a value, or one new target.
fn changes(
    Track { variable, rows, .. }: &Track,
    prices: &Table<f32>,
    exchanges: &[usize],
    relation: Relation,
) -> Vec<(f64, Edit)> {
    let values = variable.values().unwrap_or(0) as u8;
    let price = |from: u8, to: u8| -> f64 {
        exchanges
            .iter()
            .map(|&exchange| f64::from(prices.get(rows.plain((exchange, relation)), from)[usize::from(to)]))
            .sum()
    };
    let is_idle = exchanges.iter().all(|&exchange| !variable.moves.contains_key(&(exchange, relation)));
    let mut changes = Vec::new();
    let mut whole = |target: &dyn Fn(u8) -> u8| {
        let price: f64 = (0..values).map(|from| price(from, target(from))).sum();
        if price < 0.0 || !is_idle {
            let column = Column::Map((0..values).map(target).collect());
            changes.push((
                price,
                Edit { relation, columns: exchanges.iter().map(|&e| (e, column.clone())).collect() },
            ));
        }
    };
    whole(&|from| from);
    (0..values).for_each(|to| whole(&|_| to));
    for (from, to) in (0..values).flat_map(|from| (0..values).map(move |to| (from, to))) {
        if price(from, to) < 0.0 || !is_idle && from == to {
            let column = |&exchange: &usize| {
                let mut targets = variable.targets((exchange, relation));
                targets[usize::from(from)] = to;
                (exchange, Column::Map(targets))
            };
            changes
                .push((price(from, to), Edit { relation, columns: exchanges.iter().map(column).collect() }));
        }
    }
    changes
}
