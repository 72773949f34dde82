//! What a model with data means. Every expression reads the state before the step.

use std::fmt::Write;

use coala_signature::{Id, Input, Output, Value, is_wordy};

use super::state::{Choice, Edit, Filter, MAX_ROWS};
use super::syntax::{
    Atom, Cell, Condition, Definition, Effect, Expr, Order, Pattern, Piece, Rule, Statement, Term, Which,
};
use super::{DataModel, State};

/// What a model says to one input.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer {
    /// None for a refusal.
    pub output: Option<String>,
    /// The position of the rule that gave it.
    pub rule: usize,
    /// The ids in it.
    pub given: Vec<Id>,
}

impl DataModel {
    /// Its first state, in which every table is empty.
    pub fn initial(&self) -> State {
        let (cells, issued) =
            (vec![Vec::new(); self.tables.len()], vec![0; self.signature.parameters().len()]);
        State { cells, issued, has_overflowed: false }
    }

    /// Takes one step. Where the model leaves a choice, of a new id or of an order, it follows what was `observed`.
    pub fn react(&self, state: &mut State, input: &Input, observed: Option<&Output>) -> Answer {
        self.react_by(&self.rules[input.template], state, input, observed)
    }

    /// The same with other rules for this input.
    #[doc(hidden)]
    pub fn react_by(
        &self,
        rules: &[Rule],
        state: &mut State,
        input: &Input,
        observed: Option<&Output>,
    ) -> Answer {
        let mut scope = Scope {
            model: self,
            state,
            locals: input.arguments.clone(),
            observed,
            statements: &[],
            given: Vec::new(),
            issued: Vec::new(),
        };
        let at = rules.iter().position(|rule| scope.holds(&rule.condition)).unwrap_or(0);
        if state.has_overflowed {
            return Answer {
                output: Some(format!("error: a table has more than {MAX_ROWS} rows")),
                rule: at,
                given: Vec::new(),
            };
        }
        let (rule, mut edits) = (&rules[at], Vec::new());
        scope.statements = &rule.statements;
        scope.locals.resize(rule.locals.len(), Value::Nothing);
        for (local, definition) in &rule.definitions {
            scope.locals[*local] = scope.define(definition);
        }
        let output = rule.reply.as_ref().map(|pieces| scope.spell(pieces));
        rule.statements.iter().for_each(|statement| scope.plan(statement, &mut edits));
        let Scope { given, issued, .. } = scope;
        issued.into_iter().for_each(|parameter| state.issued[parameter] += 1);
        for (table, edit) in edits {
            edit.apply(&self.signature, &self.tables[table], &mut state.cells[table]);
            state.has_overflowed |= state.cells[table].len() > MAX_ROWS * self.tables[table].columns.len();
        }
        Answer { output, rule: at, given }
    }
}

struct Scope<'a> {
    model: &'a DataModel,
    state: &'a State,
    locals: Vec<Value>,
    observed: Option<&'a Output>,
    /// Those of the rule that holds.
    statements: &'a [Statement],
    given: Vec<Id>,
    /// The parameter of each id that is handed out for the first time.
    issued: Vec<usize>,
}

impl<'a> Scope<'a> {
    fn filter(&self, pattern: &Pattern) -> Filter {
        let demand = |(column, term): (usize, &Term)| match term {
            Term::Is(value) => Some((column, self.value(value), true)),
            Term::Other(value) => Some((column, self.value(value), false)),
            Term::Any | Term::Wanted | Term::Bind(_) => None,
        };
        Filter(pattern.terms.iter().enumerate().filter_map(demand).collect())
    }

    fn rows(&self, pattern: &Pattern) -> impl DoubleEndedIterator<Item = (usize, &'a [Value])> + use<'a> {
        let filter = self.filter(pattern);
        self.state.cells[pattern.table]
            .chunks(pattern.terms.len())
            .enumerate()
            .filter(move |(_, row)| filter.admits(row))
    }

    fn choice(&self, which: &Which) -> Choice {
        match which {
            Which::First => Choice::Nth(0),
            Which::Last => Choice::Last,
            Which::Row(row) => Choice::Nth(self.value(row).number()),
            Which::Least(column) => Choice::Least(*column),
            Which::Greatest(column) => Choice::Greatest(*column),
        }
    }

    fn value(&self, expr: &Expr) -> Value {
        match expr {
            Expr::Constant(value) => value.clone(),
            Expr::Local(local) => self.locals[*local].clone(),
            Expr::Lookup(Cell { table, keys, column }) => {
                let (own, keys) = (&self.model.tables[*table], self.values(keys));
                let row =
                    self.state.cells[*table].chunks(own.columns.len()).find(|row| row.starts_with(&keys));
                row.map(|row| &row[*column]).or(own.default.as_ref()).cloned().unwrap_or_default()
            }
            Expr::Count(pattern) => Value::Number(self.rows(pattern).count() as i64),
            Expr::Sum(pattern) => Value::Number(
                self.rows(pattern)
                    .map(|(_, row)| row[pattern.wanted()].number())
                    .fold(0, i64::saturating_add),
            ),
            Expr::Pick(which, pattern) => self
                .choice(which)
                .among(self.rows(pattern), &self.model.signature)
                .map(|(_, row)| row[pattern.wanted()].clone())
                .unwrap_or_default(),
            Expr::Position(sought, pattern) => {
                let sought = self.value(sought);
                self.rows(pattern)
                    .position(|(_, row)| row[pattern.wanted()] == sought)
                    .map_or(Value::Nothing, |at| Value::Number(at as i64))
            }
            Expr::Plus(left, right) => {
                Value::Number(self.value(left).number().saturating_add(self.value(right).number()))
            }
            Expr::Minus(left, right) => {
                Value::Number(self.value(left).number().saturating_sub(self.value(right).number()))
            }
        }
    }

    fn values<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<Value> {
        exprs.into_iter().map(|expr| self.value(expr)).collect()
    }

    fn holds(&self, condition: &Condition) -> bool {
        let holds = |atom: &Atom| match atom {
            Atom::Rows { pattern, exist } => self.rows(pattern).next().is_some() == *exist,
            Atom::Among { left, right, is } => {
                let left = self.value(left);
                right.iter().any(|right| self.value(right) == left) == *is
            }
            Atom::Below { left, right, is } => {
                (self.model.signature.rank(&self.value(left)) < self.model.signature.rank(&self.value(right)))
                    == *is
            }
        };
        condition.0.is_empty() || condition.0.iter().any(|atoms| atoms.iter().all(holds))
    }

    fn bind(&mut self, pattern: &Pattern, row: &[Value]) {
        for (term, value) in pattern.terms.iter().zip(row) {
            if let Term::Bind(local) = term {
                self.locals[*local] = value.clone();
            }
        }
    }

    fn define(&mut self, definition: &Definition) -> Value {
        let (item, pattern, order, separator) = match definition {
            Definition::Value(expr) => return self.value(expr),
            Definition::List { item, pattern, order, separator } => (item, pattern, *order, separator),
        };
        let mut rows: Vec<&[Value]> = self.rows(pattern).map(|(_, row)| row).collect();
        match order {
            Order::Forwards | Order::Any => {}
            Order::Backwards => rows.reverse(),
            Order::Rising(column) => rows.sort_by_key(|row| self.model.signature.rank(&row[column])),
            Order::Falling(column) => {
                rows.sort_by_key(|row| std::cmp::Reverse(self.model.signature.rank(&row[column])))
            }
        }
        let spell = |row: &&[Value]| {
            self.bind(pattern, row);
            self.spell(item)
        };
        let mut items: Vec<String> = rows.iter().map(spell).collect();
        if let Some(observed) = self.observed.filter(|_| order == Order::Any) {
            arrange(&mut items, observed);
        }
        Value::Text(items.join(separator).into())
    }

    fn spell(&mut self, pieces: &[Piece]) -> String {
        let mut text = String::new();
        for piece in pieces {
            let value = match piece {
                Piece::Text(own) => {
                    text += own;
                    continue;
                }
                Piece::Hole(expr) => self.value(expr),
                Piece::New { local, parameter } => {
                    self.locals[*local] = self.new_id(*parameter);
                    self.locals[*local].clone()
                }
            };
            self.given.extend(self.model.signature.id_of(&value).map(|parameter| (parameter, value.clone())));
            // Writing to a string cannot fail.
            let _ = write!(text, "{value}");
        }
        text
    }

    /// The next id, unless the system has handed out one again that is not in use.
    fn new_id(&mut self, parameter: usize) -> Value {
        let number =
            self.state.issued[parameter] + self.issued.iter().filter(|&&own| own == parameter).count() as u32;
        let next = self.model.signature.parameters()[parameter].numbered(number + 1);
        let mut free = self.observed.iter().flat_map(|observed| &observed.given);
        let id = free.find(|id| id.0 == parameter && !self.given.contains(id) && !self.is_in_use(&id.1));
        let id = id.map_or(&next, |id| &id.1).clone();
        self.issued.extend((id == next).then_some(parameter));
        id
    }

    /// Whether a table that this rule fills holds `id`, or if it fills none, any table.
    fn is_in_use(&self, id: &Value) -> bool {
        let filled = self
            .statements
            .iter()
            .filter(|own| matches!(own.effect, Effect::Add { .. } | Effect::Assign { .. }));
        let homes: Vec<usize> = filled.map(|own| own.effect.table()).collect();
        self.state
            .cells
            .iter()
            .enumerate()
            .any(|(table, cells)| (homes.is_empty() || homes.contains(&table)) && cells.contains(id))
    }

    fn plan(&mut self, Statement { effect, source, condition }: &Statement, edits: &mut Vec<(usize, Edit)>) {
        let rows: Vec<_> = match source {
            None => vec![(0, &[][..])],
            Some((None, pattern)) => self.rows(pattern).collect(),
            Some((Some(which), pattern)) => {
                self.choice(which).among(self.rows(pattern), &self.model.signature).into_iter().collect()
            }
        };
        for (_, row) in rows {
            source.iter().for_each(|(_, pattern)| self.bind(pattern, row));
            if self.holds(condition) {
                edits.push((effect.table(), self.edit(effect)));
            }
        }
    }

    fn edit(&self, effect: &Effect) -> Edit {
        match effect {
            Effect::Add { values, place, .. } => Edit::Add(self.values(values), *place),
            Effect::Remove(which, pattern) => {
                Edit::Remove(which.as_ref().map(|which| self.choice(which)), self.filter(pattern))
            }
            Effect::Assign { keys, values, .. } => {
                Edit::Assign(self.values(keys.iter().chain(values)), keys.len())
            }
            Effect::Update(cell, change, value) => Edit::Update {
                keys: self.values(&cell.keys),
                column: cell.column,
                change: *change,
                value: self.value(value),
            },
            Effect::Keep { last, count, pattern } => {
                Edit::Keep { last: *last, count: *count, filter: self.filter(pattern) }
            }
            Effect::Copy { from, .. } => Edit::Replace(self.state.cells[*from].clone()),
        }
    }
}

/// Puts `items` in the order in which they stand in `observed`, as far as they do.
fn arrange(items: &mut [String], observed: &Output) {
    let (texts, mut taken) = ([observed.spelt().to_owned(), observed.as_ids()], Vec::new());
    let text = texts
        .iter()
        .max_by_key(|text| items.iter().filter(|item| text.contains(*item)).count())
        .unwrap_or(&texts[0]);
    // From the end, since a count or an echo of the input tends to stand before a list.
    items.sort_by_cached_key(|item| {
        let stands_alone =
            |at: &usize| !text[..*at].ends_with(is_wordy) && !text[at + item.len()..].starts_with(is_wordy);
        let at = text
            .rmatch_indices(item.as_str())
            .map(|(at, _)| at)
            .filter(stands_alone)
            .find(|at| !taken.contains(at));
        taken.extend(at);
        at
    });
}
