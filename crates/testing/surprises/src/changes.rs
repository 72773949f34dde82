//! What one step does to the state of a model, in words.

use coala_lts_core::{DataModel, Value};
use coala_rules::data::State;
use coala_rules::data::shapes::FieldOf;
use coala_rules::data::syntax::Expr;
use coala_signature::{Handout, Step};

/// A variable, a column or a field: its name, the keys of its row, and its value.
type Cell = (String, Vec<Value>, Value);

/// The cells of the variables and of the fields. `keys` are those of the rows of `rows`.
fn cells(model: &DataModel, rows: &State, state: &State) -> Vec<Cell> {
    let mut cells = Vec::new();
    let constants = |keys: &[Value]| keys.iter().cloned().map(Expr::Constant).collect();
    for (at, table) in model.tables().iter().enumerate() {
        let width = table.columns.len();
        let keyless = [Value::Nothing]
            .into_iter()
            .filter(|_| width == 1 && table.default.is_some())
            .collect::<Vec<_>>();
        for row in rows.cells(at).chunks(width).chain(keyless.chunks(1)) {
            let keys = &row[..if table.default.is_some() { width - 1 } else { 1 }];
            for column in keys.len()..width {
                let cell = coala_rules::data::syntax::Cell { table: at, keys: constants(keys), column };
                let name = if table.default.is_some() { &table.name } else { &table.columns[column].name };
                cells.extend(
                    model
                        .evaluate(&Expr::Lookup(cell), state, &[])
                        .map(|value| (name.clone(), keys.to_vec(), value)),
                );
            }
            for (thing, declared) in
                model.schema().things.iter().enumerate().filter(|(_, thing)| thing.home == Some(at))
            {
                let keys = &row[..declared.keys.len()];
                for (field, named) in declared.fields.iter().enumerate() {
                    let value = model.evaluate(
                        &Expr::Field(FieldOf { thing, keys: constants(keys), field }),
                        state,
                        &[],
                    );
                    cells.extend(value.map(|value| (named.name.clone(), keys.to_vec(), value)));
                }
            }
        }
    }
    cells
}

/// Such as "sets `status` from paid back to open", for the last step of `test`.
pub(crate) fn by_last_step(model: &DataModel, test: &[Step]) -> Option<String> {
    let mut states = vec![model.initial()];
    let mut handout = Handout::default();
    for step in test {
        let mut state = states.last()?.clone();
        handout.note(step, &model.react(&mut state, &handout.resolve(model.signature(), step), None).given);
        states.push(state);
    }
    let [earlier @ .., before, after] = &states[..] else { return None };
    let value_in = |state: &State, (name, keys, _): &Cell| {
        cells(model, before, state)
            .into_iter()
            .find(|cell| (&cell.0, &cell.1) == (name, keys))
            .map(|cell| cell.2)
    };
    // A made-up word gets another name in the run that is shown.
    let is_plain = |value: &Value| {
        let mut parameters = model.signature().parameters().iter();
        *value != Value::Nothing && parameters.all(|parameter| parameter.made_up_parts(value).is_none())
    };
    let setting = |cell: &Cell| {
        let new = value_in(after, cell).filter(|new| *new != cell.2 && is_plain(new) && is_plain(&cell.2))?;
        let is_back = matches!(new, Value::Text(_))
            && earlier.iter().any(|state| value_in(state, cell).as_ref() == Some(&new));
        Some(format!("sets `{}` from {}{} to {new}", cell.0, cell.2, if is_back { " back" } else { "" }))
    };
    let resizing = |(at, table): (usize, &coala_rules::data::syntax::Table)| match after
        .cells(at)
        .len()
        .cmp(&before.cells(at).len())
    {
        std::cmp::Ordering::Less => Some(format!("removes a row of `{}`", table.name)),
        std::cmp::Ordering::Greater => Some(format!("adds a row to `{}`", table.name)),
        std::cmp::Ordering::Equal => None,
    };
    cells(model, before, before)
        .iter()
        .find_map(setting)
        .or_else(|| model.tables().iter().enumerate().find_map(resizing))
}
