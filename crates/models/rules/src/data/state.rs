//! The rows of a model's tables, and the changes to them.

use std::collections::{BTreeMap, BTreeSet};

use coala_signature::{Signature, Value};

use super::shapes::{FieldOf, Thing};
use super::syntax::{Change, Place, Table};

/// The most rows of one table.
pub(super) const MAX_ROWS: usize = 100_000;

/// The rows of each table of a [`DataModel`](super::DataModel), and how many ids it has handed out.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State {
    /// For each table, its rows one after the other.
    pub(super) cells: Vec<Vec<Value>>,
    pub(super) issued: Vec<u32>,
    /// Once a table has passed [`MAX_ROWS`], every answer says so.
    pub(super) has_overflowed: bool,
    /// For each kind of thing and each key, its fields. None is a field that is not known.
    pub(super) fields: Vec<BTreeMap<Vec<Value>, Vec<Option<Value>>>>,
    /// The values that a real run has sent, by which its rows are told from those of others.
    pub(super) sent: BTreeSet<Value>,
}

/// A setting with its values.
pub(super) struct FieldChange {
    pub thing: usize,
    pub field: usize,
    pub keys: Vec<Value>,
    pub change: Change,
    pub value: Option<Value>,
}

impl FieldChange {
    pub fn setting(place: &FieldOf, keys: Vec<Value>, value: Option<Value>) -> Self {
        Self { thing: place.thing, field: place.field, keys, change: Change::Set, value }
    }
}

fn afresh(thing: &Thing) -> Vec<Option<Value>> {
    thing.fields.iter().map(|field| field.initial.clone()).collect()
}

impl Change {
    /// What `old` becomes with `value`.
    pub fn applied(self, old: &Value, value: Value) -> Value {
        match self {
            Self::Set => value,
            Self::Raise => Value::Number(old.number().saturating_add(value.number())),
            Self::Lower => Value::Number(old.number().saturating_sub(value.number())),
        }
    }
}

impl State {
    /// The values of a table's rows, one row after the other.
    pub fn cells(&self, table: usize) -> &[Value] {
        &self.cells[table]
    }

    /// For each parameter, how many ids it has handed out.
    pub fn issued(&self) -> &[u32] {
        &self.issued
    }

    /// Whether a row of a table of so many columns begins with `keys`.
    pub fn has_row(&self, table: usize, width: usize, keys: &[Value]) -> bool {
        self.cells[table].chunks(width).any(|row| row.starts_with(keys))
    }

    /// Drops the fields of the things that have left their table, and starts those of the things that have come.
    pub(super) fn follow_home(&mut self, at: usize, thing: &Thing, before: &[Value], width: usize) {
        let Some(home) = thing.home else { return };
        let keys = |cells: &[Value]| -> BTreeSet<Vec<Value>> {
            cells.chunks(width).map(|row| row[..thing.keys.len()].to_vec()).collect()
        };
        let before = keys(before);
        let after = keys(&self.cells[home]);
        before.difference(&after).for_each(|gone| _ = self.fields[at].remove(gone));
        self.fields[at].extend(after.difference(&before).map(|new| (new.clone(), afresh(thing))));
    }

    /// A sum with a part that is not known is not known either. In a model's own run, that part counts as 0.
    pub(super) fn change_field(&mut self, things: &[Thing], change: FieldChange, is_real: bool) {
        let FieldChange { thing, field, keys, change, value } = change;
        if keys.len() < things[thing].keys.len() {
            return self.fields[thing].values_mut().for_each(|fields| fields[field] = None);
        }
        let cell = &mut self.fields[thing].entry(keys).or_insert_with(|| afresh(&things[thing]))[field];
        let old = cell.take().or((change == Change::Set || !is_real).then_some(Value::Nothing));
        *cell = old.zip(value).map(|(old, value)| change.applied(&old, value));
    }
}

/// A pattern with its values: for some columns, a value and whether a row must have it or must not.
pub(super) struct Filter(pub Vec<(usize, Value, bool)>);

impl Filter {
    pub fn admits(&self, row: &[Value]) -> bool {
        self.0.iter().all(|(column, value, is)| (row[*column] == *value) == *is)
    }
}

/// Which of the matching rows.
#[derive(Clone, Copy)]
pub(super) enum Choice {
    Nth(i64),
    Last,
    Least(usize),
    Greatest(usize),
}

impl Choice {
    /// `rows` come with their positions.
    pub fn among<'a>(
        self,
        mut rows: impl DoubleEndedIterator<Item = (usize, &'a [Value])>,
        signature: &Signature,
    ) -> Option<(usize, &'a [Value])> {
        match self {
            Self::Nth(nth) => rows.nth(nth.try_into().ok()?),
            Self::Last => rows.next_back(),
            Self::Least(column) => rows.min_by_key(|(_, row)| signature.rank(&row[column])),
            Self::Greatest(column) => rows.rev().max_by_key(|(_, row)| signature.rank(&row[column])),
        }
    }
}

/// An effect with its values.
pub(super) enum Edit {
    Add(Vec<Value>, Place),
    Remove(Option<Choice>, Filter),
    /// The row, and how many of its columns are keys.
    Assign(Vec<Value>, usize),
    Update {
        keys: Vec<Value>,
        column: usize,
        change: Change,
        value: Value,
    },
    Keep {
        last: bool,
        count: usize,
        filter: Filter,
    },
    Replace(Vec<Value>),
    Age(i64),
}

impl Edit {
    pub fn apply(self, signature: &Signature, table: &Table, cells: &mut Vec<Value>) {
        let width = table.columns.len();
        let matching = |cells: &[Value], filter: &Filter| -> Vec<usize> {
            cells.chunks(width).enumerate().filter(|(_, row)| filter.admits(row)).map(|(at, _)| at).collect()
        };
        let find =
            |cells: &[Value], keys: &[Value]| cells.chunks(width).position(|row| row.starts_with(keys));
        match self {
            Self::Add(row, Place::Once) if find(cells, &row).is_some() => {}
            Self::Add(row, Place::Back | Place::Once) => cells.extend(row),
            Self::Add(row, Place::Front) => drop(cells.splice(..0, row)),
            Self::Remove(None, filter) => remove(&matching(cells, &filter), width, cells),
            Self::Remove(Some(choice), filter) => {
                let chosen = choice
                    .among(cells.chunks(width).enumerate().filter(|(_, row)| filter.admits(row)), signature);
                remove(chosen.map(|(at, _)| at).as_slice(), width, cells);
            }
            Self::Assign(row, keys) => match find(cells, &row[..keys]) {
                Some(at) => cells[at * width..][..width].clone_from_slice(&row),
                None => cells.extend(row),
            },
            Self::Update { keys, column, change, value } => {
                if let (None, Some(default)) = (find(cells, &keys), &table.default)
                    && keys.len() + 1 == width
                {
                    cells.extend(keys.iter().chain([default]).cloned());
                }
                let Some(cell) = find(cells, &keys).map(|at| &mut cells[at * width + column]) else { return };
                *cell = change.applied(cell, value);
            }
            Self::Keep { last, count, filter } => {
                let rows = matching(cells, &filter);
                let excess = rows.len().saturating_sub(count);
                remove(if last { &rows[..excess] } else { &rows[rows.len() - excess..] }, width, cells);
            }
            Self::Replace(rows) => *cells = rows,
            Self::Age(by) => {
                let mut expired = Vec::new();
                for (at, row) in cells.chunks_mut(width).enumerate() {
                    if let Value::Number(left) = &mut row[width - 1] {
                        *left = left.saturating_sub(by);
                        expired.extend((*left <= 0).then_some(at));
                    }
                }
                remove(&expired, width, cells);
            }
        }
    }
}

/// `rows` are ascending.
fn remove(rows: &[usize], width: usize, cells: &mut Vec<Value>) {
    let mut positions = (0..).map(|cell| cell / width);
    cells.retain(|_| positions.next().is_some_and(|row| rows.binary_search(&row).is_err()));
}
