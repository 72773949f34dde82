//! Diagrams of the named values that a variable or a field goes through, such as open, paid and shipped.

use std::collections::{BTreeMap, BTreeSet};

use coala_conformance::data::{Scene, Things, draw as random_run};
use coala_lts_core::{DataModel, Value};
use coala_rules::data::State;
use coala_rules::data::shapes::{FieldOf, Setting};
use coala_rules::data::syntax::{Cell, Expr, Piece};
use coala_signature::{Handout, operation};
use serde_json::json;

use crate::drawing::{PAGE_ARROWS, draw};

/// The random runs from which the moves are taken.
const RUNS: usize = 300;

struct Status {
    name: String,
    /// The one that it has at first comes first.
    values: Vec<String>,
    /// The table whose rows have it, and how many of their columns are its keys.
    table: usize,
    keys: usize,
    /// The thing and the field, unless it is the last column of that table.
    field: Option<(usize, usize)>,
}

fn variables(model: &DataModel) -> impl Iterator<Item = Status> {
    model.tables().iter().enumerate().filter_map(|(at, table)| {
        let first = table.default.as_ref()?.to_string();
        let words = &table.columns[table.last()].words;
        let values =
            [first.clone()].into_iter().chain(words.iter().filter(|word| **word != first).cloned()).collect();
        Some(Status { name: table.name.clone(), values, table: at, keys: table.last(), field: None })
            .filter(|_| !words.is_empty())
    })
}

/// The fields that begin as a word, and are only ever set to fixed or listed ones. A flag is too plain to draw.
fn fields(model: &DataModel) -> Vec<Status> {
    let signature = model.signature();
    let mut set_to = BTreeMap::<_, Vec<Option<Vec<Value>>>>::new();
    for rule in model.rules().iter().flatten() {
        for Setting { place, change, .. } in &rule.settings {
            set_to.entry((place.thing, place.field)).or_default().push(match change {
                Some((_, Expr::Constant(value))) => Some(vec![value.clone()]),
                Some((_, Expr::Local(local))) => {
                    signature.parameter_of(&rule.locals[*local]).and_then(|parameter| {
                        let parameter = &signature.parameters()[parameter];
                        matches!(parameter.sort, coala_lts_core::Sort::Choice(_))
                            .then(|| parameter.constants().to_vec())
                    })
                }
                _ => None,
            });
        }
    }
    let is_word = |value: &String| {
        value.starts_with(char::is_alphabetic) && !["true", "false"].contains(&value.to_lowercase().as_str())
    };
    let status = |((thing, field), values): ((usize, usize), Vec<Option<Vec<Value>>>)| {
        let owner = &model.schema().things[thing];
        let later = values.into_iter().collect::<Option<Vec<_>>>()?;
        let mut values = vec![owner.fields[field].initial.as_ref()?.to_string()];
        for value in later.concat().iter().map(Value::to_string) {
            values.extend(Some(value).filter(|value| !values.contains(value)));
        }
        let name = format!("{} of {}", owner.fields[field].name, owner.name);
        Some(Status { name, table: owner.home?, keys: owner.keys.len(), field: Some((thing, field)), values })
            .filter(|status| status.values.iter().all(is_word))
    };
    set_to.into_iter().filter_map(status).collect()
}

impl Status {
    /// The position among its values of that which the thing with these `keys` has.
    fn of(&self, model: &DataModel, state: &State, keys: &[Value]) -> Option<usize> {
        let constants = keys.iter().cloned().map(Expr::Constant).collect();
        let place = match self.field {
            Some(_) if !state.has_row(self.table, model.tables()[self.table].columns.len(), keys) => {
                return None;
            }
            Some((thing, field)) => Expr::Field(FieldOf { thing, keys: constants, field }),
            None => Expr::Lookup(Cell { table: self.table, keys: constants, column: self.keys }),
        };
        let value = model.evaluate(&place, state, &[])?.to_string();
        self.values.iter().position(|known| *known == value)
    }

    /// The values before and after, for each thing whose value differs in the two `states`.
    fn moves(&self, model: &DataModel, states: [&State; 2]) -> Vec<[usize; 2]> {
        let rows = states
            .into_iter()
            .flat_map(|state| state.cells(self.table).chunks(model.tables()[self.table].columns.len()));
        let values = |row: &[Value]| {
            Some([
                self.of(model, states[0], &row[..self.keys])?,
                self.of(model, states[1], &row[..self.keys])?,
            ])
        };
        rows.filter_map(values).filter(|[before, after]| before != after).collect()
    }
}

/// `model` without the bodies of its replies, which take most of the time of a step.
fn mute(model: &DataModel) -> DataModel {
    let mut rules = model.rules().to_vec();
    for piece in rules.iter_mut().flatten().flat_map(|rule| rule.reply.iter_mut().flatten()) {
        if let Piece::Tree(reply) = piece {
            (reply.headers, reply.body) = Default::default();
        }
    }
    model.with_rules(rules)
}

/// For each status, the value before, the first input of an operation and the value after, of each move that random runs make.
fn moves(model: &DataModel, statuses: &[Status]) -> Vec<BTreeSet<[usize; 3]>> {
    let model = mute(model);
    let mut moves = vec![BTreeSet::new(); statuses.len()];
    let signature = model.signature();
    let things = Things::of(model.signature());
    let mut rng = fastrand::Rng::with_seed(0);
    let first_variant =
        |input: usize| (0..input).find(|&other| operation(signature, other) == operation(signature, input));
    for _ in (0..RUNS).filter(|_| !statuses.is_empty()) {
        let test = if things.are_on_http() {
            Scene::draw(&things, &[], &mut rng)
        } else {
            random_run(signature, &mut rng)
        };
        let mut state = model.initial();
        let mut handout = Handout::default();
        for step in test {
            let before = state.clone();
            handout.note(&step, &model.react(&mut state, &handout.resolve(signature, &step), None).given);
            for (status, seen) in statuses.iter().zip(&mut moves).filter(|_| state != before) {
                let arrow = |[old, new]: [usize; 2]| {
                    [old, first_variant(step.template).unwrap_or(step.template), new]
                };
                seen.extend(status.moves(&model, [&before, &state]).into_iter().map(arrow));
            }
        }
    }
    moves
}

/// One for each status that moves. `variable` is the position of its table if it has no keys, and so one present value.
pub(crate) fn diagrams(model: &DataModel) -> serde_json::Value {
    let statuses = Vec::from_iter(variables(model).chain(fields(model)));
    let mut budget = PAGE_ARROWS;
    let labels: Vec<String> =
        (0..model.rules().len()).map(|input| operation(model.signature(), input).to_owned()).collect();
    let diagram = |(status, moves): (&Status, BTreeSet<[usize; 3]>)| {
        let drawing = draw(&status.values, &labels, moves.into_iter(), &mut budget);
        let variable = Some(status.table).filter(|_| status.keys == 0 && status.field.is_none());
        json!({"name": status.name, "values": status.values, "labels": labels, "variable": variable, "drawing": drawing})
    };
    statuses.iter().zip(moves(model, &statuses)).filter(|(_, moves)| !moves.is_empty()).map(diagram).collect()
}
