//! The tables that the methods and paths of an HTTP service suggest: a POST or a PUT makes a row, an update sets a
//! column, a rename moves the row and all that lies below it, and a DELETE removes those. They are only a start for the search.

mod writes;

use std::collections::BTreeSet;
use std::sync::Arc;

use itertools::Itertools;

use self::writes::{Guess, Made, Write, with_rows};
use crate::record::Record;
use crate::theory::fit::Tables;
use crate::theory::table::{Action, Edit, Role, Table};
use crate::theory::term::{Rows, Term};
use crate::theory::test::Test;
use crate::tuning::MAX_TABLES;

pub(crate) fn tables(record: &Record) -> Tables {
    let writes = with_rows(record);
    let makers = writes.iter().filter_map(|(write, made)| Some((write, made.as_ref()?)));
    // Things with one kind of key share a table, and each mark has its own.
    let identity = |(maker, made): &(&Write<'_>, &Made)| {
        (maker.sorts_of(&made.key), made.is_mark.then(|| maker.path.to_owned()))
    };
    let table = |(at, first @ (maker, made)): (usize, (&Write<'_>, &Made))| {
        let (fields, has_parents) = maker.columns(record, &made.key);
        let paths =
            makers.clone().filter(|other| identity(other) == identity(&first)).map(|(other, _)| other.path);
        let keys = made.key.len();
        let guess =
            Guess { columns: maker.sorts_of(&fields), keys, paths: paths.collect(), is_mark: made.is_mark };
        let edits = writes.iter().flat_map(|(write, made)| match write.renamed(record) {
            Some(names) => write.moves(at, &guess.columns, names),
            None => write.edits(&guess, made.as_ref().map(|made| &made.key[..])),
        });
        let role = if keys == 1 && has_parents && !made.is_mark { Role::Lens } else { Role::Plain };
        Arc::new(Table { role, keys, ..Table::new(guess.columns.clone(), edits) })
    };
    makers.clone().unique_by(identity).enumerate().map(table).take(MAX_TABLES).collect()
}

/// `known` with the `guesses` for the kinds that are not among those `guessed` so far, which they join.
pub(crate) fn extended(
    record: &Record,
    guesses: &Tables,
    known: &Tables,
    guessed: &mut BTreeSet<usize>,
) -> Tables {
    let mut extended = known.clone();
    for table in guesses {
        let new = table.edits.iter().filter(|edit| !guessed.contains(&edit.kind)).cloned().collect_vec();
        let is_made_anew = new.iter().any(|edit| matches!(edit.action, Action::Add(..)));
        let is_same = |other: &Arc<Table>| {
            other.columns == table.columns && adders(other).any(|kind| adders(table).contains(&kind))
        };
        match extended.iter().position(is_same) {
            Some(at) if !new.is_empty() => {
                let edits = extended[at].edits.iter().cloned().chain(placed(new, at));
                extended[at] = Arc::new(extended[at].with_edits(edits));
            }
            None if is_made_anew => append(&mut extended, table),
            _ => {}
        }
    }
    guessed.extend(record.kinds());
    extended
}

/// `known` with a twin of each of the `guesses` that the search has changed. It may have come to serve one list alone.
pub(crate) fn restored(guesses: &Tables, known: &Tables) -> Tables {
    let mut restored = known.clone();
    for table in guesses {
        let is_kept =
            |(at, other): (usize, &Arc<Table>)| **other == table.with_edits(placed(table.edits.clone(), at));
        if !known.iter().enumerate().any(is_kept) {
            append(&mut restored, table);
        }
    }
    restored
}

/// `known` with a twin of one guessed table, which lacks the rows that one input makes with one listed value. So a list
/// leaves out what is closed or private.
pub(crate) fn filtered(record: &Record, known: &Tables) -> Vec<Tables> {
    let lexicon = &record.lexicon;
    let mut theories = Vec::new();
    for table in known {
        for edit in table.edits.iter().filter(|edit| is_guessed_add(edit) && edit.guard.is_empty()) {
            let sorts = lexicon.arguments[lexicon.kinds[edit.kind].input].iter().enumerate();
            let values =
                sorts.flat_map(|(field, &sort)| lexicon.constants_of(sort).map(move |value| (field, value)));
            for (field, value) in values {
                let guard = vec![(Test::Equal(Term::field(field), Term::Constant(value as u16)), false)];
                let others = table.edits.iter().filter(|other| *other != edit).cloned();
                let mut theory = known.clone();
                append(&mut theory, &table.with_edits(others.chain([Edit { guard, ..edit.clone() }])));
                theories.push(theory);
            }
        }
    }
    theories
}

fn is_guessed_add(edit: &Edit) -> bool {
    edit.is_guessed && edit.source.is_none() && matches!(edit.action, Action::Add(..))
}

/// The kinds that are guessed to add to `table`.
fn adders(table: &Table) -> impl Iterator<Item = usize> {
    table.edits.iter().filter(|edit| is_guessed_add(edit)).map(|edit| edit.kind)
}

fn append(tables: &mut Tables, guessed: &Table) {
    if tables.len() < MAX_TABLES {
        tables.push(Arc::new(guessed.with_edits(placed(guessed.edits.clone(), tables.len()))));
    }
}

/// `edits`, for a table that stands at `at`. Those that are guessed read no other.
fn placed(edits: Vec<Edit>, at: usize) -> impl Iterator<Item = Edit> {
    edits.into_iter().map(move |edit| Edit {
        source: edit.source.map(|(which, rows)| {
            (which, Rows { table: if edit.is_guessed { at } else { rows.table }, ..rows })
        }),
        ..edit
    })
}
