//! A fact about the tables that all inputs but one keep true.

use std::collections::BTreeSet;

use coala_lts_core::DataModel;
use coala_rules::data::State;
use coala_rules::data::syntax::{Atom, Change, Effect, Expr, Pattern, Place, Rule, Statement, Term};
use coala_signature::{Handout, Value};
use itertools::Itertools;

use super::{against, changed, named};
use crate::witness::{Stage, Suspicion};

#[derive(Clone, Copy)]
enum Fact {
    /// Each value in a column of the second table is a key of the first.
    Refers(usize, usize, usize),
    NoRowTwice(usize),
    NotNegative(usize),
}

fn rows<'a>(model: &DataModel, state: &'a State, table: usize) -> std::slice::Chunks<'a, Value> {
    state.cells(table).chunks(model.tables()[table].columns.len())
}

impl Fact {
    fn all(model: &DataModel) -> Vec<Self> {
        let tables = model.tables();
        let mut facts = Vec::new();
        let sort =
            |table: usize, column: usize| model.signature().parameter_of(&tables[table].columns[column].name);
        for (parent, child) in
            (0..tables.len()).cartesian_product(0..tables.len()).filter(|(one, other)| one != other)
        {
            let columns = (0..tables[child].columns.len())
                .filter(|&column| sort(parent, 0).is_some() && sort(child, column) == sort(parent, 0));
            facts.extend(columns.map(|column| Self::Refers(parent, child, column)));
        }
        facts.extend((0..tables.len()).map(|table| match tables[table].default {
            Some(Value::Number(_)) => Self::NotNegative(table),
            _ => Self::NoRowTwice(table),
        }));
        facts
    }

    fn holds(self, model: &DataModel, state: &State) -> bool {
        match self {
            Self::Refers(parent, child, column) => {
                let keys = || rows(model, state, parent).map(|row| &row[0]);
                keys().all_unique() && rows(model, state, child).all(|row| keys().contains(&row[column]))
            }
            Self::NoRowTwice(table) => rows(model, state, table).all_unique(),
            Self::NotNegative(table) => rows(model, state, table).all(|row| row[row.len() - 1].number() >= 0),
        }
    }

    /// Whether `statement` could break it, so that its input must take care not to.
    fn is_at_risk_in(self, statement: &Statement) -> bool {
        match (self, &statement.effect) {
            (
                Self::Refers(_, child, _),
                effect @ (Effect::Add { .. } | Effect::Assign { .. } | Effect::Update(..)),
            ) => effect.table() == child,
            (Self::NoRowTwice(table), effect @ (Effect::Add { .. } | Effect::Assign { .. })) => {
                effect.table() == table && statement.source.is_none()
            }
            (Self::NotNegative(table), Effect::Update(cell, Change::Lower, _)) => cell.table == table,
            _ => false,
        }
    }

    /// The statements with which `rule` would keep it, if that is plain.
    fn kept_by(self, model: &DataModel, rule: &Rule) -> Option<Vec<Statement>> {
        let adds =
            |statement: &Statement| matches!(statement.effect, Effect::Add { .. } | Effect::Assign { .. });
        let kept = |statement: &Statement| {
            let mut all = vec![statement.clone()];
            match (self, &statement.effect) {
                // A thing that is put elsewhere has not gone.
                (Self::Refers(parent, child, column), Effect::Remove(None, gone))
                    if gone.table == parent && !rule.statements.iter().any(adds) =>
                {
                    let mut terms = vec![Term::Any; model.tables()[child].columns.len()];
                    terms[column] = gone.terms[0].clone();
                    all.push(Statement {
                        effect: Effect::Remove(None, Pattern { table: child, terms }),
                        ..statement.clone()
                    });
                }
                (Self::NoRowTwice(_), Effect::Add { table, values, .. }) if self.is_at_risk_in(statement) => {
                    all[0].effect = Effect::Add { table: *table, values: values.clone(), place: Place::Once };
                }
                (Self::NotNegative(_), Effect::Update(cell, _, amount)) if self.is_at_risk_in(statement) => {
                    all[0].condition = statement.condition.clone().and(&Atom::Below {
                        left: Expr::Lookup(cell.clone()),
                        right: amount.clone(),
                        is: false,
                    });
                }
                _ => {}
            }
            all
        };
        Some(rule.statements.iter().flat_map(kept).collect_vec())
            .filter(|changed| *changed != rule.statements)
    }

    fn broken_by(self, model: &DataModel, input: &str) -> String {
        let name = |table: usize| &model.tables()[table].name;
        match self {
            Self::Refers(parent, child, _) => format!(
                "{input} removes a row of `{}`, but leaves its rows in `{}` behind.",
                name(parent),
                name(child)
            ),
            Self::NoRowTwice(table) => format!("Only {input} can put a row into `{}` twice.", name(table)),
            Self::NotNegative(table) => format!("Only {input} can take `{}` below zero.", name(table)),
        }
    }
}

/// For each fact, the inputs that are the first to break it in some draft.
fn breakers(stage: &Stage<'_>, model: &DataModel, facts: &[Fact]) -> Vec<BTreeSet<usize>> {
    let mut breakers = vec![BTreeSet::new(); facts.len()];
    for draft in &stage.drafts {
        let mut state = model.initial();
        let mut handout = Handout::default();
        let mut open = (0..facts.len()).filter(|&at| breakers[at].len() < 2).collect_vec();
        for step in draft {
            handout
                .note(step, &model.react(&mut state, &handout.resolve(model.signature(), step), None).given);
            open.retain(|&at| {
                let holds = facts[at].holds(model, &state);
                breakers[at].extend((!holds).then_some(step.template));
                holds
            });
        }
    }
    breakers
}

pub(crate) fn broken(stage: &Stage<'_>, model: &DataModel) -> Vec<Suspicion> {
    let facts = Fact::all(model);
    let suspicion = |(fact, breakers): (&Fact, BTreeSet<usize>)| {
        let input = breakers.into_iter().exactly_one().ok()?;
        let takes_care = |other: usize| {
            other != input
                && model.rules()[other]
                    .iter()
                    .flat_map(|rule| &rule.statements)
                    .any(|statement| fact.is_at_risk_in(statement))
        };
        if !(0..model.rules().len()).any(takes_care) {
            return None;
        }
        let mend = |rule: &mut Rule| {
            fact.kept_by(model, rule).into_iter().for_each(|statements| rule.statements = statements)
        };
        let simpler = Some(changed(model, input, |rules| rules.iter_mut().for_each(mend)))
            .filter(|simpler| simpler != model)?;
        against(stage, &simpler, fact.broken_by(model, &named(stage.model, input)))
            .map(|suspicion| (input, suspicion))
    };
    facts
        .iter()
        .zip(breakers(stage, model, &facts))
        .filter_map(suspicion)
        .unique_by(|(input, _)| *input)
        .map(|(_, found)| found)
        .collect()
}
