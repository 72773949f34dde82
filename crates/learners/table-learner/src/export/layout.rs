//! How each table is declared: as a flag, a count, a variable with keys, or rows.

use coala_rules::data::syntax::{Column, Table};
use coala_rules::data::{Names, is_keyword};
use coala_signature::{Value, is_name};
use itertools::Itertools;

use super::names;
use crate::record::shape::Sort;
use crate::theory::fit::Fit;
use crate::theory::table::{Action, Place, Role};
use crate::theory::term::Term;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// Without columns: at most one row, or any number.
    Flag,
    Count,
    /// No two rows agree in all but the last column.
    Variable,
    /// The same, and the last column is added to.
    Sum,
    /// The last column is added to, but rows may agree in the others.
    Entries,
    /// No two rows agree in the first column.
    Records,
    Rows,
}

pub(super) const FLAG: [&str; 2] = ["off", "on"];

pub(super) struct Layout {
    /// For each table of the theory: its position among the declared ones, its form, and the value of each code.
    pub places: Vec<usize>,
    pub forms: Vec<Form>,
    pub codes: Vec<Vec<Value>>,
    pub tables: Vec<Table>,
    /// The names of the tables and their words.
    pub taken: Names,
}

fn form(fit: &Fit, at: usize) -> Form {
    let table = &fit.tables[at];
    let histories = fit.histories();
    let is_key =
        |keys: usize| histories[at].snapshots().all(|rows| rows.map(|row| &row[..keys]).all_unique());
    let is_sum = table.edits.iter().any(|edit| matches!(edit.action, Action::Add(_, Place::Sum(_))));
    // A variable is set by all of its keys, and this edit has only the first.
    let sets_a_cell = table.edits.iter().any(|edit| matches!(edit.action, Action::Set(..)));
    match table.columns.len() {
        2.. if table.role == Role::Timed && is_key(1) => Form::Records,
        _ if table.role == Role::Timed => Form::Rows,
        1 if table.is_guessed() => Form::Rows,
        2.. if table.is_guessed() && !is_sum => {
            if table.keys < 2 && is_key(1) {
                Form::Records
            } else {
                Form::Rows
            }
        }
        3.. if sets_a_cell => {
            if is_key(1) {
                Form::Records
            } else {
                Form::Rows
            }
        }
        0 if histories[at].most_rows() < 2 => Form::Flag,
        0 => Form::Count,
        width if is_sum && is_key(width - 1) => Form::Sum,
        _ if is_sum => Form::Entries,
        3.. if is_key(1) => Form::Records,
        width if is_key(width - 1) => Form::Variable,
        _ => Form::Rows,
    }
}

fn columns(fit: &Fit, at: usize) -> Vec<Column> {
    let lexicon = &fit.record.lexicon;
    let table = &fit.tables[at];
    let mut names = Names::default();
    let signature = &lexicon.signature;
    let amount = |column: usize| {
        table.edits.iter().find_map(|edit| match edit.action {
            Action::Add(row, _) if let Term::Field(field) = row[column] => {
                signature.templates()[lexicon.kinds[edit.kind].input].holes().get(usize::from(field)).copied()
            }
            _ => None,
        })
    };
    let column = |(column, &sort): (usize, &Sort)| {
        let name = match (sort, amount(column)) {
            _ if table.timer() == Some(column) => names.add("time_left", |_| true),
            (Sort::Parameter(parameter), _) | (Sort::Number, Some(parameter)) => {
                names.add_of(signature, parameter)
            }
            (Sort::Number, None) => names.add("number", |_| true),
            (Sort::Word, _) => names.add("status", |_| true),
        };
        let words = lexicon.constants_of(Sort::Word).map(|at| lexicon.constants[at].1.to_string());
        Column {
            name: names.0[name].clone(),
            words: words.filter(|word| sort == Sort::Word && is_name(word) && !is_keyword(word)).collect(),
        }
    };
    table.columns.iter().enumerate().map(column).collect()
}

impl Layout {
    pub fn new(fit: &Fit) -> Self {
        let size = fit.tables.len();
        let mut layout = Self {
            places: vec![0; size],
            forms: vec![Form::Rows; size],
            codes: vec![Vec::new(); size],
            tables: Vec::new(),
            taken: Names(FLAG.map(str::to_owned).into()),
        };
        let is_copy =
            |at: usize| fit.tables[at].edits.iter().all(|edit| !matches!(edit.action, Action::Add(..)));
        let first_use = |at: usize| {
            fit.tables[at].edits.iter().map(|edit| fit.record.lexicon.kinds[edit.kind].input).min()
        };
        for at in (0..size)
            .filter(|&at| !fit.tables[at].is_free())
            .sorted_by_key(|&at| (is_copy(at), first_use(at)))
        {
            (layout.places[at], layout.forms[at]) = (layout.tables.len(), form(fit, at));
            let source = fit.tables[at]
                .edits
                .iter()
                .find_map(|edit| if let Action::Copy(source) = edit.action { Some(source) } else { None });
            let table = layout.declare(fit, at, source.filter(|&source| is_copy(at) && !is_copy(source)));
            layout.tables.push(table);
        }
        layout
    }

    /// `original` is the table of which this one is only ever a copy.
    fn declare(&mut self, fit: &Fit, at: usize, original: Option<usize>) -> Table {
        self.forms[at] = self.forms[original.unwrap_or(at)];
        let signature = &fit.record.lexicon.signature;
        let form = self.forms[at];
        let mut columns = columns(fit, at);
        let mut wishes = names::wishes(
            fit,
            at,
            &columns.iter().map(|column| column.name.clone()).collect_vec(),
            matches!(form, Form::Variable | Form::Sum),
        );
        wishes.splice(
            ..0,
            original.map(|original| format!("saved_{}", self.tables[self.places[original]].name)),
        );
        let is_fit = |name: &str| signature.parameter_of(name).is_none();
        let wish =
            wishes.iter().find(|wish| !is_keyword(wish) && is_fit(wish) && !self.taken.0.contains(wish));
        let name = self.taken.add(wish.unwrap_or(&wishes[0]), |name| name.ends_with("_2") || is_fit(name));
        let name = self.taken.0[name].clone();
        let table = &fit.tables[at];
        let mut default = match form {
            Form::Flag => Some(Value::of(FLAG[0])),
            Form::Count | Form::Sum | Form::Entries => Some(Value::Number(0)),
            Form::Variable => Some(
                table
                    .first
                    .map_or(Value::Nothing, |at| fit.record.lexicon.constants[usize::from(at)].1.clone()),
            ),
            Form::Records | Form::Rows => None,
        };
        if columns.is_empty() {
            columns.push(Column {
                name: name.clone(),
                words: FLAG.iter().filter(|_| form == Form::Flag).map(|&word| word.to_owned()).collect(),
            });
        }
        let is_keyless = columns.len() == 1;
        let Some(value) = columns.last_mut() else { return Table { name, columns, default } };
        if table.is_coded() {
            let first = usize::from(table.role == Role::Status && !is_keyless);
            let words = (first..table.codes())
                .map(|code| self.taken.add(&names::code(fit, at, code), is_fit))
                .collect_vec();
            value.words = words.into_iter().map(|word| self.taken.0[word].clone()).collect();
            self.codes[at] = vec![Value::Nothing; first]
                .into_iter()
                .chain(value.words.iter().map(|word| Value::of(word)))
                .collect();
            default = Some(self.codes[at][0].clone());
        }
        if default.is_some()
            && (form == Form::Sum || !value.words.is_empty() || signature.parameter_of(&value.name).is_none())
        {
            value.name.clone_from(&name);
        }
        self.taken.0.extend(columns.iter().flat_map(|column| column.words.clone()));
        Table { name, columns, default }
    }
}
