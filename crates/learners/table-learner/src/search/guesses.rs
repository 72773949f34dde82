//! The tables that the methods and paths of an HTTP service suggest: a POST or a PUT makes a row, an update sets a
//! column, and a DELETE removes the row and all that lies below it. They are only a start for the search.

use std::collections::BTreeSet;
use std::sync::Arc;

use coala_signature::{Request, is_error, operation};
use itertools::Itertools;

use crate::record::Record;
use crate::record::shape::Sort;
use crate::theory::fit::Tables;
use crate::theory::table::{Action, Edit, Place, Role, Table};
use crate::theory::term::{Demand, MAX_DEMANDS, Term};
use crate::tuning::{MAX_COLUMNS, MAX_TABLES};

/// More columns make every later move dearer, and few of them decide a reply.
const MOST_COLUMNS: usize = 5;

/// A kind of exchange that has succeeded, and may have changed something.
struct Write<'a> {
    kind: usize,
    request: Request<'a>,
    /// Its arguments, and then the values of its reply.
    sorts: &'a [Sort],
    arguments: usize,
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
        let path = |input: usize| operation(&lexicon.signature, input).split_once(' ').map(|(_, path)| path);
        let linked = self.sorts_of(&self.ids(record));
        let unlinks = |input: usize| {
            let ids = lexicon.arguments[input].iter().filter(|&&sort| lexicon.is_id(sort));
            let paths = path(input).zip(path(lexicon.kinds[self.kind].input));
            Request::new(&lexicon.signature, input).verb == "DELETE"
                && ids.eq(&linked)
                && paths.is_some_and(|(below, above)| below.starts_with(above))
        };
        linked.len() == 2 && (0..lexicon.real_inputs()).any(unlinks)
    }

    /// The fields with the key of the thing that it makes. `keys` are those that inputs name things by.
    fn made(&self, record: &Record, keys: &[Vec<Sort>]) -> Option<Vec<usize>> {
        let is_new_id = |field: &usize| {
            record.lexicon.is_id(self.sorts[*field]) && !self.sorts[..*field].contains(&self.sorts[*field])
        };
        let key = &self.request.key;
        let with_name = |field: usize| {
            Some([&key[..], &[field]].concat()).filter(|longer| keys.contains(&self.sorts_of(longer)))
        };
        match (self.request.verb, (self.arguments..self.sorts.len()).find(is_new_id)) {
            ("POST" | "PUT", Some(id)) => Some(vec![id]),
            ("POST" | "PUT", None) if self.is_link(record) => Some(self.ids(record)),
            ("POST", None) => (0..self.arguments)
                .filter(|&field| !record.lexicon.is_id(self.sorts[field]))
                .find_map(with_name),
            ("PUT", None) => Some(key.clone())
                .filter(|key| key.last().is_some_and(|&last| !record.lexicon.is_id(self.sorts[last]))),
            _ => None,
        }
    }

    fn edit(&self, action: Action) -> Edit {
        Edit { is_guessed: true, ..Edit::new(self.kind, action) }
    }

    /// What it does to a table with these `columns`, of which the first `keys` are the key.
    fn edits(&self, columns: &[Sort], keys: usize, made: Option<&[usize]>) -> Vec<Edit> {
        let column_of = |field: usize| columns.iter().position(|&sort| sort == self.sorts[field]);
        let others = |key: &[usize]| (0..self.arguments).filter(|field| !key.contains(field)).collect_vec();
        match (self.request.verb, made) {
            (verb, Some(key)) if self.sorts_of(key) == columns[..keys] => {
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
                    _ if keys == columns.len() && (verb == "PUT" || keys > 1) => Place::Once,
                    "POST" => Place::Back,
                    _ => Place::Replace(keys),
                };
                Vec::from_iter(row.map(|row| self.edit(Action::Add(row, place))))
            }
            ("DELETE", _) if (1..=MAX_DEMANDS).contains(&self.request.target.len()) => {
                let demand = |&field: &usize| Some(Demand::new(column_of(field)?, Term::field(field)));
                let demands = self.request.target.iter().map(demand).collect::<Option<Vec<_>>>();
                Vec::from_iter(
                    demands.map(|demands| {
                        self.edit(Action::Remove(None, demands.into_iter().sorted().collect()))
                    }),
                )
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

pub(crate) fn tables(record: &Record) -> Tables {
    let lexicon = &record.lexicon;
    let signature = &record.lexicon.signature;
    let write = |kind: usize| {
        let replied = &lexicon.kinds[kind];
        let request = Request::new(signature, lexicon.kinds[kind].input);
        let is_write = request.is_http()
            && !request.is_read()
            && replied.shape.may_edit()
            && !is_error(&replied.shape.head);
        is_write.then(|| Write {
            kind,
            request,
            sorts: &replied.fields,
            arguments: lexicon.arguments[replied.input].len(),
        })
    };
    let key = |input: usize| {
        Request::new(signature, input).key.iter().map(|&hole| lexicon.arguments[input][hole]).collect()
    };
    let writes = record.kinds().filter_map(write).collect_vec();
    let keys = (0..lexicon.real_inputs()).map(key).collect_vec();
    let made = writes.iter().map(|write| write.made(record, &keys)).collect_vec();
    let makers = writes.iter().zip(&made).filter_map(|(write, key)| Some((write, key.as_ref()?)));
    let table = |(maker, key): (&Write<'_>, &Vec<usize>)| {
        let is_name = |field: &usize| {
            matches!(maker.sorts[*field], Sort::Parameter(_)) && !lexicon.is_listed(maker.sorts[*field])
        };
        let others = (0..maker.arguments).filter(|field| !key.contains(field)).filter(is_name);
        // The parent comes last, where other inputs can look it up.
        let (parents, values): (Vec<_>, Vec<_>) = others
            .partition(|field| maker.request.target.contains(field) || lexicon.is_id(maker.sorts[*field]));
        let room = MOST_COLUMNS.saturating_sub(key.len() + parents.len());
        let fields = key
            .iter()
            .chain(values.iter().take(room))
            .chain(&parents)
            .copied()
            .take(MAX_COLUMNS)
            .collect_vec();
        let columns = maker.sorts_of(&fields);
        let edits = writes
            .iter()
            .zip(&made)
            .flat_map(|(write, made)| write.edits(&columns, key.len(), made.as_deref()));
        let role = if key.len() == 1 && !parents.is_empty() { Role::Lens } else { Role::Plain };
        Arc::new(Table { role, ..Table::new(columns.clone(), edits.collect_vec()) })
    };
    makers.unique_by(|(maker, key)| maker.sorts_of(key)).map(table).take(MAX_TABLES).collect()
}

/// `known` with the guesses for the kinds that are not among those `guessed` so far, which they join.
pub(crate) fn extended(record: &Record, known: &Tables, guessed: &mut BTreeSet<usize>) -> Tables {
    let mut extended = known.clone();
    for table in tables(record) {
        let new = table.edits.iter().filter(|edit| !guessed.contains(&edit.kind)).cloned().collect_vec();
        let is_made_anew = new.iter().any(|edit| matches!(edit.action, Action::Add(..)));
        let has_room = extended.len() < MAX_TABLES;
        match extended.iter_mut().find(|other| other.is_guessed() && other.columns == table.columns) {
            Some(same) if !new.is_empty() => {
                *same = Arc::new(same.with_edits(same.edits.iter().cloned().chain(new)))
            }
            None if is_made_anew && has_room => extended.push(table),
            _ => {}
        }
    }
    guessed.extend(record.kinds());
    extended
}
