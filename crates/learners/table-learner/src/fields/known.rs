//! The values that a model knows at a place, and the shapes that they can explain.

use coala_rules::DataModel;
use coala_rules::data::shapes::{FieldOf, Function, Shape, Store};
use coala_rules::data::syntax::{Cell, Expr, Pattern, Piece, Term};
use coala_rules::data::{State, shows};
use coala_signature::{Content, Node, Output, Signature, Sort, Value};
use itertools::Itertools;

/// The most values that are tried for one place.
const MAX_KNOWN: usize = 400;

/// One value of one reply, with what the model knows there.
#[derive(Clone)]
pub(super) struct Sample<'a> {
    pub node: &'a Node,
    pub output: &'a Output,
    pub state: &'a State,
    pub locals: &'a [Value],
}

/// A value, and its parameter if it has one.
type Typed = (Expr, Option<usize>);

pub(super) struct Known<'a> {
    model: &'a DataModel,
    /// The likeliest first.
    values: Vec<Expr>,
}

fn column_sort(model: &DataModel, table: usize, column: usize) -> Option<usize> {
    model.signature().parameter_of(&model.tables()[table].columns[column].name)
}

/// Each way to fill these parameters from `values`.
fn keys(values: &[Typed], sorts: &[Option<usize>]) -> Vec<Vec<Expr>> {
    let fitting = |sort: &Option<usize>| {
        values
            .iter()
            .filter(|(_, its_sort)| its_sort.is_some() && its_sort == sort)
            .map(|(value, _)| value.clone())
            .collect_vec()
    };
    sorts.iter().map(fitting).multi_cartesian_product().collect()
}

/// What is stored under `values`. Of the fields, only those among `fields` count.
fn stored(model: &DataModel, values: &[Typed], fields: &[(usize, usize)]) -> Vec<Typed> {
    let mut found = Vec::new();
    for (table, declared) in model.tables().iter().enumerate() {
        let sorts = (0..declared.columns.len()).map(|column| column_sort(model, table, column)).collect_vec();
        let widths = if declared.default.is_some() { declared.last()..sorts.len() } else { 1..sorts.len() };
        for (width, keys) in
            widths.flat_map(|width| keys(values, &sorts[..width]).into_iter().map(move |keys| (width, keys)))
        {
            found.extend(
                (width..sorts.len())
                    .map(|column| (Expr::Lookup(Cell { table, keys: keys.clone(), column }), sorts[column])),
            );
        }
    }
    for &(thing, field) in fields {
        let sorts = model.schema().things[thing]
            .keys
            .iter()
            .map(|key| model.signature().parameter_of(key))
            .collect_vec();
        found.extend(
            keys(values, &sorts).into_iter().map(|keys| (Expr::Field(FieldOf { thing, keys, field }), None)),
        );
    }
    found
}

/// Counts, sums and sums of products, over all rows of a table and over those with one of `values`.
fn totals(model: &DataModel, values: &[Typed], fields: &[(usize, usize)]) -> Vec<Expr> {
    let is_number = |sort: Option<usize>| {
        sort.is_none_or(|sort| matches!(model.signature().parameters()[sort].sort, Sort::Range(..)))
    };
    let mut found = Vec::new();
    for (table, declared) in model.tables().iter().enumerate() {
        let columns = 0..declared.columns.len();
        let sort = |column: usize| column_sort(model, table, column);
        let all = Pattern { table, terms: vec![Term::Any; declared.columns.len()] };
        let with = |pattern: &Pattern, column: usize, term: Term| {
            let mut narrower = pattern.clone();
            narrower.terms[column] = term;
            narrower
        };
        let selections = columns
            .clone()
            .flat_map(|column| keys(values, &[sort(column)]).into_iter().map(move |key| (column, key)));
        for rows in
            selections.map(|(column, key)| with(&all, column, Term::Is(key[0].clone()))).chain([all.clone()])
        {
            let free = columns.clone().filter(|&column| rows.terms[column] == Term::Any).collect_vec();
            for &amount in free
                .iter()
                .filter(|&&column| is_number(sort(column)) && declared.columns[column].words.is_empty())
            {
                let amounts = with(&rows, amount, Term::Wanted);
                for &key in free.iter().filter(|&&key| key != amount) {
                    let factors = stored(model, &[(Expr::number(0), sort(key))], fields).into_iter();
                    found.extend(
                        factors
                            .filter_map(|(factor, _)| match factor {
                                Expr::Lookup(cell) if cell.keys.len() == 1 => {
                                    Some(Store::Column(cell.table, cell.column))
                                }
                                Expr::Field(place) if place.keys.len() == 1 => {
                                    Some(Store::Field(place.thing, place.field))
                                }
                                _ => None,
                            })
                            .map(|factor| Expr::Products(amounts.clone(), key, factor)),
                    );
                }
                found.push(Expr::Sum(amounts));
            }
            found.push(Expr::Count(rows));
        }
    }
    found.sort_by_key(|total| matches!(total, Expr::Products(..)));
    found
}

impl<'a> Known<'a> {
    /// `sorts` has the parameter of each value at hand. `fields` are those of things that may be used.
    pub fn new(model: &'a DataModel, sorts: &[Option<usize>], fields: &[(usize, usize)]) -> Self {
        let locals = sorts.iter().enumerate().map(|(local, &sort)| (Expr::Local(local), sort)).collect_vec();
        let direct = stored(model, &locals, fields);
        let mut joined = stored(model, &direct, fields);
        joined.retain(|value| !direct.contains(value));
        let totals = totals(model, &locals, fields);
        let values = [locals, direct].into_iter().flatten().map(|(value, _)| value).chain(totals);
        Self {
            model,
            values: values.chain(joined.into_iter().map(|(value, _)| value)).take(MAX_KNOWN).collect(),
        }
    }

    /// The first value, or function of one, that `is_it` in each of `samples`. It is given a sample's position.
    pub fn find(&self, samples: &[Sample<'_>], is_it: impl Fn(usize, &Value) -> bool) -> Option<Expr> {
        let is_always = |expr: &Expr| {
            let holds = |(place, sample): (usize, &Sample<'_>)| {
                self.model
                    .evaluate(expr, sample.state, sample.locals)
                    .is_some_and(|value| is_it(place, &value))
            };
            samples.iter().enumerate().all(holds)
        };
        let is_number = |value: &Expr| matches!(value, Expr::Count(_) | Expr::Sum(_) | Expr::Products(..));
        let texts = self.values.iter().filter(|value| !is_number(value));
        let calls = Function::ALL
            .into_iter()
            .cartesian_product(texts)
            .map(|(function, value)| Expr::Call(function, value.clone().into()));
        self.values.iter().cloned().chain(calls).find(is_always)
    }

    /// The shape that shows one known value, if that is what all `samples` do.
    pub fn whole(&self, samples: &[Sample<'_>]) -> Option<Shape> {
        let shown = |is_quoted: bool| {
            self.find(samples, |place, value| {
                shows(samples[place].output, samples[place].node, value, is_quoted)
            })
        };
        let is_quoted = needs_quotes(self.model.signature(), samples.iter().map(|sample| sample.node));
        shown(is_quoted)
            .map(|value| showing(value, is_quoted))
            .or_else(|| self.count_from(samples).map(Shape::Value))
    }

    /// A count that does not start from 0, since the system has rows of its own.
    fn count_from(&self, samples: &[Sample<'_>]) -> Option<Expr> {
        let offset = |count: &Expr, sample: &Sample<'_>| match &sample.node.content {
            Content::Bare(Value::Number(shown)) => {
                shown.checked_sub(self.model.evaluate(count, sample.state, sample.locals)?.number())
            }
            _ => None,
        };
        let mut counts = self.values.iter().filter(|value| matches!(value, Expr::Count(_)));
        counts.find_map(|count| {
            Some(
                count
                    .clone()
                    .offset(samples.iter().map(|sample| offset(count, sample)).all_equal_value().ok()??),
            )
        })
    }
}

/// Whether values that would usually stand without quotes have them here.
pub(super) fn needs_quotes<'a>(signature: &Signature, nodes: impl Iterator<Item = &'a Node> + Clone) -> bool {
    let is_usually_bare = |text: &str| {
        let value = Value::of(text);
        matches!(value, Value::Number(_))
            || coala_rules::data::shapes::is_flag(text)
            || signature.id_of(&value).is_some()
    };
    let contents = || nodes.clone().map(|node| &node.content);
    contents().all(|content| matches!(content, Content::Quoted(_) | Content::Null))
        && contents().any(|content| matches!(content, Content::Quoted(text) if is_usually_bare(text)))
}

pub(super) fn showing(value: Expr, is_quoted: bool) -> Shape {
    if is_quoted { Shape::Text(vec![Piece::Hole(value)]) } else { Shape::Value(value) }
}
