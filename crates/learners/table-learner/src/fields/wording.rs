//! Rewrites a model with records for its reader. None of this changes what it says of any run so far.

use std::collections::{BTreeMap, BTreeSet};

use coala_rules::DataModel;
use coala_rules::data::shapes::{FieldOf, Schema, Store};
use coala_rules::data::syntax::{Atom, Condition, Definition, Expr, Rule, Term};
use coala_rules::data::{Part, State};
use coala_signature::{Run, Value};
use itertools::Itertools;

/// A field with more values is no status.
const MAX_STATUSES: usize = 8;

/// Shows `visit` every part of every rule and record.
pub(super) fn visit_all(rules: &mut [Vec<Rule>], schema: &mut Schema, visit: &mut dyn FnMut(Part<'_>)) {
    rules.iter_mut().flatten().for_each(|rule| rule.visit(visit));
    schema.records.iter_mut().for_each(|record| record.shape.visit(visit));
}

/// The thing and the field that a part reads.
fn field_in<'p>(part: &'p mut Part<'_>) -> Option<(&'p mut usize, &'p mut usize)> {
    match part {
        Part::Expr(
            Expr::Field(FieldOf { thing, field, .. }) | Expr::Products(_, _, Store::Field(thing, field)),
        ) => Some((thing, field)),
        _ => None,
    }
}

/// `model` without the fields that no reply shows.
pub(super) fn without_idle_fields(model: DataModel) -> DataModel {
    let mut rules = model.rules().to_vec();
    let mut schema = model.schema().clone();
    let mut used = BTreeSet::new();
    let settings = rules.iter_mut().flatten().map(|rule| std::mem::take(&mut rule.settings)).collect_vec();
    visit_all(&mut rules, &mut schema, &mut |mut part| {
        used.extend(field_in(&mut part).map(|(thing, field)| (*thing, *field)))
    });
    let kept_things = used.iter().map(|(thing, _)| *thing).dedup().collect_vec();
    let renumbered = |(thing, field): (usize, usize)| {
        let new_field = used.range((thing, 0)..(thing, field)).count();
        (kept_things.partition_point(|&kept| kept < thing), new_field)
    };
    for (rule, settings) in rules.iter_mut().flatten().zip(settings) {
        rule.settings = settings
            .into_iter()
            .filter(|setting| used.contains(&(setting.place.thing, setting.place.field)))
            .collect();
        for place in rule.settings.iter_mut().map(|setting| &mut setting.place) {
            (place.thing, place.field) = renumbered((place.thing, place.field));
        }
    }
    visit_all(&mut rules, &mut schema, &mut |mut part| {
        if let Some((thing, field)) = field_in(&mut part) {
            (*thing, *field) = renumbered((*thing, *field));
        }
    });
    let kept = |thing: usize| {
        let mut declared = schema.things[thing].clone();
        declared.fields = used
            .range((thing, 0)..(thing + 1, 0))
            .map(|&(_, field)| declared.fields[field].clone())
            .collect();
        declared
    };
    schema.things = kept_things.iter().copied().map(kept).collect();
    let names = schema
        .things
        .iter()
        .map(|thing| &thing.name)
        .chain(model.tables().iter().map(|table| &table.name))
        .cloned()
        .collect_vec();
    schema
        .records
        .iter_mut()
        .for_each(|record| record.subject = record.subject.take().filter(|name| names.contains(name)));
    model.with_rules(rules).with_schema(schema)
}

/// `model` with its conditions on the fields that show a status, in place of tables that only mirror those.
pub(super) fn plainer(mut model: DataModel, runs: &[Run]) -> DataModel {
    let wrong = |model: &DataModel| runs.iter().filter(|run| model.first_difference(run).is_some()).count();
    for table in (0..model.tables().len()).rev() {
        if let Some(other) = by_fields(&model, table, runs).filter(|other| wrong(other) <= wrong(&model)) {
            model = other;
        }
    }
    let rules =
        model.rules().iter().map(|rules| rules.iter().cloned().map(without_idle_names).collect()).collect();
    model.with_rules(rules)
}

/// A rule that changes nothing shows each value where it stands.
fn without_idle_names(mut rule: Rule) -> Rule {
    if rule.tree().is_none() || !rule.statements.is_empty() || !rule.settings.is_empty() {
        return rule;
    }
    while let Some((local, Definition::Value(value))) = rule.definitions.last().cloned() {
        rule.definitions.pop();
        rule.visit(&mut |part| match part {
            Part::Expr(expr) if *expr == Expr::Local(local) => expr.clone_from(&value),
            _ => {}
        });
    }
    rule
}

/// The table that an atom asks about, and the keys.
fn subject(atom: &Atom) -> Option<(usize, Vec<Expr>)> {
    match atom {
        Atom::Among { left: Expr::Lookup(cell), .. } => Some((cell.table, cell.keys.clone())),
        Atom::Rows { pattern, .. }
        | Atom::Among { left: Expr::Count(pattern), .. }
        | Atom::Below { left: Expr::Count(pattern), .. } => {
            let keys = pattern
                .terms
                .iter()
                .map_while(|term| if let Term::Is(key) = term { Some(key.clone()) } else { None });
            Some((pattern.table, keys.collect()))
        }
        _ => None,
    }
}

/// `model` without `table`, if every condition on that can be one on a field instead.
fn by_fields(model: &DataModel, table: usize, runs: &[Run]) -> Option<DataModel> {
    let mut rules = model.rules().to_vec();
    let mut schema = model.schema().clone();
    let is_status = model.tables()[table].columns.len() == 1 || model.tables()[table].default.is_some();
    if !is_status || schema.things.is_empty() || schema.things.iter().any(|thing| thing.home == Some(table)) {
        return None;
    }
    let mut steps = BTreeMap::<usize, Vec<(State, &[Value], usize)>>::new();
    for run in runs {
        let mut state = model.initial();
        for exchange in &run.exchanges[..model.first_difference(run).unwrap_or(run.exchanges.len())] {
            let before = state.clone();
            let input = &exchange.input;
            let rule = model.react(&mut state, input, Some(&exchange.output)).rule;
            steps.entry(input.template).or_default().push((before, &input.arguments, rule));
        }
    }
    for (input, rules) in rules.iter_mut().enumerate() {
        for (number, rule) in rules.iter_mut().enumerate() {
            rule.statements.retain(|statement| statement.effect.table() != table);
            let reached =
                steps.get(&input).into_iter().flatten().filter(|(.., taken)| *taken >= number).collect_vec();
            let Condition(lists) = &mut rule.condition;
            for atom in lists
                .iter_mut()
                .flatten()
                .filter(|atom| subject(atom).is_some_and(|(asked, _)| asked == table))
            {
                *atom = on_a_field(model, atom, &reached)?;
            }
        }
    }
    let mut is_read =
        schema.records.iter().any(|record| record.subject.as_ref() == Some(&model.tables()[table].name));
    let mut renumber = |number: &mut usize| {
        is_read |= *number == table;
        *number -= usize::from(*number > table);
    };
    schema.things.iter_mut().flat_map(|thing| &mut thing.home).for_each(&mut renumber);
    visit_all(&mut rules, &mut schema, &mut |part| part.tables().into_iter().for_each(&mut renumber));
    let tables = [&model.tables()[..table], &model.tables()[table + 1..]].concat();
    (!is_read).then(|| DataModel::new(model.signature().clone(), true, tables, rules).with_schema(schema))
}

/// An atom on a field that is always known, which holds in just the same `steps`.
fn on_a_field(model: &DataModel, atom: &Atom, steps: &[&(State, &[Value], usize)]) -> Option<Atom> {
    let (_, keys) = subject(atom)?;
    let things = model.schema().things.iter().enumerate().filter(|(_, thing)| thing.keys.len() == keys.len());
    let fields = things.flat_map(|(thing, declared)| {
        declared.fields.iter().positions(|field| field.opaque.is_none()).map(move |field| (thing, field))
    });
    fields.into_iter().find_map(|(thing, field)| {
        let left = Expr::Field(FieldOf { thing, keys: keys.clone(), field });
        let mut sides = [BTreeSet::new(), BTreeSet::new()];
        for (state, arguments, _) in steps {
            sides[usize::from(model.is_true(atom, state, arguments))]
                .insert(model.evaluate(&left, state, arguments)?);
        }
        let is = sides[1].len() <= sides[0].len();
        let right = sides[usize::from(is)].iter().cloned().map(Expr::Constant).collect_vec();
        let is_status = sides[0].is_disjoint(&sides[1]) && sides[0].len() + sides[1].len() <= MAX_STATUSES;
        (is_status && !right.is_empty()).then_some(Atom::Among { left, right, is })
    })
}
