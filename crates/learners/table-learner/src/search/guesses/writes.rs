//! What the method and the path of one write suggest: the row that it makes, and its edits of a guessed table.

use coala_signature::{Request, Signature, is_error, operation, says_created};
use itertools::Itertools;

use crate::record::Record;
use crate::record::shape::Sort;
use crate::theory::table::{Action, Edit, Place};
use crate::theory::term::{Demand, MAX_DEMANDS, Pattern, Rows, Term};
use crate::tuning::MAX_COLUMNS;

/// More columns make every later move dearer, and few of them decide a reply.
const MOST_COLUMNS: usize = 5;

/// A kind of exchange that has succeeded, and may have changed something.
pub(super) struct Write<'a> {
    kind: usize,
    request: Request<'a>,
    /// Its arguments, and then the values of its reply.
    sorts: &'a [Sort],
    arguments: usize,
    pub path: &'a str,
}

/// The row that a write makes.
pub(super) struct Made {
    /// The fields with its key.
    pub key: Vec<usize>,
    /// Whether it only marks a thing of another table.
    pub is_mark: bool,
}

/// A table that a write suggests.
pub(super) struct Guess<'a> {
    pub columns: Vec<Sort>,
    /// So many of those are its key.
    pub keys: usize,
    /// The paths of the writes that add to it.
    pub paths: Vec<&'a str>,
    pub is_mark: bool,
}

fn path(signature: &Signature, input: usize) -> &str {
    operation(signature, input).split_once(' ').map_or("", |(_, path)| path)
}

impl Write<'_> {
    pub fn sorts_of(&self, fields: &[usize]) -> Vec<Sort> {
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
    pub fn renamed(&self, record: &Record) -> Option<[usize; 2]> {
        let old = *self.request.key.last().filter(|&&old| !record.lexicon.is_id(self.sorts[old]))?;
        let is_new = |field: &usize| self.sorts[*field] == self.sorts[old] && self.is_in_the_body(*field);
        Some([old, (0..self.arguments).filter(|&field| field != old).find(is_new)?])
    }

    fn is_in_the_body(&self, field: usize) -> bool {
        field < self.arguments && !self.request.target.contains(&field)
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
    pub fn moves(&self, at: usize, columns: &[Sort], [old, new]: [usize; 2]) -> Vec<Edit> {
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
        let names = (0..self.arguments)
            .filter(|field| !record.lexicon.is_id(self.sorts[*field]) && self.is_in_the_body(*field));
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

    /// If it says that it has created something, the first made-up word that its operation always has. That may then be taken.
    fn first_name(&self, record: &Record) -> Option<usize> {
        let lexicon = &record.lexicon;
        let kind = &lexicon.kinds[self.kind];
        let is_created = says_created(&kind.shape.head);
        let is_variant = |&input: &usize| {
            operation(&lexicon.signature, input) == operation(&lexicon.signature, kind.input)
        };
        let is_word = |&field: &usize| {
            let mut variants = (0..lexicon.real_inputs()).filter(is_variant);
            !lexicon.is_id(self.sorts[field])
                && self.is_name(record, field)
                && variants.all(|input| lexicon.arguments[input].contains(&self.sorts[field]))
        };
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
    pub fn columns(&self, record: &Record, key: &[usize]) -> (Vec<usize>, bool) {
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
    pub fn edits(&self, guess: &Guess<'_>, made: Option<&[usize]>) -> Vec<Edit> {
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
                // A PUT of a collection replaces all that is in it.
                let is_replacing = verb == "PUT" && key.iter().any(|&field| self.is_in_the_body(field));
                let emptying =
                    self.pattern(columns).filter(|_| is_replacing).map(|all| Action::Remove(None, all));
                let adding = row.map(|row| Action::Add(row, place));
                emptying.into_iter().chain(adding).map(|action| self.edit(action)).collect()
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
pub(super) fn with_rows<'a>(record: &'a Record) -> Vec<(Write<'a>, Option<Made>)> {
    let lexicon = &record.lexicon;
    let key = |input: usize| {
        let request = Request::new(&lexicon.signature, input);
        request.key.iter().map(|&hole| lexicon.arguments[input][hole]).collect()
    };
    let keys = (0..lexicon.real_inputs()).map(key).collect_vec();
    let with_row = |write: Write<'a>| {
        let thing = write.made(record, &keys).map(|key| Made { key, is_mark: false });
        let made = thing.or_else(|| write.marked(record).map(|key| Made { key, is_mark: true }));
        (write, made)
    };
    writes(record).into_iter().map(with_row).collect()
}
