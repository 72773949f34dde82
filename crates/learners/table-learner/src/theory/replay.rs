//! Replays edits over a record. Each follows the reply that really came, so a wrong tree cannot derail a table.

use std::sync::Arc;

use super::moment::{History, Moment};
use super::table::{Action, Edit, Place, Table};
use crate::record::{Cell, NOTHING, Record};
use crate::tuning::{MAX_COLUMNS, MAX_TABLES, ROWS_PER_STEP};

/// The histories of the tables at `changed`. `old` has those of the others.
pub(crate) fn replay(
    record: &Record,
    tables: &[Arc<Table>],
    changed: &[usize],
    old: &[&History],
) -> Vec<History> {
    let start = |&table: &usize| History {
        width: tables[table].columns.len().max(1),
        fillers: tables[table]
            .edits
            .iter()
            .filter(|edit| matches!(edit.action, Action::Add(..)))
            .map(|edit| edit.kind)
            .collect(),
        cells: Vec::from_iter(tables[table].first.map(|constant| record.constants[usize::from(constant)])),
        spans: Vec::with_capacity(record.steps.len()),
    };
    let mut histories: Vec<History> = changed.iter().map(start).collect();
    let mut edits: Vec<Vec<&[Edit]>> = vec![vec![&[]; record.lexicon.kinds.len()]; changed.len()];
    for (by_kind, &table) in edits.iter_mut().zip(changed) {
        tables[table]
            .edits
            .chunk_by(|one, next| one.kind == next.kind)
            .for_each(|edits| by_kind[edits[0].kind] = edits);
    }
    let first_spans: Vec<_> = histories.iter().map(|history| (0, history.cells.len() as u32)).collect();
    let mut spans = first_spans.clone();
    let mut rows = Vec::new();
    let blank = History::default();
    for (step, recorded) in record.steps.iter().enumerate() {
        histories
            .iter_mut()
            .zip(if recorded.age == 0 { &first_spans } else { &spans })
            .for_each(|(history, &span)| history.spans.push(span));
        for at in 0..changed.len() {
            spans[at] = histories[at].spans[step];
            if edits[at][recorded.kind].is_empty() {
                continue;
            }
            let mut view = [&blank; MAX_TABLES];
            view[..old.len()].copy_from_slice(old);
            changed.iter().zip(&histories).for_each(|(&table, history)| view[table] = history);
            let moment = Moment::new(record, &view[..tables.len()], step);
            let history = &histories[at];
            rows.clear();
            rows.extend_from_slice(history.at(step));
            edits[at][recorded.kind].iter().for_each(|edit| make(edit, moment, history.width, &mut rows));
            if rows.len() > ROWS_PER_STEP * (recorded.age + 2) * history.width {
                rows.clear();
            }
            if rows != history.at(step) {
                let cells = &mut histories[at].cells;
                spans[at] = (cells.len() as u32, (cells.len() + rows.len()) as u32);
                cells.extend_from_slice(&rows);
            }
        }
    }
    histories
}

fn make(edit: &Edit, moment: Moment<'_>, width: usize, cells: &mut Vec<Cell>) {
    let once = |bound| {
        let moment = Moment { bound, ..moment };
        if edit.guard.iter().all(|(test, is)| test.holds(&moment) == *is) {
            act(&edit.action, &moment, width, cells);
        }
    };
    match &edit.source {
        None => [&[][..]].into_iter().for_each(once),
        Some((None, rows)) => moment.rows(rows).for_each(once),
        Some((Some(which), rows)) => {
            moment.pick(*which, moment.rows(rows), |row| *row).into_iter().for_each(once)
        }
    }
}

fn remove(cells: &mut Vec<Cell>, width: usize, mut goes: impl FnMut(usize, &[Cell]) -> bool) {
    let mut kept = 0;
    for at in 0..cells.len() / width {
        if !goes(at, &cells[at * width..][..width]) {
            cells.copy_within(at * width..(at + 1) * width, kept);
            kept += width;
        }
    }
    cells.truncate(kept);
}

fn act(action: &Action, moment: &Moment<'_>, width: usize, cells: &mut Vec<Cell>) {
    match action {
        Action::Copy(table) => moment.histories[*table].at(moment.step).clone_into(cells),
        Action::Age(by) => {
            let timers = cells.chunks_exact_mut(width).map(|row| &mut row[width - 1]);
            timers
                .filter(|left| **left != NOTHING)
                .for_each(|left| *left = (*left - moment.term(*by)).max(0));
            remove(cells, width, |_, row| row[width - 1] == 0);
        }
        Action::Remove(None, pattern) => {
            let filter = moment.filter(pattern);
            remove(cells, width, |_, row| filter.admits(row));
        }
        Action::Remove(Some(which), pattern) => {
            let filter = moment.filter(pattern);
            let rows = cells.chunks_exact(width).enumerate().filter(|(_, row)| filter.admits(row));
            let chosen = moment.pick(*which, rows, |(_, row)| *row).map(|(at, _)| at);
            remove(cells, width, |at, _| Some(at) == chosen);
        }
        Action::Add(terms, place) => {
            let mut row = [0; MAX_COLUMNS];
            row.iter_mut().zip(terms.iter()).for_each(|(cell, &term)| *cell = moment.term(term));
            add(&mut row[..width], *place, cells);
        }
        Action::Set(key, demand) => {
            let row = cells.chunks_exact_mut(width).find(|row| row[0] == moment.term(*key));
            row.into_iter().for_each(|row| row[usize::from(demand.column)] = moment.term(demand.term));
        }
        Action::Keep { last, count, pattern } => {
            let filter = moment.filter(pattern);
            let all = cells.chunks_exact(width).filter(|row| filter.admits(row)).count();
            let mut seen = 0;
            remove(cells, width, |_, row| {
                seen += usize::from(filter.admits(row));
                filter.admits(row) && if *last { seen + count <= all } else { seen > *count }
            });
        }
    }
}

fn add(row: &mut [Cell], place: Place, cells: &mut Vec<Cell>) {
    let width = row.len();
    let find = |cells: &[Cell], keys: &[Cell]| {
        cells.chunks_exact(width).position(|stored| stored.starts_with(keys)).map(|at| at * width)
    };
    match place {
        Place::Back => {}
        Place::Front => return drop(cells.splice(..0, row.iter().copied())),
        Place::Once if find(cells, row).is_some() => return,
        Place::Once => {}
        Place::Bump(keys) => remove(cells, width, |_, stored| stored.starts_with(&row[..keys])),
        Place::Replace(keys) => {
            if let Some(at) = find(cells, &row[..keys]) {
                return cells[at..at + width].copy_from_slice(row);
            }
        }
        Place::Sum(sign) => {
            row[width - 1] = row[width - 1].saturating_mul(sign.into());
            if let Some(at) = find(cells, &row[..width - 1]) {
                cells[at + width - 1] = cells[at + width - 1].saturating_add(row[width - 1]);
                return;
            }
        }
    }
    cells.extend_from_slice(row);
}
