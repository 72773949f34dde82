//! The tables that the methods and paths of an HTTP service suggest: a POST or a PUT makes a row, an update sets a
//! column, a rename moves the row and all that lies below it, and a DELETE removes those. They are only a start for the search.

use std::collections::BTreeSet;
use std::sync::Arc;

use coala_signature::{Request, Signature, is_error, operation, status};
use itertools::Itertools;

use crate::record::Record;
use crate::record::shape::Sort;
use crate::theory::fit::Tables;
use crate::theory::table::{Action, Edit, Place, Role, Table};
use crate::theory::term::{Demand, MAX_DEMANDS, Pattern, Rows, Term};
use crate::theory::test::Test;
use crate::tuning::{MAX_COLUMNS, MAX_TABLES};

/// More columns make every later move dearer, and few of them decide a reply.
const MOST_COLUMNS: usize = 5;
const CREATED: u16 = 201;

/// A kind of exchange that has succeeded, and may have changed something.
struct Write<'a> {
    kind: usize,
    request: Request<'a>,
    /// Its arguments, and then the values of its reply.
    sorts: &'a [Sort],
    arguments: usize,
    path: &'a str,
}

/// The row that a write makes.
struct Made {
    /// The fields with its key.
    key: Vec<usize>,
    /// Whether it only marks a thing of another table.
    is_mark: bool,
}

/// A table that a write suggests.
struct Guess<'a> {
    columns: Vec<Sort>,
    /// So many of those are its key.
    keys: usize,
    /// The paths of the writes that add to it.
    paths: Vec<&'a str>,
    is_mark: bool,
}

fn path(signature: &Signature, input: usize) -> &str {
    operation(signature, input).split_once(' ').map_or("", |(_, path)| path)
}

impl Write<'_> {
    fn sorts_of(&self, fields: &[usize]) -> Vec<Sort> {
        fields.iter().map(|&field| self.sorts[field]).collect()
    }

    fn ids(&self, record: &Record) -> Vec<usize> {
        (0..self.arguments).filter(|&field| record.lexicon.is_id(self.sorts[field])).collect()
    }

    /// Whether it links two things, as `POST /issues/{issue}/labels {"label": {label}}` does: a DELETE at or below its
    /// path names the same two.
    fn is_link(&self, record: &Record) -> bool {
        let lexicon = &record.lexicon;
        let linked = self.sorts_of(&self.ids(record));
        let unlinks = |input: usize| {
            let ids = lexicon.arguments[input].iter().filter(|&&sort| lexicon.is_id(sort));
            Request::new(&lexicon.signature, input).verb == "DELETE"
                && ids.eq(&linked)
                && path(&lexicon.signature, input).starts_with(self.path)
        };
        linked.len() == 2 && (0..lexicon.real_inputs()).any(unlinks)
    }

    /// If it sends a second name of the kind that ends its path, as a rename does, the fields with the old and the new one.
    fn renamed(&self, record: &Record) -> Option<[usize; 2]> {
        let old = *self.request.key.last().filter(|&&old| !record.lexicon.is_id(self.sorts[old]))?;
        let is_new =
            |field: &usize| self.sorts[*field] == self.sorts[old] && !self.request.target.contains(field);
        Some([old, (0..self.arguments).filter(|&field| field != old).find(is_new)?])
    }

    fn ends_in_a_hole(&self) -> bool {
        self.path.trim_end_matches('/').ends_with('}')
    }

    /// The rows that its path names, in a table with these `columns`.
    fn pattern(&self, columns: &[Sort]) -> Option<Pattern> {
        let demand = |&field: &usize| {
            Some(Demand::new(columns.iter().position(|&sort| sort == self.sorts[field])?, Term::field(field)))
        };
        let target = Some(&self.request.target).filter(|target| (1..=MAX_DEMANDS).contains(&target.len()))?;
        Some(target.iter().map(demand).collect::<Option<Vec<_>>>()?.into_iter().sorted().collect())
    }

    /// What its rename does to the table at `at`, which has these `columns`.
    fn moves(&self, at: usize, columns: &[Sort], [old, new]: [usize; 2]) -> Vec<Edit> {
        let Some(pattern) = self.pattern(columns) else { return Vec::new() };
        let term = |column: usize| match pattern.iter().find(|demand| usize::from(demand.column) == column) {
            Some(demand) if demand.term == Term::field(old) => Term::field(new),
            Some(demand) => demand.term,
            None => Term::Bound(column as u8),
        };
        let add = self.edit(Action::Add((0..columns.len()).map(term).collect(), Place::Back));
        let source = Some((None, Rows { table: at, pattern }));
        vec![self.edit(Action::Remove(None, pattern)), Edit { source, ..add }]
    }

    /// The fields with the key of the thing that it makes. `keys` are those that inputs name things by.
    fn made(&self, record: &Record, keys: &[Vec<Sort>]) -> Option<Vec<usize>> {
        let is_new_id = |field: &usize| {
            record.lexicon.is_id(self.sorts[*field]) && !self.sorts[..*field].contains(&self.sorts[*field])
        };
        let key = &self.request.key;
        let names = (0..self.arguments).filter(|field| {
            !record.lexicon.is_id(self.sorts[*field]) && !self.request.target.contains(field)
        });
        let longer = |field: usize| [&key[..], &[field]].concat();
        let is_in_a_key = |field: &usize| keys.iter().any(|key| key.contains(&self.sorts[*field]));
        let named = Some(key.clone())
            .filter(|key| key.last().is_some_and(|&last| !record.lexicon.is_id(self.sorts[last])));
        match (self.request.verb, (self.arguments..self.sorts.len()).find(is_new_id)) {
            _ if self.renamed(record).is_some() => None,
            ("POST" | "PUT", Some(id)) => Some(vec![id]),
            ("POST" | "PUT", None) if self.is_link(record) => Some(self.ids(record)),
            ("POST", None) => names
                .clone()
                .map(longer)
                .find(|longer| keys.contains(&self.sorts_of(longer)))
                .or(named.filter(|_| self.ends_in_a_hole()))
                .or(names.clone().find(is_in_a_key).or(self.first_name(record)).map(longer)),
            ("PUT", None) => named.filter(|_| self.marked(record).is_none()),
            _ => None,
        }
    }

    /// If it says that it has created something, the first made-up word of its body, which may then be taken.
    fn first_name(&self, record: &Record) -> Option<usize> {
        let is_created = status(&record.lexicon.kinds[self.kind].shape.head) == Some(CREATED);
        let is_word =
            |&field: &usize| !record.lexicon.is_id(self.sorts[field]) && self.is_name(record, field);
        (self.request.target.len()..self.arguments)
            .find(is_word)
            .filter(|_| is_created && self.marked(record).is_none())
    }

    fn is_name(&self, record: &Record, field: usize) -> bool {
        matches!(self.sorts[field], Sort::Parameter(_)) && !record.lexicon.is_listed(self.sorts[field])
    }

    /// The key of the thing that it marks, as `POST /issues/{issue}/pin` does if a DELETE has the same path.
    fn marked(&self, record: &Record) -> Option<Vec<usize>> {
        let signature = &record.lexicon.signature;
        let unmarks = |input: usize| {
            Request::new(signature, input).verb == "DELETE" && path(signature, input) == self.path
        };
        let is_marking = ["POST", "PUT"].contains(&self.request.verb)
            && !self.ends_in_a_hole()
            && (0..record.lexicon.real_inputs()).any(unmarks);
        Some(self.request.key.clone()).filter(|key| is_marking && !key.is_empty())
    }

    /// The fields that become the columns of its table, after those of its `key`, and whether a parent is among them.
    fn columns(&self, record: &Record, key: &[usize]) -> (Vec<usize>, bool) {
        let lexicon = &record.lexicon;
        let others = (0..self.arguments).filter(|field| !key.contains(field) && self.is_name(record, *field));
        // The parent comes last, where other inputs can look it up.
        let (parents, values): (Vec<_>, Vec<_>) = others
            .partition(|field| self.request.target.contains(field) || lexicon.is_id(self.sorts[*field]));
        let room = MOST_COLUMNS.saturating_sub(key.len() + parents.len());
        let fields = key.iter().chain(values.iter().take(room)).chain(&parents).copied();
        (fields.take(MAX_COLUMNS).collect(), !parents.is_empty())
    }

    fn edit(&self, action: Action) -> Edit {
        Edit { is_guessed: true, ..Edit::new(self.kind, action) }
    }

    /// What it does to the table of `guess`.
    fn edits(&self, guess: &Guess<'_>, made: Option<&[usize]>) -> Vec<Edit> {
        let &Guess { ref columns, keys, .. } = guess;
        let column_of = |field: usize| columns.iter().position(|&sort| sort == self.sorts[field]);
        let others = |key: &[usize]| (0..self.arguments).filter(|field| !key.contains(field)).collect_vec();
        match (self.request.verb, made) {
            (verb, Some(key))
                if guess.paths.contains(&self.path) && self.sorts_of(key) == columns[..keys] =>
            {
                let rest = columns[keys..]
                    .iter()
                    .map(|sort| others(key).into_iter().find(|&field| self.sorts[field] == *sort));
                let row = key
                    .iter()
                    .copied()
                    .map(Some)
                    .chain(rest)
                    .map(|field| field.map(Term::field))
                    .collect::<Option<_>>();
                let place = match verb {
                    _ if keys == columns.len() && (verb == "PUT" || keys > 1 || guess.is_mark) => Place::Once,
                    "POST" if !guess.is_mark => Place::Back,
                    _ => Place::Replace(keys),
                };
                Vec::from_iter(row.map(|row| self.edit(Action::Add(row, place))))
            }
            ("DELETE", _) if self.ends_in_a_hole() || guess.paths.contains(&self.path) => {
                Vec::from_iter(self.pattern(columns).map(|pattern| self.edit(Action::Remove(None, pattern))))
            }
            (_, None) if keys == 1 && self.sorts_of(&self.request.key) == columns[..1] => {
                let key = Term::field(self.request.key[0]);
                let named = [&self.request.target[..], &self.request.key].concat();
                let demand = |field: usize| {
                    Some(Demand::new(column_of(field).filter(|&column| column > 0)?, Term::field(field)))
                };
                others(&named)
                    .into_iter()
                    .filter_map(demand)
                    .map(|demand| self.edit(Action::Set(key, demand)))
                    .collect()
            }
            _ => Vec::new(),
        }
    }
}

fn writes(record: &Record) -> Vec<Write<'_>> {
    let lexicon = &record.lexicon;
    let signature = &lexicon.signature;
    let write = |kind: usize| {
        let replied = &lexicon.kinds[kind];
        let request = Request::new(signature, replied.input);
        let is_write = request.is_http()
            && !request.is_read()
            && replied.shape.may_edit()
            && !is_error(&replied.shape.head);
        let arguments = lexicon.arguments[replied.input].len();
        let path = path(signature, replied.input);
        is_write.then_some(Write { kind, request, sorts: &replied.fields, arguments, path })
    };
    record.kinds().filter_map(write).collect()
}

/// Each write, and the row that it makes.
fn with_rows(record: &Record) -> Vec<(Write<'_>, Option<Made>)> {
    let lexicon = &record.lexicon;
    let key = |input: usize| {
        let request = Request::new(&lexicon.signature, input);
        request.key.iter().map(|&hole| lexicon.arguments[input][hole]).collect()
    };
    let keys = (0..lexicon.real_inputs()).map(key).collect_vec();
    let made = |write: &Write<'_>| {
        let thing = write.made(record, &keys).map(|key| Made { key, is_mark: false });
        thing.or_else(|| write.marked(record).map(|key| Made { key, is_mark: true }))
    };
    writes(record).into_iter().map(|write| (made(&write), write)).map(|(made, write)| (write, made)).collect()
}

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

/// `known` with the guesses for the kinds that are not among those `guessed` so far, which they join.
pub(crate) fn extended(record: &Record, known: &Tables, guessed: &mut BTreeSet<usize>) -> Tables {
    let mut extended = known.clone();
    for table in tables(record) {
        let new = table.edits.iter().filter(|edit| !guessed.contains(&edit.kind)).cloned().collect_vec();
        let is_made_anew = new.iter().any(|edit| matches!(edit.action, Action::Add(..)));
        let is_same = |other: &Arc<Table>| {
            other.columns == table.columns && adders(other).any(|kind| adders(&table).contains(&kind))
        };
        match extended.iter().position(is_same) {
            Some(at) if !new.is_empty() => {
                let edits = extended[at].edits.iter().cloned().chain(placed(new, at));
                extended[at] = Arc::new(extended[at].with_edits(edits));
            }
            None if is_made_anew => append(&mut extended, &table),
            _ => {}
        }
    }
    guessed.extend(record.kinds());
    extended
}

/// `known` with a twin of each guessed table that the search has changed. It may have come to serve one list alone.
pub(crate) fn restored(record: &Record, known: &Tables) -> Tables {
    let mut restored = known.clone();
    for table in tables(record) {
        let is_kept =
            |(at, other): (usize, &Arc<Table>)| **other == table.with_edits(placed(table.edits.clone(), at));
        if !known.iter().enumerate().any(is_kept) {
            append(&mut restored, &table);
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
