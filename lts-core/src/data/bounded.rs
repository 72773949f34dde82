//! The part of a model with data that stays within a few values and rows, as one Mealy machine.

use coala_rules::DataModel;
use coala_rules::data::State;
use coala_rules::data::syntax::{Change, Effect};
use coala_signature::{Input, MAX_CELLS, Parameter, Sort, Value};
use rustc_hash::FxHashMap;

use crate::{Alphabet, Lts, Model};

/// The most whole input lines.
const MAX_LINES: usize = 20_000;
/// The most transitions. With their states they take less than 1 GiB.
const MAX_TRANSITIONS: usize = 10_000_000;
/// Made-up integers start here, where they cannot be taken for counts.
const FIRST_INTEGER: u32 = 1000;

/// How much of a model with data to take.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    /// The values of each parameter, beside those that it lists, and the ids that may be handed out.
    pub values: usize,
    /// The rows of a table. A sum may be so many times the largest amount.
    pub rows: usize,
    /// The most states.
    pub max_states: usize,
}

impl Extent {
    /// Two values tell equal from different, and three rows tell first, last and middle apart.
    pub const USUAL: Self = Self { values: 2, rows: 3, max_states: 2_000_000 };
}

/// A Mealy machine over whole input lines. A step that would leave the bounds has no transition, and a refusal is the
/// output `no`.
pub struct Bounded {
    /// The machine.
    pub model: Model,
    /// What each of its inputs stands for.
    pub inputs: Vec<Input>,
    /// For each parameter, its values.
    pub values: Vec<Vec<Value>>,
    /// Whether it has all states and inputs within the bounds, or met a limit first.
    pub is_whole: bool,
}

fn domain(parameter: &Parameter, count: usize) -> Vec<Value> {
    let made_up = |first: u32| (first + 1..).take(count).map(|number| parameter.numbered(number)).collect();
    let fresh: Vec<Value> = match parameter.sort {
        Sort::Choice(_) => Vec::new(),
        Sort::Range(low, high) => {
            (low..high).take(count.saturating_sub(1)).chain([high]).map(Value::Number).collect()
        }
        Sort::Integer(_) => made_up(FIRST_INTEGER),
        _ => made_up(0),
    };
    fresh
        .into_iter()
        .filter(|value| !parameter.constants().contains(value))
        .chain(parameter.constants().iter().cloned())
        .collect()
}

struct Fence<'a> {
    model: &'a DataModel,
    extent: Extent,
    /// The columns that are added to, and how far they may go.
    sums: Vec<(usize, usize)>,
    highest: u64,
}

impl<'a> Fence<'a> {
    fn new(model: &'a DataModel, extent: Extent) -> Self {
        let statements = model.rules().iter().flatten().flat_map(|rule| &rule.statements);
        let sums = statements.filter_map(|statement| match &statement.effect {
            Effect::Update(cell, Change::Raise | Change::Lower, _) => Some((cell.table, cell.column)),
            _ => None,
        });
        let amount = |parameter: &Parameter| {
            if let Sort::Range(low, high) = parameter.sort { high.max(-low) } else { 1 }
        };
        let amount = model.signature().parameters().iter().map(amount).fold(1, i64::max);
        Self {
            model,
            extent,
            sums: sums.collect(),
            highest: amount.unsigned_abs().saturating_mul(extent.rows as u64),
        }
    }

    fn holds(&self, state: &State) -> bool {
        let tables = self.model.tables();
        let is_low = |&(table, column): &(usize, usize)| {
            let start = tables[table].default.as_ref().map_or(0, Value::number);
            state
                .cells(table)
                .chunks(tables[table].columns.len())
                .all(|row| row[column].number().abs_diff(start) <= self.highest)
        };
        tables
            .iter()
            .enumerate()
            .all(|(at, table)| state.cells(at).len() / table.columns.len() <= self.extent.rows)
            && state.issued().iter().all(|&issued| issued as usize <= self.extent.values)
            && self.sums.iter().all(is_low)
    }
}

impl Bounded {
    /// Searches `model` breadth first.
    pub fn new(model: &DataModel, extent: Extent) -> Self {
        let signature = model.signature();
        let values: Vec<_> =
            signature.parameters().iter().map(|parameter| domain(parameter, extent.values)).collect();
        let (mut lines, mut inputs) = (Alphabet::default(), all_inputs(model, &values));
        let mut is_whole = inputs.len() < MAX_LINES;
        inputs.retain(|input| lines.len() == lines.intern(&signature.line(input)).index());
        // An id can be sent only once it has been handed out.
        let needs = |input: &Input| -> Vec<(usize, u32)> {
            let holes = signature.templates()[input.template].holes().iter().zip(&input.arguments);
            let number = |(&hole, value): (&usize, &Value)| {
                Some((
                    hole,
                    values[hole][..values[hole].len() - 1].iter().position(|listed| listed == value)? as u32
                        + 1,
                ))
            };
            holes.filter(|(hole, _)| signature.parameters()[**hole].is_id()).filter_map(number).collect()
        };
        let (needs, fence, mut alphabet): (Vec<_>, _, _) =
            (inputs.iter().map(needs).collect(), Fence::new(model, extent), Alphabet::mealy(lines.clone()));
        let (mut states, mut transitions) = (vec![model.initial()], Vec::new());
        let mut numbers = FxHashMap::from_iter([(model.initial(), 0)]);
        for source in 0.. {
            let Some(state) = states.get(source).cloned() else { break };
            for (line, input) in lines.actions().zip(&inputs) {
                let mut next = state.clone();
                let output = model.react(&mut next, input, None).output;
                if !fence.holds(&next)
                    || needs[line.index()].iter().any(|&(id, number)| state.issued()[id] < number)
                {
                    continue;
                }
                let has_room = states.len() < extent.max_states
                    && transitions.len() < MAX_TRANSITIONS
                    && 2 * states.len() * alphabet.len() < MAX_CELLS;
                if !has_room && !numbers.contains_key(&next) {
                    is_whole = false;
                    continue;
                }
                let target = *numbers
                    .entry(next)
                    .or_insert_with_key(|next| (states.push(next.clone()), states.len() - 1).1);
                transitions.push((
                    source,
                    alphabet.intern_exchange(line, output.as_deref().unwrap_or("no")),
                    target,
                ));
            }
            if transitions.len() >= MAX_TRANSITIONS {
                is_whole = false;
                break;
            }
        }
        let machine = Lts::new(&alphabet.actions().collect(), states.len(), transitions)
            .and_then(|lts| Model::new(alphabet, vec![lts.into()]));
        Self {
            is_whole: is_whole && machine.is_ok(),
            model: machine.unwrap_or_else(|_| Model::unconstrained(Alphabet::mealy(lines))),
            inputs,
            values,
        }
    }
}

fn all_inputs(model: &DataModel, values: &[Vec<Value>]) -> Vec<Input> {
    let filled = |(template, declared): (usize, &coala_signature::Template)| {
        let longer = |starts: Vec<Vec<Value>>, &hole: &usize| {
            starts
                .iter()
                .flat_map(|start| {
                    values[hole].iter().map(|value| [&start[..], std::slice::from_ref(value)].concat())
                })
                .take(MAX_LINES)
                .collect()
        };
        declared
            .holes()
            .iter()
            .fold(vec![Vec::new()], longer)
            .into_iter()
            .map(move |arguments| Input { template, arguments })
    };
    model.signature().templates().iter().enumerate().flat_map(filled).take(MAX_LINES).collect()
}
