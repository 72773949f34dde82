//! What a model with data means. Every expression reads the state before the step, but for a reply that is a tree.

use std::cell::Cell as Flag;
use std::fmt::Write;

use coala_signature::{Id, Input, Output, Value, is_wordy};

use super::matching::{Matched, Matcher};
use super::shapes::{Setting, Store};
use super::state::{Choice, Edit, FieldChange, Filter, MAX_ROWS};
use super::syntax::{
    Atom, Cell, Condition, Definition, Effect, Expr, Options, Order, Pattern, Piece, Rule, Statement, Term,
    Which,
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
    /// How many values of the observed reply it allows without predicting them.
    pub unknown: usize,
}

impl DataModel {
    /// Its first state, in which every table is empty.
    pub fn initial(&self) -> State {
        let cells = vec![Vec::new(); self.tables.len()];
        let issued = vec![0; self.signature.parameters().len()];
        let fields = vec![Default::default(); self.schema.things.len()];
        State { cells, issued, has_overflowed: false, fields, sent: Default::default() }
    }

    /// Takes one step. Where the model leaves a choice, of a new id, an order or a value, it follows what was `observed`.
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
        let mut scope = Scope::new(self, state, input.arguments.clone(), observed);
        let is_taken = |rule: &Rule| {
            scope.holds(&rule.condition) && (!rule.is_maybe || self.is_given(rule, state, input, observed))
        };
        let at = rules.iter().position(is_taken).unwrap_or(0);
        let mut answer = Answer { output: None, rule: at, given: Vec::new(), unknown: 0 };
        if state.has_overflowed {
            return Answer {
                output: Some(format!("error: a table has more than {MAX_ROWS} rows")),
                ..answer
            };
        }
        let rule = &rules[at];
        let mut edits = Vec::new();
        scope.statements = &rule.statements;
        scope.locals.resize(rule.locals.len(), Value::Nothing);
        for (place, (local, definition)) in rule.definitions.iter().enumerate() {
            scope.locals[*local] = match definition {
                Definition::Value(expr) => scope.value(expr),
                Definition::New(parameter) => scope.hand_out(*parameter),
                Definition::List { item, pattern, order, separator } => {
                    scope.list(item, pattern, *order, separator)
                }
                Definition::Choice(options) => {
                    let options = scope.options(options);
                    answer.unknown += usize::from(options.iter().any(|option| *option != options[0]));
                    let is_shown = |option: &&Value| {
                        observed.is_some_and(|observed| {
                            self.shows_option(rule, (place, option), state, input, observed)
                        })
                    };
                    options.iter().find(is_shown).or(options.first()).cloned().unwrap_or_default()
                }
            };
        }
        answer.output = rule.reply.as_ref().map(|pieces| scope.spell(pieces));
        rule.statements.iter().for_each(|statement| scope.plan(statement, &mut edits));
        let changes: Vec<_> =
            rule.settings.iter().filter_map(|setting| scope.field_change(setting)).collect();
        let Scope { given, issued, locals, .. } = scope;
        answer.given = given;
        issued.into_iter().for_each(|parameter| state.issued[parameter] += 1);
        let mut show = |state: &mut State, is_before: bool| {
            let Some(reply) = rule.tree().filter(|reply| reply.is_before == is_before) else { return };
            let Matched { text, unknown, sightings } =
                Matcher::reply(Scope::new(self, state, locals.clone(), observed), reply);
            answer.output = Some(text);
            answer.unknown += unknown;
            sightings.into_iter().for_each(|shown| state.change_field(&self.schema.things, shown, true));
        };
        if observed.is_some() && self.lists_others {
            state.sent.extend(input.arguments.iter().cloned());
        }
        show(state, true);
        self.apply(state, edits);
        changes
            .into_iter()
            .for_each(|change| state.change_field(&self.schema.things, change, observed.is_some()));
        show(state, false);
        answer
    }

    /// The value of `expr` in `state`, unless it rests on a field that is not known.
    #[doc(hidden)]
    pub fn evaluate(&self, expr: &Expr, state: &State, locals: &[Value]) -> Option<Value> {
        Scope::new(self, state, locals.to_vec(), None).known(expr)
    }

    /// Whether `atom` holds in `state`.
    #[doc(hidden)]
    pub fn is_true(&self, atom: &Atom, state: &State, locals: &[Value]) -> bool {
        Scope::new(self, state, locals.to_vec(), None).is_true(atom)
    }

    /// Whether the system has given the reply of `rule`. Of a tree, only the status counts.
    fn is_given(&self, rule: &Rule, state: &State, input: &Input, observed: Option<&Output>) -> bool {
        observed.is_some_and(|observed| match rule.tree() {
            Some(reply) => observed.tree().is_some_and(|tree| tree.head == reply.head),
            None => {
                let sure = [Rule { is_maybe: false, ..rule.clone() }];
                observed
                    .agrees(self.react_by(&sure, &mut state.clone(), input, Some(observed)).output.as_deref())
            }
        })
    }

    /// Whether `rule` gives the `observed` reply if its definition at `place` chooses `option`.
    fn shows_option(
        &self,
        rule: &Rule,
        (place, option): (usize, &Value),
        state: &State,
        input: &Input,
        observed: &Output,
    ) -> bool {
        if !observed.spelt().contains(&option.to_string()) && observed.spelling_of(option).is_none() {
            return false;
        }
        let mut decided = Rule { is_maybe: false, ..rule.clone() };
        decided.definitions[place].1 = Definition::Value(Expr::Constant(option.clone()));
        observed
            .agrees(self.react_by(&[decided], &mut state.clone(), input, Some(observed)).output.as_deref())
    }

    fn apply(&self, state: &mut State, edits: Vec<(usize, Edit)>) {
        let is_edited = |home: &usize| edits.iter().any(|(table, _)| table == home);
        let homes = self.schema.things.iter().enumerate().filter_map(|(at, thing)| {
            let home = thing.home.filter(is_edited)?;
            Some((at, self.tables[home].columns.len(), state.cells[home].clone()))
        });
        let homes: Vec<_> = homes.collect();
        for (table, edit) in edits {
            edit.apply(&self.signature, &self.tables[table], &mut state.cells[table]);
            state.has_overflowed |= state.cells[table].len() > MAX_ROWS * self.tables[table].columns.len();
        }
        for (at, width, before) in homes {
            state.follow_home(at, &self.schema.things[at], &before, width);
        }
    }
}

pub(super) struct Scope<'a> {
    pub model: &'a DataModel,
    pub state: &'a State,
    pub locals: Vec<Value>,
    pub observed: Option<&'a Output>,
    /// Those of the rule that holds.
    statements: &'a [Statement],
    given: Vec<Id>,
    /// The parameter of each id that is handed out for the first time.
    issued: Vec<usize>,
    /// Whether a field that is not known has been read.
    is_unsure: Flag<bool>,
}

impl<'a> Scope<'a> {
    fn new(model: &'a DataModel, state: &'a State, locals: Vec<Value>, observed: Option<&'a Output>) -> Self {
        let (given, issued, is_unsure) = Default::default();
        Self { model, state, locals, observed, statements: &[], given, issued, is_unsure }
    }

    /// The value of `expr`, unless it rests on a field that is not known.
    pub fn known(&self, expr: &Expr) -> Option<Value> {
        self.is_unsure.set(false);
        Some(self.value(expr)).filter(|_| !self.is_unsure.get())
    }

    fn stored(&self, store: Store, keys: &[Value]) -> Value {
        match store {
            Store::Column(table, column) => {
                let declared = &self.model.tables[table];
                let row =
                    self.state.cells[table].chunks(declared.columns.len()).find(|row| row.starts_with(keys));
                row.map(|row| &row[column]).or(declared.default.as_ref()).cloned().unwrap_or_default()
            }
            Store::Field(thing, field) => {
                let initial = &self.model.schema.things[thing].fields[field].initial;
                let value = self.state.fields[thing].get(keys).map_or(initial, |fields| &fields[field]);
                self.is_unsure.set(self.is_unsure.get() || value.is_none());
                value.clone().unwrap_or_default()
            }
        }
    }

    fn field_change(&self, Setting { place, change, condition }: &Setting) -> Option<FieldChange> {
        let forgetting = FieldChange::setting(place, self.values(&place.keys), None);
        self.holds(condition).then(|| match change {
            Some((change, value)) => FieldChange { change: *change, value: self.known(value), ..forgetting },
            None => forgetting,
        })
    }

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
                self.stored(Store::Column(*table, *column), &self.values(keys))
            }
            Expr::Field(place) => {
                self.stored(Store::Field(place.thing, place.field), &self.values(&place.keys))
            }
            Expr::Call(function, value) => function.of(&self.value(value)),
            Expr::Products(pattern, key, store) => {
                let product = |(_, row): (usize, &[Value])| {
                    row[pattern.wanted()]
                        .number()
                        .saturating_mul(self.stored(*store, &row[*key..=*key]).number())
                };
                Value::Number(self.rows(pattern).map(product).fold(0, i64::saturating_add))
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
            Expr::Remainder(value, divisor) => Value::Number(self.value(value).number().rem_euclid(*divisor)),
            Expr::Plus(left, right) => {
                Value::Number(self.value(left).number().saturating_add(self.value(right).number()))
            }
            Expr::Minus(left, right) => {
                Value::Number(self.value(left).number().saturating_sub(self.value(right).number()))
            }
        }
    }

    pub fn values<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<Value> {
        exprs.into_iter().map(|expr| self.value(expr)).collect()
    }

    fn is_true(&self, atom: &Atom) -> bool {
        match atom {
            Atom::Rows { pattern, exist } => self.rows(pattern).next().is_some() == *exist,
            Atom::Among { left, right, is } => {
                let left = self.value(left);
                right.iter().any(|right| self.value(right) == left) == *is
            }
            Atom::Below { left, right, is } => {
                (self.model.signature.rank(&self.value(left)) < self.model.signature.rank(&self.value(right)))
                    == *is
            }
        }
    }

    fn holds(&self, condition: &Condition) -> bool {
        condition.0.is_empty() || condition.0.iter().any(|atoms| atoms.iter().all(|atom| self.is_true(atom)))
    }

    pub fn bind(&mut self, pattern: &Pattern, row: &[Value]) {
        for (term, value) in pattern.terms.iter().zip(row) {
            if let Term::Bind(local) = term {
                self.locals[*local] = value.clone();
            }
        }
    }

    pub fn ordered(&self, pattern: &Pattern, order: Order) -> Vec<&'a [Value]> {
        let mut rows: Vec<&[Value]> = self.rows(pattern).map(|(_, row)| row).collect();
        match order {
            Order::Forwards | Order::Any => {}
            Order::Backwards => rows.reverse(),
            Order::Rising(column) => rows.sort_by_key(|row| self.model.signature.rank(&row[column])),
            Order::Falling(column) => {
                rows.sort_by_key(|row| std::cmp::Reverse(self.model.signature.rank(&row[column])))
            }
        }
        rows
    }

    fn options(&self, options: &Options) -> Vec<Value> {
        let stored = |pattern: &Pattern| -> Vec<Value> {
            self.rows(pattern).map(|(_, row)| row[pattern.wanted()].clone()).collect()
        };
        match options {
            Options::Stored(pattern) => stored(pattern),
            Options::Listed(values, except) => {
                let taken = except.as_ref().map(stored).unwrap_or_default();
                self.values(values).into_iter().filter(|value| !taken.contains(value)).collect()
            }
        }
    }

    fn hand_out(&mut self, parameter: usize) -> Value {
        let id = self.new_id(parameter);
        self.given.push((parameter, id.clone()));
        id
    }

    fn list(&mut self, item: &[Piece], pattern: &Pattern, order: Order, separator: &str) -> Value {
        let rows = self.ordered(pattern, order);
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
                Piece::Text(literal) => {
                    text += literal;
                    continue;
                }
                Piece::Any | Piece::Tree(_) => continue,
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
        let number = self.state.issued[parameter]
            + self.issued.iter().filter(|&&issued| issued == parameter).count() as u32;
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
            .filter(|statement| matches!(statement.effect, Effect::Add { .. } | Effect::Assign { .. }));
        let homes: Vec<usize> = filled.map(|statement| statement.effect.table()).collect();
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
            Effect::Age { by, .. } => Edit::Age(self.value(by).number()),
            Effect::Copy { from, .. } => Edit::Replace(self.state.cells[*from].clone()),
        }
    }
}

/// Puts `items` in the order in which they stand in `observed`, as far as they do.
fn arrange(items: &mut [String], observed: &Output) {
    let texts = [observed.spelt().to_owned(), observed.as_ids()];
    let mut taken = Vec::new();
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
