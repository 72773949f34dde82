//! Models that differ from the hypothesis in one small way.

use coala_rules::DataModel;
use coala_rules::data::Part;
use coala_rules::data::shapes::{Rows, Shape};
use coala_rules::data::syntax::{
    Atom, Cell, Change, Condition, Definition, Effect, Expr, Order, Pattern, Place, Rule, Statement, Term,
    Which,
};
use coala_signature::Value;

use super::deadlines::Clock;
use super::played::Played;

/// Other rules for one input.
pub(super) struct Mutant {
    input: usize,
    rules: Vec<Rule>,
    /// It can stray only where the hypothesis uses one of these rules.
    concerns: std::ops::Range<usize>,
}

impl Mutant {
    /// The first step of `run` to which it gives another answer. `work` counts the steps that it takes.
    pub fn strays(&self, model: &DataModel, run: &Played, work: &mut usize) -> Option<usize> {
        let mut diverged = None;
        run.moments.iter().enumerate().position(|(at, moment)| {
            let is_mutated = moment.input.template == self.input;
            if diverged.is_none() && !(is_mutated && self.concerns.contains(&moment.rule)) {
                return false;
            }
            *work += 1;
            let mut state = diverged.take().unwrap_or_else(|| run.states[at].clone());
            let rules = if is_mutated { &self.rules } else { &model.rules()[moment.input.template] };
            let output = model.react_by(rules, &mut state, &moment.input, Some(&moment.output)).output;
            diverged = Some(state).filter(|state| *state != run.states[at + 1]);
            output != moment.output.text
        })
    }

    /// One for each input whose rules `rival` has otherwise, if it has the same tables.
    pub fn of_rival(model: &DataModel, rival: &DataModel) -> Vec<Self> {
        let differing = (0..model.rules().len()).filter(|&input| {
            model.tables() == rival.tables() && model.rules()[input] != rival.rules()[input]
        });
        differing
            .map(|input| Self { input, rules: rival.rules()[input].clone(), concerns: 0..usize::MAX })
            .collect()
    }

    pub fn all(model: &DataModel) -> Vec<Self> {
        let mut mutants = Vec::new();
        for (input, rules) in model.rules().iter().enumerate() {
            for (at, rule) in rules.iter().enumerate() {
                // Where the conditions of two rules hold together, the later one may be right.
                if at + 2 < rules.len() {
                    let rules = [
                        &rules[..at],
                        &rules[at + 1..rules.len() - 1],
                        &rules[at..=at],
                        &rules[rules.len() - 1..],
                    ];
                    mutants.push(Self { input, rules: rules.concat(), concerns: at..at + 1 });
                }
                let site =
                    Site { model, rule, arguments: model.signature().templates()[input].holes().len() };
                for other in site.variants().into_iter().filter(|other| other != rule) {
                    let concerns = at..if other.condition == rule.condition { at + 1 } else { rules.len() };
                    mutants.push(Self {
                        input,
                        rules: [&rules[..at], &[other], &rules[at + 1..]].concat(),
                        concerns,
                    });
                }
            }
        }
        mutants
    }
}

/// A rule to be changed.
struct Site<'a> {
    model: &'a DataModel,
    rule: &'a Rule,
    arguments: usize,
}

/// Puts the `nth` of `others` in `place`, and counts them off.
fn choose<T>(place: &mut T, others: Vec<T>, nth: &mut Option<usize>) {
    let Some(left) = *nth else { return };
    *nth = left.checked_sub(others.len());
    others.into_iter().skip(left).take(1).for_each(|other| *place = other);
}

impl Site<'_> {
    fn variants(&self) -> Vec<Rule> {
        let variant = |nth: usize| {
            let mut rule = self.rule.clone();
            let mut nth = Some(nth);
            rule.visit(&mut |part| match part {
                _ if nth.is_none() => {}
                Part::Condition(condition) => choose(condition, self.conditions(condition), &mut nth),
                Part::Expr(expr) => choose(expr, self.exprs(expr), &mut nth),
                Part::Pattern(pattern) => choose(pattern, self.patterns(pattern), &mut nth),
                Part::Statement(statement) => choose(statement, self.statements(statement), &mut nth),
                Part::Definition(definition) => choose(definition, definitions(definition), &mut nth),
                Part::Shape(shape) => choose(shape, orders(shape), &mut nth),
            });
            nth.is_none().then_some(rule)
        };
        let with = |statements: Vec<Statement>| Rule { statements, ..self.rule.clone() };
        let written = &self.rule.statements;
        let dropped = (0..written.len()).map(|at| with([&written[..at], &written[at + 1..]].concat()));
        let added = self
            .extras()
            .into_iter()
            .filter(|_| self.rule.reply.is_some())
            .map(|extra| with([&extra[..], written].concat()));
        (0..).map_while(variant).chain(dropped).chain(added).collect()
    }

    /// The arguments that may stand in a column. One that is named after no parameter takes any.
    fn fitting(&self, table: usize, column: usize) -> Vec<Expr> {
        let signature = self.model.signature();
        let column = &self.model.tables()[table].columns[column];
        let sort = signature.parameter_of(&column.name);
        let fits = |&local: &usize| {
            column.words.is_empty()
                && (sort.is_none() || signature.parameter_of(&self.rule.locals[local]) == sort)
        };
        (0..self.arguments).filter(fits).map(Expr::Local).collect()
    }

    /// For each table, all rows, and those with one argument in one column.
    fn selections(&self) -> Vec<Pattern> {
        let open = |(table, declared): (usize, &coala_rules::data::syntax::Table)| Pattern {
            table,
            terms: vec![Term::Any; declared.columns.len()],
        };
        self.model
            .tables()
            .iter()
            .enumerate()
            .map(open)
            .flat_map(|open| [vec![open.clone()], self.patterns(&open)].concat())
            .collect()
    }

    /// What the rule might do as well.
    fn extras(&self) -> Vec<Vec<Statement>> {
        let mut extras: Vec<Vec<Statement>> =
            self.selections().into_iter().map(|rows| vec![Effect::Remove(None, rows).into()]).collect();
        for (table, declared) in self.model.tables().iter().enumerate() {
            let choices = |column: usize| {
                let words = declared.columns[column].words.iter().map(|word| Expr::Constant(Value::of(word)));
                words.chain(self.fitting(table, column)).collect::<Vec<_>>()
            };
            let Some(keys) = (0..declared.last())
                .map(|column| choices(column).into_iter().next())
                .collect::<Option<Vec<_>>>()
            else {
                continue;
            };
            extras.extend(choices(declared.last()).into_iter().map(|value| match declared.default {
                Some(_) => vec![Effect::Assign { table, keys: keys.clone(), values: vec![value] }.into()],
                None => vec![
                        Effect::Add {
                            table,
                            values: [keys.clone(), vec![value]].concat(),
                            place: Place::Back,
                        }
                        .into(),
                    ],
            }));
            let cell = Cell { table, keys, column: declared.last() };
            if let Some(Value::Number(_)) = declared.default {
                extras.extend(
                    [Change::Raise, Change::Lower]
                        .map(|change| vec![Effect::Update(cell.clone(), change, Expr::number(1)).into()]),
                );
            }
        }
        extras.extend((0..self.model.tables().len()).filter_map(|table| self.refreshing(table)));
        extras
    }

    /// The row that the arguments name moves to the back, as in a cache.
    fn refreshing(&self, table: usize) -> Option<Vec<Statement>> {
        let width = self.model.tables()[table].columns.len();
        let keys = (0..(width - 1).max(1)).map_while(|column| self.fitting(table, column).into_iter().next());
        let keys = Some(keys.collect::<Vec<_>>()).filter(|keys| !keys.is_empty())?;
        let others =
            (keys.len()..width).map(|column| Expr::Lookup(Cell { table, keys: keys.clone(), column }));
        let values = keys.iter().cloned().chain(others).collect();
        let mut terms: Vec<Term> = keys.iter().cloned().map(Term::Is).collect();
        terms.resize(width, Term::Any);
        let rows = Pattern { table, terms };
        let again = Effect::Add { table, values, place: Place::Back };
        let condition = Condition::all(vec![Atom::Rows { pattern: rows.clone(), exist: true }]);
        Some(vec![Effect::Remove(Some(Which::First), rows).into(), Statement { condition, ..again.into() }])
    }

    fn conditions(&self, Condition(lists): &Condition) -> Vec<Condition> {
        let mut others = Vec::new();
        for (list, atoms) in lists.iter().enumerate() {
            let with = |atoms: Vec<Atom>| Condition([&lists[..list], &[atoms], &lists[list + 1..]].concat());
            for (at, atom) in atoms.iter().enumerate() {
                let replaced =
                    |new: Option<Atom>| with([&atoms[..at], new.as_slice(), &atoms[at + 1..]].concat());
                others.push(replaced(None));
                if let Atom::Below { left, right, is } = atom {
                    others.extend([-1, 1].map(|by| {
                        replaced(Some(Atom::Below {
                            left: left.clone(),
                            right: right.clone().offset(by),
                            is: *is,
                        }))
                    }));
                }
            }
        }
        others
    }

    fn patterns(&self, pattern: &Pattern) -> Vec<Pattern> {
        let others = |column: usize| {
            let arguments = self.fitting(pattern.table, column).into_iter().map(Term::Is);
            let terms: Vec<Term> = match &pattern.terms[column] {
                Term::Any => arguments.collect(),
                Term::Is(_) | Term::Other(_) => vec![Term::Any],
                Term::Wanted | Term::Bind(_) => Vec::new(),
            };
            terms.into_iter().map(move |term| {
                let mut other = pattern.clone();
                other.terms[column] = term;
                other
            })
        };
        (0..pattern.terms.len()).flat_map(others).collect()
    }

    fn exprs(&self, expr: &Expr) -> Vec<Expr> {
        let picks = |pattern: &Pattern| {
            choices(pattern).into_iter().map(|which| Expr::Pick(which, pattern.clone())).collect::<Vec<_>>()
        };
        match expr {
            Expr::Constant(Value::Number(_)) => [-1, 1].map(|by| expr.clone().offset(by)).into(),
            Expr::Local(local) => {
                let sort = |local: usize| self.model.signature().parameter_of(&self.rule.locals[local]);
                (0..self.arguments)
                    .filter(|other| other != local && sort(*other) == sort(*local))
                    .map(Expr::Local)
                    .collect()
            }
            Expr::Lookup(Cell { table, keys, column }) => {
                let mut terms: Vec<Term> = keys.iter().cloned().map(Term::Is).collect();
                terms.resize(self.model.tables()[*table].columns.len(), Term::Any);
                terms[*column] = Term::Wanted;
                let pattern = Pattern { table: *table, terms };
                [vec![pattern.clone()], self.patterns(&pattern)].concat().iter().flat_map(picks).collect()
            }
            Expr::Pick(_, pattern) => picks(pattern),
            Expr::Count(_)
            | Expr::Constant(_)
            | Expr::Sum(_)
            | Expr::Position(..)
            | Expr::Plus(..)
            | Expr::Minus(..)
            | Expr::Remainder(..)
            | Expr::Field(_)
            | Expr::Call(..)
            | Expr::Products(..) => Vec::new(),
        }
    }

    /// `effect` with a deadline that is one unit earlier, and one later.
    fn deadlines(&self, effect: &Effect) -> Vec<Effect> {
        let table = effect.table();
        if !self.model.is_timed(table) {
            return Vec::new();
        }
        let moved = |by: i64| {
            let mut other = effect.clone();
            let life = match &mut other {
                Effect::Add { values, .. } | Effect::Assign { values, .. } => values.last_mut()?,
                Effect::Update(cell, _, life) if cell.column == self.model.tables()[table].last() => life,
                _ => return None,
            };
            *life = life.clone().offset(by);
            Some(other)
        };
        let unit = Clock::unit(self.model, table);
        [-unit, unit].into_iter().filter_map(moved).collect()
    }

    fn statements(&self, statement: &Statement) -> Vec<Statement> {
        let places = |table: usize, values: Vec<Expr>| {
            [Place::Back, Place::Front, Place::Once]
                .map(|place| Effect::Add { table, values: values.clone(), place })
                .into()
        };
        let ends = [None, Some(Which::First), Some(Which::Last)];
        let effects: Vec<Effect> = match &statement.effect {
            Effect::Add { table, values, .. } => places(*table, values.clone()),
            Effect::Assign { table, keys, values } => places(*table, [&keys[..], values].concat()),
            Effect::Remove(_, pattern) => {
                ends.clone().map(|which| Effect::Remove(which, pattern.clone())).into()
            }
            Effect::Update(cell, _, value) => [Change::Set, Change::Raise]
                .map(|change| Effect::Update(cell.clone(), change, value.clone()))
                .into(),
            Effect::Keep { last, count, pattern } => {
                let others =
                    [(!last, *count), (*last, count.saturating_add(1)), (*last, count.saturating_sub(1))];
                others.map(|(last, count)| Effect::Keep { last, count, pattern: pattern.clone() }).into()
            }
            Effect::Copy { .. } | Effect::Age { .. } => Vec::new(),
        };
        let sources = statement
            .source
            .iter()
            .flat_map(|(_, rows)| ends.clone().map(|which| Some((which, rows.clone()))));
        let guards = self
            .selections()
            .into_iter()
            .flat_map(|pattern| [true, false].map(|exist| Atom::Rows { pattern: pattern.clone(), exist }));
        (effects
            .into_iter()
            .chain(self.deadlines(&statement.effect))
            .map(|effect| Statement { effect, ..statement.clone() }))
        .chain(sources.map(|source| Statement { source, ..statement.clone() }))
        .chain(guards.map(|guard| Statement {
            condition: statement.condition.clone().and(&guard),
            ..statement.clone()
        }))
        .collect()
    }
}

fn choices(pattern: &Pattern) -> Vec<Which> {
    vec![Which::First, Which::Last, Which::Least(pattern.wanted()), Which::Greatest(pattern.wanted())]
}

fn definitions(definition: &Definition) -> Vec<Definition> {
    let Definition::List { item, pattern, order, separator } = definition else { return Vec::new() };
    let list = |order| Definition::List {
        item: item.clone(),
        pattern: pattern.clone(),
        order,
        separator: separator.clone(),
    };
    other_orders(*order, pattern).map(list).collect()
}

fn orders(shape: &Shape) -> Vec<Shape> {
    let Shape::Rows(rows) = shape else { return Vec::new() };
    other_orders(rows.order, &rows.pattern)
        .map(|order| Shape::Rows(Rows { order, ..(**rows).clone() }.into()))
        .collect()
}

fn other_orders(order: Order, pattern: &Pattern) -> impl Iterator<Item = Order> {
    let all =
        [Order::Forwards, Order::Backwards].into_iter().chain((0..pattern.terms.len()).map(Order::Rising));
    all.filter(move |_| order != Order::Any)
}
