//! Tests, answers and edits in the language of `model.rules`.

use coala_rules::data::Names;
use coala_rules::data::shapes::Store;
use coala_rules::data::syntax::{self, Atom, Cell, Change, Condition, Effect, Expr, Statement};
use coala_signature::Value;
use itertools::Itertools;

use super::layout::{FLAG, Form, Layout};
use crate::bits;
use crate::record::shape::Sort;
use crate::theory::fit::Fit;
use crate::theory::table::{Action, Edit, Place};
use crate::theory::term::{Demand, Life, Pattern, Row, Rows, Term, Which};
use crate::theory::test::{Amount, Measure, Test};
use crate::theory::value::Products;

/// One rule in the making.
pub(super) struct Phraser<'a> {
    pub fit: &'a Fit,
    pub layout: &'a Layout,
    pub locals: Names,
    /// What stands for each field so far, and for each column of the row that is gone through.
    pub fields: Vec<Expr>,
    pub bound: Vec<Expr>,
}

fn word(text: &str) -> Expr {
    Expr::Constant(Value::of(text))
}

impl Phraser<'_> {
    pub fn add_local(&mut self, sort: Sort, wish: &str) -> usize {
        let signature = &self.fit.record.lexicon.signature;
        let taken = &self.layout.taken.0;
        let (wish, parameter) = if let Sort::Parameter(at) = sort {
            (signature.parameters()[at].name.as_str(), Some(at))
        } else {
            (wish, None)
        };
        self.locals.add(wish, |name| {
            !taken.iter().any(|used| used == name)
                && parameter.is_none_or(|at| signature.parameter_of(name) == Some(at))
        })
    }

    pub fn term(&self, term: Term) -> Expr {
        match term {
            Term::Field(field) => self.fields[usize::from(field)].clone(),
            Term::Bound(column) => self.bound[usize::from(column)].clone(),
            Term::Constant(at) => {
                Expr::Constant(self.fit.record.lexicon.constants[usize::from(at)].1.clone())
            }
            Term::Number(number) => Expr::number(number.into()),
            Term::Life(life) => self.life(life),
            Term::Via(table, key) => {
                let rows = Rows {
                    table: table.into(),
                    pattern: Pattern::beginning(key.map(Term::Field).as_slice()),
                };
                self.pick(Which::First, &rows, self.fit.tables[rows.table].columns.len() - 1)
            }
        }
    }

    fn life(&self, life: Life) -> Expr {
        match life {
            Life::Endless => Expr::Constant(Value::Nothing),
            Life::Span(span) => Expr::number(span.into()),
            Life::Argument(field, is_inclusive) => self.term(Term::Field(field)).offset(is_inclusive.into()),
            Life::Until(clock, period) => {
                let amount = Amount::Sum(Rows { table: clock.into(), pattern: Pattern::empty() }, 0);
                let now = self.measure(&Measure { amount, field: None }, 0);
                Expr::Minus(
                    Expr::number(period.into()).into(),
                    Expr::Remainder(now.into(), period.into()).into(),
                )
            }
        }
    }

    /// A term in a column, where a number may be a code.
    fn value(&self, table: usize, column: usize, term: Term) -> Expr {
        match term {
            Term::Number(code)
                if self.fit.tables[table].is_coded()
                    && self.fit.tables[table].columns[column] == Sort::Word =>
            {
                Expr::Constant(self.layout.codes[table].get(code as usize).cloned().unwrap_or_default())
            }
            term => self.term(term),
        }
    }

    fn width(&self, table: usize) -> usize {
        self.layout.tables[self.layout.places[table]].columns.len()
    }

    pub fn pattern(&self, &Rows { table, pattern }: &Rows, wanted: Option<usize>) -> syntax::Pattern {
        let mut terms = vec![syntax::Term::Any; self.width(table)];
        for &Demand { column, term, is } in pattern.iter() {
            let value = self.value(table, column.into(), term);
            terms[usize::from(column)] =
                if is { syntax::Term::Is(value) } else { syntax::Term::Other(value) };
        }
        wanted.into_iter().for_each(|column| terms[column] = syntax::Term::Wanted);
        syntax::Pattern { table: self.layout.places[table], terms }
    }

    /// The same, with a new name for each column that `terms` use.
    pub fn binding(&mut self, rows: &Rows, terms: &[Term]) -> syntax::Pattern {
        let mut pattern = self.pattern(rows, None);
        let sorts = &self.fit.tables[rows.table].columns;
        self.bound = vec![Expr::number(0); sorts.len()];
        for column in (0..sorts.len()).filter(|&column| terms.contains(&Term::Bound(column as u8))) {
            let local =
                self.add_local(sorts[column], &self.layout.tables[pattern.table].columns[column].name);
            (pattern.terms[column], self.bound[column]) = (syntax::Term::Bind(local), Expr::Local(local));
        }
        pattern
    }

    fn cell(&self, table: usize, keys: &[Term], column: usize) -> Cell {
        Cell {
            table: self.layout.places[table],
            keys: keys.iter().map(|&key| self.term(key)).collect(),
            column,
        }
    }

    /// A column of the one row that has these keys, if the table is kept by just those.
    fn lookup(&self, rows: &Rows, column: usize) -> Option<Expr> {
        let keys = rows.pattern.keys().filter(|keys| column >= keys.len())?;
        let is_whole = match self.layout.forms[rows.table] {
            Form::Flag | Form::Count | Form::Variable | Form::Sum => keys.len() + 1 == self.width(rows.table),
            Form::Records => keys.len() == 1,
            Form::Entries | Form::Rows => false,
        };
        is_whole.then(|| Expr::Lookup(self.cell(rows.table, &keys, column)))
    }

    fn which(&self, which: Which) -> syntax::Which {
        match which {
            Which::First => syntax::Which::First,
            Which::Last => syntax::Which::Last,
            Which::At(field, first) => {
                syntax::Which::Row(self.term(Term::Field(field)).offset(-i64::from(first)).into())
            }
            Which::Least(column) => syntax::Which::Least(column.into()),
            Which::Greatest(column) => syntax::Which::Greatest(column.into()),
        }
    }

    pub fn pick(&self, which: Which, rows: &Rows, column: usize) -> Expr {
        self.lookup(rows, column)
            .unwrap_or_else(|| Expr::Pick(self.which(which), self.pattern(rows, Some(column))))
    }

    fn amount(&self, amount: &Amount) -> Option<Expr> {
        Some(match amount {
            Amount::Zero => return None,
            Amount::Count(rows) => match (self.layout.forms[rows.table], self.lookup(rows, 0)) {
                (Form::Count, Some(count)) => count,
                _ => Expr::Count(self.rows_of(rows)),
            },
            Amount::Sum(rows, column) => {
                let lookup = self
                    .lookup(rows, (*column).into())
                    .filter(|_| self.layout.forms[rows.table] == Form::Sum);
                lookup.unwrap_or_else(|| Expr::Sum(self.pattern(rows, Some((*column).into()))))
            }
            Amount::TimeLeft(rows, timer) => self.pick(Which::First, rows, (*timer).into()),
            Amount::Position(rows, demand) => Expr::Position(
                self.value(rows.table, demand.column.into(), demand.term).into(),
                self.pattern(rows, Some(demand.column.into())),
            ),
        })
    }

    pub fn total(&self, Products { rows, amount, key, factors }: &Products) -> Expr {
        Expr::Products(
            self.pattern(rows, Some(*amount)),
            *key,
            Store::Column(self.layout.places[*factors], 1),
        )
    }

    /// The rows that count. A flag that is off may still have one.
    fn rows_of(&self, rows: &Rows) -> syntax::Pattern {
        let mut pattern = self.pattern(rows, None);
        if self.layout.forms[rows.table] == Form::Flag {
            pattern.terms[0] = syntax::Term::Is(word(FLAG[1]));
        }
        pattern
    }

    pub fn measure(&self, Measure { amount, field }: &Measure, offset: i64) -> Expr {
        match (self.amount(amount), field.map(|(field, sign)| (self.term(Term::Field(field)), sign))) {
            (None, None) => Expr::number(offset),
            (Some(amount), None) | (None, Some((amount, 1))) => amount.offset(offset),
            (None, Some((field, _))) => Expr::Minus(Expr::number(offset).into(), field.into()),
            (Some(amount), Some((field, 1))) => Expr::Plus(amount.into(), field.into()).offset(offset),
            (Some(amount), Some((field, _))) => Expr::Minus(amount.into(), field.into()).offset(offset),
        }
    }

    fn exists(&self, rows: &Rows) -> Atom {
        let last = self.width(rows.table) - 1;
        let keys = Rows {
            pattern: rows
                .pattern
                .iter()
                .copied()
                .filter(|demand| usize::from(demand.column) < last)
                .collect(),
            ..*rows
        };
        let value = rows.pattern.iter().find(|demand| usize::from(demand.column) == last && demand.is);
        match (self.layout.forms[rows.table], self.lookup(&keys, last), value) {
            (Form::Flag, Some(left), _) => Atom::Among { left, right: vec![word(FLAG[1])], is: true },
            (Form::Count, Some(right), _) => {
                Atom::Among { left: right, right: vec![Expr::number(0)], is: false }
            }
            (Form::Variable | Form::Records, Some(left), Some(value)) => {
                Atom::Among { left, right: vec![self.value(rows.table, last, value.term)], is: true }
            }
            _ => Atom::Rows { pattern: self.pattern(rows, None), exist: true },
        }
    }

    pub fn atom(&self, (test, is): &(Test, bool)) -> Atom {
        let atom = match test {
            Test::AtLeast(Measure { amount: Amount::Count(rows), field: None }, 1) => self.exists(rows),
            Test::AtLeast(Measure { amount, field: Some((field, -1)) }, least) => {
                let measured = self.measure(&Measure { amount: *amount, field: None }, 0);
                let field = self.term(Term::Field(*field));
                if *least == 1 {
                    Atom::Below { left: field, right: measured, is: true }
                } else {
                    Atom::Below { left: measured, right: field.offset(*least), is: false }
                }
            }
            Test::AtLeast(measure, least) => {
                Atom::Below { left: self.measure(measure, 0), right: Expr::number(*least), is: false }
            }
            Test::End(which, rows, demand) => {
                let column = usize::from(demand.column);
                Atom::Among {
                    left: self.pick(*which, rows, column),
                    right: vec![self.value(rows.table, column, demand.term)],
                    is: true,
                }
            }
            Test::Equal(one, other) => {
                Atom::Among { left: self.term(*one), right: vec![self.term(*other)], is: true }
            }
            Test::Among(rows, set) => return self.among(rows, if *is { *set } else { !set }),
        };
        match if *is { atom } else { atom.negated() } {
            Atom::Among { left, right, is: false }
                if right == [word(FLAG[1])] && matches!(test, Test::AtLeast(..)) =>
            {
                Atom::Among { left, right: vec![word(FLAG[0])], is: true }
            }
            atom => atom,
        }
    }

    /// By the codes in `set`, or by the others if those are fewer.
    fn among(&self, rows: &Rows, set: u64) -> Atom {
        let codes = &self.layout.codes[rows.table];
        let values_of = |set: u64| {
            bits::members(&[set])
                .filter_map(|code| codes.get(code).cloned().map(Expr::Constant))
                .collect_vec()
        };
        let is = values_of(set).len() <= values_of(!set).len() && !values_of(set).is_empty()
            || values_of(!set).is_empty();
        Atom::Among {
            left: self.pick(Which::First, rows, self.width(rows.table) - 1),
            right: values_of(if is { set } else { !set }),
            is,
        }
    }

    pub fn statements(&mut self, table: usize, edit: &Edit) -> Vec<Statement> {
        let visible = self.locals.0.len();
        let terms = edit.action.terms();
        let source = edit
            .source
            .map(|(which, rows)| (which.map(|which| self.which(which)), self.binding(&rows, &terms)));
        let condition = Condition::all(edit.guard.iter().map(|literal| self.atom(literal)).collect());
        let effects = if self.fit.tables[table].columns.is_empty() {
            self.tally(table, &edit.action)
        } else {
            self.effects(table, &edit.action).into_iter().map(|effect| (effect, None)).collect()
        };
        // The names of one source are free again for the next.
        self.locals.0[visible..].iter_mut().for_each(|name| name.insert(0, RETIRED));
        let statement = |(effect, atom): (Effect, Option<Atom>)| Statement {
            effect,
            source: source.clone(),
            condition: atom.iter().fold(condition.clone(), Condition::and),
        };
        effects.into_iter().map(statement).collect()
    }

    /// An edit of a table without columns, with any condition that it needs as a flag or a count.
    fn tally(&self, table: usize, action: &Action) -> Vec<(Effect, Option<Atom>)> {
        let cell = self.cell(table, &[], 0);
        let is_flag = self.layout.forms[table] == Form::Flag;
        let level =
            |count: usize| if is_flag { word(FLAG[count.min(1)]) } else { Expr::number(count as i64) };
        let set =
            |count: usize| Effect::Assign { table: cell.table, keys: Vec::new(), values: vec![level(count)] };
        let at_least =
            |count: usize| Atom::Below { left: Expr::Lookup(cell.clone()), right: level(count), is: false };
        let by_one = |change| Effect::Update(cell.clone(), change, Expr::number(1));
        Vec::from_iter(match *action {
            Action::Copy(from) => {
                Some((Effect::Copy { from: self.layout.places[from], to: cell.table }, None))
            }
            Action::Remove(Some(_), _) if !is_flag => Some((by_one(Change::Lower), Some(at_least(1)))),
            Action::Remove(..) => Some((set(0), None)),
            Action::Add(_, Place::Once) if !is_flag => Some((set(1), Some(at_least(1).negated()))),
            Action::Add(_, Place::Back | Place::Front) if !is_flag => Some((by_one(Change::Raise), None)),
            Action::Add(..) => Some((set(1), None)),
            Action::Keep { count, .. } => (!is_flag).then(|| (set(count), Some(at_least(count)))),
            Action::Set(..) | Action::Age(_) => None,
        })
    }

    fn effects(&self, table: usize, action: &Action) -> Vec<Effect> {
        let rows = |pattern: Pattern| self.pattern(&Rows { table, pattern }, None);
        vec![match *action {
            Action::Copy(from) => {
                Effect::Copy { from: self.layout.places[from], to: self.layout.places[table] }
            }
            Action::Remove(None, _) if self.fit.tables[table].is_coded() && self.width(table) == 1 => {
                return self.addition(table, [Term::Number(0)].into_iter().collect(), Place::Bump(0));
            }
            Action::Remove(which, pattern) => {
                Effect::Remove(which.map(|which| self.which(which)), rows(pattern))
            }
            Action::Keep { last, count, pattern } => Effect::Keep { last, count, pattern: rows(pattern) },
            Action::Age(by) => Effect::Age { table: self.layout.places[table], by: self.term(by) },
            Action::Add(row, place) => return self.addition(table, row, place),
            Action::Set(key, demand) => return self.setting(table, key, demand),
        }]
    }

    /// A variable would get a row where it has none, which this edit must not give it.
    fn setting(&self, table: usize, key: Term, demand: Demand) -> Vec<Effect> {
        let column = usize::from(demand.column);
        let value = self.value(table, demand.column.into(), demand.term);
        match self.layout.forms[table] {
            Form::Variable | Form::Sum => vec![Effect::Assign {
                table: self.layout.places[table],
                keys: vec![self.term(key)],
                values: vec![value],
            }],
            _ => vec![Effect::Update(self.cell(table, &[key], column), Change::Set, value)],
        }
    }

    fn addition(&self, table: usize, row: Row, place: Place) -> Vec<Effect> {
        let target = self.layout.places[table];
        let last = row.len() - 1;
        let form = self.layout.forms[table];
        let values =
            row.iter().enumerate().map(|(column, &term)| self.value(table, column, term)).collect_vec();
        let assign = |keys: usize| Effect::Assign {
            table: target,
            keys: values[..keys].to_vec(),
            values: values[keys..].to_vec(),
        };
        let add = |place| Effect::Add { table: target, values: values.clone(), place };
        let plain = if form == Form::Variable { assign(last) } else { add(syntax::Place::Back) };
        vec![match place {
            Place::Sum(sign) => Effect::Update(
                self.cell(table, &row[..last], last),
                if sign > 0 { Change::Raise } else { Change::Lower },
                values[last].clone(),
            ),
            Place::Replace(keys) if keys == last || !matches!(form, Form::Variable | Form::Sum) => {
                assign(keys)
            }
            Place::Bump(0) if last == 0 && matches!(form, Form::Variable | Form::Sum) => assign(0),
            Place::Replace(keys) | Place::Bump(keys) => {
                let mut terms = values[..keys].iter().cloned().map(syntax::Term::Is).collect_vec();
                terms.resize(row.len(), syntax::Term::Any);
                return vec![Effect::Remove(None, syntax::Pattern { table: target, terms }), plain];
            }
            Place::Front => add(syntax::Place::Front),
            Place::Once if form != Form::Variable => add(syntax::Place::Once),
            Place::Back | Place::Once => plain,
        }]
    }
}

/// Marks a local name that is out of scope, until the rule is done.
pub(super) const RETIRED: char = ' ';
